//! Questions about one type that need no comparison with another.

use super::shape::{Field, Shape, Type};
use crate::limits;
use crate::name::Symbol;

/// The field called `name` among sorted fields.
pub fn field<'a>(fields: &'a [Field], name: &str) -> Option<&'a Field> {
    let found = fields.binary_search_by(|field| field.name.as_str().cmp(name));
    found.ok().map(|index| &fields[index])
}

/// The groups of forms that the rules treat alike.
#[derive(PartialEq)]
enum Class {
    /// Its values can be compared with `==`.
    Scalar,
    /// It is an environment type, or may turn out to be one.
    Environment,
    Other,
}

impl Type {
    fn class(&self) -> Class {
        match self.shape() {
            Shape::Int | Shape::Bool | Shape::String | Shape::Unit => Class::Scalar,
            // The body of a `mu` is always an environment type.
            Shape::Environment(_) | Shape::Mu(_) | Shape::Recursion(_) | Shape::Unknown => {
                Class::Environment
            }
            Shape::Never
            | Shape::Function(..)
            | Shape::List(_)
            | Shape::Ref(_)
            | Shape::Frozen(..)
            | Shape::Code(..)
            | Shape::Rebinding { .. }
            | Shape::Forall(..) => Class::Other,
        }
    }

    /// Whether an error has already been reported for whatever has this type.
    pub fn is_unknown(&self) -> bool {
        matches!(self.shape(), Shape::Unknown)
    }

    /// Whether it is `int`, `bool`, `string` or `unit`.
    pub fn is_scalar(&self) -> bool {
        self.class() == Class::Scalar
    }

    /// Whether it may stand under `ref`.
    pub(crate) fn is_environment(&self) -> bool {
        self.class() == Class::Environment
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

    /// How many parts it has, with its aliases written out.
    pub fn size(&self) -> usize {
        self.summary().size as usize
    }

    /// Its free name variables.
    pub fn name_variables(&self) -> &[Symbol] {
        &self.summary().variables
    }

    /// Whether it refers to no `mu` or `forall` outside itself.
    pub(crate) fn is_self_contained(&self) -> bool {
        self.summary().loose_recursions == 0 && self.summary().loose_names == 0
    }

    /// The limit that it is over, as a message.
    pub(crate) fn over_limit(&self) -> Option<String> {
        let size = self.summary().size;
        if size > limits::type_size() {
            return Some(format!(
                "this type has {size} parts, over the type size limit of {}",
                limits::TYPE_SIZE
            ));
        }

        let depth = self.summary().depth;
        if depth > limits::NESTING {
            return Some(format!(
                "this type is {depth} levels deep, over the nesting limit of {}",
                limits::NESTING
            ));
        }
        None
    }
}
