//! The paper's typing rules. Each declaration is typed once, so no run is ever enumerated.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::counts::Counts;
use super::program::{Action, Program, kinds_used};
use crate::diagnostic::{Diagnostic, given_twice};
use crate::limits::{self, deep};
use crate::name::Symbol;
use crate::term::Binder;
use crate::text::did_you_mean;

/// The counts of an expression, by the number of each kind's declaration.
pub(super) type Multisets = BTreeMap<usize, Counts>;

pub(super) struct Inference<'a> {
    pub program: &'a Program,
    /// The position of each kind among the declarations.
    pub numbers: HashMap<&'a Symbol, usize>,
    /// The type of each declaration's expression.
    pub types: Vec<Multisets>,
    steps: u64,
}

impl<'a> Inference<'a> {
    /// Numbers the kinds, and requires each one that is used to be declared once.
    pub fn declare(program: &'a Program) -> Result<Self, Vec<Diagnostic>> {
        let declared = program
            .declarations
            .iter()
            .map(|declaration| &declaration.kind);
        let limited = program.limits.iter().map(|limit| &limit.kind);
        let name_and_span = |kind: &'a Binder| (&kind.name, kind.at);
        let mut errors = given_twice(declared.clone().map(name_and_span));
        errors.extend(given_twice(limited.clone().map(name_and_span)));

        let mut numbers = HashMap::default();
        for (number, kind) in declared.enumerate() {
            numbers.insert(&kind.name, number);
        }

        let mut used = Vec::new();
        for declaration in &program.declarations {
            used.extend(kinds_used(&declaration.actions));
        }
        used.extend(kinds_used(&program.start));
        used.extend(limited);
        for kind in used {
            if !numbers.contains_key(&kind.name) && errors.len() < limits::ERRORS {
                errors.push(undeclared(kind, &numbers));
            }
        }

        if !errors.is_empty() {
            return Err(errors);
        }
        Ok(Self {
            program,
            numbers,
            types: vec![Multisets::new(); program.declarations.len()],
            steps: 0,
        })
    }

    /// The type of the start expression.
    pub fn run(&mut self) -> Result<Multisets, Box<Diagnostic>> {
        let declarations = &self.program.declarations;
        let mut visits = vec![Visit::Due; declarations.len()];
        let reached = self.parts_first(kinds_used(&self.program.start), &mut visits)?;

        // The declarations that nothing reaches are only searched for cycles.
        let all = declarations.iter().map(|declaration| &declaration.kind);
        self.parts_first(all.collect(), &mut visits)?;

        for kind in reached {
            self.types[kind] = self.sequence(&declarations[kind].actions)?;
        }
        self.sequence(&self.program.start)
    }

    /// The declarations that `roots` reach and that are still due, each after those that it uses.
    fn parts_first(
        &self,
        mut roots: Vec<&'a Binder>,
        visits: &mut [Visit],
    ) -> Result<Vec<usize>, Box<Diagnostic>> {
        let mut order = Vec::new();
        // A chain of declarations may be of any length, so the search keeps its own stack.
        let mut path: Vec<OpenKind> = Vec::new();
        loop {
            let due = path.last_mut().map_or(&mut roots, |open| &mut open.due);
            let Some(used) = due.pop() else {
                let Some(finished) = path.pop() else {
                    return Ok(order);
                };
                visits[finished.kind] = Visit::Done;
                order.push(finished.kind);
                continue;
            };

            let kind = self.numbers[&used.name];
            match visits[kind] {
                Visit::Due => {
                    visits[kind] = Visit::Open;
                    let due = kinds_used(&self.program.declarations[kind].actions);
                    path.push(OpenKind { kind, due });
                }
                Visit::Open => return Err(self.cycle(&path, used)),
                Visit::Done => {}
            }
        }
    }

    /// The error for a use of a kind that is on the path to it.
    fn cycle(&self, path: &[OpenKind], used: &Binder) -> Box<Diagnostic> {
        let mut names: Vec<_> = path
            .iter()
            .map(|open| self.program.declarations[open.kind].kind.name.as_str())
            .skip_while(|name| *name != used.name)
            .collect();
        names.push(&used.name);

        let message = format!("these declarations form a cycle: {}", names.join(" -> "));
        Box::new(Diagnostic::new(used.at, message))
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
            Action::New(kind) => self.instantiate(kind, Counts::NEW),
            Action::Reuse(kind) => self.instantiate(kind, Counts::REUSE),
            Action::Choice(branches) => {
                let mut any = Multisets::new();
                for branch in branches {
                    for (kind, counts) in self.sequence(branch)? {
                        let so_far = any.entry(kind).or_default();
                        *so_far = so_far.or(counts);
                    }
                }
                any
            }
            Action::Scope(inner) => {
                let mut multisets = self.sequence(inner)?;
                for counts in multisets.values_mut() {
                    *counts = counts.scoped();
                }
                multisets
            }
        };

        self.steps += multisets.len() as u64;
        if self.steps > limits::instance_steps() {
            let message = format!(
                "counting these instances takes more than the limit of {} steps",
                limits::INSTANCE_STEPS
            );
            return Err(Box::new(Diagnostic::new(self.program.start_at, message)));
        }
        Ok(multisets)
    }

    /// Rules New and Reu.
    fn instantiate(&self, kind: &Binder, own: Counts) -> Multisets {
        let number = self.numbers[&kind.name];
        let mut multisets = self.types[number].clone();
        // A declaration cannot reach its own kind, so this replaces nothing.
        multisets.insert(number, own);
        multisets
    }

    fn overflow(&self, kind: usize) -> Box<Diagnostic> {
        let kind = &self.program.declarations[kind].kind;
        let message = format!(
            "the count of `{}` overflows: more than {} could be alive at once",
            kind.name,
            u64::MAX
        );
        Box::new(Diagnostic::new(kind.at, message))
    }
}

/// How far the search has come with a declaration.
#[derive(Clone, Copy)]
enum Visit {
    Due,
    Open,
    Done,
}

/// A declaration that the search is inside, and its uses that are still to follow.
struct OpenKind<'a> {
    kind: usize,
    due: Vec<&'a Binder>,
}

fn undeclared(kind: &Binder, declared: &HashMap<&Symbol, usize>) -> Diagnostic {
    let name = &kind.name;
    let hint = did_you_mean(name, declared.keys().map(|other| other.as_str()))
        .unwrap_or_else(|| format!("a kind with no parts is declared as `{name} = nil`"));
    Diagnostic::new(kind.at, format!("the kind `{name}` is not declared")).hint(hint)
}
