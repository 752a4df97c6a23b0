//! Core types: immutable, shared, and compared in constant time.

mod bounds;
mod interface;
mod mismatch;
mod print;
mod relations;
mod substitute;
mod subtype;
mod well_formed;

use std::convert::Infallible;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use bounds::{Bound, NoBound};
pub use interface::{ComponentType, Import, Interface};
pub use mismatch::{Mismatch, Step};
pub use relations::Relations;

use crate::forms::forms;
use crate::limits::{self, deep};
use crate::name::{Name, Symbol};

/// Names with their types, sorted by name.
pub type Signature<T = Type> = Vec<(Name, T)>;

/// A field of an environment type.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub struct Field<T = Type> {
    /// The field's name.
    pub name: Symbol,
    /// Whether it is written `name?`.
    pub optional: bool,
    /// Its type.
    pub ty: T,
}

/// The outermost form of a type. `T` is a type, or its index in an encoding.
///
/// The order of the variants is part of the component format.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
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
    /// Stands in where an error has been reported, and fits everywhere, so that one slip gives one error.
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

impl<T> Shape<T> {
    /// The same form over other parts.
    pub fn try_map<U, X>(&self, mut f: impl FnMut(&T) -> Result<U, X>) -> Result<Shape<U>, X> {
        Ok(match self {
            Shape::Int => Shape::Int,
            Shape::Bool => Shape::Bool,
            Shape::String => Shape::String,
            Shape::Unit => Shape::Unit,
            Shape::Never => Shape::Never,
            Shape::Unknown => Shape::Unknown,
            Shape::Function(argument, result) => Shape::Function(f(argument)?, f(result)?),
            Shape::List(element) => Shape::List(f(element)?),
            Shape::Ref(fields) => Shape::Ref(f(fields)?),
            Shape::Environment(fields) => Shape::Environment(
                fields
                    .iter()
                    .map(|it| {
                        Ok(Field {
                            name: it.name.clone(),
                            optional: it.optional,
                            ty: f(&it.ty)?,
                        })
                    })
                    .collect::<Result<_, X>>()?,
            ),
            Shape::Frozen(variables, result) => {
                Shape::Frozen(try_map_values(variables, &mut f)?, f(result)?)
            }
            Shape::Code(open, result) => Shape::Code(try_map_values(open, &mut f)?, f(result)?),
            Shape::Rebinding {
                open,
                defined,
                closed,
            } => Shape::Rebinding {
                open: try_map_values(open, &mut f)?,
                defined: try_map_values(defined, &mut f)?,
                closed: *closed,
            },
            Shape::Forall(distinct, body) => Shape::Forall(distinct.clone(), f(body)?),
            Shape::Mu(body) => Shape::Mu(f(body)?),
            Shape::Recursion(index) => Shape::Recursion(*index),
        })
    }

    /// [`Shape::try_map`] with a function that cannot fail.
    pub fn map<U>(&self, mut f: impl FnMut(&T) -> U) -> Shape<U> {
        let Ok(shape) = self.try_map(|part| Ok::<_, Infallible>(f(part)));
        shape
    }

    fn for_each_part(&self, f: impl FnMut(&T)) {
        self.map(f);
    }

    /// The names written in this form itself.
    fn names(&self) -> impl Iterator<Item = &Name> {
        let (first, second, distinct): (&[_], &[_], &[_]) = match self {
            Shape::Code(open, _) => (open, &[], &[]),
            Shape::Rebinding { open, defined, .. } => (open, defined, &[]),
            Shape::Forall(distinct, _) => (&[], &[], distinct),
            _ => (&[], &[], &[]),
        };
        first
            .iter()
            .chain(second)
            .map(|(name, _)| name)
            .chain(distinct)
    }

    fn normalise(&mut self) {
        match self {
            Shape::Environment(fields) => {
                fields.sort_by(|a, b| a.name.cmp(&b.name));
                fields.dedup_by(|a, b| a.name == b.name);
            }
            Shape::Frozen(variables, _) => sort_keys(variables),
            Shape::Code(open, _) => sort_keys(open),
            Shape::Rebinding { open, defined, .. } => {
                sort_keys(open);
                sort_keys(defined);
            }
            Shape::Forall(distinct, _) => {
                distinct.sort();
                distinct.dedup();
            }
            _ => {}
        }
    }
}

pub(crate) fn try_map_values<K: Clone, T, U, X>(
    pairs: &[(K, T)],
    mut f: impl FnMut(&T) -> Result<U, X>,
) -> Result<Vec<(K, U)>, X> {
    pairs
        .iter()
        .map(|(key, value)| Ok((key.clone(), f(value)?)))
        .collect()
}

/// Sorts by key, and keeps the first pair of each.
pub fn sort_keys<K: Ord, V>(pairs: &mut Vec<(K, V)>) {
    pairs.sort_by(|a, b| a.0.cmp(&b.0));
    pairs.dedup_by(|a, b| a.0 == b.0);
}

/// The value for `key` in pairs that are sorted by key.
pub fn lookup<'a, K: Ord, V>(pairs: &'a [(K, V)], key: &K) -> Option<&'a V> {
    pairs
        .binary_search_by(|(other, _)| other.cmp(key))
        .ok()
        .map(|index| &pairs[index].1)
}

