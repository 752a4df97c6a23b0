//! Open code, rebindings, and the application of a function to a name.

use tenon_lang::name::Name;
use tenon_lang::term::{self, Input, NodeId, Output};

use super::compiler::{Compiler, Home, Target, Variable};
use crate::vm::function::Mode;
use crate::vm::operation::{Operation, Renaming};

impl Compiler<'_> {
    pub(super) fn code_literal(
        &mut self,
        id: NodeId,
        open: &[Input],
        body: NodeId,
        target: Target,
    ) {
        self.workspace(target);
        self.bind_holes(open);
        let at = self.push_closure(body);
        self.conclude(id, Operation::Code, at, target);
    }

    pub(super) fn rebinding_literal(
        &mut self,
        id: NodeId,
        open: &[Input],
        outputs: &[Output<NodeId>],
        target: Target,
    ) {
        let at = self.workspace(target);
        self.bind_holes(open);
        for output in outputs {
            self.push_closure(output.value);
        }

        let defined = outputs.iter().map(|output| output.name.clone()).collect();
        self.conclude(id, Operation::Rebinding(defined), at, target);
    }

    fn bind_holes(&mut self, open: &[Input]) {
        for input in open {
            let hole = Variable {
                mode: Mode::ByName,
                home: Home::Hole(Some(input.name.clone())),
            };
            self.scope.bind(&input.variable.name, hole);
        }
    }

    pub(super) fn rename_rebinding(
        &mut self,
        id: NodeId,
        renaming: &term::Renaming,
        rebinding: NodeId,
        target: Target,
    ) {
        let renaming = Box::new(Renaming {
            inputs: renaming.inputs.as_slice().into(),
            outputs: renaming.outputs.as_slice().into(),
        });
        self.operation(
            id,
            Operation::RenameRebinding(renaming),
            &[rebinding],
            target,
        );
    }

    pub(super) fn run_code(&mut self, id: NodeId, code: NodeId, target: Target) {
        self.workspace(target);
        let at = self.push(code);
        self.operate(id, Operation::CloseCode, at);
        self.force(id, at, target);
    }

    pub(super) fn name_application(
        &mut self,
        id: NodeId,
        function: NodeId,
        name: &Name,
        target: Target,
    ) {
        self.workspace(target);
        let at = self.push(function);
        let argument = self.reserve(1);
        self.operate(
            id,
            Operation::NameArgument(Box::new(name.clone())),
            argument,
        );
        self.call(id, at, target);
    }
}
