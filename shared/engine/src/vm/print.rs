//! Values as text: a job's result, and `Value.text`.

use tenon_lang::outcome::Outcome;
use tenon_lang::types::{ComponentType, Import, Type};

use super::heap::Heap;
use super::machine::Machine;
use super::runtime::Runtime;
use super::value::Value;
use crate::data;
use crate::failure::{Failure, module_outcome};

impl Machine {
    pub(super) fn outcome(&mut self, value: Value) -> Result<Outcome, Failure> {
        let program = self
            .programs
            .get(self.programs.own)
            .ok_or(Failure::IllTyped)?;
        let ty = match program.ty() {
            ComponentType::Core(ty) => ty,
            ComponentType::Module(interface) => match &interface.program {
                Some(ty) => ty,
                None => return outcome_of_module(&self.runtime.heap, value),
            },
        };
        self.text_of(value, &ty.clone()).map(Outcome::Value)
    }

    /// Prints a value of a closed type, and pays for it.
    pub(super) fn text_of(&mut self, value: Value, ty: &Type) -> Result<String, Failure> {
        let held = self.bytes_held();
        let Runtime { heap, meter } = &mut self.runtime;
        meter.print_result(held, &mut |out| data::write(&*heap, value, ty, out))
    }
}

fn outcome_of_module(heap: &Heap, module: Value) -> Result<Outcome, Failure> {
    let module = heap.module(module)?;
    let mut inputs = Vec::new();
    for variable in module.sorted_inputs() {
        let importer = heap.importer(variable)?;
        let import = Import {
            external: importer.external,
            ty: importer.ty.clone(),
        };
        inputs.push((importer.name.clone(), import));
    }
    Ok(module_outcome(inputs, module.output_types()))
}
