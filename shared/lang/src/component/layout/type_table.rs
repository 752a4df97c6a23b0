//! Types in an encoding: a table in which each stands once, after its parts. All else refers to them by number.

use foldhash::HashMap;

use super::names::{in_written_order, read_name, read_name_set, write_name, write_name_set};
use super::tags::TypeTag;
use super::wire::{Read, Reader, Writer, Written};
use crate::component::error::{Damage, InvalidComponent, NotInFormat};
use crate::component::version::Format;
use crate::limits::{self, deep};
use crate::name::{Name, Symbol};
use crate::types::{Field, Shape, Signature, Type};

/// These have the first numbers without being written.
const BASE_TYPES: [Type; 5] = [Type::INT, Type::BOOL, Type::STRING, Type::UNIT, Type::NEVER];

/// Far more than a term that passes the checker's budget can have.
const TABLE_LIMIT: u32 = 2_000_000;

pub(super) struct TypeWriter {
    pub format: Format,
    numbers: HashMap<Type, u32>,
    entries: Vec<u8>,
}

impl TypeWriter {
    pub fn new(format: Format) -> Self {
        TypeWriter {
            format,
            numbers: HashMap::default(),
            entries: Vec::new(),
        }
    }

    /// Writes the number of `ty`, which joins the table if it is new.
    #[inline]
    pub fn refer(&mut self, out: &mut Writer, ty: &Type) -> Written {
        let number = match BASE_TYPES.iter().position(|base| base == ty) {
            Some(base) => base as u32,
            None => self.number(ty)?,
        };
        out.u32(number);
        Ok(())
    }

    pub fn refer_if_any(&mut self, out: &mut Writer, ty: Option<&Type>) -> Written {
        out.flag(ty.is_some());
        match ty {
            Some(ty) => self.refer(out, ty),
            None => Ok(()),
        }
    }

    fn number(&mut self, ty: &Type) -> Result<u32, NotInFormat> {
        if let Some(known) = self.numbers.get(ty) {
            return Ok(*known);
        }

        // The entry is written aside, because its parts join the table first.
        let mut entry = Writer::default();
        deep(|| self.entry(&mut entry, ty.shape()))?;
        self.entries.extend(entry.0);

        let number = (BASE_TYPES.len() + self.numbers.len()) as u32;
        self.numbers.insert(ty.clone(), number);
        Ok(number)
    }

    fn entry(&mut self, out: &mut Writer, shape: &Shape) -> Written {
        match shape {
            Shape::Function(argument, result) => {
                out.tag(TypeTag::Function);
                self.refer(out, argument)?;
                self.refer(out, result)?;
            }
            Shape::List(element) => {
                out.tag(TypeTag::List);
                self.refer(out, element)?;
            }
            Shape::Ref(fields) => {
                out.tag(TypeTag::Ref);
                self.refer(out, fields)?;
            }
            Shape::Environment(fields) => {
                out.tag(TypeTag::Environment);
                self.fields(out, fields)?;
            }
            Shape::Frozen(variables, result) => {
                out.tag(TypeTag::Frozen);
                self.by_symbol(out, variables)?;
                self.refer(out, result)?;
            }
            Shape::Code(open, result) => {
                out.tag(TypeTag::Code);
                self.signature(out, open)?;
                self.refer(out, result)?;
            }
            Shape::Rebinding {
                open,
                defined,
                closed,
            } => {
                out.tag(TypeTag::Rebinding);
                self.signature(out, open)?;
                self.signature(out, defined)?;
                out.flag(*closed);
            }
            Shape::Forall(distinct, body) => {
                out.tag(TypeTag::Forall);
                write_name_set(out, distinct);
                self.refer(out, body)?;
            }
            Shape::Mu(body) => {
                out.tag(TypeTag::Mu);
                self.refer(out, body)?;
            }
            Shape::Recursion(index) => {
                out.tag(TypeTag::Recursion);
                out.u32(*index);
            }

            Shape::Tuple(parts) => {
                out.tag_in(self.format, TypeTag::Tuple)?;
                out.length(parts.len());
                for part in parts {
                    self.refer(out, part)?;
                }
            }
            Shape::Variant(tags) => {
                out.tag_in(self.format, TypeTag::Variant)?;
                self.by_symbol(out, tags)?;
            }
            Shape::OpenEnvironment(fields) => {
                out.tag_in(self.format, TypeTag::OpenEnvironment)?;
                self.fields(out, fields)?;
            }
            Shape::Generic(body) => {
                out.tag_in(self.format, TypeTag::Generic)?;
                self.refer(out, body)?;
            }
            Shape::Parameter(index) => {
                out.tag_in(self.format, TypeTag::Parameter)?;
                out.u32(*index);
            }
            Shape::Variable(variable) => {
                out.tag_in(self.format, TypeTag::Variable)?;
                out.text(variable);
            }

            // The base types have numbers, but no entries.
            Shape::Int
            | Shape::Bool
            | Shape::String
            | Shape::Unit
            | Shape::Never
            | Shape::Unknown => return Err(NotInFormat),
        }
        Ok(())
    }

    fn fields(&mut self, out: &mut Writer, fields: &[Field]) -> Written {
        out.length(fields.len());
        for Field { name, optional, ty } in fields {
            out.text(name);
            out.flag(*optional);
            self.refer(out, ty)?;
        }
        Ok(())
    }

