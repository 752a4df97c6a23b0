//! Types in an encoding: a table in which each stands once, after its parts.

use foldhash::HashMap;

use crate::binary;
use crate::limits::deep;
use crate::types::{Shape, Type};

/// These have the first numbers without being written.
const BASE_TYPES: [Type; 5] = [Type::INT, Type::BOOL, Type::STRING, Type::UNIT, Type::NEVER];

#[derive(Default)]
pub(super) struct TypeWriter {
    numbers: HashMap<Type, u32>,
    bytes: Vec<u8>,
}

impl TypeWriter {
    pub fn number(&mut self, ty: &Type) -> u32 {
        if let Some(base) = BASE_TYPES.iter().position(|base| base == ty) {
            return base as u32;
        }
        if let Some(known) = self.numbers.get(ty) {
            return *known;
        }
        let shape = deep(|| ty.shape().map(|part| self.number(part)));
        binary::write(&mut self.bytes, &shape);
        let number = (BASE_TYPES.len() + self.numbers.len()) as u32;
        self.numbers.insert(ty.clone(), number);
        number
    }

    pub fn finish(self, bytes: &mut Vec<u8>) {
        binary::write(bytes, &(self.numbers.len() as u32));
        bytes.extend(self.bytes);
    }
}

pub(super) struct TypeTable(Vec<Type>);

impl TypeTable {
    /// Far more than a term that passes the checker's budget can have.
    const MOST: u32 = 2_000_000;

    pub fn read(bytes: &mut &[u8]) -> Result<TypeTable, String> {
        let (count, mut table) = (binary::read::<u32>(bytes)?, TypeTable(BASE_TYPES.to_vec()));
        if count > Self::MOST {
            return Err(format!(
                "it has {count} types, over the limit of {}",
                Self::MOST
            ));
        }
        let mut variables = 0;
        for _ in 0..count {
            let shape = binary::read::<Shape<u32>>(bytes)?
                .try_map(|part| table.part(*part, &mut variables))?;
            let is_sound = match &shape {
                Shape::Unknown => false,
                Shape::Ref(fields) => fields.is_environment(),
                Shape::Mu(body) => matches!(body.shape(), Shape::Environment(_) | Shape::Mu(_)),
                _ => true,
            };
            if !is_sound {
                return Err("it has a type that no program has".to_owned());
            }
            let ty = Type::new(shape);
            ty.over_limit().map_or(Ok(()), Err)?;
            table.0.push(ty);
        }
        Ok(table)
    }

    /// A whole keeps a list of its parts' name variables, so their number bounds the work of building it.
    fn part(&self, number: u32, variables: &mut u64) -> Result<Type, String> {
        let ty = self
            .0
            .get(number as usize)
            .ok_or("it refers to a type that is not there")?;
        *variables += ty.name_variables().len() as u64;
        if *variables > crate::limits::TYPE_STEPS
            || ty.name_variables().len() > crate::limits::NESTING as usize
        {
            return Err(crate::types::Relations::exhausted_message());
        }
        Ok(ty.clone())
    }

    /// A type that stands by itself.
    pub fn get(&self, number: &u32) -> Result<Type, String> {
        let ty = self
            .0
            .get(*number as usize)
            .filter(|ty| ty.is_self_contained());
        ty.cloned()
            .ok_or_else(|| "it refers to a type that is not there".to_owned())
    }
}
