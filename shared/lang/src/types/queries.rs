//! Questions about one type that need no comparison with another.

use super::shape::{Field, Shape, Type};
use super::summary::Holds;
use crate::limits;
use crate::name::Symbol;

/// The field called `name` among sorted fields.
pub fn field<'a>(fields: &'a [Field], name: &str) -> Option<&'a Field> {
    let found = fields.binary_search_by(|field| field.name.as_str().cmp(name));
    found.ok().map(|index| &fields[index])
}

impl Type {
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

    /// Whether it is a `forall` of a type.
    pub fn is_generic(&self) -> bool {
        matches!(self.shape(), Shape::Generic(_))
    }

    /// Whether `==` takes it.
    pub fn is_data(&self) -> bool {
        !self.summary().holds(Holds::Opaque)
    }

    /// Whether no value has it: it is `never`, or cannot do without a part that is.
    pub fn is_empty(&self) -> bool {
        self.summary().is_empty
    }

    /// Whether an open environment type stands anywhere in it, so that a value of it may hold more
    /// than it shows.
    pub fn has_open_environment(&self) -> bool {
        self.summary().holds(Holds::OpenEnvironment)
    }

    pub(crate) fn has_function(&self) -> bool {
        self.summary().holds(Holds::Function)
    }

    /// Whether an error has been reported for some part of it.
    pub(crate) fn has_unknown(&self) -> bool {
        self.summary().holds(Holds::Unknown)
    }

    /// Whether it may stand under `ref`. What the variable of a `mu` stands for is left to
    /// [`super::Relations::well_formed`].
    pub(crate) fn is_environment(&self) -> bool {
        let mut ty = self;
        while let Shape::Mu(body) = ty.shape() {
            ty = body;
        }
        matches!(
            ty.shape(),
            Shape::Environment(_) | Shape::Recursion(_) | Shape::Unknown
        )
    }

    /// Whether it may be the body of a `mu`. A variable may not, as it could be unfolded for ever.
    pub(crate) fn can_be_recursive(&self) -> bool {
        matches!(
            self.shape(),
            Shape::Environment(_)
                | Shape::OpenEnvironment(_)
                | Shape::Variant(_)
                | Shape::Tuple(_)
                | Shape::Mu(_)
        )
    }

    /// Whether it may be the body of a `forall` of a type.
    pub(crate) fn can_be_generic(&self) -> bool {
        matches!(
            self.shape(),
            Shape::Function(..) | Shape::Forall(..) | Shape::Generic(_)
        )
    }

    /// The fields of an environment type, open or closed, that has been unfolded; none for any
    /// other type.
    pub fn fields(&self) -> &[Field] {
        if let Shape::Environment(fields) | Shape::OpenEnvironment(fields) = self.shape() {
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

    /// How many levels it has.
    pub fn depth(&self) -> usize {
        self.summary().depth as usize
    }

    /// Its free name variables.
    pub fn name_variables(&self) -> &[Symbol] {
        &self.summary().variables
    }

    /// Its free type variables.
    pub fn type_variables(&self) -> &[Symbol] {
        &self.summary().type_variables
    }

    /// Whether it refers to no `mu` or `forall` outside itself.
    pub(crate) fn is_self_contained(&self) -> bool {
        let summary = self.summary();
        summary.loose_recursions == 0 && summary.loose_names == 0 && summary.loose_parameters == 0
    }

    /// The limit that it is over, as a message.
    pub fn over_limit(&self) -> Option<String> {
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
