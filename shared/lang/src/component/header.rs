//! A component's header: all that a receiver looks at before it accepts.

use std::fmt;
use std::sync::Arc;

use super::InvalidComponent;
use super::type_table::{TypeTable, TypeWriter};
use crate::binary;
use crate::instances::Instances;
use crate::rows::Rows;
use crate::types::ComponentType;

#[derive(Clone, Debug)]
pub struct Header {
    pub ty: ComponentType,
    /// The rows of its own `rcv`s, if their extras will be among its outputs.
    pub rows: Option<Arc<Rows>>,
    pub instances: Instances,
}

type Encoded = (ComponentType<u32>, Option<Rows<u32>>, Instances);

impl Header {
    /// Decodes the header at the start of an encoding. The body need not follow.
    pub fn decode(encoding: &[u8]) -> Result<Header, InvalidComponent> {
        let (mut bytes, _) = super::split(encoding)?;
        let types = TypeTable::read(&mut bytes)?;
        let (ty, rows, instances): Encoded = binary::from_bytes(bytes)?;
        let rows = rows
            .map(|rows| rows.try_map(|ty| types.get(ty)))
            .transpose()?
            .map(Arc::new);
        Ok(Header {
            ty: ty.try_map(|ty| types.get(ty))?,
            rows,
            instances,
        })
    }

    pub(super) fn write(&self, bytes: &mut Vec<u8>) {
        let mut types = TypeWriter::default();
        let ty = self.ty.map(|ty| types.number(ty));
        let rows = self
            .rows
            .as_ref()
            .map(|rows| rows.map(|ty| types.number(ty)));
        types.finish(bytes);
        binary::write(bytes, &(ty, rows, &self.instances));
    }

    /// The constraints on its rows, in words.
    pub fn constraints(&self) -> Vec<String> {
        self.rows
            .as_ref()
            .map(|rows| rows.describe())
            .unwrap_or_default()
    }
}

/// The type, with its rows.
impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.ty, &self.rows) {
            (ComponentType::Module(module), Some(rows)) => module.with_rows(&rows.names()).fmt(f),
            (ty, _) => ty.fmt(f),
        }
    }
}
