//! The paper's typing rules. Each declaration is typed once, so no run is ever enumerated.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::{Action, Counts, Instances, Program, witness};
use crate::diagnostic::Diagnostic;
use crate::limits::{self, deep};
use crate::name::Symbol;
use crate::term::Binder;
use crate::text::did_you_mean;

/// The counts of an expression, by the number of each kind's declaration.
pub(super) type Multisets = BTreeMap<usize, Counts>;

pub(super) struct Inference<'a> {
    pub program: &'a Program,
    pub numbers: HashMap<&'a Symbol, usize>,
    /// The type of each declaration's expression.
    pub types: Vec<Multisets>,
    steps: u64,
}

impl Program {
    /// The counts of the start expression, held against the header's own limits.
    pub fn infer(&self) -> Result<Instances, Vec<Diagnostic>> {
        let mut inference = Inference::declare(self)?;
        let start = inference.run().map_err(|error| vec![*error])?;
        let mut errors = Vec::new();
        for limit in &self.limits {
            let kind = inference.numbers[&limit.kind.name];
            let peak = start.get(&kind).map_or(0, |counts| counts.i);
            if peak > limit.most && errors.len() < limits::ERRORS {
                let message = format!(
                    "{peak} instances of `{}` can be alive at once",
                    limit.kind.name
                );
                let error = Diagnostic::new(self.start_at, message)
                    .label(format!("expected at most {}, found {peak}", limit.most))
                    .related(limit.kind.at, "the limit");
                errors.push(error.hint(witness::describe(&inference, kind)));
            }
        }
        let instances = Instances {
            counts: start
                .into_iter()
                .map(|(kind, counts)| (self.declarations[kind].0.name.clone(), counts))
                .collect(),
            limits: self
                .limits
                .iter()
                .map(|limit| (limit.kind.name.clone(), limit.most))
                .collect(),
        };
        if errors.is_empty() {
            Ok(instances)
        } else {
            Err(errors)
        }
    }
}

fn for_each_kind<'a>(actions: &'a [Action], meet: &mut impl FnMut(&'a Binder)) {
    for action in actions {
        deep(|| match action {
            Action::New(kind) | Action::Reuse(kind) => meet(kind),
            Action::Choice(branches) => branches
                .iter()
                .for_each(|branch| for_each_kind(branch, meet)),
            Action::Scope(inner) => for_each_kind(inner, meet),
        });
    }
}

impl<'a> Inference<'a> {
    fn declare(program: &'a Program) -> Result<Self, Vec<Diagnostic>> {
        let mut errors = crate::check::given_twice(
            program
                .declarations
                .iter()
                .map(|(kind, _)| (&kind.name, kind.at)),
        );
        errors.extend(crate::check::given_twice(
            program.limits.iter().map(|it| (&it.kind.name, it.kind.at)),
        ));
        let numbers: HashMap<_, _> = program
            .declarations
            .iter()
            .enumerate()
            .map(|(n, (kind, _))| (&kind.name, n))
            .collect();
        let mut check = |kind: &Binder| {
            if !numbers.contains_key(&kind.name) && errors.len() < limits::ERRORS {
                let near = did_you_mean(&kind.name, numbers.keys().map(|name| name.as_str()));
                let hint = near.unwrap_or_else(|| {
                    format!("a kind with no parts is declared as `{} = nil`", kind.name)
                });
                errors.push(
                    Diagnostic::new(kind.at, format!("the kind `{}` is not declared", kind.name))
                        .hint(hint),
                );
            }
        };
        program
            .declarations
            .iter()
            .for_each(|(_, actions)| for_each_kind(actions, &mut check));
        for_each_kind(&program.start, &mut check);
        program.limits.iter().for_each(|limit| check(&limit.kind));
        let types = vec![Multisets::new(); program.declarations.len()];
        if errors.is_empty() {
            Ok(Self {
                program,
                numbers,
                types,
                steps: 0,
            })
        } else {
            Err(errors)
        }
    }

    fn run(&mut self) -> Result<Multisets, Box<Diagnostic>> {
        for kind in self.parts_first()? {
            self.types[kind] = self.sequence(&self.program.declarations[kind].1)?;
        }
        self.sequence(&self.program.start)
    }

