//! The small-step reducer: a second statement of the semantics, to be read beside the papers.
//!
//! It rewrites terms, one rule a function or a match arm, and shares no evaluation code with the machine. The
//! evaluation context is kept as a stack of frames around the term in focus, so finding the next redex does
//! not start from the root.

mod context;
mod core;
mod export;
mod messages;
mod modules;
mod objects;
mod rebinding;
mod rule;
mod send;
mod show;
mod store;
mod substitute;
mod tree;
mod value_text;

use std::sync::Arc;

pub use rule::Rule;
pub use show::Snapshot;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::rows::Row;
use tenon_lang::term::{Kind, NodeId, Term};
use tenon_lang::verdict::Policy;

use self::context::Frame;
use self::send::Pass;
use self::show::Mark;
use self::store::Store;
use self::substitute::FreshNames;
pub(crate) use self::tree::Tree;
use self::tree::{Form, Meter};
use crate::failure::{Failure, out_of_fuel};
use crate::job::{Awaited, Engine, Event, Splice};
use crate::vm::Program;

/// What to put in a trace.
#[derive(Clone, Copy, Debug)]
pub struct Tracing {
    pub width: usize,
    /// Whether core steps are only counted.
    pub folds_core: bool,
}

#[derive(Clone, Debug)]
pub enum TraceItem {
    /// The term before the step, with the redex marked.
    Step(Rule, Snapshot),
    /// A core step that is folded away.
    Folded,
    /// The constraints that are left after an acceptance, under a policy that has any.
    ConstraintsAfter(Vec<String>),
    /// The term that no rule applies to.
    End(Snapshot),
}

pub struct Reducer {
    store: Store,
    frames: Vec<Frame>,
    focus: Tree,
    /// The first row of the module expression that the focus is a part of.
    row: Option<Row>,
    /// How far a `send` in focus has come with resolving its variables.
    pass: Option<Pass>,
    awaited: Option<Awaited>,
    ended: Option<Outcome>,
    fresh: FreshNames,
    meter: Meter,
    policy: Policy,
    fuel_limit: Option<u64>,
    memory_limit: usize,
    /// Each step costs one unit.
    fuel_used: u64,
    pub tracing: Option<Tracing>,
    /// For the observer to take.
    pub trace: Vec<TraceItem>,
}

/// A rule has fired, and may need the host.
type Stepped = Result<Option<Event>, Failure>;

impl Engine for Reducer {
    fn start(program: Arc<Program>, row: Option<Row>, options: &JobOptions) -> Self {
        let mut reducer = Reducer::idle();
        let root = reducer.import(&program.term, program.root);
        reducer.evaluate(root, row, options);
        reducer
    }

    fn step(&mut self, fuel: u64) -> Event {
        for _ in 0..fuel.max(1) {
            if let Some(outcome) = &self.ended {
                return Event::Ended(outcome.clone());
            }
            let event = if self.awaited.is_some() {
                Ok(Some(Event::Receive))
            } else {
                self.reduce()
            };
            match event
                .unwrap_or_else(|failure| Some(Event::Ended(failure.at(&self.focus.node.place))))
            {
                Some(Event::Ended(outcome)) => self.end(outcome),
                Some(event) => return event,
                None => {}
            }
        }
        self.ended.clone().map_or(Event::Paused, Event::Ended)
    }

    fn awaited(&self) -> Option<&Awaited> {
        self.awaited.as_ref()
    }

    fn splice(&mut self, splice: Splice) {
        if let Some(awaited) = self.awaited.take() {
            self.receive(awaited, splice);
        }
    }

    fn fuel_used(&self) -> u64 {
        self.fuel_used
    }
}

impl Reducer {
    /// A reducer with nothing to do yet.
    pub(crate) fn idle() -> Reducer {
        let (mut nothing, meter) = (Term::default(), Meter::default());
        let unit = nothing.add(Kind::Unit, &Default::default());
        Reducer {
            store: Store::default(),
            frames: Vec::new(),
            focus: Tree::import(&nothing, unit, &meter),
            row: None,
            pass: None,
            awaited: None,
            ended: None,
            fresh: FreshNames::default(),
            meter,
            policy: Policy::default(),
            fuel_limit: None,
            memory_limit: 0,
            fuel_used: 0,
            tracing: None,
            trace: Vec::new(),
        }
    }

    pub(crate) fn import(&mut self, term: &Term, root: NodeId) -> Tree {
        self.fresh.avoid(term);
        Tree::import(term, root, &self.meter)
    }

    /// Starts on a closed term. The store stays, so the term may hold values from earlier ones.
    pub(crate) fn evaluate(&mut self, term: Tree, row: Option<Row>, options: &JobOptions) {
        self.abandon();
        (
            self.focus,
            self.row,
            self.pass,
            self.awaited,
            self.ended,
            self.fuel_used,
        ) = (term, row, None, None, None, 0);
        (self.policy, self.fuel_limit) = (options.policy, options.fuel);
        self.memory_limit = usize::try_from(options.memory).unwrap_or(usize::MAX);
    }

