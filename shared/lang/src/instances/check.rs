//! Checking an `instances` header: its counts, held against its own limits.

use super::counts::Instances;
use super::infer::Inference;
use super::program::Program;
use super::witness;
use crate::diagnostic::Diagnostic;
use crate::limits;

impl Program {
    /// The counts of the start expression, unless they pass a limit.
    pub fn infer(&self) -> Result<Instances, Vec<Diagnostic>> {
        let mut inference = Inference::declare(self)?;
        let start = inference.run().map_err(|error| vec![*error])?;

        let mut errors = Vec::new();
        for limit in &self.limits {
            let name = &limit.kind.name;
            let kind = inference.numbers[name];
            let peak = start.get(&kind).map_or(0, |counts| counts.i);
            if peak > limit.most && errors.len() < limits::ERRORS {
                let message = format!("{peak} instances of `{name}` can be alive at once");
                let error = Diagnostic::new(self.start_at, message)
                    .label(format!("expected at most {}, found {peak}", limit.most))
                    .related(limit.kind.at, "the limit")
                    .hint(witness::describe(&inference, kind));
                errors.push(error);
            }
        }
        if !errors.is_empty() {
            return Err(errors);
        }

        let mut instances = Instances::default();
        for (kind, counts) in start {
            let name = self.declarations[kind].kind.name.clone();
            instances.counts.insert(name, counts);
        }
        for limit in &self.limits {
            instances.limits.insert(limit.kind.name.clone(), limit.most);
        }
        Ok(instances)
    }
}
