//! How a run that has reached a value ends.

use std::fmt::{self, Write};

use tenon_lang::limits::deep;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::{Capped, Quoted};
use tenon_lang::types::Import;

use super::classify::Constructor;
use super::state::Reducer;
use super::store::Role;
use super::tree::{Expr, ModuleId, Tree};
use crate::failure::{Failure, module_outcome};

impl Reducer {
    pub(super) fn outcome(&mut self) -> Result<Outcome, Failure> {
        if let Expr::Module(id) = self.focus.expr() {
            return Ok(self.module_outcome(*id));
        }

        let held = self.bytes();
        let mut write = |out: &mut Capped| write_value(out, &self.focus);
        Ok(Outcome::Value(self.meter.print_result(held, &mut write)?))
    }

    fn module_outcome(&self, id: ModuleId) -> Outcome {
        let module = &self.store.modules[id];
        let mut inputs = Vec::new();
        for entity in &module.variables {
            let entity = &self.store.entities[*entity];
            if let Role::Input { name, external } = &entity.role {
                let import = Import {
                    external: *external,
                    ty: entity.ty.clone(),
                };
                inputs.push((name.clone(), import));
            }
        }
        inputs.sort_by(|a, b| a.0.cmp(&b.0));
        module_outcome(inputs, module.output_types())
    }
}

fn write_value(out: &mut Capped, value: &Tree) -> fmt::Result {
    // Objects are the only core values that source text cannot spell.
    let Some(constructor) = value.constructor() else {
        return out.write_str("<object>");
    };
    let separator = |index| if index == 0 { "" } else { ", " };

    match constructor {
        Constructor::Int(number) => write!(out, "{number}"),
        Constructor::Bool(truth) => write!(out, "{truth}"),
        Constructor::String(text) => write!(out, "{}", Quoted(text)),
        Constructor::Unit => out.write_str("()"),
        Constructor::Function => out.write_str("<fun>"),
        Constructor::Code => out.write_str("<code>"),
        Constructor::Rebinding(_) => out.write_str("<rebinding>"),
        Constructor::Frozen => out.write_str("<frozen>"),
        Constructor::List => {
            out.write_char('[')?;
            for (index, element) in value.elements().iter().enumerate() {
                out.write_str(separator(index))?;
                deep(|| write_value(out, element))?;
            }
            out.write_char(']')
        }
        Constructor::Environment(_) => {
            out.write_char('{')?;
            for (index, (name, field)) in value.fields().iter().enumerate() {
                write!(out, "{}{name} = ", separator(index))?;
                deep(|| write_value(out, field))?;
            }
            out.write_char('}')
        }
    }
}
