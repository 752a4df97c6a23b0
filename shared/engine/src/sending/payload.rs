//! The outermost form of what is sent: a value, a configuration or a module, inside the chain of its items.

use foldhash::HashSet;
use tenon_lang::source::Place;
use tenon_lang::term::{Input, Kind, Module, NodeId, Output};
use tenon_lang::{Component, Instances};

use super::bill::Bill;
use super::fresh::FreshVariables;
use super::writer::{ItemId, Writer};
use crate::failure::Failure;
use crate::meter::Meter;

/// Checks, encodes and pays for the term that `write` makes, which may be asked to twice.
pub(crate) fn write_component(
    place: &Place,
    meter: &mut Meter,
    bill: &mut Bill,
    write: &mut dyn FnMut(&mut Writer) -> Result<NodeId, Failure>,
) -> Result<Component, Failure> {
    let mut fresh = FreshVariables::default();
    let (term, root) = loop {
        let mut writer = Writer::new(place, fresh, meter, bill);
        let root = write(&mut writer)?;
        writer.step()?;

        // Which names are fresh is known only once every text has been copied.
        match writer.fresh.replacement() {
            Some(others) => fresh = others,
            None => break (writer.term, root),
        }
    };

    let component =
        Component::from_term(term, root, Instances::default()).map_err(Failure::Unsendable)?;
    bill.settle(meter, component.bytes().len())?;
    Ok(component)
}

impl Writer<'_> {
    /// A value or a configuration, after its items, which have all been built.
    pub fn close(&mut self, body: NodeId) -> Result<NodeId, Failure> {
        let chain = self.chain(&HashSet::default())?;
        Ok(self.block(chain, body))
    }

    /// The same for a module, of which some items become locals.
    pub fn close_module(
        &mut self,
        inputs: Vec<Input>,
        outputs: Vec<Output<NodeId>>,
    ) -> Result<NodeId, Failure> {
        let inside = self.inside_module();
        let chain = self.chain(&inside)?;
        let mut locals = Vec::new();
        for id in self.items.node_indices() {
            if self.is_item(id) && inside.contains(&id) {
                locals.push(self.definition(id)?);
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

    /// The module itself and the items that become its locals. Values were made before the module, so they and
    /// all that they reach stay outside it.
    fn inside_module(&self) -> HashSet<ItemId> {
        let mut inside: HashSet<_> = self.items.node_indices().collect();
        let is_value = |id: &ItemId| self.is_item(*id) && !self.is_by_name(*id);
        let mut outside: Vec<_> = self.items.node_indices().filter(is_value).collect();
        while let Some(id) = outside.pop() {
            if inside.remove(&id) {
                outside.extend(self.items.neighbors(id));
            }
        }
        inside
    }
}
