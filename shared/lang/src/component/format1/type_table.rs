//! Types in an encoding: a table in which each stands once, after its parts. All else refers to them by number.

use foldhash::HashMap;

use super::names::{in_written_order, read_name, read_name_set, write_name, write_name_set};
use super::tags::TypeTag;
use super::wire::{Read, Reader, Writer, Written};
use crate::component::error::{Damage, InvalidComponent, NotInFormat};
use crate::limits::{self, deep};
use crate::name::Name;
use crate::types::{Field, Shape, Signature, Type};

/// These have the first numbers without being written.
const BASE_TYPES: [Type; 5] = [Type::INT, Type::BOOL, Type::STRING, Type::UNIT, Type::NEVER];

/// Far more than a term that passes the checker's budget can have.
const TABLE_LIMIT: u32 = 2_000_000;

#[derive(Default)]
pub(super) struct TypeWriter {
    numbers: HashMap<Type, u32>,
    entries: Vec<u8>,
}

impl TypeWriter {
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
                out.length(fields.len());
                for Field { name, optional, ty } in fields {
                    out.text(name);
                    out.flag(*optional);
                    self.refer(out, ty)?;
                }
            }
            Shape::Frozen(variables, result) => {
                out.tag(TypeTag::Frozen);
                out.length(variables.len());
                for (variable, ty) in variables {
                    out.text(variable);
                    self.refer(out, ty)?;
                }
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
    types: Vec<Type>,
    /// A type keeps a list of its parts' name variables, so their number bounds the work of building the table.
    variables_copied: u64,
}

impl TypeTable {
    pub fn read(input: &mut Reader) -> Result<TypeTable, InvalidComponent> {
        let count = input.u32()?;
        if count > TABLE_LIMIT {
            let limit = TABLE_LIMIT;
            return Err(Damage::TooManyTypes { count, limit }.into());
        }

        let mut table = TypeTable {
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
        Ok(match input.tag()? {
            TypeTag::Function => Shape::Function(self.part(input)?, self.part(input)?),
            TypeTag::List => Shape::List(self.part(input)?),
            TypeTag::Ref => {
                let fields = self.part(input)?;
                if !matches!(
                    fields.shape(),
                    Shape::Environment(_) | Shape::Mu(_) | Shape::Recursion(_)
                ) {
                    return Err(Damage::ImpossibleType);
                }
                Shape::Ref(fields)
            }
            TypeTag::Environment => Shape::Environment(input.list(|input| self.field(input))?),
            TypeTag::Frozen => Shape::Frozen(
                input.list(|input| Ok((input.symbol()?, self.part(input)?)))?,
                self.part(input)?,
            ),
            TypeTag::Code => Shape::Code(self.signature(input)?, self.part(input)?),
            TypeTag::Rebinding => Shape::Rebinding {
                open: self.signature(input)?,
                defined: self.signature(input)?,
                closed: input.flag()?,
            },
            TypeTag::Forall => Shape::Forall(read_name_set(input)?, self.part(input)?),
            TypeTag::Mu => {
                // Unfolding `mu t . t` would never end.
                let body = self.part(input)?;
                if !matches!(body.shape(), Shape::Environment(_) | Shape::Mu(_)) {
                    return Err(Damage::ImpossibleType);
                }
                Shape::Mu(body)
            }
            TypeTag::Recursion => Shape::Recursion(input.u32()?),
        })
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

        let variables = ty.name_variables().len();
        self.variables_copied += variables as u64;
        if self.variables_copied > limits::type_steps() || variables > limits::NESTING as usize {
            return Err(Damage::TooManyNameVariables);
        }
        Ok(ty.clone())
    }
}
