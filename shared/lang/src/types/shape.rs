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
    }
}

/// A core type. Two types are equal if they are spelled alike, up to the names of bound variables.
#[derive(Clone)]
pub struct Type(Handle);

#[derive(Clone)]
enum Handle {
    Base(&'static Node),
    Compound(Arc<Node>),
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
    ($($constant:ident = $shape:ident, $fingerprint:literal;)*) => {$(
        #[doc = concat!("The type whose shape is [`Shape::", stringify!($shape), "`].")]
        pub const $constant: Type = {
            static NODE: Node = Node {
                shape: Shape::$shape,
                fingerprint: $fingerprint,
                summary: Summary::LEAF,
            };
            Type(Handle::Base(&NODE))
        };
    )*};
}

impl Type {
    base_types! {
        INT = Int, 0;
        BOOL = Bool, 1;
        STRING = String, 2;
        UNIT = Unit, 3;
        NEVER = Never, 4;
        UNKNOWN = Unknown, 5;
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
            | Shape::Recursion(_) => {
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

    fn node(&self) -> &Node {
        match &self.0 {
            Handle::Base(node) => node,
            Handle::Compound(node) => node,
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
