//! The objects on a job's heap: what each refers to, and what it counts towards the memory limit.

use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;
use tenon_lang::name::{NameArguments, Symbol};
use tenon_lang::rows::Row;
use tenon_lang::types::Type;

use super::code::FunctionId;
use super::module::{Importer, Module, Variable};
use super::operation::{Builtin, Selector};
use super::readback::needs::{Needs, TextId};
use super::value::Value;
use crate::outline::copied_size;
use crate::sending::Bill;

pub(super) type Captures = SmallVec<[Value; 2]>;
pub(super) type Parts = SmallVec<[Value; 3]>;

pub(super) enum Object {
    /// An unused slot, and the next one.
    Free(Option<u32>),
    String(Symbol),
    Cons(Value, Value),
    Tuple(Parts),
    /// A tag goes by its spelling, so it means the same in every component and at every type.
    Tagged(Symbol, Value),
    Closure(Closure),
    Builtin(Builtin),
    Partial(Box<Partial>),
    /// Sorted by field. At an open type it may have fields that the type does not list.
    Environment(Box<[(Symbol, Value)]>),
    /// An object of the language, and the environment that it holds now.
    Mutable(Value),
    Selector(Box<Selector>),
    /// A term that is a value already, where a closure would stand.
    Ready(Value),
    /// The `ctx` of the receiver of a method call, with its static type, unfolded, and how many bytes of
    /// that are its own.
    Sender(Value, Type, usize),
    Variable(Variable),
    Module(Box<Module>),
    Code(Box<OpenCode>),
    /// Sorted by name.
    Rebinding(Box<[(Symbol, Piece)]>),
    Names(NameArguments),
    /// A type argument that mentions no variable.
    Type(Type),
    OpenType(Box<OpenType>),
    Row(Row),
    /// The extras to hide of a module that has just been received.
    Hidden(Vec<Symbol>),
    Resolving(Box<Resolving>),
}

#[derive(Clone)]
pub(super) struct Closure {
    /// The program's number in the job.
    pub program: u32,
    pub function: FunctionId,
    /// Whether it has yet to be evaluated. The closure of a `fun` is its own value.
    pub delayed: bool,
    pub captures: Captures,
}

/// A function of the prelude or the library that has some of its arguments.
pub(super) struct Partial {
    pub function: Builtin,
    /// Its type arguments come first.
    pub arguments: Vec<Value>,
}

/// A type argument that mentions variables. They are filled in only if the type is ever looked at.
pub(super) struct OpenType {
    pub written: Type,
    pub names: Value,
    /// One for each of the type variables of `written`.
    pub arguments: Captures,
    pub filled: OnceCell<Type>,
}

/// A term of open code or of a rebinding.
#[derive(Clone)]
pub(super) struct Piece {
    /// Its closure, whose holes are not filled.
    pub closure: Value,
    /// The name that each hole is open under now.
    pub names: Box<[Symbol]>,
    /// How many free variables it has, holes or not.
    pub width: usize,
}

/// Open code. Applying a rebinding adds a layer, and shares all that is below it.
pub(super) struct OpenCode {
    /// The names that its text uses, sorted.
    pub needs: Box<[Symbol]>,
    pub layer: Layer,
}

pub(super) enum Layer {
    Text(Piece),
    /// Only the definitions that `inner` needs are kept, sorted by name.
    Rebound {
        inner: Value,
        definitions: Box<[(Symbol, Piece)]>,
    },
}

/// A pass over what is about to be sent, which stops wherever a waiting sum has to be evaluated.
#[derive(Default)]
pub(super) struct Resolving {
    /// The last is next.
    pub unvisited: Vec<Reached>,
    pub seen: HashSet<Value>,
    /// Data that has been seen at a type which may leave out some of its fields.
    pub seen_at: HashSet<(Value, Type)>,
    /// What was reached more than once.
    pub shared: HashSet<Value>,
    /// The texts of the closures that have been reached.
    pub texts: HashMap<TextId, Needs>,
    /// Whether it keeps to the order of the texts, and may therefore perform operators.
    pub in_order: bool,
    pub bill: Bill,
}

/// A value that a [`Resolving`] pass has come to.
pub(super) struct Reached {
    pub value: Value,
    /// Its static type, unless it is certainly a handle.
    pub ty: Option<Type>,
}

