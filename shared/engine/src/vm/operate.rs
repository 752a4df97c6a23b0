//! Carries out an [`Operation`]: here those on strings and lists, and those that need the host.

use std::sync::Arc;

use tenon_lang::channel::Channel;
use tenon_lang::name::{NameArguments, Symbol};
use tenon_lang::rows::Row;
use tenon_lang::term::{Kind, Node, NodeId, Origin, Prelude};
use tenon_lang::types::Type;

use super::code::Operation;
use super::value::{Object, Value};
use super::{Machine, Program, State};
use crate::failure::{Failure, printable_line};
use crate::job::{Awaited, Event};

/// Work on this many bytes of text costs a unit of fuel.
const BYTES_PER_FUEL: usize = 256;

/// The expression that an operation belongs to, and where its operands are.
pub(super) struct Site {
    pub program: Arc<Program>,
    pub id: NodeId,
    /// The position of the first operand, and of the result.
    pub at: usize,
    pub names: NameArguments,
}

impl Site {
    pub fn node(&self) -> &Node {
        &self.program.term[self.id]
    }

    pub fn kind(&self) -> &Kind<NodeId> {
        &self.node().kind
    }

    /// The static type of an expression, with name arguments filled in.
    pub fn type_of(&self, id: NodeId) -> Type {
        self.program.term[id].ty().filled(&self.names)
    }
}

impl Machine {
    pub(super) fn operate(
        &mut self,
        operation: Operation,
        at: usize,
        names: Value,
    ) -> Result<Option<Event>, Failure> {
        use Operation as Op;
        self.charge(1);
        let operand = |offset: usize| self.stack.get(at + offset).copied().unwrap_or_default();
        let (a, b) = (operand(0), operand(1));
        // The machine's own routines belong to no expression.
        let result = match operation {
            Op::Program => Some(self.heap.module(a)?.program),
            Op::FinishSum => Some(self.finish_sum(a, b)?),
            _ => None,
        };
        if let Some(result) = result {
            self.stack[at] = result;
            return Ok(None);
        }
        let (program, id) = self.origin(self.frame.next - 1).ok_or(Failure::IllTyped)?;
        let site = &Site {
            program: program.clone(),
            id,
            at,
            names: self.heap.names(names).clone(),
        };
        self.stack[at] = match (operation, site.kind()) {
            (Op::String, Kind::String(text)) => self.heap.allocate(Object::String(text.clone())),
            (Op::CompareStrings, _) => self.compare_strings(a, b)?,
            (Op::AppendStrings, _) => self.append_strings(a, b)?,
            (Op::AppendLists, _) => self.append_lists(a, b)?,
            (Op::Prelude, Kind::Prelude(function)) => {
                self.heap.allocate(Object::Prelude(*function))
            }
            (Op::ApplyPrelude, Kind::Apply(function, _)) => {
                let Kind::Prelude(function) = site.program.term[*function].kind else {
                    return Err(Failure::IllTyped);
                };
                return self.apply_prelude(function, at, at);
            }

            (Op::NewVariable, _) => self.heap.allocate(Object::Variable {
                definition: Value::NONE,
                import: None,
            }),
            (Op::Module, Kind::Module(literal)) => self.module_literal(site, literal)?,
            (Op::Sum, _) => self.sum(a, b)?,
            (Op::SumLater, _) => self.sum_later(a, b, self.stack[at + 2])?,
            (Op::ModuleOperator, kind) => self.module_operator(a, kind)?,
            (Op::Run, Kind::Run(name, _)) => self.run_output(a, name)?,
            (Op::Hide, _) => self.hide(a, b)?,
            (Op::FreshRows, _) => {
                match site
                    .node()
                    .typing
                    .rows()
                    .filter(|_| self.policy.checks_constraints())
                {
                    Some(rows) => self
                        .heap
                        .allocate(Object::Row(Row::first(rows.clone(), site.names.clone()))),
                    None => Value::NONE,
                }
            }
            (Op::OffsetRow, _) => self
                .row_of(site, a)
                .map_or(Value::NONE, |row| self.heap.allocate(Object::Row(row))),
            (Op::Receive, Kind::Receive(required, origin)) => {
                let channel = match origin {
                    Origin::Own => None,
                    Origin::Queue(_) => Some(Channel::Queue(self.channel_name("queue", b)?)),
                    Origin::Catalog(_) => {
                        Some(Channel::Catalog(self.channel_name("catalog entry", b)?))
                    }
                };
                let (required, place) = (required.filled(&site.names), site.node().place.clone());
                self.state = State::Blocked(
                    Box::new(Awaited {
                        channel,
                        required,
                        row: self.row_of(site, a),
                        place,
                        site: (self.frame.code.program() == 0).then_some(id),
                    }),
                    at,
                );
                return Ok(Some(Event::Receive));
            }
            (Op::Send, Kind::Send(component, _)) => {
                let queue = self.channel_name("queue", b)?;
                let Some(component) = self.package(site, *component)? else {
                    return Ok(None);
                };
                self.stack[at..at + 3].fill(Value::NONE);
                return Ok(Some(Event::Send { queue, component }));
            }

            (Op::Code, _) => self.code_literal(site, a)?,
            (Op::Rebinding, Kind::Rebinding(_, outputs)) => {
                self.rebinding_literal(site, outputs)?
            }
            (Op::Rebind, _) => self.rebind(a, b)?,
            (Op::Override, _) => self.overriding(a, b)?,
            (Op::RenameRebinding, Kind::Rename(renaming, _)) => {
                self.rename_rebinding(site, renaming, a)?
            }
            (Op::CloseCode, _) => self.close_code(a)?,
            (Op::NameArgument, Kind::NameApply(_, name)) => self
                .heap
                .allocate(Object::String(site.names.constant(name))),
            (Op::BindName, Kind::NameFunction(binder, _)) => {
                let mut names = site.names.clone();
                names.0.push((binder.clone(), self.heap.string(a)?.clone()));
                self.heap.allocate(Object::Names(names))
            }

            (Op::Environment, Kind::Environment(fields)) => self.environment_literal(site, fields),
            (Op::Select, Kind::Select(_, field)) => {
                self.field(a, field)?.ok_or(Failure::IllTyped)?
            }
            (Op::Spread, Kind::Within(environment, _)) => self.spread(site, *environment)?,
            (Op::With, _) => self.with(a, b)?,
            (Op::Defrost, _) => self.defrost(site, a, b)?,
            (Op::NewObject, _) => self.heap.allocate(Object::Mutable(a)),
            (Op::Deref, _) => *self.heap.fields_of(a)?,
            (Op::Evolve, _) => self.evolve(a, b)?,
            (Op::Lookup, Kind::Message(object, ..)) => self.begin_lookup(site, *object)?,
            (Op::Selector, Kind::Message(object, method, _)) => {
                self.selector(site, *object, method)?
            }
            (Op::SwapSender, _) => std::mem::replace(&mut self.frame.sender, a),
            _ => return Err(Failure::IllTyped),
        };
        Ok(None)
    }

