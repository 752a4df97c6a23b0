//! One step: find the redex, and choose its rule.

use std::cmp::Ordering;
use std::sync::Arc;

use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::rows::Row;
use tenon_lang::source::Place;
use tenon_lang::term::{Binary, Kind, Unary};
use tenon_lang::types::ComponentType;

use super::frame::Frame;
use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::trace::{Mark, TraceItem};
use super::tree::{Expr, Tree};
use crate::failure::Failure;
use crate::job::{Awaited, Engine, Event, Splice};
use crate::meter::Meter;
use crate::program::Program;

impl Engine for Reducer {
    fn start(program: Arc<Program>, row: Option<Row>, options: &JobOptions) -> Self {
        let mut reducer = Reducer::idle();
        reducer.meter = Meter::new(options);
        let root = reducer.import(&program.term, program.root);
        reducer.load(root, row, options);
        if let ComponentType::Module(module) = &program.header().ty {
            reducer.program_type.clone_from(&module.program);
        }
        reducer
    }

    fn step(&mut self, fuel: u64) -> Event {
        // A step can take as long as the term is large, so a slice counts steps, paid for or not.
        for _ in 0..fuel.max(1) {
            if self.ended.is_some() {
                break;
            }
            if self.awaited.is_some() {
                return Event::Receive;
            }
            match self.reduce() {
                Ok(None) => {}
                Ok(Some(Event::Ended(outcome))) => self.end(outcome),
                Ok(Some(event)) => return event,
                Err(failure) => self.fail(failure),
            }
        }

        match &self.ended {
            Some(outcome) => Event::Ended(outcome.clone()),
            None => Event::Paused,
        }
    }

    fn awaited(&self) -> Option<&Awaited> {
        self.awaited.as_ref()
    }

    fn splice(&mut self, splice: Splice) {
        if let Some(awaited) = self.awaited.take()
            && let Err(failure) = self.receive(awaited, splice)
        {
            self.fail(failure);
        }
    }

    fn calls(&self) -> Vec<Place> {
        self.calls.innermost()
    }

    fn memory(&self) -> usize {
        self.bytes()
    }

    fn meter(&self) -> &Meter {
        &self.meter
    }

    fn meter_mut(&mut self) -> &mut Meter {
        &mut self.meter
    }
}

impl Reducer {
    /// Ends the run, unless a `try` catches the failure.
    fn fail(&mut self, failure: Failure) {
        if let Err(failure) = self.catch(failure) {
            self.end(failure.at(&self.focus.node.place));
        }
    }

    fn end(&mut self, outcome: Outcome) {
        if let Some(tracing) = self.tracing {
            let mark = if outcome.is_success() {
                Mark::Nothing
            } else {
                Mark::Focus
            };
            let term = self.snapshot(mark, tracing.width);
            self.trace.push(TraceItem::End(term));
        }
        self.ended = Some(outcome);
    }

    fn reduce(&mut self) -> Stepped {
        self.reserve(0)?;
        if !self.find_redex()? {
            return Ok(Some(Event::Ended(self.outcome()?)));
        }
        self.steps += 1;

        let redex = self.focus.clone();
        if redex.is_value() {
            return self.leave_frame();
        }
        match redex.expr() {
            Expr::Syntax(kind) => self.contract(&redex, kind),
            Expr::Entity(entity) => self.need(*entity),
            Expr::Def(module) => self.use_def(module),
            Expr::Call(call) => self.call(call),
            Expr::Module(_) | Expr::Object(_) => Err(Failure::IllTyped),
        }
    }

    /// The rule for a value at the end of a program, of a `try`, or of the operand of a waiting sum.
    fn leave_frame(&mut self) -> Stepped {
        match self.frames.last() {
            Some(Frame::Program { configuration, .. }) => self.result(*configuration),
            Some(Frame::Sum { configuration, .. }) => self.finish_sum(*configuration),
            Some(Frame::Try { .. }) => self.finish_try(),
            Some(Frame::Operand { .. } | Frame::Method(_)) | None => Err(Failure::IllTyped),
        }
    }