impl Object {
    /// Meets each word in it that may be a handle.
    pub fn for_each_value(&self, mut meet: impl FnMut(Value)) {
        match self {
            Object::Free(_)
            | Object::String(_)
            | Object::Builtin(_)
            | Object::Selector(_)
            | Object::Names(_)
            | Object::Type(_)
            | Object::Row(_)
            | Object::Hidden(_) => {}
            Object::Cons(head, tail) => {
                // The collector scans last what it meets first, so heads do not pile up along a list.
                meet(*tail);
                meet(*head);
            }
            Object::Tuple(parts) => parts.iter().copied().for_each(meet),
            Object::Partial(partial) => partial.arguments.iter().copied().for_each(meet),
            Object::OpenType(open) => {
                meet(open.names);
                open.arguments.iter().copied().for_each(meet);
            }
            Object::Closure(closure) => {
                for captured in &closure.captures {
                    meet(*captured);
                }
            }
            Object::Environment(fields) => {
                for (_, value) in fields {
                    meet(*value);
                }
            }
            Object::Tagged(_, value)
            | Object::Mutable(value)
            | Object::Ready(value)
            | Object::Sender(value, ..) => meet(*value),
            Object::Variable(variable) => {
                meet(variable.definition);
                if let Some(importer) = &variable.importer {
                    meet(importer.owner);
                }
            }
            Object::Module(module) => module.for_each_value(meet),
            Object::Code(code) => match &code.layer {
                Layer::Text(piece) => meet(piece.closure),
                Layer::Rebound { inner, definitions } => {
                    meet(*inner);
                    for (_, piece) in definitions {
                        meet(piece.closure);
                    }
                }
            },
            Object::Rebinding(definitions) => {
                for (_, piece) in definitions {
                    meet(piece.closure);
                }
            }
            Object::Resolving(pass) => {
                for reached in &pass.unvisited {
                    meet(reached.value);
                }
                for seen in &pass.seen {
                    meet(*seen);
                }
                for (seen, _) in &pass.seen_at {
                    meet(*seen);
                }
            }
        }
    }

    /// About how many bytes it takes. This decides when a job is over its limit, so it must not depend on
    /// anything that a replay could see differently.
    #[inline]
    pub fn size(&self) -> usize {
        let beyond_its_slot = match self {
            Object::Free(_)
            | Object::Cons(..)
            | Object::Tagged(..)
            | Object::Type(_)
            | Object::Builtin(_)
            | Object::Mutable(_)
            | Object::Ready(_) => 0,
            Object::Resolving(pass) => {
                size_of_val(pass.unvisited.as_slice())
                    + pass.seen.len() * size_of::<Value>()
                    + pass.seen_at.len() * size_of::<(Value, Type)>()
            }
            Object::String(text) => text.len(),
            Object::Sender(_, _, copied) => *copied,
            Object::Selector(selector) => size_of::<Selector>() + selector.copied,
            Object::Closure(closure) if closure.captures.spilled() => {
                size_of_val(closure.captures.as_slice())
            }
            Object::Tuple(parts) if parts.spilled() => size_of_val(parts.as_slice()),
            Object::Closure(_) | Object::Tuple(_) => 0,
            Object::Partial(partial) => size_of::<Partial>() + size_of_val(&*partial.arguments),
            // It counts as filled from the start, so that looking at it allocates nothing new.
            Object::OpenType(open) => size_of::<OpenType>() + copied_bytes(&open.written),
            Object::Environment(fields) => size_of_val(&**fields),
            // Each of these has one small allocation, or may come to have it.
            Object::Variable(_) | Object::Row(_) => size_of::<Importer>(),
            Object::Module(module) => module.size(),
            Object::Code(code) => code.size(),
            Object::Rebinding(definitions) => size_of_definitions(definitions),
            Object::Names(names) => size_of_names(names),
            Object::Hidden(names) => size_of_val(names.as_slice()),
        };
        size_of::<Object>() + beyond_its_slot
    }
}

impl OpenCode {
    fn size(&self) -> usize {
        let layer = match &self.layer {
            Layer::Text(piece) => size_of_val(&*piece.names),
            Layer::Rebound { definitions, .. } => size_of_definitions(definitions),
        };
        size_of::<OpenCode>() + size_of_val(&*self.needs) + layer
    }
}

/// About how many bytes it takes to fill in the variables of a type, which copies it.
pub(super) fn copied_bytes(ty: &Type) -> usize {
    const BYTES_PER_PART: usize = 64;

    copied_size(ty) * BYTES_PER_PART
}

fn size_of_names(names: &NameArguments) -> usize {
    let binders = names.0.iter().map(|(binder, _)| binder);
    let constraints: usize = binders.map(|binder| size_of_val(&*binder.distinct)).sum();
    size_of_val(names.0.as_slice()) + constraints
}

fn size_of_definitions(definitions: &[(Symbol, Piece)]) -> usize {
    let names: usize = definitions
        .iter()
        .map(|(_, piece)| size_of_val(&*piece.names))
        .sum();
    size_of_val(definitions) + names
}

#[cfg(test)]
#[test]
fn an_object_is_at_most_six_words() {
    assert!(size_of::<Object>() <= 48, "{}", size_of::<Object>());
}