    /// The row of the site's expression, given the first of the evaluation that it is part of.
    fn row_of(&self, site: &Site, first: Value) -> Option<Row> {
        let Some(Object::Row(first)) = self.heap.get(first) else {
            return None;
        };
        Some(first.offset(site.node().typing.first_row()))
    }

    fn channel_name(&self, what: &str, name: Value) -> Result<String, Failure> {
        let name = self.heap.string(name)?;
        Channel::check_name(what, name)
            .map(|()| name.to_string())
            .map_err(Failure::Other)
    }

    /// `result` and `argument` are positions on the stack.
    pub(super) fn apply_prelude(
        &mut self,
        function: Prelude,
        result: usize,
        argument: usize,
    ) -> Result<Option<Event>, Failure> {
        let argument = self.stack[argument];
        if function == Prelude::Show {
            self.stack[result] = self
                .heap
                .allocate(Object::String(smol_str::format_smolstr!("{}", argument.0)));
            return Ok(None);
        }
        let text = self.heap.string(argument)?.clone();
        self.charge(text.len() / BYTES_PER_FUEL);
        if function == Prelude::Length {
            self.stack[result] = Value(text.chars().count() as i64);
            return Ok(None);
        }
        self.stack[result] = Value::NONE;
        Ok(Some(Event::Print(printable_line(&text)?)))
    }

    fn compare_strings(&mut self, a: Value, b: Value) -> Result<Value, Failure> {
        let (a, b) = (self.heap.string(a)?, self.heap.string(b)?);
        let (order, work) = (a.cmp(b), a.len().min(b.len()));
        self.charge(work / BYTES_PER_FUEL);
        Ok(Value(order as i64))
    }

    fn append_strings(&mut self, a: Value, b: Value) -> Result<Value, Failure> {
        let length = self.heap.string(a)?.len() + self.heap.string(b)?.len();
        self.reserve(length)?;
        self.charge(length / BYTES_PER_FUEL);
        let joined = Symbol::from([self.heap.string(a)?.as_str(), self.heap.string(b)?].concat());
        Ok(self.heap.allocate(Object::String(joined)))
    }

    fn append_lists(&mut self, front: Value, back: Value) -> Result<Value, Failure> {
        let elements: Vec<Value> = self.heap.elements(front).collect();
        self.reserve(elements.len() * size_of::<Object>())?;
        self.charge(elements.len() / 4);
        Ok(elements.into_iter().rev().fold(back, |tail, head| {
            self.heap.allocate(Object::Cons(head, tail))
        }))
    }
}
