//! The flags that set a job's policy and bounds.

use std::collections::BTreeMap;

use tenon_lang::verdict::{OnReject, Policy};
use tenon_proto::model::Settings;

use super::values;

#[derive(clap::Args)]
#[command(next_help_heading = "Job options")]
pub struct JobFlags {
    /// What becomes of outputs that were not asked for: hiding (the default), hiding-local, constraint or hybrid
    #[arg(long)]
    policy: Option<Policy>,
    #[command(flatten)]
    bounds: BoundFlags,
}

impl JobFlags {
    pub fn settings(&self) -> Settings {
        Settings {
            policy: self.policy,
            ..self.bounds.settings()
        }
    }
}

// These stand apart for `compare`, which tries every policy.
#[derive(clap::Args)]
pub struct BoundFlags {
    /// After a rejection: wait for the next component (the default); fail; or wait, and leave this one for other jobs
    #[arg(long, value_name = "wait|fail|leave")]
    on_reject: Option<OnReject>,
    /// End the job after this much work; a call costs about one unit
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    /// At most K instances of KIND at once
    #[arg(long, value_name = "KIND=K", value_parser = InstanceLimit::parse)]
    limit: Vec<InstanceLimit>,
    /// The most heap and stack, in bytes or as in 64M or 2G [default: 512M]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    memory: Option<u64>,
}

impl BoundFlags {
    pub fn settings(&self) -> Settings {
        let mut limits = BTreeMap::new();
        for InstanceLimit { kind, most } in &self.limit {
            limits.insert(kind.clone(), *most);
        }
        Settings {
            policy: None,
            on_reject: self.on_reject,
            fuel: self.fuel,
            limits,
            memory: self.memory,
        }
    }
}

#[derive(Clone)]
struct InstanceLimit {
    kind: String,
    most: u64,
}

impl InstanceLimit {
    fn parse(text: &str) -> Result<InstanceLimit, &'static str> {
        const EXPECTED: &str = "expected KIND=K, as in port=1";

        let (kind, most) = text.rsplit_once('=').ok_or(EXPECTED)?;
        let kind = kind.trim().to_owned();
        match most.trim().parse() {
            Ok(most) if !kind.is_empty() => Ok(InstanceLimit { kind, most }),
            _ => Err(EXPECTED),
        }
    }
}