    fn by_symbol(&mut self, out: &mut Writer, entries: &[(Symbol, Type)]) -> Written {
        out.length(entries.len());
        for (key, ty) in entries {
            out.text(key);
            self.refer(out, ty)?;
        }
        Ok(())
    }

    fn signature(&mut self, out: &mut Writer, signature: &[(Name, Type)]) -> Written {
        out.length(signature.len());
        for (name, ty) in in_written_order(signature, |(name, _)| name) {
            write_name(out, name);
            self.refer(out, ty)?;
        }
        Ok(())
    }

    /// The table.
    pub fn finish(self) -> Writer {
        let mut table = Writer::default();
        table.length(self.numbers.len());
        table.0.extend(self.entries);
        table
    }
}

pub(super) struct TypeTable {
    pub format: Format,
    types: Vec<Type>,
    /// A type keeps a list of its parts' free variables, so their number bounds the work of building the table.
    variables_copied: u64,
}

impl TypeTable {
    pub fn read(format: Format, input: &mut Reader) -> Result<TypeTable, InvalidComponent> {
        let count = input.u32()?;
        if count > TABLE_LIMIT {
            let limit = TABLE_LIMIT;
            return Err(Damage::TooManyTypes { count, limit }.into());
        }

        let mut table = TypeTable {
            format,
            types: BASE_TYPES.to_vec(),
            variables_copied: 0,
        };
        for _ in 0..count {
            let ty = Type::new(table.entry(input)?);
            if let Some(excess) = ty.over_limit() {
                return Err(InvalidComponent::Malformed(excess));
            }
            table.types.push(ty);
        }
        Ok(table)
    }

    /// Reads the number of a type that stands by itself, under no `mu` or `forall`.
    #[inline]
    pub fn resolve(&self, input: &mut Reader) -> Read<Type> {
        match self.types.get(input.u32()? as usize) {
            Some(ty) if ty.is_self_contained() => Ok(ty.clone()),
            _ => Err(Damage::MissingType),
        }
    }

    fn entry(&mut self, input: &mut Reader) -> Read<Shape> {
        Ok(match input.tag_in(self.format)? {
            TypeTag::Function => Shape::Function(self.part(input)?, self.part(input)?),
            TypeTag::List => Shape::List(self.part(input)?),
            TypeTag::Ref => Shape::Ref(self.part_that(input, Type::is_environment)?),
            TypeTag::Environment => Shape::Environment(input.list(|input| self.field(input))?),
            TypeTag::Frozen => Shape::Frozen(self.by_symbol(input)?, self.part(input)?),
            TypeTag::Code => Shape::Code(self.signature(input)?, self.part(input)?),
            TypeTag::Rebinding => Shape::Rebinding {
                open: self.signature(input)?,
                defined: self.signature(input)?,
                closed: input.flag()?,
            },
            TypeTag::Forall => Shape::Forall(read_name_set(input)?, self.part(input)?),
            // Unfolding `mu t . t` would never end.
            TypeTag::Mu => Shape::Mu(self.part_that(input, Type::can_be_recursive)?),
            TypeTag::Recursion => Shape::Recursion(input.u32()?),

            TypeTag::Tuple => Shape::Tuple(at_least(2, input.list(|input| self.part(input))?)?),
            TypeTag::Variant => Shape::Variant(at_least(1, self.by_symbol(input)?)?),
            TypeTag::OpenEnvironment => {
                Shape::OpenEnvironment(input.list(|input| self.field(input))?)
            }
            TypeTag::Generic => Shape::Generic(self.part_that(input, Type::can_be_generic)?),
            TypeTag::Parameter => Shape::Parameter(input.u32()?),
            TypeTag::Variable => Shape::Variable(input.symbol()?),
        })
    }

    fn part_that(&mut self, input: &mut Reader, is_allowed: fn(&Type) -> bool) -> Read<Type> {
        let part = self.part(input)?;
        if !is_allowed(&part) {
            return Err(Damage::ImpossibleType);
        }
        Ok(part)
    }

    fn by_symbol(&mut self, input: &mut Reader) -> Read<Vec<(Symbol, Type)>> {
        input.list(|input| Ok((input.symbol()?, self.part(input)?)))
    }

    fn field(&mut self, input: &mut Reader) -> Read<Field> {
        Ok(Field {
            name: input.symbol()?,
            optional: input.flag()?,
            ty: self.part(input)?,
        })
    }

    fn signature(&mut self, input: &mut Reader) -> Read<Signature> {
        input.list(|input| Ok((read_name(input)?, self.part(input)?)))
    }

    fn part(&mut self, input: &mut Reader) -> Read<Type> {
        let number = input.u32()? as usize;
        let ty = self.types.get(number).ok_or(Damage::MissingType)?;

        let names = ty.name_variables().len();
        let types = ty.type_variables().len();
        self.variables_copied += (names + types) as u64;
        if self.variables_copied > limits::type_steps()
            || names.max(types) > limits::NESTING as usize
        {
            return Err(Damage::TooManyNameVariables);
        }
        Ok(ty.clone())
    }
}

fn at_least<T>(count: usize, parts: Vec<T>) -> Read<Vec<T>> {
    if parts.len() < count {
        return Err(Damage::ImpossibleType);
    }
    Ok(parts)
}
