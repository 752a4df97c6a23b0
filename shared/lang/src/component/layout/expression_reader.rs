//! Reading the expressions of a body one by one, and seeing that they form a tree.
//!
//! An expression refers to its first part by the distance from itself, and to each further part by the distance
//! from the one before, which keeps the numbers of a long list short.

use super::interface::read_component_type;
use super::names::{read_name, read_name_set};
use super::patterns::read_pattern;
use super::tags::{BinaryTag, BindingTag, ExpressionTag, OriginTag, PreludeTag, UnaryTag};
use super::type_table::TypeTable;
use super::wire::{Read, Reader};
use crate::component::error::Damage;
use crate::library;
use crate::name::{Name, NameBinder, Symbol};
use crate::source::Span;
use crate::term::{
    Binder, Binding, Case, Definition, Input, Kind, Module, NodeId, Origin, Output, Renaming,
};
use crate::types::{ComponentType, Type};

pub(super) struct ExpressionReader<'a> {
    types: &'a TypeTable,
    /// For each expression so far. A part with two parents would let a few bytes stand for an exponentially
    /// large term.
    has_parent: Vec<bool>,
    /// How many have none.
    orphans: usize,
    /// The expression that the next distance is measured from.
    previous: usize,
}

impl<'a> ExpressionReader<'a> {
    pub fn new(types: &'a TypeTable, capacity: usize) -> Self {
        Self {
            types,
            has_parent: Vec::with_capacity(capacity),
            orphans: 0,
            previous: 0,
        }
    }

    /// The next expression, and whether a checker supplied the type that it holds.
    #[inline]
    pub fn read(&mut self, input: &mut Reader) -> Read<(Kind<NodeId>, bool)> {
        use ExpressionTag::{InferredAscribe, InferredFunction, InferredTypeApply};

        self.previous = self.has_parent.len();
        let tag = input.tag_in(self.types.format)?;
        let kind = self.form(tag, input)?;

        self.has_parent.push(false);
        self.orphans += 1;
        let inferred = matches!(tag, InferredFunction | InferredTypeApply | InferredAscribe);
        Ok((kind, inferred))
    }

    /// The last expression, if all the others are parts of it.
    pub fn root(self) -> Read<NodeId> {
        if self.orphans != 1 {
            return Err(Damage::NotOneExpression);
        }
        Ok(NodeId::from_index(self.has_parent.len() as u32 - 1))
    }

    #[inline]
    fn form(&mut self, tag: ExpressionTag, input: &mut Reader) -> Read<Kind<NodeId>> {
        use ExpressionTag as Tag;

        Ok(match tag {
            Tag::Int => Kind::Int(input.i64()?),
            Tag::Bool => Kind::Bool(input.flag()?),
            Tag::String => Kind::String(input.symbol()?),
            Tag::Unit => Kind::Unit,
            Tag::Variable => Kind::Variable(input.symbol()?),
            Tag::Prelude => Kind::Prelude(input.tag_in::<PreludeTag>(self.types.format)?.meaning()),
            Tag::Library => Kind::Library(library_function(input)?),
            Tag::Block => Kind::Block(input.list(|input| self.binding(input))?, self.part(input)?),
            Tag::Function | Tag::InferredFunction => {
                Kind::Function(binder(input)?, self.ty(input)?, self.part(input)?)
            }
            Tag::Apply => Kind::Apply(self.part(input)?, self.part(input)?),
            Tag::TypeFunction => Kind::TypeFunction(binder(input)?, self.part(input)?),
            Tag::TypeApply | Tag::InferredTypeApply => {
                Kind::TypeApply(self.part(input)?, self.ty(input)?)
            }
            Tag::If => Kind::If(self.part(input)?, self.part(input)?, self.part(input)?),
            Tag::List => Kind::List(input.list(|input| self.part(input))?),
            Tag::Tuple => Kind::Tuple(input.list_of_at_least(2, |input| self.part(input))?),
            Tag::Tag => Kind::Tag(input.symbol()?, self.part(input)?),
            Tag::Match => Kind::Match(
                self.part(input)?,
                input.list_of_at_least(1, |input| Ok((read_pattern(input)?, self.part(input)?)))?,
            ),
            Tag::Case => Kind::Case(Box::new(self.case(input)?)),
            Tag::Ascribe | Tag::InferredAscribe => {
                Kind::Ascribe(self.part(input)?, self.ty(input)?)
            }
            Tag::Unary => Kind::Unary(input.tag::<UnaryTag>()?.meaning(), self.part(input)?),
            Tag::Binary => Kind::Binary(
                input.tag::<BinaryTag>()?.meaning(),
                self.part(input)?,
                self.part(input)?,
            ),

            Tag::Module => Kind::Module(Box::new(self.module(input)?)),
            Tag::Delete => Kind::Delete(self.part(input)?, input.symbol()?),
            Tag::Link => Kind::Link(links(input)?, self.part(input)?),
            Tag::LazyLink => Kind::LazyLink(links(input)?, self.part(input)?),
            Tag::Rename => Kind::Rename(Box::new(renaming(input)?), self.part(input)?),
            Tag::Run => Kind::Run(input.symbol()?, self.part(input)?),
            Tag::Result => Kind::Result(self.part(input)?),
            Tag::Receive => Kind::Receive(Box::new(self.required(input)?), self.origin(input)?),
            Tag::Send => Kind::Send(self.part(input)?, self.part(input)?),

            Tag::Code => Kind::Code(self.inputs(input)?, self.part(input)?),
            Tag::Rebinding => Kind::Rebinding(self.inputs(input)?, self.outputs(input)?),
            Tag::NameFunction => Kind::NameFunction(name_binder(input)?, self.part(input)?),
            Tag::NameApply => Kind::NameApply(self.part(input)?, read_name(input)?),

            Tag::Environment => {
                Kind::Environment(input.list(|input| Ok((binder(input)?, self.part(input)?)))?)
            }
            Tag::Select => Kind::Select(self.part(input)?, input.symbol()?),
            Tag::Within => Kind::Within(self.part(input)?, self.part(input)?),
            Tag::Frozen => Kind::Frozen(
                input.list(|input| Ok((binder(input)?, self.ty(input)?)))?,
                self.part(input)?,
            ),
            Tag::Defrost => Kind::Defrost(self.part(input)?, self.part(input)?, self.part(input)?),
            Tag::Message => Kind::Message(self.part(input)?, input.symbol()?, self.part(input)?),
        })
    }

