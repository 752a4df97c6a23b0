//! Where the machine's read-back starts: at a value, a configuration or a module.

use foldhash::HashMap;
use tenon_lang::Component;
use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Input, NodeId, Output};

use super::opened::Role;
use super::reader::Reader;
use crate::failure::Failure;
use crate::sending::{ReadBack, Sources, write_component};
use crate::vm::object::Resolving;
use crate::vm::operation::SendSite;
use crate::vm::programs::Programs;
use crate::vm::resolve::Payload;
use crate::vm::runtime::Runtime;
use crate::vm::value::Value;

/// `pass` is the last one over the payload.
pub(in crate::vm) fn component(
    runtime: &mut Runtime,
    programs: &Programs,
    payload: &Payload,
    mut pass: Resolving,
    site: &SendSite,
) -> Result<Component, Failure> {
    let mut bill = std::mem::take(&mut pass.bill);
    let heap = &runtime.heap;
    write_component(&site.place, &mut runtime.meter, &mut bill, &mut |writer| {
        let mut reader = Reader {
            heap,
            programs,
            pass: &pass,
            writer,
            sources: Sources::default(),
            own_inputs: HashMap::default(),
            makers: HashMap::default(),
        };
        reader.payload(payload, site.variable.as_ref())
    })
}

impl Reader<'_, '_> {
    fn payload(&mut self, payload: &Payload, via: Option<&Symbol>) -> Result<NodeId, Failure> {
        let body = match payload {
            Payload::Value(value, ty) => self.data(value, ty, via, 0)?,
            Payload::Configuration(closure) => self.configuration(*closure)?,
            Payload::Module(module) => return self.module(*module),
        };
        self.build_items()?;
        self.writer.close(body)
    }

    fn module(&mut self, module: Value) -> Result<NodeId, Failure> {
        let inputs = self.inputs(module)?;
        let outputs = self.outputs(module)?;
        self.build_items()?;
        self.writer.close_module(inputs, outputs)
    }

    fn inputs(&mut self, module: Value) -> Result<Vec<Input>, Failure> {
        let mut inputs = Vec::new();
        for variable in self.heap.module(module)?.sorted_inputs() {
            self.writer.step()?;
            let importer = self.heap.importer(variable)?;
            let called = self.writer.auxiliary_name();
            self.own_inputs.insert(variable, called.clone());
            inputs.push(Input {
                variable: called.into(),
                ty: importer.ty.clone(),
                name: Name::Constant(importer.name.clone()),
                external: importer.external,
            });
        }
        Ok(inputs)
    }

    fn outputs(&mut self, module: Value) -> Result<Vec<Output<NodeId>>, Failure> {
        let mut outputs = Vec::new();
        for (name, output) in self.heap.module(module)?.sorted_outputs() {
            let value = if self.is_shared(&output.definition) {
                self.by_name(output.definition, &output.ty, None)?
            } else {
                self.closure(output.definition, Role::ByName)?
            };
            outputs.push(Output {
                name: Name::Constant(name.clone()),
                at: Default::default(),
                declared: Some(output.ty.clone()),
                value,
            });
        }
        Ok(outputs)
    }
}
