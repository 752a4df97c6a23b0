//! The outermost form of what is sent: a value, a configuration or a module, inside the chain of its items.

use foldhash::HashSet;
use petgraph::graph::NodeIndex;
use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Input, Kind, Module, NodeId, Output};
use tenon_lang::{Component, Instances};

use super::closure::Role;
use super::reader::Reader;
use crate::failure::Failure;
use crate::vm::heap::Heap;
use crate::vm::operation::SendSite;
use crate::vm::programs::Programs;
use crate::vm::resolve::Payload;
use crate::vm::value::Value;

/// Every module variable that the payload reaches must have been resolved, and `shared` found on the way.
pub(in crate::vm) fn component(
    heap: &Heap,
    programs: &Programs,
    payload: &Payload,
    shared: &HashSet<Value>,
    site: &SendSite,
) -> Result<Component, Failure> {
    // Which names are fresh is known only once every text has been copied, so a clash means starting again.
    let mut underscores = 0;
    loop {
        let mut reader = Reader::new(heap, programs, shared, &site.place, underscores);
        let root = reader.payload(payload, site.variable.as_ref())?;
        if reader.underscores_needed <= underscores {
            return Component::from_term(reader.term, root, Instances::default())
                .map_err(Failure::Unsendable);
        }
        underscores = reader.underscores_needed;
    }
}

impl Reader<'_> {
    fn payload(&mut self, payload: &Payload, via: Option<&Symbol>) -> Result<NodeId, Failure> {
        let body = match payload {
            Payload::Value(value, ty) => self.data(*value, ty, via, 0)?,
            Payload::Configuration(closure) => self.text(*closure, Role::Configuration)?,
            Payload::Module(module) => return self.module(*module),
        };
        self.build_items()?;

        let chain = self.chain(&HashSet::default())?;
        Ok(self.block(chain, body))
    }

    fn module(&mut self, module: Value) -> Result<NodeId, Failure> {
        let inputs = self.inputs(module)?;
        let outputs = self.outputs(module)?;
        self.build_items()?;

        let inside = self.inside_module();
        let chain = self.chain(&inside)?;
        let mut locals = Vec::new();
        for index in self.items.node_indices() {
            if self.is_item(index) && inside.contains(&index) {
                locals.push(self.definition(index)?);
            }
        }

        let literal = self.add(Kind::Module(Box::new(Module {
            inputs,
            outputs,
            locals,
            program: None,
        })));
        Ok(self.block(chain, literal))
    }

    fn inputs(&mut self, module: Value) -> Result<Vec<Input>, Failure> {
        let mut inputs = Vec::new();
        for variable in self.heap.module(module)?.sorted_inputs() {
            let importer = self.heap.importer(variable)?;
            let called = self.auxiliary_name();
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
            let value = if self.shared.contains(&output.definition) {
                self.by_name(output.definition, &output.ty, None)?
            } else {
                self.text(output.definition, Role::ByName)?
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

    /// The module itself and the items that become its locals. Values were made before the module, so they and
    /// all that they reach stay outside it.
    fn inside_module(&self) -> HashSet<NodeIndex> {
        let mut inside: HashSet<_> = self.items.node_indices().collect();
        let is_value = |index: &NodeIndex| self.is_item(*index) && !self.is_by_name(*index);
        let mut outside: Vec<_> = self.items.node_indices().filter(is_value).collect();
        while let Some(index) = outside.pop() {
            if inside.remove(&index) {
                outside.extend(self.items.neighbors(index));
            }
        }
        inside
    }
}