    /// Reads a distance, and adopts the expression that is there.
    #[inline]
    fn part(&mut self, input: &mut Reader) -> Read<NodeId> {
        let distance = isize::try_from(input.i64()?).map_err(|_| Damage::NotATree)?;
        // A distance that leads before the start wraps to far beyond the end.
        let index = self.previous.wrapping_add_signed(distance);
        let Some(has_parent @ false) = self.has_parent.get_mut(index) else {
            return Err(Damage::NotATree);
        };

        *has_parent = true;
        self.orphans -= 1;
        self.previous = index;
        Ok(NodeId::from_index(index as u32))
    }

    #[inline]
    fn ty(&self, input: &mut Reader) -> Read<Type> {
        self.types.resolve(input)
    }

    fn binding(&mut self, input: &mut Reader) -> Read<Binding<NodeId>> {
        Ok(match input.tag_in(self.types.format)? {
            BindingTag::Let => Binding::Let(self.definition(input)?),
            BindingTag::LetRec => Binding::LetRec(vec![self.definition(input)?]),
            BindingTag::Def => Binding::Def(self.definition(input)?),
            BindingTag::Group => {
                Binding::LetRec(input.list_of_at_least(2, |input| self.definition(input))?)
            }
            BindingTag::Pattern => Binding::Pattern {
                pattern: read_pattern(input)?,
                declared: input.option(|input| self.ty(input))?,
                value: self.part(input)?,
            },
        })
    }

    fn definition(&mut self, input: &mut Reader) -> Read<Definition<NodeId>> {
        Ok(Definition {
            variable: binder(input)?,
            declared: input.option(|input| self.ty(input))?,
            value: self.part(input)?,
        })
    }

    fn case(&mut self, input: &mut Reader) -> Read<Case<NodeId>> {
        Ok(Case {
            list: self.part(input)?,
            empty: self.part(input)?,
            head: binder(input)?,
            tail: binder(input)?,
            otherwise: self.part(input)?,
        })
    }

    fn module(&mut self, input: &mut Reader) -> Read<Module<NodeId>> {
        Ok(Module {
            inputs: self.inputs(input)?,
            outputs: self.outputs(input)?,
            locals: input.list(|input| self.definition(input))?,
            program: input.option(|input| self.part(input))?,
        })
    }

    fn inputs(&self, input: &mut Reader) -> Read<Vec<Input>> {
        input.list(|input| {
            Ok(Input {
                variable: binder(input)?,
                ty: self.ty(input)?,
                name: read_name(input)?,
                external: input.flag()?,
            })
        })
    }

    fn outputs(&mut self, input: &mut Reader) -> Read<Vec<Output<NodeId>>> {
        input.list(|input| {
            Ok(Output {
                name: read_name(input)?,
                at: Span::default(),
                declared: input.option(|input| self.ty(input))?,
                value: self.part(input)?,
            })
        })
    }

    /// The type that an `rcv` requires.
    fn required(&self, input: &mut Reader) -> Read<ComponentType> {
        let required = read_component_type(input, self.types)?;

        // The parser sorts these, so the checker does not look.
        let is_sorted = match &required {
            ComponentType::Core(_) => true,
            ComponentType::Module(module) => {
                has_sorted_names(&module.inputs) && has_sorted_names(&module.outputs)
            }
        };
        if !is_sorted {
            return Err(Damage::ImpossibleExpression);
        }
        Ok(required)
    }

    fn origin(&mut self, input: &mut Reader) -> Read<Origin<NodeId>> {
        Ok(match input.tag()? {
            OriginTag::Own => Origin::Own,
            OriginTag::Queue => Origin::Queue(self.part(input)?),
            OriginTag::Catalog => Origin::Catalog(self.part(input)?),
        })
    }
}

#[inline]
fn binder(input: &mut Reader) -> Read<Binder> {
    Ok(input.symbol()?.into())
}

fn library_function(input: &mut Reader) -> Read<library::Function> {
    library::Function::named(input.text()?, input.text()?).ok_or(Damage::UnknownFunction)
}

fn name_binder(input: &mut Reader) -> Read<NameBinder> {
    Ok(NameBinder {
        variable: input.symbol()?,
        distinct: read_name_set(input)?,
    })
}

fn links(input: &mut Reader) -> Read<Vec<(Symbol, Symbol)>> {
    input.list(|input| Ok((input.symbol()?, input.symbol()?)))
}

fn renaming(input: &mut Reader) -> Read<Renaming> {
    Ok(Renaming {
        inputs: name_pairs(input)?,
        outputs: name_pairs(input)?,
    })
}

fn name_pairs(input: &mut Reader) -> Read<Vec<(Name, Name)>> {
    input.list(|input| Ok((read_name(input)?, read_name(input)?)))
}

/// Whether the names ascend, with none twice.
fn has_sorted_names<T>(entries: &[(Symbol, T)]) -> bool {
    entries.is_sorted_by(|(before, _), (after, _)| before < after)
}
