//! A scenario with all its files checked.

use std::time::Duration;

use tenon_lang::Component;
use tenon_lang::channel::Channel;
use tenon_lang::diagnostic::Warnings;
use tenon_lang::options::JobOptions;
use tenon_registry::machine::Limits;
use tenon_views::aliases::Aliases;
use tenon_views::timeline::FaultKind;

use super::expectation::Expectation;

/// What a fault calls the registry.
pub const REGISTRY: &str = "registry";

#[derive(Clone)]
pub struct Scenario {
    pub nodes: Vec<NodeSpec>,
    /// In the order in which they happen.
    pub actions: Vec<Action>,
    pub latency: Latency,
    /// The registry's.
    pub limits: Limits,
    /// Those of its programs.
    pub warnings: Vec<Warnings>,
    /// What its programs call their types.
    pub aliases: Aliases,
}

#[derive(Clone)]
pub struct NodeSpec {
    pub name: String,
    pub options: JobOptions,
    /// The most memory for all its jobs together.
    pub total_memory: Option<u64>,
    /// It runs as a job of the node's name.
    pub program: Option<Component>,
    pub expect: Option<Expectation>,
}

/// Something that is done to the system from outside.
#[derive(Clone)]
pub struct Action {
    /// From the moment when the jobs have been submitted.
    pub at: Duration,
    pub kind: ActionKind,
}

#[derive(Clone)]
pub enum ActionKind {
    /// The component goes to a queue, or into the catalog.
    Deliver(Channel, Component),
    Fault(FaultKind, Target),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Registry,
    /// By its position in [`Scenario::nodes`].
    Node(usize),
}

/// How long a message takes, in a simulation.
#[derive(Clone, Copy, Debug)]
pub struct Latency {
    pub least: Duration,
    pub most: Duration,
}

impl Scenario {
    pub fn name_of(&self, target: Target) -> &str {
        match target {
            Target::Registry => REGISTRY,
            Target::Node(index) => &self.nodes[index].name,
        }
    }

    pub fn has_faults(&self) -> bool {
        self.actions
            .iter()
            .any(|action| matches!(action.kind, ActionKind::Fault(..)))
    }

    /// The nodes that have a program, with it.
    pub fn jobs(&self) -> impl Iterator<Item = (&NodeSpec, &Component)> {
        self.nodes
            .iter()
            .filter_map(|node| Some((node, node.program.as_ref()?)))
    }
}
