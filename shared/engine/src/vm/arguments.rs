//! Name and type arguments while a program runs.
//!
//! A type argument is a word like any other. Most code only passes it on, so nothing is worked out until an
//! operation looks at a type. What that then takes was paid for when the argument was made.

use std::cell::OnceCell;
use std::sync::Arc;

use tenon_lang::name::{NameArguments, Symbol};
use tenon_lang::rows::{Row, Rows};
use tenon_lang::types::{Type, sort_keys};

use super::code::{ABSENT, Location, TypeTemplate};
use super::heap::Heap;
use super::object::{Object, OpenType};
use super::value::Value;
use crate::failure::{Failure, bounded};

/// As an argument, each of these is its position here, and takes no object.
static BASE_TYPES: [Type; 5] = [Type::NEVER, Type::INT, Type::BOOL, Type::STRING, Type::UNIT];

/// The word for a type argument that needs no object.
pub(super) fn base_type(ty: &Type) -> Option<i64> {
    let position = BASE_TYPES.iter().position(|base| base == ty)?;
    Some(position as i64)
}

/// What the name and type variables in some code stand for.
#[derive(Clone, Default)]
pub(super) struct Arguments {
    pub names: NameArguments,
    /// Sorted by variable.
    pub types: Vec<(Symbol, Type)>,
}

impl Arguments {
    /// The type with all of them filled in.
    pub fn fill(&self, ty: &Type) -> Type {
        let ty = ty.filled(&self.names);
        if ty.type_variables().is_empty() {
            return ty;
        }
        ty.with_types(&self.types)
    }

    /// [`Arguments::fill`], for a type that is to leave the job and so must keep to the limits on types.
    pub fn fill_within_limits(&self, ty: &Type) -> Result<Type, Failure> {
        let filled = self.fill(ty);
        if !ty.type_variables().is_empty() {
            bounded(&filled)?;
        }
        Ok(filled)
    }

    /// The first row of a fresh evaluation.
    pub fn first_row(&self, rows: &Arc<Rows>) -> Row {
        let rows = match self.types[..] {
            [] => rows.clone(),
            _ => Arc::new(rows.map(|ty| ty.with_types(&self.types))),
        };
        Row::first(rows, self.names.clone())
    }
}

impl Heap {
    /// What the code with these registers has at `location`.
    pub(super) fn fetch(&self, registers: &[Value], location: Location) -> Value {
        match location {
            Location::Register(register) => registers[register as usize],
            Location::Captured(index) => {
                let running = self.closure(registers[0]).ok();
                let captured = running.and_then(|closure| closure.captures.get(index as usize));
                captured.copied().unwrap_or_default()
            }
        }
    }

    /// Makes a type argument for the code with these registers.
    #[inline(never)]
    pub(super) fn new_type(&mut self, template: &TypeTemplate, registers: &[Value]) -> Value {
        let written = template.written.clone();
        if template.names == ABSENT && template.arguments.is_empty() {
            return self.allocate(Object::Type(written));
        }

        let names = registers.get(template.names as usize);
        let locations = template.arguments.iter();
        let open = OpenType {
            written,
            names: names.copied().unwrap_or_default(),
            arguments: locations.map(|at| self.fetch(registers, *at)).collect(),
            filled: OnceCell::new(),
        };
        self.allocate(Object::OpenType(Box::new(open)))
    }

    /// The closed type that a type argument is.
    pub(super) fn type_argument(&self, argument: Value) -> Result<Type, Failure> {
        if let Some(known) = self.known_type(argument) {
            return Ok(known.clone());
        }

        // Polymorphic recursion makes chains of any length. Each entry says how many of its own arguments
        // have been seen to.
        let mut unfilled = vec![(self.open_type(argument)?, 0)];
        while let Some((open, seen)) = unfilled.pop() {
            let Some(inner) = open.arguments.get(seen) else {
                let filled = self.filled(open)?;
                open.filled.get_or_init(|| filled);
                continue;
            };

            unfilled.push((open, seen + 1));
            if self.known_type(*inner).is_none() {
                unfilled.push((self.open_type(*inner)?, 0));
            }
            // Only ill-typed code can forge a circle.
            if unfilled.len() > self.len() {
                return Err(Failure::IllTyped);
            }
        }
        self.known_type(argument).cloned().ok_or(Failure::IllTyped)
    }

    fn known_type(&self, argument: Value) -> Option<&Type> {
        let Some(object) = self.get(argument) else {
            return BASE_TYPES.get(usize::try_from(argument.0).ok()?);
        };
        if let Object::Type(closed) = object {
            return Some(closed);
        }
        self.open_type(argument).ok()?.filled.get()
    }

    /// Its own arguments must be known.
    fn filled(&self, open: &OpenType) -> Result<Type, Failure> {
        let mut types = Vec::with_capacity(open.arguments.len());
        for (variable, argument) in open.written.type_variables().iter().zip(&open.arguments) {
            let argument = self.known_type(*argument).ok_or(Failure::IllTyped)?;
            types.push((variable.clone(), argument.clone()));
        }
        let named = open.written.filled(self.names(open.names));
        Ok(named.with_types(&types))
    }

    /// The types that these variables stand for, sorted by variable.
    pub(super) fn type_arguments<'a>(
        &self,
        variables: impl Iterator<Item = (&'a Symbol, Value)>,
    ) -> Result<Vec<(Symbol, Type)>, Failure> {
        let mut types = Vec::new();
        for (variable, argument) in variables {
            types.push((variable.clone(), self.type_argument(argument)?));
        }
        sort_keys(&mut types);
        Ok(types)
    }
}
