//! A header: a table of types, then the component's type, its rows, its instances and, from format 2 on, its powers.

use std::sync::Arc;

use super::interface::{read_component_type, read_rows, write_component_type, write_rows};
use super::type_table::{TypeTable, TypeWriter};
use super::wire::{Read, Reader, Writer};
use crate::component::contents::Header;
use crate::component::error::{Damage, InvalidComponent, NotInFormat};
use crate::component::version::Format;
use crate::instances::{Counts, Instances};

pub fn read_header(format: Format, bytes: &[u8]) -> Result<Header, InvalidComponent> {
    let mut input = Reader(bytes);
    let types = TypeTable::read(format, &mut input)?;
    let header = Header {
        ty: read_component_type(&mut input, &types)?,
        rows: read_rows(&mut input, &types)?.map(Arc::new),
        instances: read_instances(&mut input)?,
    };
    if format >= Format::Two && input.length()? > 0 {
        return Err(Damage::UnknownPowers.into());
    }
    input.finish()?;
    Ok(header)
}

pub fn write_header(format: Format, header: &Header) -> Result<Vec<u8>, NotInFormat> {
    let Header {
        ty,
        rows,
        instances,
    } = header;

    // The table comes first, but is complete only when all that refers to it has been written.
    let mut types = TypeWriter::new(format);
    let mut rest = Writer::default();
    write_component_type(&mut rest, &mut types, ty)?;
    write_rows(&mut rest, &mut types, rows.as_deref())?;
    write_instances(&mut rest, instances);
    if format >= Format::Two {
        // The list of powers, of which this release knows none.
        rest.length(0);
    }

    let mut bytes = types.finish().0;
    bytes.extend(rest.0);
    Ok(bytes)
}

fn read_instances(input: &mut Reader) -> Read<Instances> {
    let mut instances = Instances::default();

    for _ in 0..input.length()? {
        let kind = input.symbol()?;
        let counts = Counts {
            i: input.u64()?,
            o: input.u64()?,
            j: input.u64()?,
            p: input.u64()?,
        };
        instances.counts.insert(kind, counts);
    }

    for _ in 0..input.length()? {
        let kind = input.symbol()?;
        instances.limits.insert(kind, input.u64()?);
    }
    Ok(instances)
}

fn write_instances(out: &mut Writer, Instances { counts, limits }: &Instances) {
    out.length(counts.len());
    for (kind, Counts { i, o, j, p }) in counts {
        out.text(kind);
        for count in [i, o, j, p] {
            out.u64(*count);
        }
    }

    out.length(limits.len());
    for (kind, limit) in limits {
        out.text(kind);
        out.u64(*limit);
    }
}
