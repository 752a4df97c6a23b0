//! Environments, frozen terms and messages. Here fields become slots.

use tenon_lang::name::Symbol;
use tenon_lang::term::{Binder, NodeId};
use tenon_lang::types::{Field, Shape, Type, sort_keys};

use super::compiler::{Compiler, Home, Target, UNSET, Variable};
use crate::vm::code::{Instruction, Register};
use crate::vm::function::Mode;
use crate::vm::operation::{Lookup, Operation, Selector, Slot};

impl Compiler<'_> {
    pub(super) fn environment_literal(
        &mut self,
        id: NodeId,
        fields: &[(Binder, NodeId)],
        target: Target,
    ) {
        // Fields are evaluated in the order of the text, and stored in the order of their names.
        let at = self.workspace(target);
        let mut layout = Vec::with_capacity(fields.len());
        for (operand, (field, value)) in fields.iter().enumerate() {
            self.push(*value);
            layout.push((field.name.clone(), operand));
        }
        sort_keys(&mut layout);

        self.conclude(id, Operation::Environment(layout.into()), at, target);
    }

    pub(super) fn select(
        &mut self,
        id: NodeId,
        environment: NodeId,
        field: &Symbol,
        target: Target,
    ) {
        let ty = self.cache.unfold(&self.term[environment].ty());
        if let Shape::OpenEnvironment(_) = ty.shape() {
            // There may be any number of other fields, so it has no slot.
            self.workspace(target);
            let environment = self.operand(environment);
            let to = self.reserve(1);
            self.field_by_name(id, environment, field, to);
            return self.conclude(id, Operation::IllTyped, to, target);
        }

        let operation = match find_field(&ty, field) {
            Some((slot, _)) => Operation::Select(Box::new(slot)),
            None => Operation::IllTyped,
        };
        self.operation(id, operation, &[environment], target);
    }

    /// The one instruction after this runs only if the field is absent.
    pub(super) fn field_by_name(
        &mut self,
        id: NodeId,
        environment: Register,
        name: &Symbol,
        to: Register,
    ) {
        let symbol = self.symbol(name);
        self.emit(
            id,
            Instruction::Field {
                to,
                environment,
                symbol,
            },
        );
    }

    /// The body sees the fields that the environment has for certain, each in a register.
    pub(super) fn within(&mut self, id: NodeId, environment: NodeId, body: NodeId, target: Target) {
        let at = self.push(environment);
        let ty = self.cache.unfold(&self.term[environment].ty());

        self.scope.sandbox();
        let mut slots = Vec::new();
        for (index, field) in ty.fields().iter().enumerate() {
            if !field.optional {
                let register = self.reserve(1);
                self.bind(&field.name, Mode::Value, register);
                slots.push(slot(ty.fields(), index));
            }
        }

        self.operate(id, Operation::Spread(slots.into()), at);
        self.expression(body, target);
    }

    pub(super) fn frozen(&mut self, variables: &[(Binder, Type)], body: NodeId, target: Target) {
        self.scope.sandbox();
        for (variable, _) in variables {
            let hole = Variable {
                mode: Mode::Value,
                home: Home::Hole(None),
            };
            self.scope.bind(&variable.name, hole);
        }
        self.closure(body, target);
    }

    pub(super) fn defrost(
        &mut self,
        id: NodeId,
        frozen: NodeId,
        environment: NodeId,
        otherwise: NodeId,
        target: Target,
    ) {
        let at = self.push(environment);
        let closure = self.push(frozen);
        self.operate(id, Operation::Defrost, at);

        let jump = Instruction::JumpIfIs {
            a: at,
            b: false.into(),
            target: UNSET,
        };
        let if_missing = self.emit(id, jump);
        self.force(id, closure, target);
        self.other_branch(id, vec![if_missing], otherwise, target);
    }

    /// `(deref o).lkp sender o (frozen(m: M) m) o v`, with a new sender for the last two applications.
    pub(super) fn message(
        &mut self,
        id: NodeId,
        object: NodeId,
        method: &Symbol,
        argument: NodeId,
        target: Target,
    ) {
        let fields = self.fields_of_object(object);
        let lookup = self.lookup(&fields).unwrap_or(Operation::IllTyped);
        let selector = selector(&fields, method).unwrap_or(Operation::IllTyped);

        // Each application leaves the next function in `at`, and takes its argument from after it.
        self.workspace(target);
        let receiver = self.push(object);
        let argument = self.push(argument);
        let sender = self.reserve(1);
        let at = self.reserve(2);
        let pass = |from| Instruction::Move { to: at + 1, from };
        let call = Instruction::Call { at };

        // Find the method.
        self.operate(id, lookup, receiver);
        self.emit(id, call);
        self.emit(id, pass(receiver));
        self.emit(id, call);
        self.operate(id, selector, at + 1);
        self.emit(id, call);

        // Run it.
        self.operate(id, Operation::SwapSender, sender);
        self.emit(id, pass(receiver));
        self.emit(id, call);
        self.emit(id, pass(argument));
        if target == Target::Tail {
            // A return restores the caller's sender, so a message can be a tail call.
            return self.call(id, at, target);
        }
        self.emit(id, call);
        self.operate(id, Operation::SwapSender, sender);
        self.deliver(id, at, target);
    }

    /// The unfolded type of the environment that an object holds.
    fn fields_of_object(&self, object: NodeId) -> Type {
        let ty = self.term[object].ty();
        let Shape::Ref(fields) = ty.shape() else {
            return Type::UNKNOWN;
        };
        self.cache.unfold(fields)
    }

    fn lookup(&self, fields: &Type) -> Option<Operation> {
        let (context, context_type) = find_field(fields, "ctx")?;
        let (function, function_type) = find_field(fields, "lkp")?;
        let Shape::Function(accepted, _) = function_type.shape() else {
            return None;
        };

        Some(Operation::Lookup(Box::new(Lookup {
            context,
            context_type: self.cache.unfold(context_type),
            function,
            accepted: self.cache.unfold(accepted),
        })))
    }
}

fn selector(fields: &Type, method: &Symbol) -> Option<Operation> {
    Some(Operation::Selector(Box::new(Selector {
        method: method.clone(),
        ty: fields.field_type(method)?,
        copied: 0,
    })))
}

/// The slot and the type of a field of an unfolded environment type.
fn find_field<'t>(ty: &'t Type, name: &str) -> Option<(Slot, &'t Type)> {
    let fields = ty.fields();
    let index = fields
        .binary_search_by(|field| field.name.as_str().cmp(name))
        .ok()?;
    Some((slot(fields, index), &fields[index].ty))
}

fn slot(fields: &[Field], index: usize) -> Slot {
    Slot {
        name: fields[index].name.clone(),
        index,
        width: fields.len(),
    }
}
