//! Values, and the objects on a job's heap.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;
use tenon_lang::name::{NameArguments, Symbol};
use tenon_lang::rows::Row;
use tenon_lang::term::{NodeId, Prelude};
use tenon_lang::types::Type;

/// One word: an `int`, a `bool` as 0 or 1, `()` and `[]` as 0, or a handle on an [`Object`].
///
/// Static types say which, so the machine checks no tags. The collector goes by a pattern in the upper half:
/// an integer that happens to have it keeps some garbage alive, and can do no other harm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Value(pub i64);

impl Value {
    /// `()`, `[]`, `false`, and the lack of a handle.
    pub const NONE: Value = Value(0);
    const HANDLE: i64 = 0x7e40_9a5d << 32;

    pub fn handle(index: u32) -> Value {
        Value(Self::HANDLE | i64::from(index))
    }

    /// The object's index; for anything but a handle, one that no heap has.
    #[inline]
    pub fn index(self) -> usize {
        usize::try_from((self.0 ^ Self::HANDLE) as u64).unwrap_or(usize::MAX)
    }
}

pub(super) type Captures = SmallVec<[Value; 2]>;

pub(super) enum Object {
    /// An unused slot, and the next one.
    Free(Option<u32>),
    String(Symbol),
    Cons(Value, Value),
    Closure(Closure),
    Prelude(Prelude),
    /// Sorted by field.
    Environment(Box<[(Symbol, Value)]>),
    /// An object of the language, and the environment that it holds now.
    Mutable(Value),
    /// The frozen term `frozen(m: M) m` that a message makes.
    Selector(Box<(Symbol, Type)>),
    /// A term that is a value already, where a closure would stand.
    Ready(Value),
    /// The `ctx` of the receiver of a method call, with its static type.
    Sender(Value, Type),
    /// A module variable. `definition` is the closure that a use evaluates now, if there is one.
    Variable {
        definition: Value,
        import: Option<Box<Importer>>,
    },
    Module(Box<Module>),
    Code(Box<OpenCode>),
    /// Sorted by name.
    Rebinding(Box<[(Symbol, Piece)]>),
    Names(NameArguments),
    Row(Row),
    Hidden(Vec<Symbol>),
    Resolving(Box<Resolving>),
}

#[derive(Clone)]
pub(super) struct Closure {
    /// The program's number in the job.
    pub program: u32,
    pub text: NodeId,
    pub delayed: bool,
    pub captures: Captures,
}

/// What an input variable keeps of its literal.
pub(super) struct Importer {
    pub name: Symbol,
    pub ty: Type,
    pub external: bool,
    /// The module or configuration that it is part of now.
    pub owner: Value,
}

/// A module, or with a program a configuration.
#[derive(Default)]
pub(super) struct Module {
    /// The variables that import each name.
    pub inputs: HashMap<Symbol, SmallVec<[Value; 2]>>,
    pub outputs: HashMap<Symbol, Output>,
    pub program: Value,
    /// Innermost first.
    pub waiting: VecDeque<Operator>,
    /// The pairs of the lazy links that have been reached, innermost first.
    pub armed: Vec<(Symbol, Symbol)>,
    /// Whether the operand of a waiting sum is being evaluated.
    pub performing: bool,
}

#[derive(Clone)]
pub(super) struct Output {
    pub definition: Value,
    pub ty: Type,
}

pub(super) type NameMap = Box<[(Symbol, Symbol)]>;

pub(super) enum Operator {
    Sum { operand: Value, row: Value },
    Delete(Symbol),
    Link(NameMap),
    LazyLink(NameMap),
    Rename { inputs: NameMap, outputs: NameMap },
}

/// A term of open code or of a rebinding.
#[derive(Clone)]
pub(super) struct Piece {
    /// Its closure, whose holes are not filled.
    pub closure: Value,
    /// The name that each hole is open under now.
    pub names: Box<[Symbol]>,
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
    pub due: Vec<(Value, Option<Type>)>,
    pub seen: HashSet<Value>,
    /// What was reached more than once.
    pub shared: HashSet<Value>,
    pub performed: bool,
}

