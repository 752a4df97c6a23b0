//! A function of the prelude or of the library travels by its name, with the arguments that it has so far.

use tenon_lang::name::Symbol;
use tenon_lang::term::{Kind, NodeId};
use tenon_lang::types::{Shape, Type};

use super::data::ReadBack;
use crate::failure::{Failure, bounded};

/// `List.map @int @bool f`.
pub(crate) struct PartlyApplied<V> {
    function: Kind<NodeId>,
    types: Vec<Type>,
    /// Each with the type of its parameter, at which it travels.
    pub arguments: Vec<(V, Type)>,
    /// The type of the whole.
    rest: Type,
}

impl<V> PartlyApplied<V> {
    /// `function`, of the type `ty`, as yet with no argument.
    pub fn new(function: Kind<NodeId>, ty: Type) -> Self {
        PartlyApplied {
            function,
            types: Vec::new(),
            arguments: Vec::new(),
            rest: ty,
        }
    }

    /// Whether its next argument is a type. Those all come first.
    pub fn takes_a_type(&self) -> bool {
        self.rest.is_generic()
    }

    pub fn give_type(&mut self, ty: Type) -> Result<(), Failure> {
        bounded(&ty)?;
        self.rest = self.rest.instantiated(&ty);
        self.types.push(ty);
        Ok(())
    }

    pub fn give_value(&mut self, value: V) -> Result<(), Failure> {
        let Shape::Function(parameter, result) = self.rest.shape() else {
            return Err(Failure::IllTyped);
        };
        self.arguments.push((value, parameter.clone()));
        self.rest = result.clone();
        Ok(())
    }

    /// The application, which does nothing when it is evaluated but hold its arguments.
    pub fn write<'w>(
        self,
        reader: &mut impl ReadBack<'w, Value = V>,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        let mut node = reader.writer().add(self.function);
        for ty in self.types {
            node = reader.writer().add(Kind::TypeApply(node, ty));
        }
        for (value, ty) in &self.arguments {
            let argument = reader.data(value, ty, via, 0)?;
            node = reader.writer().add(Kind::Apply(node, argument));
        }
        Ok(node)
    }
}
