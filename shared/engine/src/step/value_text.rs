//! How a run that has reached a value ends.

use tenon_lang::outcome::Outcome;
use tenon_lang::text::Capped;
use tenon_lang::types::Import;

use super::data::Trees;
use super::state::Reducer;
use super::store::Role;
use super::tree::{Expr, ModuleId};
use crate::data;
use crate::failure::{Failure, module_outcome};

impl Reducer {
    pub(super) fn outcome(&mut self) -> Result<Outcome, Failure> {
        if let Expr::Module(id) = self.focus.expr() {
            return Ok(self.module_outcome(*id));
        }

        let ty = self.program_type.clone().unwrap_or_else(|| self.focus.ty());
        let held = self.bytes();
        let mut write = |out: &mut Capped| data::write(&Trees, self.focus.clone(), &ty, out);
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