impl Object {
    /// Meets each word in it that may be a handle.
    pub fn for_each_value(&self, mut meet: impl FnMut(Value)) {
        match self {
            Object::Free(_) | Object::String(_) | Object::Prelude(_) | Object::Selector(_) => {}
            Object::Names(_) | Object::Row(_) | Object::Hidden(_) => {}
            Object::Cons(head, tail) => [*tail, *head].into_iter().for_each(meet),
            Object::Closure(closure) => closure.captures.iter().copied().for_each(meet),
            Object::Environment(fields) => fields.iter().for_each(|(_, value)| meet(*value)),
            Object::Mutable(value) | Object::Ready(value) | Object::Sender(value, _) => {
                meet(*value)
            }
            Object::Variable { definition, import } => {
                meet(*definition);
                import.iter().for_each(|import| meet(import.owner));
            }
            Object::Module(module) => {
                meet(module.program);
                module
                    .inputs
                    .values()
                    .flatten()
                    .copied()
                    .for_each(&mut meet);
                module
                    .outputs
                    .values()
                    .for_each(|output| meet(output.definition));
                for operator in &module.waiting {
                    if let Operator::Sum { operand, row } = operator {
                        [*operand, *row].into_iter().for_each(&mut meet);
                    }
                }
            }
            Object::Code(code) => match &code.layer {
                Layer::Text(piece) => meet(piece.closure),
                Layer::Rebound { inner, definitions } => {
                    meet(*inner);
                    definitions
                        .iter()
                        .for_each(|(_, piece)| meet(piece.closure));
                }
            },
            Object::Rebinding(definitions) => definitions
                .iter()
                .for_each(|(_, piece)| meet(piece.closure)),
            Object::Resolving(pass) => pass
                .due
                .iter()
                .map(|(value, _)| value)
                .chain(&pass.seen)
                .copied()
                .for_each(meet),
        }
    }

    /// About how many bytes it takes. This decides when a job is over its limit, so it must not depend on
    /// anything that a replay could see differently.
    #[inline]
    pub fn size(&self) -> usize {
        let pieces = |pieces: &[(Symbol, Piece)]| {
            size_of_val(pieces)
                + pieces
                    .iter()
                    .map(|(_, it)| size_of_val(&*it.names))
                    .sum::<usize>()
        };
        size_of::<Object>()
            + match self {
                Object::String(text) => text.len(),
                Object::Closure(closure) if closure.captures.spilled() => {
                    size_of_val(closure.captures.as_slice())
                }
                Object::Environment(fields) => size_of_val(&**fields),
                Object::Variable { .. } | Object::Selector(_) | Object::Row(_) => {
                    size_of::<Importer>()
                }
                Object::Module(module) => {
                    let entries = module.inputs.len()
                        + module.outputs.len()
                        + module.waiting.len()
                        + module.armed.len();
                    size_of::<Module>() + entries * size_of::<(Symbol, Output)>()
                }
                Object::Code(code) => {
                    let own = size_of::<OpenCode>() + size_of_val(&*code.needs);
                    own + if let Layer::Rebound { definitions, .. } = &code.layer {
                        pieces(definitions)
                    } else {
                        0
                    }
                }
                Object::Rebinding(definitions) => pieces(definitions),
                Object::Names(names) => size_of_val(names.0.as_slice()),
                Object::Hidden(names) => size_of_val(names.as_slice()),
                _ => 0,
            }
    }
}

#[cfg(test)]
#[test]
fn a_value_is_one_word_and_an_object_at_most_six() {
    assert_eq!(size_of::<Value>(), 8);
    assert!(size_of::<Object>() <= 48, "{}", size_of::<Object>());
}
