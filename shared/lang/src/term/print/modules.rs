//! The layout of modules, their operators, `rcv` and open code.

use std::fmt::Display;

use super::printer::{ATOM, Doc, Printer, type_text};
use crate::name::Symbol;
use crate::term::kind::{Input, Module, Origin, Output, Renaming};
use crate::term::table::NodeId;
use crate::text::commas;
use crate::types::ComponentType;

impl<'a> Printer<'a> {
    pub(super) fn module(&self, module: &Module<NodeId>) -> Doc<'a> {
        let mut doc = self.inputs(&module.inputs).append(";");
        if let Some(outputs) = self.outputs(&module.outputs) {
            doc = doc.append(self.spaced(outputs));
        }
        doc = doc.append(";");

        if !module.locals.is_empty() {
            let locals = module.locals.iter().map(|local| {
                self.definition(&local.variable.name, local.declared.as_ref(), local.value)
            });
            doc = doc.append(self.spaced(self.items(locals)));
        }
        if let Some(program) = module.program {
            let program = self.text("| ").append(self.expression(program).nest(2));
            doc = doc.append(self.spaced(program));
        }
        doc.nest(1).brackets().group()
    }

    pub(super) fn open_code(&self, inputs: &[Input], inside: Option<Doc<'a>>) -> Doc<'a> {
        let bar = if inputs.is_empty() { "|" } else { " |" };
        let mut doc = self.inputs(inputs).append(bar);
        if let Some(inside) = inside {
            doc = doc.append(self.spaced(inside));
        }
        doc.nest(2).enclose("<<", ">>").group()
    }

    fn inputs(&self, inputs: &[Input]) -> Doc<'a> {
        self.items(inputs.iter().map(|input| {
            let keyword = if input.external { "extern " } else { "" };
            let variable = &input.variable.name;
            let ty = type_text(&input.ty);
            self.text(format_args!("{keyword}{variable}: {ty} = {}", input.name))
        }))
    }

    /// The outputs, if there are any.
    pub(super) fn outputs(&self, outputs: &[Output<NodeId>]) -> Option<Doc<'a>> {
        if outputs.is_empty() {
            return None;
        }
        let definitions = outputs
            .iter()
            .map(|output| self.definition(&output.name, output.declared.as_ref(), output.value));
        Some(self.items(definitions))
    }

    pub(super) fn link(&self, map: &[(Symbol, Symbol)], module: NodeId) -> Doc<'a> {
        match map {
            [(input, output)] if input == output => {
                self.prefix(format_args!("freeze {input} "), module)
            }
            _ => self.prefix(format_args!("link({}) ", pairs(map)), module),
        }
    }

    pub(super) fn lazy_link(&self, map: &[(Symbol, Symbol)], configuration: NodeId) -> Doc<'a> {
        self.prefix(format_args!("lazy link({}) ", pairs(map)), configuration)
    }

    pub(super) fn rename(&self, renaming: &Renaming, operand: NodeId) -> Doc<'a> {
        let inputs = pairs(&renaming.inputs);
        let outputs = pairs(&renaming.outputs);
        self.prefix(format_args!("rename({inputs}; {outputs}) "), operand)
    }

    pub(super) fn receive(&self, required: &ComponentType, origin: &Origin<NodeId>) -> Doc<'a> {
        let required = match required {
            ComponentType::Core(ty) => type_text(ty.as_atom()),
            ComponentType::Module(interface) => type_text(interface),
        };
        let head = self.text(format_args!("rcv {required}"));

        match origin {
            Origin::Own => head,
            Origin::Queue(name) => head.append(" from ").append(self.operand(*name, ATOM)),
            Origin::Catalog(name) => head
                .append(" from catalog ")
                .append(self.operand(*name, ATOM)),
        }
    }
}

fn pairs<N: Display>(map: &[(N, N)]) -> String {
    commas(map.iter().map(|(key, target)| format!("{key} = {target}"))).to_string()
}