    /// The declarations that the start expression reaches, each after those that it uses.
    /// The others are only searched for cycles.
    fn parts_first(&self) -> Result<Vec<usize>, Box<Diagnostic>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            Due,
            Open,
            Done,
        }
        let uses = |actions| {
            let mut kinds = Vec::new();
            for_each_kind(actions, &mut |kind| kinds.push(kind));
            kinds
        };
        let declarations = &self.program.declarations;
        let (mut visits, mut order) = (vec![Visit::Due; declarations.len()], Vec::new());
        let mut reached = None;
        for roots in [
            uses(&self.program.start),
            declarations.iter().map(|(kind, _)| kind).collect(),
        ] {
            let mut path = vec![(None, roots)];
            while let Some((current, due)) = path.last_mut() {
                let Some(used) = due.pop() else {
                    if let Some(kind) = *current {
                        visits[kind] = Visit::Done;
                        order.push(kind);
                    }
                    path.pop();
                    continue;
                };
                let kind = self.numbers[&used.name];
                match std::mem::replace(&mut visits[kind], Visit::Open) {
                    Visit::Due => path.push((Some(kind), uses(&declarations[kind].1))),
                    Visit::Done => visits[kind] = Visit::Done,
                    Visit::Open => {
                        let cycle = path
                            .iter()
                            .filter_map(|(it, _)| *it)
                            .skip_while(|it| *it != kind)
                            .chain([kind]);
                        let names: Vec<_> =
                            cycle.map(|it| declarations[it].0.name.as_str()).collect();
                        let message =
                            format!("these declarations form a cycle: {}", names.join(" -> "));
                        return Err(Box::new(Diagnostic::new(used.at, message)));
                    }
                }
            }
            reached.get_or_insert(order.len());
        }
        order.truncate(reached.unwrap_or(0));
        Ok(order)
    }

    /// Rule Seq.
    fn sequence(&mut self, actions: &[Action]) -> Result<Multisets, Box<Diagnostic>> {
        let mut so_far = Multisets::new();
        for action in actions {
            for (kind, next) in deep(|| self.action(action))? {
                let counts = so_far.entry(kind).or_default();
                *counts = counts.then(next).ok_or_else(|| self.overflow(kind))?;
            }
        }
        Ok(so_far)
    }

    fn action(&mut self, action: &Action) -> Result<Multisets, Box<Diagnostic>> {
        let multisets = match action {
            // Rules New and Reu. A declaration cannot reach its own kind.
            Action::New(kind) | Action::Reuse(kind) => {
                let (number, anew) = (
                    self.numbers[&kind.name],
                    u64::from(matches!(action, Action::New(_))),
                );
                let mut multisets = self.types[number].clone();
                multisets.insert(
                    number,
                    Counts {
                        i: 1,
                        o: 1,
                        j: anew,
                        p: anew,
                    },
                );
                multisets
            }
            Action::Choice(branches) => {
                let mut any = Multisets::new();
                for branch in branches {
                    for (kind, counts) in self.sequence(branch)? {
                        any.entry(kind)
                            .and_modify(|so_far| *so_far = so_far.or(counts))
                            .or_insert(counts);
                    }
                }
                any
            }
            Action::Scope(inner) => self
                .sequence(inner)?
                .into_iter()
                .map(|(kind, it)| (kind, it.scoped()))
                .collect(),
        };
        self.steps += multisets.len() as u64;
        if self.steps > limits::INSTANCE_STEPS {
            let message = format!(
                "counting these instances takes more than the limit of {} steps",
                limits::INSTANCE_STEPS
            );
            return Err(Box::new(Diagnostic::new(self.program.start_at, message)));
        }
        Ok(multisets)
    }

    fn overflow(&self, kind: usize) -> Box<Diagnostic> {
        let kind = &self.program.declarations[kind].0;
        let message = format!(
            "the count of `{}` overflows: more than {} could be alive at once",
            kind.name,
            u64::MAX
        );
        Box::new(Diagnostic::new(kind.at, message))
    }
}