/// The field called `name` among sorted fields.
pub fn field<'a>(fields: &'a [Field], name: &str) -> Option<&'a Field> {
    fields
        .binary_search_by(|field| field.name.as_str().cmp(name))
        .ok()
        .map(|index| &fields[index])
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
    /// A cryptographic hash of the shape, with the fingerprints of the parts. Aliases and unfolding make
    /// types far larger as trees than in memory, so nothing may compare them by walking.
    fingerprint: u128,
    summary: Summary,
}

/// What is true of a type as a whole, so that a walk can skip the parts that it would not change.
struct Summary {
    size: u32,
    depth: u32,
    /// How many enclosing `mu`s and `forall`s it refers to.
    loose_recursions: u32,
    loose_names: u32,
    /// Its free name variables, sorted.
    variables: Vec<Symbol>,
    has_forall: bool,
}

impl Summary {
    const LEAF: Summary = Summary {
        size: 1,
        depth: 1,
        loose_recursions: 0,
        loose_names: 0,
        variables: Vec::new(),
        has_forall: false,
    };

    fn of(shape: &Shape) -> Summary {
        let mut all = Summary::LEAF;
        shape.for_each_part(|part| {
            let part = part.summary();
            all.size = all.size.saturating_add(part.size);
            all.depth = all.depth.max(part.depth.saturating_add(1));
            all.loose_recursions = all.loose_recursions.max(part.loose_recursions);
            all.loose_names = all.loose_names.max(part.loose_names);
            all.has_forall |= part.has_forall;
            part.variables
                .iter()
                .for_each(|variable| all.add_variable(variable));
        });
        match shape {
            Shape::Recursion(index) => all.loose_recursions = index.saturating_add(1),
            Shape::Mu(_) => all.loose_recursions = all.loose_recursions.saturating_sub(1),
            Shape::Forall(..) => {
                (all.loose_names, all.has_forall) = (all.loose_names.saturating_sub(1), true)
            }
            _ => {}
        }
        for name in shape.names() {
            match name {
                Name::Constant(_) => {}
                Name::Variable(variable) => all.add_variable(variable),
                Name::Bound(index) => {
                    all.loose_names = all.loose_names.max(index.saturating_add(1))
                }
            }
        }
        all
    }

    fn add_variable(&mut self, variable: &Symbol) {
        if let Err(index) = self.variables.binary_search(variable) {
            self.variables.insert(index, variable.clone());
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if self.summary.depth > 32 {
            let shape = std::mem::replace(&mut self.shape, Shape::Unit);
            deep(|| drop(shape));
        }
    }
}

macro_rules! base_types {
    ($($constant:ident = $shape:ident, $fingerprint:literal;)*) => {$(
        #[doc = concat!("The type whose shape is [`Shape::", stringify!($shape), "`].")]
        pub const $constant: Type = {
            static NODE: Node = Node { shape: Shape::$shape, fingerprint: $fingerprint, summary: Summary::LEAF };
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
            _ => {
                shape.normalise();
                let (fingerprint, summary) = (fingerprint(&shape), Summary::of(&shape));
                Type(Handle::Compound(Arc::new(Node {
                    shape,
                    fingerprint,
                    summary,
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

    fn summary(&self) -> &Summary {
        &self.node().summary
    }

    /// Its outermost form.
    pub fn shape(&self) -> &Shape {
        &self.node().shape
    }

    /// Whether an error has already been reported for whatever has this type.
    pub fn is_unknown(&self) -> bool {
        matches!(self.shape(), Shape::Unknown)
    }

    /// Whether it is `int`, `bool`, `string` or `unit`.
    pub fn is_scalar(&self) -> bool {
        matches!(
            self.shape(),
            Shape::Int | Shape::Bool | Shape::String | Shape::Unit
        )
    }

    /// The fields of an environment type that has been unfolded; none for any other type.
    pub fn fields(&self) -> &[Field] {
        if let Shape::Environment(fields) = self.shape() {
            fields
        } else {
            &[]
        }
    }

    /// The type of one of [`Type::fields`].
    pub fn field_type(&self, name: &str) -> Option<Type> {
        field(self.fields(), name).map(|field| field.ty.clone())
    }

    /// The unfolded environment type that an object of this type holds.
    pub fn referent(&self) -> Type {
        if let Shape::Ref(fields) = self.shape() {
            fields.unfolded()
        } else {
            Type::UNKNOWN
        }
    }

    /// Its free name variables.
    pub fn name_variables(&self) -> &[Symbol] {
        &self.summary().variables
    }

    /// Whether it refers to no `mu` or `forall` outside itself.
    pub(crate) fn is_self_contained(&self) -> bool {
        self.summary().loose_recursions == 0 && self.summary().loose_names == 0
    }

    /// Whether it may stand under `ref`.
    pub(crate) fn is_environment(&self) -> bool {
        matches!(
            self.shape(),
            Shape::Environment(_) | Shape::Mu(_) | Shape::Recursion(_) | Shape::Unknown
        )
    }

    /// The limit that it is over, as a message.
    pub(crate) fn over_limit(&self) -> Option<String> {
        let Summary { size, depth, .. } = *self.summary();
        if size > limits::TYPE_SIZE {
            Some(format!(
                "this type has {size} parts, over the type size limit of {}",
                limits::TYPE_SIZE
            ))
        } else if depth > limits::NESTING {
            Some(format!(
                "this type is {depth} levels deep, over the nesting limit of {}",
                limits::NESTING
            ))
        } else {
            None
        }
    }
}

fn fingerprint(shape: &Shape) -> u128 {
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

impl std::fmt::Debug for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&crate::text::brief(self))
    }
}
