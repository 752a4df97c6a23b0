//! The walk over a term, which gives each form to its rule.

use std::sync::Arc;

use super::checker::{Checker, Sort};
use super::expected::Expected;
use crate::limits::deep;
use crate::rows::Rows;
use crate::term::{Binary, Kind, NodeId, Typing};
use crate::types::{Relations, Type};

impl Checker<'_> {
    /// Checks an expression of which nothing is expected.
    pub(super) fn infer(&mut self, id: NodeId) -> Sort {
        self.uninstantiated(id, &Expected::NOTHING)
    }

    /// Checks an expression. What is expected of it only supplies the types that it leaves out: it
    /// is for the caller to require that it fit.
    pub(super) fn infer_as(&mut self, id: NodeId, expected: &Expected) -> Sort {
        match self.uninstantiated(id, expected) {
            Sort::Core(ty) => Sort::Core(self.instantiate_as_expected(id, ty, expected)),
            module @ Sort::Module(_) => module,
        }
    }

    /// [`Checker::infer_as`], but a generic function stays one.
    pub(super) fn uninstantiated(&mut self, id: NodeId, expected: &Expected) -> Sort {
        /// What it costs to look at an expression once more. Repeats inside repeats multiply.
        const STEPS_TO_REPEAT: usize = 4;

        if self.gave_up {
            return Sort::UNKNOWN;
        }
        if self.repeats > 0 {
            self.relations.spend(STEPS_TO_REPEAT);
        }

        let first_row = self.rows.count();
        let sort = deep(|| self.form(id, expected));
        self.record(id, &sort, first_row);
        sort
    }

    /// Records the typing of an expression, and gives up if it is over a limit.
    pub(super) fn record(&mut self, id: NodeId, sort: &Sort, first_row: u32) {
        self.typings[id.index()] = match sort {
            Sort::Core(ty) => {
                if let Some(message) = ty.over_limit() {
                    self.give_up(self.at(id), message);
                }
                Typing::Core(ty.clone())
            }
            Sort::Module(module) => {
                if self.probe.node == Some(id) {
                    self.probe.interface = Some(module.interface());
                }
                Typing::Module {
                    configuration: module.program.is_some(),
                    first_row,
                    rows: None,
                }
            }
        };

        if self.relations.exhausted() {
            self.give_up(self.at(id), Relations::exhausted_message());
        }
    }

    fn form(&mut self, id: NodeId, expected: &Expected) -> Sort {
        let at = self.at(id);
        Sort::Core(match &self.term[id].kind {
            Kind::Int(_) => Type::INT,
            Kind::Bool(_) => Type::BOOL,
            Kind::String(_) => Type::STRING,
            Kind::Unit => Type::UNIT,
            Kind::Prelude(function) => function.ty(),
            Kind::Library(function) => function.ty(),
            Kind::Variable(variable) => return self.variable(id, variable),
            Kind::Block(bindings, body) => return self.block(id, bindings, *body, expected),
            Kind::Function(parameter, ty, body) => {
                self.function(id, parameter, ty, *body, expected)
            }
            Kind::Apply(..) | Kind::NameApply(..) => self.application(id, expected),
            Kind::TypeFunction(variable, body) => self.type_function(variable, *body, expected),
            Kind::TypeApply(function, argument) => self.type_apply(at, *function, argument),
            Kind::If(condition, then, otherwise) => {
                self.conditional(*condition, [*then, *otherwise], expected)
            }
            Kind::List(elements) => self.list(elements, expected),
            Kind::Tuple(parts) => self.tuple(parts, expected),
            Kind::Tag(tag, payload) => self.tag(tag, *payload, expected),
            Kind::Case(case) => self.case(case, expected),
            Kind::Match(subject, arms) => self.matching(*subject, arms, expected),
            Kind::Ascribe(value, ty) => self.declared(*value, Some(ty), at),
            Kind::Unary(operator, operand) => self.unary(*operator, *operand, expected),
            Kind::Binary(Binary::Add, left, right) => return self.plus(*left, *right),
            Kind::Binary(operator, left, right) => self.binary(*operator, *left, *right, expected),

            Kind::Module(module) => return self.module_literal(id, module),
            Kind::Delete(module, name) => return self.delete(at, *module, name),
            Kind::Link(map, module) => return self.link(at, map, *module),
            Kind::LazyLink(map, configuration) => return self.lazy_link(at, map, *configuration),
            Kind::Rename(renaming, operand) => return self.rename(id, renaming, *operand),
            Kind::Run(name, module) => return self.run(at, name, *module),
            Kind::Result(configuration) => self.result(*configuration),
            Kind::Receive(required, origin) => return self.receive(id, required, origin),
            Kind::Send(component, queue) => self.send(*component, *queue),

            Kind::Code(inputs, body) => self.code(at, inputs, *body, expected),
            Kind::Rebinding(inputs, outputs) => self.rebinding(at, inputs, outputs, expected),
            Kind::NameFunction(binder, body) => self.name_function(at, binder, *body, expected),

            Kind::Environment(fields) => self.environment(fields, expected),
            Kind::Select(environment, field) => self.select(at, *environment, field),
            Kind::Within(environment, body) => self.within(*environment, *body, expected),
            Kind::Frozen(variables, body) => self.frozen(variables, *body, expected),
            Kind::Defrost(frozen, environment, otherwise) => {
                self.defrost(*frozen, *environment, *otherwise, expected)
            }
            Kind::Message(object, method, argument) => self.message(at, *object, method, *argument),
            Kind::Invalid => Type::UNKNOWN,
        })
    }

    /// An expression that is no part of a larger module expression, so that its rows end with it.
    pub(super) fn whole(&mut self, id: NodeId) -> Sort {
        let (sort, found) = self.with_own_rows(id);
        if let Typing::Module { rows, .. } = &mut self.typings[id.index()] {
            *rows = (found.count > 0).then(|| Arc::new(found));
        }
        sort
    }

    pub(super) fn with_own_rows(&mut self, id: NodeId) -> (Sort, Rows) {
        let was_probed = self.probe.interface.is_some();
        let outer = std::mem::take(&mut self.rows);
        let sort = self.infer(id);
        let own = std::mem::replace(&mut self.rows, outer);

        let rows = match &sort {
            Sort::Core(_) => own.finish(None),
            Sort::Module(module) => own.finish(Some(module)),
        };

        // The first expression to end around the probed one has its rows.
        if !was_probed && self.probe.interface.is_some() {
            self.probe.rows.get_or_insert_with(|| rows.clone());
        }
        (sort, rows)
    }
}
