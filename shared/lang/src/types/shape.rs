//! The forms of type, and the shared handle that a type is.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::summary::Summary;
use crate::forms::forms;
use crate::limits::deep;
use crate::name::{Name, Symbol};

/// Names with their types, sorted by name.
pub type Signature<T = Type> = Vec<(Name, T)>;

/// A field of an environment type.
#[derive(Clone, Debug, Hash)]
pub struct Field<T = Type> {
    /// The field's name.
    pub name: Symbol,
    /// Whether it is written `name?`.
    pub optional: bool,
    /// Its type.
    pub ty: T,
}

/// The outermost form of a type. `T` is a type, or what a walk makes of one.
#[derive(Clone, Debug, Hash)]
pub enum Shape<T = Type> {
    /// `int`.
    Int,
    /// `bool`.
    Bool,
    /// `string`.
    String,
    /// `unit`.
    Unit,
    /// The type of the elements of `[]`.
    Never,
    /// Stands in where an error has been reported, and fits everywhere, so that one slip gives one
    /// error.
    Unknown,
    /// `T -> T`.
    Function(T, T),
    /// `list T`.
    List(T),
    /// `ref T`.
    Ref(T),
    /// `{x: T, y?: T}`, sorted by field.
    Environment(Vec<Field<T>>),
    /// `frozen(x: T) T`, sorted by variable.
    Frozen(Vec<(Symbol, T)>, T),
    /// `<<X: T | T>>`.
    Code(Signature<T>, T),
    /// `<<X: T | Y: T>>`.
    Rebinding {
        /// The names that it leaves open.
        open: Signature<T>,
        /// The names that it defines.
        defined: Signature<T>,
        /// False if it ends in `..`.
        closed: bool,
    },
    /// `forall 'a where 'a != X . T`, with the `X`s sorted.
    Forall(Vec<Name>, T),
    /// `mu t . T`.
    Mu(T),
    /// The variable of the `mu` that is this many `mu`s further out.
    Recursion(u32),
    /// `(T, T)`, of two parts or more.
    Tuple(Vec<T>),
    /// `[#A | #B T]`, sorted by tag. A tag alone has the payload `unit`.
    Variant(Vec<(Symbol, T)>),
    /// `{x: T, ..}`, sorted by field.
    OpenEnvironment(Vec<Field<T>>),
    /// `forall a . T`.
    Generic(T),
    /// The variable of the [`Shape::Generic`] that is this many of them further out.
    Parameter(u32),
    /// A type variable that a `fun <a>` of the term binds.
    Variable(Symbol),
}

forms! {
    /// A [`Shape`] without its parts.
    TypeForm of Shape<T> {
        Int,
        Bool,
        String,
        Unit,
        Never,
        Unknown,
        Function,
        List,
        Ref,
        Environment,
        Frozen,
        Code,
        Rebinding,
        Forall,
        Mu,
        Recursion,
        Tuple,
        Variant,
        OpenEnvironment,
        Generic,
        Parameter,
        Variable,
    }
}

/// A core type. Two types are equal if they are spelled alike, up to the names of bound variables.
#[derive(Clone)]
pub struct Type(Handle);

#[derive(Clone)]
enum Handle {
    Base(&'static Node),
    Compound(Arc<Node>),
    Labelled(Arc<Label>),
}

/// The alias that a type was written as. Only messages show it; it is no part of what the type is.
pub(super) struct Label {
    pub alias: Symbol,
    /// Each is a proper part of `ty`.
    pub arguments: Vec<Type>,
    /// It has no label itself.
    pub ty: Type,
}

impl Drop for Label {
    fn drop(&mut self) {
        if !self.arguments.is_empty() {
            let arguments = std::mem::take(&mut self.arguments);
            deep(|| drop(arguments));
        }
    }
}

struct Node {
    shape: Shape,
    /// A cryptographic hash of the shape, with the fingerprints of the parts. Aliases and unfolding
    /// make types far larger as trees than in memory, so nothing may compare them by walking.
    fingerprint: u128,
    summary: Summary,
}

impl Drop for Node {
    fn drop(&mut self) {
        /// Dropping a type recurses, and any stack has room for this many levels of it.
        const SHALLOW: u32 = 32;

        if self.summary.depth > SHALLOW {
            let shape = std::mem::replace(&mut self.shape, Shape::Unit);
            deep(|| drop(shape));
        }
    }
}

/// Declares the types that have no parts. They are static, so to copy one counts no reference.
macro_rules! base_types {
    ($($constant:ident = $shape:ident, $fingerprint:literal, $summary:ident;)*) => {$(
        #[doc = concat!("The type whose shape is [`Shape::", stringify!($shape), "`].")]
        pub const $constant: Type = {
            static NODE: Node = Node {
                shape: Shape::$shape,
                fingerprint: $fingerprint,
                summary: Summary::$summary,
            };
            Type(Handle::Base(&NODE))
        };
    )*};
}

impl Type {
    base_types! {
        INT = Int, 0, LEAF;
        BOOL = Bool, 1, LEAF;
        STRING = String, 2, LEAF;
        UNIT = Unit, 3, LEAF;
        NEVER = Never, 4, NEVER;
        UNKNOWN = Unknown, 5, UNKNOWN;
    }