    /// The rule for a form whose operands have been evaluated.
    fn contract(&mut self, redex: &Tree, kind: &Kind<Tree>) -> Stepped {
        let is_module = redex.node.typing.is_module();
        match kind {
            Kind::Block(bindings, body) => self.bind(bindings, body),
            Kind::Apply(function, argument) => self.apply(function, argument),
            Kind::TypeApply(function, ty) => self.type_apply(function, ty),
            Kind::Library(_) => self.apply_built_in(),
            Kind::If(condition, then, otherwise) => self.branch(condition, then, otherwise),
            Kind::Case(case) => self.case(case),
            Kind::Match(value, arms) => self.choose_arm(value, arms),
            Kind::Ascribe(value, _) => self.rewrite(Rule::Ascribe, value),

            Kind::Binary(Binary::Add, ..) | Kind::Rename(..) if is_module => self.operate(redex),
            Kind::Delete(..) | Kind::Link(..) | Kind::LazyLink(..) => self.operate(redex),
            Kind::Run(name, module) => self.run_output(name, module),
            Kind::Result(module) => self.gather_outputs(module),
            Kind::Receive(required, origin) => self.block(required, origin),
            Kind::Send(component, queue) => self.metered_send(component, queue),

            Kind::NameApply(function, name) => self.name_apply(function, name),
            Kind::Rename(renaming, rebinding) => self.rename_rebinding(renaming, rebinding),

            Kind::Select(environment, field) => self.select(environment, field),
            Kind::Within(environment, body) => self.within(environment, body),
            Kind::Defrost(frozen, environment, otherwise) => {
                self.defrost(frozen, environment, otherwise)
            }
            Kind::Message(object, method, argument) => self.message(object, method, argument),

            Kind::Unary(operator, operand) => self.contract_unary(*operator, operand),
            Kind::Binary(operator, left, right) => self.contract_binary(*operator, left, right),

            // No redex of a closed, checked term has one of these forms. The first are values by
            // now, and `find_redex` has dealt with a module literal.
            Kind::Int(_)
            | Kind::Bool(_)
            | Kind::String(_)
            | Kind::Unit
            | Kind::Prelude(_)
            | Kind::Function(..)
            | Kind::TypeFunction(..)
            | Kind::NameFunction(..)
            | Kind::Code(..)
            | Kind::Rebinding(..)
            | Kind::Frozen(..)
            | Kind::List(_)
            | Kind::Tuple(_)
            | Kind::Tag(..)
            | Kind::Environment(_)
            | Kind::Module(_)
            | Kind::Variable(_)
            | Kind::Invalid => Err(Failure::IllTyped),
        }
    }

    /// What read-back holds while it works must fit beside the term.
    fn metered_send(&mut self, component: &Tree, queue: &Tree) -> Stepped {
        self.meter.begin_scratch(self.bytes());
        let event = self.send(component, queue)?;

        let scratch = self.meter.end_scratch();
        self.reserve(scratch)?;
        Ok(event)
    }

    fn contract_unary(&mut self, operator: Unary, operand: &Tree) -> Stepped {
        match operator {
            Unary::Negate => self.negate(operand),
            Unary::Not => self.rewrite_to(Rule::Primitive, Kind::Bool(!operand.bool()?)),
            Unary::RunCode => self.run_code(operand),
            Unary::New => self.new_object(operand),
            Unary::Deref => self.deref(operand),
        }
    }

    fn contract_binary(&mut self, operator: Binary, left: &Tree, right: &Tree) -> Stepped {
        match operator {
            Binary::Add => self.arithmetic(left, right, i128::checked_add),
            Binary::Subtract => self.arithmetic(left, right, i128::checked_sub),
            Binary::Multiply => self.arithmetic(left, right, i128::checked_mul),
            Binary::Divide => self.arithmetic(left, right, i128::checked_div),
            Binary::Remainder => self.arithmetic(left, right, i128::checked_rem),

            Binary::Equal => self.compare(left, right, Ordering::is_eq),
            Binary::NotEqual => self.compare(left, right, Ordering::is_ne),
            Binary::Less => self.compare(left, right, Ordering::is_lt),
            Binary::LessOrEqual => self.compare(left, right, Ordering::is_le),
            Binary::Greater => self.compare(left, right, Ordering::is_gt),
            Binary::GreaterOrEqual => self.compare(left, right, Ordering::is_ge),

            Binary::And => self.and(left, right),
            Binary::Or => self.or(left, right),
            Binary::Append => self.append(left, right),

            Binary::Rebind => self.rebind(left, right),
            Binary::Override => self.override_rebinding(left, right),
            Binary::With => self.extend(left, right),
            Binary::Evolve => self.evolve(left, right),

            // A `::` of two values is a value.
            Binary::Cons => Err(Failure::IllTyped),
        }
    }
}
