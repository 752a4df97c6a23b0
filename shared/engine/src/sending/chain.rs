//! Puts the items in order, as a chain of `let`s.

use foldhash::{HashMap, HashSet};
use tenon_lang::term::{Binding, Kind, Module, NodeId};
use tenon_lang::types::Type;

use super::writer::{ItemId, Writer, definition};
use crate::failure::Failure;

/// The module that an item is a local of.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Sent,
    /// The knot at this position in the chain.
    Knot(usize),
}

impl Writer<'_> {
    /// The `let`s for all items but those `inside` the module that is sent, each after those that it refers to.
    pub(super) fn chain(
        &mut self,
        inside: &HashSet<ItemId>,
    ) -> Result<Vec<Binding<NodeId>>, Failure> {
        let mut owners: HashMap<_, _> = inside.iter().map(|index| (*index, Owner::Sent)).collect();
        let mut chain = std::mem::take(&mut self.prologue);

        // Kosaraju's algorithm does not recurse, and gives each group after those that it refers to.
        for group in petgraph::algo::kosaraju_scc(&self.items) {
            match group[..] {
                [first, ..] if !self.is_item(first) || inside.contains(&first) => {}
                [only] if !self.items.contains_edge(only, only) => {
                    chain.push(self.plain_let(only)?)
                }
                _ => {
                    for index in &group {
                        owners.insert(*index, Owner::Knot(chain.len()));
                    }
                    self.tie_knot(&group, &mut chain)?;
                }
            }
        }

        // A local of a module is evaluated by name as it is, and is no code to run.
        for usage in std::mem::take(&mut self.by_name_uses) {
            if let Some(owner) = owners.get(&usage.user)
                && owners.get(&usage.item) == Some(owner)
            {
                self.term.replace(usage.node, usage.among_locals);
            }
        }
        Ok(chain)
    }

    fn plain_let(&mut self, index: ItemId) -> Result<Binding<NodeId>, Failure> {
        let mut definition = self.definition(index)?;
        if self.is_by_name(index) {
            definition.declared = definition.declared.map(Type::closed_code);
            definition.value = self.closed_code(definition.value);
        }

        Ok(Binding::Let(definition))
    }

    /// `let knot = result [;; a = .., b = .. | {a = <<| a>>, b = <<| b>>}] in let a = knot.a in let b = knot.b`.
    fn tie_knot(
        &mut self,
        group: &[ItemId],
        chain: &mut Vec<Binding<NodeId>>,
    ) -> Result<(), Failure> {
        let mut locals = Vec::with_capacity(group.len());
        let mut fields = Vec::with_capacity(group.len());
        for &index in group {
            locals.push(self.definition(index)?);

            let mut exported = self.add(Kind::Variable(self.item_name(index)));
            if self.is_by_name(index) {
                exported = self.closed_code(exported);
            }
            fields.push((self.item_name(index).into(), exported));
        }

        let program = self.add(Kind::Environment(fields));
        let configuration = self.add(Kind::Module(Box::new(Module {
            inputs: Vec::new(),
            outputs: Vec::new(),
            locals,
            program: Some(program),
        })));
        let knot = self.auxiliary_name();
        let result = self.add(Kind::Result(configuration));
        chain.push(Binding::Let(definition(knot.clone(), None, result)));

        for &index in group {
            let name = self.item_name(index);
            let environment = self.add(Kind::Variable(knot.clone()));
            let field = self.add(Kind::Select(environment, name.clone()));
            chain.push(Binding::Let(definition(name, None, field)));
        }
        Ok(())
    }
}