    /// The type of this shape. Its lists need not be sorted yet.
    pub fn new(mut shape: Shape) -> Type {
        match shape {
            Shape::Int => Type::INT,
            Shape::Bool => Type::BOOL,
            Shape::String => Type::STRING,
            Shape::Unit => Type::UNIT,
            Shape::Never => Type::NEVER,
            Shape::Unknown => Type::UNKNOWN,
            Shape::Function(..)
            | Shape::List(_)
            | Shape::Ref(_)
            | Shape::Environment(_)
            | Shape::Frozen(..)
            | Shape::Code(..)
            | Shape::Rebinding { .. }
            | Shape::Forall(..)
            | Shape::Mu(_)
            | Shape::Recursion(_)
            | Shape::Tuple(_)
            | Shape::Variant(_)
            | Shape::OpenEnvironment(_)
            | Shape::Generic(_)
            | Shape::Parameter(_)
            | Shape::Variable(_) => {
                shape.normalise();
                Type(Handle::Compound(Arc::new(Node {
                    fingerprint: fingerprint(&shape),
                    summary: shape.summarise(),
                    shape,
                })))
            }
        }
    }

    /// `argument -> result`.
    pub fn function(argument: Type, result: Type) -> Type {
        Type::new(Shape::Function(argument, result))
    }

    /// `list element`.
    pub fn list(element: Type) -> Type {
        Type::new(Shape::List(element))
    }

    /// `<<| result>>`.
    pub fn closed_code(result: Type) -> Type {
        Type::new(Shape::Code(Vec::new(), result))
    }

    /// The type variable of this name.
    pub fn variable(name: Symbol) -> Type {
        Type::new(Shape::Variable(name))
    }

    /// The same type, which messages will call `alias` with these arguments.
    pub(super) fn labelled(self, alias: Symbol, arguments: Vec<Type>) -> Type {
        // A base type is plainer than any alias. And labels may nest no deeper than types do.
        let depth = self.summary().depth;
        let is_proper_part = |argument: &Type| argument.summary().depth < depth;
        if depth == 1 || !arguments.iter().all(is_proper_part) {
            return self;
        }

        let ty = match self.label() {
            Some(label) => label.ty.clone(),
            None => self,
        };
        Type(Handle::Labelled(Arc::new(Label {
            alias,
            arguments,
            ty,
        })))
    }

    pub(super) fn label(&self) -> Option<&Label> {
        match &self.0 {
            Handle::Labelled(label) => Some(label),
            Handle::Base(_) | Handle::Compound(_) => None,
        }
    }

    fn node(&self) -> &Node {
        match &self.0 {
            Handle::Base(node) => node,
            Handle::Compound(node) => node,
            Handle::Labelled(label) => label.ty.node(),
        }
    }

    pub(super) fn summary(&self) -> &Summary {
        &self.node().summary
    }

    /// Its outermost form.
    pub fn shape(&self) -> &Shape {
        &self.node().shape
    }
}

fn fingerprint(shape: &Shape) -> u128 {
    /// Collects the bytes that `Hash` gives, for a stronger hash than a `Hasher` can return.
    struct Spelling(Vec<u8>);

    impl Hasher for Spelling {
        fn write(&mut self, bytes: &[u8]) {
            self.0.extend_from_slice(bytes);
        }

        fn finish(&self) -> u64 {
            self.0.len() as u64
        }
    }

    let mut spelling = Spelling(Vec::with_capacity(64));
    shape.hash(&mut spelling);
    let digest = blake3::hash(&spelling.0);
    u128::from_le_bytes(std::array::from_fn(|index| digest.as_bytes()[index]))
}

impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        self.node().fingerprint == other.node().fingerprint
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u128(self.node().fingerprint);
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::text::brief(self))
    }
}