    /// The term in focus, which after a run that ended with a value is that value.
    pub(crate) fn value(&self) -> Tree {
        self.focus.clone()
    }

    fn end(&mut self, outcome: Outcome) {
        if let Some(tracing) = self.tracing {
            let mark = if outcome.is_success() {
                Mark::Nothing
            } else {
                Mark::Focus
            };
            self.trace
                .push(TraceItem::End(self.snapshot(mark, tracing.width)));
        }
        self.ended = Some(outcome);
    }

    /// One step.
    fn reduce(&mut self) -> Stepped {
        if !self.find_redex()? {
            return self.outcome().map(|outcome| Some(Event::Ended(outcome)));
        }
        if let Some(limit) = self.fuel_limit.filter(|limit| self.fuel_used >= *limit) {
            return Ok(Some(Event::Ended(out_of_fuel(
                limit,
                &self.focus.node.place,
            ))));
        }
        self.reserve(0)?;
        self.fuel_used += 1;
        let redex = self.focus.clone();
        match redex.form() {
            _ if redex.is_value() => self.return_to_frame(),
            Form::Entity(entity) => self.need(*entity),
            Form::Def(module) => self.use_def(module),
            Form::Call {
                method,
                receiver,
                argument,
                context,
            } => self.call(method, receiver, argument, context),
            Form::Syntax(kind) => self.contract(&redex, kind),
            Form::Module(_) | Form::Object(_) => Err(Failure::IllTyped),
        }
    }

    /// Finds the rule for a form whose operands have been evaluated.
    fn contract(&mut self, redex: &Tree, kind: &Kind<Tree>) -> Stepped {
        use tenon_lang::term::{Binary, Unary};
        match kind {
            Kind::Block(bindings, body) => self.bind(bindings, body),
            Kind::Apply(function, argument) => self.apply(function, argument),
            Kind::If(condition, then, otherwise) => self.branch(condition, then, otherwise),
            Kind::Case(case) => self.case(case),
            Kind::Ascribe(value, _) => self.rewrite(Rule::Ascribe, value),

            Kind::Run(name, module) => self.run_output(name, module),
            Kind::Receive(required, origin) => self.block(required, origin),
            Kind::Send(component, queue) => self.send(component, queue),
            _ if redex.node.typing.is_module() => self.module_operator(redex),

            Kind::NameApply(function, name) => self.name_apply(function, name),
            Kind::Binary(Binary::Rebind, rebinding, code) => self.rebind(rebinding, code),
            Kind::Unary(Unary::RunCode, code) => self.run_code(code),
            Kind::Binary(Binary::Override, under, over) => self.overriding(under, over),
            Kind::Rename(renaming, rebinding) => self.rename_rebinding(renaming, rebinding),

            Kind::Select(environment, field) => self.select(environment, field),
            Kind::Binary(Binary::With, base, extension) => self.with(base, extension),
            Kind::Within(environment, body) => self.within(environment, body),
            Kind::Defrost(frozen, environment, otherwise) => {
                self.defrost(frozen, environment, otherwise)
            }
            Kind::Unary(Unary::New, fields) => self.new_object(fields),
            Kind::Unary(Unary::Deref, object) => self.deref(object),
            Kind::Binary(Binary::Evolve, object, extension) => self.evolve(object, extension),
            Kind::Message(object, method, argument) => self.message(object, method, argument),

            Kind::Unary(operator, operand) => self.unary(*operator, operand),
            Kind::Binary(operator, left, right) => self.binary(*operator, left, right),
            _ => Err(Failure::IllTyped),
        }
    }

    /// Notes that `rule` is about to fire at `mark`.
    fn fire(&mut self, rule: Rule, mark: Mark) {
        if let Some(tracing) = self.tracing {
            let is_folded = tracing.folds_core && rule.is_core();
            self.trace.push(if is_folded {
                TraceItem::Folded
            } else {
                TraceItem::Step(rule, self.snapshot(mark, tracing.width))
            });
        }
    }

    /// Replaces the redex in focus, by `rule`.
    fn rewrite(&mut self, rule: Rule, contractum: &Tree) -> Stepped {
        self.fire(rule, Mark::Focus);
        self.focus = contractum.replacing(&self.focus);
        Ok(None)
    }

    /// The same with a new expression.
    fn rewrite_to(&mut self, rule: Rule, contractum: Kind<Tree>) -> Stepped {
        self.rewrite(rule, &self.focus.becomes(contractum))
    }

    fn reserve(&self, bytes: usize) -> Result<(), Failure> {
        let needed =
            self.meter.get() + self.store.bytes() + self.frames.len() * Frame::BYTES + bytes;
        if needed > self.memory_limit {
            Err(Failure::OverMemory {
                needed,
                limit: self.memory_limit,
            })
        } else {
            Ok(())
        }
    }
}
