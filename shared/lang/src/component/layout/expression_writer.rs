//! Writing one expression, whose parts are in the table already.

use std::slice;

use super::interface::write_component_type;
use super::names::{write_name, write_name_set};
use super::patterns::write_pattern;
use super::tags::{BinaryTag, BindingTag, ExpressionTag, OriginTag, PreludeTag, Tag, UnaryTag};
use super::type_table::TypeWriter;
use super::wire::{Writer, Written};
use crate::component::error::NotInFormat;
use crate::name::{Name, NameBinder, Symbol};
use crate::term::{
    Binder, Binding, Case, Definition, Input, Kind, Module, NodeId, Origin, Output, Pattern,
    Renaming,
};
use crate::types::Type;

pub(super) struct ExpressionWriter<'a> {
    pub out: &'a mut Writer,
    pub types: &'a mut TypeWriter,
    /// The positions in the table of the parts that are still to be referred to.
    pub parts: slice::Iter<'a, NodeId>,
    /// The position that the next distance is measured from: at first, the expression's own.
    pub previous: NodeId,
}

impl ExpressionWriter<'_> {
    #[inline]
    pub fn form(&mut self, kind: &Kind<NodeId>, inferred: bool) -> Written {
        use ExpressionTag as Tag;

        match kind {
            Kind::Int(number) => self.tag(Tag::Int).out.i64(*number),
            Kind::Bool(truth) => self.tag(Tag::Bool).out.flag(*truth),
            Kind::String(text) => self.tag(Tag::String).out.text(text),
            Kind::Unit => self.out.tag(Tag::Unit),
            Kind::Variable(variable) => self.tag(Tag::Variable).out.text(variable),
            Kind::Prelude(function) => {
                self.tag(Tag::Prelude).newer(PreludeTag::of(*function))?;
            }
            Kind::Library(function) => {
                self.newer(Tag::Library)?.out.text(function.module());
                self.out.text(function.name());
            }
            Kind::Block(bindings, _) => self.tag(Tag::Block).block(bindings)?,
            Kind::Function(parameter, ty, _) => {
                let tag = if inferred {
                    Tag::InferredFunction
                } else {
                    Tag::Function
                };
                self.newer(tag)?.binder(parameter);
                self.ty(ty)?;
                self.parts(1);
            }
            Kind::Apply(_, _) => self.tag(Tag::Apply).parts(2),
            Kind::TypeFunction(variable, _) => {
                self.newer(Tag::TypeFunction)?.binder(variable);
                self.parts(1);
            }
            Kind::TypeApply(_, ty) => {
                let tag = if inferred {
                    Tag::InferredTypeApply
                } else {
                    Tag::TypeApply
                };
                self.newer(tag)?.parts(1);
                self.ty(ty)?;
            }
            Kind::If(_, _, _) => self.tag(Tag::If).parts(3),
            Kind::List(elements) => {
                self.tag(Tag::List).out.length(elements.len());
                self.parts(elements.len());
            }
            Kind::Tuple(parts) => {
                self.newer(Tag::Tuple)?.out.length(parts.len());
                self.parts(parts.len());
            }
            Kind::Tag(tag, _) => {
                self.newer(Tag::Tag)?.out.text(tag);
                self.parts(1);
            }
            Kind::Match(_, arms) => self.newer(Tag::Match)?.arms(arms),
            Kind::Case(case) => self.tag(Tag::Case).case(case),
            Kind::Ascribe(_, ty) => {
                let tag = if inferred {
                    Tag::InferredAscribe
                } else {
                    Tag::Ascribe
                };
                self.newer(tag)?.parts(1);
                self.ty(ty)?;
            }
            Kind::Unary(operator, _) => {
                self.tag(Tag::Unary).out.tag(UnaryTag::of(*operator));
                self.parts(1);
            }
            Kind::Binary(operator, _, _) => {
                self.tag(Tag::Binary).out.tag(BinaryTag::of(*operator));
                self.parts(2);
            }

            Kind::Module(module) => self.tag(Tag::Module).module(module)?,
            Kind::Delete(_, name) => {
                self.tag(Tag::Delete).parts(1);
                self.out.text(name);
            }
            Kind::Link(links, _) => self.tag(Tag::Link).link(links),
            Kind::LazyLink(links, _) => self.tag(Tag::LazyLink).link(links),
            Kind::Rename(renaming, _) => self.tag(Tag::Rename).rename(renaming),
            Kind::Run(name, _) => {
                self.tag(Tag::Run).out.text(name);
                self.parts(1);
            }
            Kind::Result(_) => self.tag(Tag::Result).parts(1),
            Kind::Receive(required, origin) => {
                self.tag(Tag::Receive);
                write_component_type(self.out, self.types, required)?;
                self.origin(origin);
            }
            Kind::Send(_, _) => self.tag(Tag::Send).parts(2),

            Kind::Code(inputs, _) => {
                self.tag(Tag::Code).inputs(inputs)?;
                self.parts(1);
            }
            Kind::Rebinding(inputs, outputs) => {
                self.tag(Tag::Rebinding).inputs(inputs)?;
                self.outputs(outputs)?;
            }
            Kind::NameFunction(NameBinder { variable, distinct }, _) => {
                self.tag(Tag::NameFunction).out.text(variable);
                write_name_set(self.out, distinct);
                self.parts(1);
            }
            Kind::NameApply(_, name) => {
                self.tag(Tag::NameApply).parts(1);
                write_name(self.out, name);
            }

            Kind::Environment(fields) => self.tag(Tag::Environment).environment(fields),
            Kind::Select(_, field) => {
                self.tag(Tag::Select).parts(1);
                self.out.text(field);
            }
            Kind::Within(_, _) => self.tag(Tag::Within).parts(2),
            Kind::Frozen(variables, _) => self.tag(Tag::Frozen).frozen(variables)?,
            Kind::Defrost(_, _, _) => self.tag(Tag::Defrost).parts(3),
            Kind::Message(_, method, _) => {
                self.tag(Tag::Message).parts(1);
                self.out.text(method);
                self.parts(1);
            }

            Kind::Invalid => return Err(NotInFormat),
        }
        Ok(())
    }

    #[inline]
    fn tag(&mut self, tag: ExpressionTag) -> &mut Self {
        self.out.tag(tag);
        self
    }

    /// Writes a tag that an older format may lack.
    #[inline]
    fn newer(&mut self, tag: impl Tag) -> Result<&mut Self, NotInFormat> {
        self.out.tag_in(self.types.format, tag)?;
        Ok(self)
    }

    /// Refers to the next `count` parts.
    #[inline]
    fn parts(&mut self, count: usize) {
        for part in self.parts.by_ref().take(count) {
            self.out
                .i64(part.index() as i64 - self.previous.index() as i64);
            self.previous = *part;
        }
    }

    #[inline]
    fn ty(&mut self, ty: &Type) -> Written {
        self.types.refer(self.out, ty)
    }

    #[inline]
    fn binder(&mut self, Binder { name, at: _ }: &Binder) {
        self.out.text(name);
    }

    fn block(&mut self, bindings: &[Binding<NodeId>]) -> Written {
        self.out.length(bindings.len());
        for binding in bindings {
            self.binding(binding)?;
        }
        self.parts(1);
        Ok(())
    }

    fn binding(&mut self, binding: &Binding<NodeId>) -> Written {
        match binding {
            Binding::Let(_) => self.out.tag(BindingTag::Let),
            Binding::Def(_) => self.out.tag(BindingTag::Def),
            Binding::LetRec(group) if group.len() == 1 => self.out.tag(BindingTag::LetRec),
            Binding::LetRec(group) => self.newer(BindingTag::Group)?.out.length(group.len()),
            Binding::Pattern {
                pattern,
                declared,
                value: _,
            } => {
                write_pattern(self.newer(BindingTag::Pattern)?.out, pattern);
                self.types.refer_if_any(self.out, declared.as_ref())?;
                self.parts(1);
            }
        }
        for definition in binding.definitions() {
            self.definition(definition)?;
        }
        Ok(())
    }

    fn arms(&mut self, arms: &[(Pattern, NodeId)]) {
        self.parts(1);
        self.out.length(arms.len());
        for (pattern, _) in arms {
            write_pattern(self.out, pattern);
            self.parts(1);
        }
    }

    fn definition(&mut self, definition: &Definition<NodeId>) -> Written {
        let Definition {
            variable,
            declared,
            value: _,
        } = definition;

        self.binder(variable);
        self.types.refer_if_any(self.out, declared.as_ref())?;
        self.parts(1);
        Ok(())
    }

    fn case(&mut self, case: &Case<NodeId>) {
        let Case {
            list: _,
            empty: _,
            head,
            tail,
            otherwise: _,
        } = case;

        self.parts(2);
        self.binder(head);
        self.binder(tail);
        self.parts(1);
    }

    fn module(&mut self, module: &Module<NodeId>) -> Written {
        let Module {
            inputs,
            outputs,
            locals,
            program,
        } = module;

        self.inputs(inputs)?;
        self.outputs(outputs)?;

        self.out.length(locals.len());
        for local in locals {
            self.definition(local)?;
        }

        self.out.flag(program.is_some());
        if program.is_some() {
            self.parts(1);
        }
        Ok(())
    }

    fn inputs(&mut self, inputs: &[Input]) -> Written {
        self.out.length(inputs.len());
        for input in inputs {
            let Input {
                variable,
                ty,
                name,
                external,
            } = input;

            self.binder(variable);
            self.ty(ty)?;
            write_name(self.out, name);
            self.out.flag(*external);
        }
        Ok(())
    }

    fn outputs(&mut self, outputs: &[Output<NodeId>]) -> Written {
        self.out.length(outputs.len());
        for output in outputs {
            let Output {
                name,
                at: _,
                declared,
                value: _,
            } = output;

            write_name(self.out, name);
            self.types.refer_if_any(self.out, declared.as_ref())?;
            self.parts(1);
        }
        Ok(())
    }

    fn link(&mut self, links: &[(Symbol, Symbol)]) {
        self.out.length(links.len());
        for (input, output) in links {
            self.out.text(input);
            self.out.text(output);
        }
        self.parts(1);
    }

    fn rename(&mut self, Renaming { inputs, outputs }: &Renaming) {
        self.name_pairs(inputs);
        self.name_pairs(outputs);
        self.parts(1);
    }

    fn name_pairs(&mut self, pairs: &[(Name, Name)]) {
        self.out.length(pairs.len());
        for (left, right) in pairs {
            write_name(self.out, left);
            write_name(self.out, right);
        }
    }

    fn origin(&mut self, origin: &Origin<NodeId>) {
        match origin {
            Origin::Own => self.out.tag(OriginTag::Own),
            Origin::Queue(_) => {
                self.out.tag(OriginTag::Queue);
                self.parts(1);
            }
            Origin::Catalog(_) => {
                self.out.tag(OriginTag::Catalog);
                self.parts(1);
            }
        }
    }

    fn environment(&mut self, fields: &[(Binder, NodeId)]) {
        self.out.length(fields.len());
        for (field, _) in fields {
            self.binder(field);
            self.parts(1);
        }
    }

    fn frozen(&mut self, variables: &[(Binder, Type)]) -> Written {
        self.out.length(variables.len());
        for (variable, ty) in variables {
            self.binder(variable);
            self.ty(ty)?;
        }
        self.parts(1);
        Ok(())
    }
}
