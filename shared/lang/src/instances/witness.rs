//! A run that reaches a kind's highest count, to show why a limit does not hold.

use super::counts::Counts;
use super::infer::Inference;
use super::program::Action;
use crate::limits::deep;
use crate::name::Symbol;

/// A run can be exponentially long, so only its start is shown.
const LINES_SHOWN: usize = 40;

/// What the choices in a part of the run are made for.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    /// The most instances at one moment. The run is not followed past that moment.
    Peak,
    /// The most instances left at the end.
    Survivors,
}

struct Run<'a> {
    inference: &'a Inference<'a>,
    /// The kind that is counted. All counts here are of this one.
    kind: usize,
    alive: u64,
    lines: Vec<String>,
}

pub(super) fn describe(inference: &Inference<'_>, kind: usize) -> String {
    let mut run = Run {
        inference,
        kind,
        alive: 0,
        lines: Vec::new(),
    };
    run.sequence(&inference.program.start, Aim::Peak, 1);

    let mut text = format!(
        "this run gets there (steps that do not matter are left out):\n{}",
        run.lines.join("\n")
    );
    if run.lines.len() >= LINES_SHOWN {
        text.push_str(&format!("\n  .. and so on, up to {}", run.alive));
    }
    text
}

/// How many are alive when `aim` is met, if `alive` were before.
fn reaches(counts: Counts, alive: u64, aim: Aim) -> u64 {
    match (aim, alive) {
        (Aim::Peak, 0) => counts.i,
        (Aim::Peak, _) => alive.saturating_add(counts.j),
        (Aim::Survivors, 0) => counts.o,
        (Aim::Survivors, _) => alive.saturating_add(counts.p),
    }
}

impl Run<'_> {
    fn counts(&self, actions: &[Action]) -> Counts {
        let mut so_far = Counts::default();
        for action in actions {
            let next = deep(|| self.counts_of(action));
            // The inference has already found that nothing overflows.
            so_far = so_far.then(next).unwrap_or(so_far);
        }
        so_far
    }

    fn counts_of(&self, action: &Action) -> Counts {
        match action {
            Action::New(kind) => self.counts_of_instance(&kind.name, Counts::NEW),
            Action::Reuse(kind) => self.counts_of_instance(&kind.name, Counts::REUSE),
            Action::Choice(branches) => branches
                .iter()
                .map(|branch| self.counts(branch))
                .fold(Counts::default(), Counts::or),
            Action::Scope(inner) => self.counts(inner).scoped(),
        }
    }

    fn counts_of_instance(&self, kind: &Symbol, own: Counts) -> Counts {
        let number = self.inference.numbers[kind];
        if number == self.kind {
            return own;
        }
        let parts = &self.inference.types[number];
        parts.get(&self.kind).copied().unwrap_or_default()
    }

    fn sequence(&mut self, actions: &[Action], aim: Aim, depth: usize) {
        // To leave more alive never lowers a later peak, so all that comes before the peak aims
        // at survivors.
        let peak = (aim == Aim::Peak).then(|| reaches(self.counts(actions), self.alive, aim));
        for action in actions {
            let counts = self.counts_of(action);
            let is_last = peak == Some(reaches(counts, self.alive, Aim::Peak));
            let aim = if is_last { Aim::Peak } else { Aim::Survivors };
            let goal = reaches(counts, self.alive, aim);

            if goal > self.alive && self.lines.len() < LINES_SHOWN {
                deep(|| self.action(action, aim, goal, depth));
            }
            self.alive = goal;

            if is_last {
                return;
            }
        }
    }

    fn action(&mut self, action: &Action, aim: Aim, goal: u64, depth: usize) {
        match action {
            Action::New(kind) => self.instantiate("new", &kind.name, aim, goal, depth),
            Action::Reuse(kind) => self.instantiate("reu", &kind.name, aim, goal, depth),
            Action::Choice(branches) => {
                let taken = branches
                    .iter()
                    .position(|branch| reaches(self.counts(branch), self.alive, aim) == goal)
                    .unwrap_or(0);
                self.line(
                    depth,
                    format!("choice {} of {}:", taken + 1, branches.len()),
                );
                self.sequence(&branches[taken], aim, depth + 1);
            }
            Action::Scope(inner) => {
                self.line(depth, "in a scope:".to_owned());
                self.sequence(inner, aim, depth + 1);
            }
        }
    }

    fn instantiate(&mut self, verb: &str, kind: &Symbol, aim: Aim, goal: u64, depth: usize) {
        let number = self.inference.numbers[kind];
        if number == self.kind {
            self.line(depth, format!("{verb} {kind}   ({goal} alive)"));
        } else {
            self.line(depth, format!("{verb} {kind}, whose declaration runs:"));
            self.sequence(
                &self.inference.program.declarations[number].actions,
                aim,
                depth + 1,
            );
        }
    }

    fn line(&mut self, depth: usize, text: String) {
        self.lines.push(format!("{}{text}", "  ".repeat(depth)));
    }
}
