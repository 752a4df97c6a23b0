//! Module expressions. One evaluates to a module on the heap; a configuration's program has not started then.

use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Kind, Module, Node, NodeId, Origin, Renaming};
use tenon_lang::types::ComponentType;

use super::compiler::{Compiler, Target};
use crate::vm::code::{ABSENT, Instruction, Location, Register};
use crate::vm::function::Mode;
use crate::vm::operation::{
    ChannelKind, Input, ModuleLiteral, NameMap, Operation, ReceiveSite, Rewiring, SendSite, Sort,
};

pub(super) fn sort_of(node: &Node) -> Sort {
    if node.typing.is_configuration() {
        Sort::Configuration
    } else if node.typing.is_module() {
        Sort::Module
    } else {
        Sort::Value(node.ty())
    }
}

impl Compiler<'_> {
    pub(super) fn module_literal(&mut self, id: NodeId, literal: &Module<NodeId>, target: Target) {
        let at = self.workspace(target);

        // Every definition may use every variable, so the variables are made first.
        let inputs = literal.inputs.iter().map(|input| &input.variable);
        let locals = literal.locals.iter().map(|local| &local.variable);
        for variable in inputs.chain(locals) {
            let register = self.reserve(1);
            self.operate(id, Operation::NewVariable, register);
            self.bind(&variable.name, Mode::ByName, register);
        }

        let outputs = literal.outputs.iter().map(|output| output.value);
        let locals = literal.locals.iter().map(|local| local.value);
        for text in outputs.chain(locals).chain(literal.program) {
            self.push_closure(text);
        }

        let constant = Box::new(self.lower_literal(literal));
        self.conclude(id, Operation::Module(constant), at, target);
    }

    fn lower_literal(&self, literal: &Module<NodeId>) -> ModuleLiteral {
        let inputs = literal.inputs.iter().map(|input| Input {
            name: spelled(&input.name),
            ty: input.ty.clone(),
            external: input.external,
        });
        let outputs = literal.outputs.iter().map(|output| {
            let declared = output.declared.clone();
            let ty = declared.unwrap_or_else(|| self.term[output.value].ty());
            (spelled(&output.name), ty)
        });

        ModuleLiteral {
            inputs: inputs.collect(),
            outputs: outputs.collect(),
            locals: literal.locals.len(),
            has_program: literal.program.is_some(),
        }
    }

    /// Each use of a `def` evaluates its module expression afresh, with rows of its own.
    pub(super) fn def_variable(&mut self, id: NodeId, location: Location, target: Target) {
        self.workspace(target);
        let at = self.reserve(1);
        self.load(id, location, Target::Register(at));

        let row = self.push_copy(id, self.row);
        let offset = self.term[id].typing.first_row();
        self.operate(id, Operation::OffsetRow(offset), row);
        self.call(id, at, target);
    }

    pub(super) fn sum(&mut self, id: NodeId, left: NodeId, right: NodeId, target: Target) {
        let (configuration, module) = if self.term[left].typing.is_configuration() {
            (left, right)
        } else if self.term[right].typing.is_configuration() {
            (right, left)
        } else {
            return self.operation(id, Operation::Sum, &[left, right], target);
        };

        // The module is not evaluated until the configuration's program needs it.
        let at = self.workspace(target);
        self.push(configuration);
        self.push_closure(module);
        self.push_copy(id, self.row);
        self.conclude(id, Operation::SumLater, at, target);
    }

    pub(super) fn rewire(
        &mut self,
        id: NodeId,
        rewiring: Rewiring,
        module: NodeId,
        target: Target,
    ) {
        self.operation(id, Operation::Rewire(Box::new(rewiring)), &[module], target);
    }

    pub(super) fn rename_module(
        &mut self,
        id: NodeId,
        renaming: &Renaming,
        module: NodeId,
        target: Target,
    ) {
        let rewiring = Rewiring::Rename {
            inputs: name_map(&renaming.inputs),
            outputs: name_map(&renaming.outputs),
        };

        self.workspace(target);
        let at = self.push_whole(module);
        self.conclude(id, Operation::Rewire(Box::new(rewiring)), at, target);
    }

    /// Pushes an expression that is no part of a larger module expression, and so has rows of its own.
    fn push_whole(&mut self, id: NodeId) -> Register {
        let outer_row = self.row;
        let at = self.top;

        self.row = ABSENT;
        if let Some(rows) = self.term[id].typing.rows() {
            self.row = self.reserve(1);
            self.operate(id, Operation::FreshRows(rows.clone()), self.row);
        }
        let value = self.push(id);

        // The row is not needed any more, so the value takes its register.
        self.deliver(id, value, Target::Register(at));
        self.top = at + 1;
        self.row = outer_row;
        at
    }

    pub(super) fn result(&mut self, id: NodeId, configuration: NodeId, target: Target) {
        self.workspace(target);
        let at = self.push_whole(configuration);
        self.operate(id, Operation::Program, at);
        self.force(id, at, target);
    }

    /// `result` of a module: the environment of the outputs that its type lists.
    pub(super) fn record(&mut self, id: NodeId, module: NodeId, target: Target) {
        let module = self.push_whole(module);
        let first = self.top;

        let mut layout = Vec::new();
        for (operand, field) in self.term[id].ty().fields().iter().enumerate() {
            let at = self.push_copy(id, module);
            self.operate(id, Operation::Output(field.name.clone()), at);
            self.force(id, at, Target::Register(at));
            layout.push((field.name.clone(), operand));
        }
        self.conclude(id, Operation::Environment(layout.into()), first, target);
    }

    pub(super) fn receive(
        &mut self,
        id: NodeId,
        required: &ComponentType,
        origin: &Origin<NodeId>,
        target: Target,
    ) {
        let is_module = matches!(required, ComponentType::Module(_));
        let node = &self.term[id];
        let site = ReceiveSite {
            channel: match origin {
                Origin::Own => ChannelKind::Own,
                Origin::Queue(_) => ChannelKind::Queue,
                Origin::Catalog(_) => ChannelKind::Catalog,
            },
            required: required.clone(),
            row_offset: node.typing.first_row(),
            place: node.place.clone(),
            id,
        };

        // The component's closure takes the place of the channel's name, and its row comes after that.
        self.workspace(target);
        let at = self.push_copy(id, if is_module { self.row } else { ABSENT });
        let component = match origin.operand() {
            Some(name) => self.push(*name),
            None => self.reserve(1),
        };
        self.reserve(1);
        self.operate(id, Operation::Receive(Box::new(site)), at);

        if is_module {
            self.emit(id, Instruction::Call { at: component });
            self.conclude(id, Operation::Hide, at, target);
        } else {
            self.force(id, component, target);
        }
    }

    pub(super) fn send(&mut self, id: NodeId, component: NodeId, queue: NodeId, target: Target) {
        let operand = &self.term[component];
        let mut site = SendSite {
            sort: sort_of(operand),
            place: operand.place.clone(),
            variable: None,
        };
        if let Kind::Variable(variable) = &operand.kind {
            site.variable = Some(variable.clone());
        }

        let at = self.workspace(target);
        match site.sort {
            // A configuration travels unevaluated.
            Sort::Configuration => self.push_closure(component),
            Sort::Value(_) | Sort::Module => self.push_whole(component),
        };
        self.push(queue);
        self.push_copy(id, ABSENT);
        self.conclude(id, Operation::Send(Box::new(site)), at, target);
    }
}

/// A module's names are all constants.
fn spelled(name: &Name) -> Symbol {
    name.spelling().into()
}

fn name_map(pairs: &[(Name, Name)]) -> NameMap {
    pairs
        .iter()
        .map(|(key, value)| (spelled(key), spelled(value)))
        .collect()
}
