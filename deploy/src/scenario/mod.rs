//! Scenarios: the TOML file, and the checked form of it that `up` and `sim` run.

mod expectation;
mod file;
mod load;
mod model;

pub use self::expectation::Expectation;
pub use self::load::ScenarioError;
pub use self::model::{Action, ActionKind, Latency, NodeSpec, REGISTRY, Scenario, Target};
