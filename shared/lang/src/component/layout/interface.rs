//! The types of components, and rows. Both stand in headers and in bodies.

use std::ops::Range;

use super::tags::{DemandTag, SortTag};
use super::type_table::{TypeTable, TypeWriter};
use super::wire::{Read, Reader, Writer, Written};
use crate::name::Symbol;
use crate::rows::{Constraint, Demand, Rows};
use crate::source::Place;
use crate::types::{ComponentType, Import, Interface};

pub(super) fn read_component_type(input: &mut Reader, types: &TypeTable) -> Read<ComponentType> {
    Ok(match input.tag()? {
        SortTag::Core => ComponentType::Core(types.resolve(input)?),
        SortTag::Module => ComponentType::Module(Interface {
            inputs: input.list(|input| read_import(input, types))?,
            outputs: input.list(|input| Ok((input.symbol()?, types.resolve(input)?)))?,
            program: input.option(|input| types.resolve(input))?,
        }),
    })
}

fn read_import(input: &mut Reader, types: &TypeTable) -> Read<(Symbol, Import)> {
    let name = input.symbol()?;
    let external = input.flag()?;
    let ty = types.resolve(input)?;
    Ok((name, Import { external, ty }))
}

pub(super) fn write_component_type(
    out: &mut Writer,
    types: &mut TypeWriter,
    ty: &ComponentType,
) -> Written {
    match ty {
        ComponentType::Core(ty) => {
            out.tag(SortTag::Core);
            types.refer(out, ty)
        }
        ComponentType::Module(Interface {
            inputs,
            outputs,
            program,
        }) => {
            out.tag(SortTag::Module);

            out.length(inputs.len());
            for (name, Import { external, ty }) in inputs {
                out.text(name);
                out.flag(*external);
                types.refer(out, ty)?;
            }

            out.length(outputs.len());
            for (name, ty) in outputs {
                out.text(name);
                types.refer(out, ty)?;
            }

            types.refer_if_any(out, program.as_ref())
        }
    }
}

/// The origins of the constraints are left unknown.
pub(super) fn read_rows(input: &mut Reader, types: &TypeTable) -> Read<Option<Rows>> {
    input.option(|input| {
        Ok(Rows {
            count: input.u32()?,
            constraints: input.list(|input| read_constraint(input, types))?,
        })
    })
}

fn read_constraint(input: &mut Reader, types: &TypeTable) -> Read<Constraint> {
    Ok(Constraint {
        name: input.symbol()?,
        demand: match input.tag()? {
            DemandTag::Absent => Demand::Absent,
            DemandTag::Fits => Demand::Fits(types.resolve(input)?),
        },
        rows: input.u32()?..input.u32()?,
        except: input.u32()?..input.u32()?,
        origin: Place::default(),
    })
}

pub(super) fn write_rows(out: &mut Writer, types: &mut TypeWriter, rows: Option<&Rows>) -> Written {
    out.flag(rows.is_some());
    let Some(Rows { count, constraints }) = rows else {
        return Ok(());
    };

    out.u32(*count);
    out.length(constraints.len());
    for constraint in constraints {
        write_constraint(out, types, constraint)?;
    }
    Ok(())
}

fn write_constraint(out: &mut Writer, types: &mut TypeWriter, constraint: &Constraint) -> Written {
    let Constraint {
        name,
        demand,
        rows,
        except,
        origin: _,
    } = constraint;

    out.text(name);
    match demand {
        Demand::Absent => out.tag(DemandTag::Absent),
        Demand::Fits(ty) => {
            out.tag(DemandTag::Fits);
            types.refer(out, ty)?;
        }
    }
    write_range(out, rows);
    write_range(out, except);
    Ok(())
}

fn write_range(out: &mut Writer, range: &Range<u32>) {
    out.u32(range.start);
    out.u32(range.end);
}
