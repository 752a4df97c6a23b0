//! The second half of `send`: from a value on the heap back to a closed, well-typed term.
//!
//! Each shared value, closure and by-name term becomes an *item*: one `let` of a flat chain. Every reference
//! to an item has exactly the static type that the variable in its place had, since a sharper type can
//! break typing. A by-name item is bound as closed code and used with `!`; those that refer to each other
//! become the locals of a configuration.

mod data;
mod text;

use foldhash::{HashMap, HashSet};
use petgraph::graph::{DiGraph, NodeIndex};
use tenon_lang::name::{Name, Symbol};
use tenon_lang::source::Place;
use tenon_lang::term::{
    Binding, BindingForm, Definition, Input, Kind, Module, Node, NodeId, Output, Term, Unary,
};
use tenon_lang::types::{Relations, Type};
use tenon_lang::{Component, Instances, limits};

use self::text::Role;
use super::Machine;
use super::value::Value;
use crate::failure::Failure;

/// What is being sent.
pub(super) enum Cargo {
    Value(Value, Type),
    /// An evaluated module.
    Module(Value),
    /// The closure of a configuration expression.
    Configuration(Value),
}

/// What an item is made from.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Source {
    /// A value that has no type of its own, as it is seen at one.
    Data(Value, Type),
    Text(Value, Role),
}

struct Item {
    source: Source,
    ty: Type,
    /// The variable that it was first reached through, for messages.
    via: Option<Symbol>,
    /// Filled in when its turn comes.
    value: Option<NodeId>,
}

impl Item {
    fn is_by_name(&self) -> bool {
        matches!(self.source, Source::Text(_, Role::ByName))
    }
}

/// `!item`, which becomes plain `item` if both ends are locals of one module.
struct ForcedUse {
    node: NodeId,
    user: NodeIndex,
    item: NodeIndex,
}

struct Reader<'a> {
    machine: &'a Machine,
    shared: &'a HashSet<Value>,
    relations: Relations,
    term: Term,
    /// The place of the `send`, for the expressions that have none of their own.
    place: &'a Place,
    /// An edge goes from an item to each that it refers to. Index 0 stands for the cargo.
    items: DiGraph<Option<Item>, ()>,
    known: HashMap<Source, NodeIndex>,
    /// The item whose expression is being built.
    current: NodeIndex,
    forced: Vec<ForcedUse>,
    /// The variables for the inputs of the module that is sent.
    own_inputs: HashMap<Value, Symbol>,
    /// Fresh variables are `_v`, this many underscores, and a number.
    underscores: usize,
    /// As many as would keep them apart from every binder in the texts that have been copied.
    underscores_needed: usize,
    helpers: usize,
    text_bytes: usize,
}

pub(super) fn component(
    machine: &Machine,
    cargo: &Cargo,
    shared: &HashSet<Value>,
    operand: &Node,
) -> Result<Component, Failure> {
    let mut underscores = 0;
    loop {
        let mut items = DiGraph::default();
        let mut reader = Reader {
            machine,
            shared,
            relations: Relations::default(),
            term: Term::default(),
            place: &operand.place,
            current: items.add_node(None),
            items,
            known: HashMap::default(),
            forced: Vec::new(),
            own_inputs: HashMap::default(),
            underscores,
            underscores_needed: 0,
            helpers: 0,
            text_bytes: 0,
        };
        let root = reader.cargo(
            cargo,
            if let Kind::Variable(variable) = &operand.kind {
                Some(variable)
            } else {
                None
            },
        )?;
        if reader.underscores_needed <= underscores {
            return Component::from_term(reader.term, root, Instances::default())
                .map_err(Failure::Unsendable);
        }
        underscores = reader.underscores_needed;
    }
}

impl Reader<'_> {
    fn cargo(&mut self, cargo: &Cargo, via: Option<&Symbol>) -> Result<NodeId, Failure> {
        let body = match cargo {
            Cargo::Value(value, ty) => self.data(*value, ty, via, 0)?,
            Cargo::Configuration(closure) => self.text(*closure, Role::Configuration)?,
            Cargo::Module(module) => return self.module(*module),
        };
        self.build_items()?;
        let chain = self.chain(&HashSet::default())?;
        Ok(self.block(chain, body))
    }

    fn module(&mut self, module: Value) -> Result<NodeId, Failure> {
        let (machine, mut inputs, mut outputs) = (self.machine, Vec::new(), Vec::new());
        let module = machine.heap.module(module)?;
        for variable in module.sorted_inputs() {
            let (importer, called) = (machine.importer(variable)?, self.helper_name());
            self.own_inputs.insert(variable, called.clone());
            let name = Name::Constant(importer.name.clone());
            inputs.push(Input {
                variable: called.into(),
                ty: importer.ty.clone(),
                name,
                external: importer.external,
            });
        }
        for (name, output) in module.sorted_outputs() {
            let value = match self.shared.contains(&output.definition) {
                true => self.by_name(output.definition, &output.ty, None)?,
                false => self.text(output.definition, Role::ByName)?,
            };
            outputs.push(Output {
                name: Name::Constant(name.clone()),
                at: Default::default(),
                declared: Some(output.ty.clone()),
                value,
            });
        }
        self.build_items()?;

        // Values are made before the module, so what they reach is too. The other by-name items are its locals.
        let is_value = |index: &NodeIndex| {
            self.items[*index]
                .as_ref()
                .is_some_and(|item| !item.is_by_name())
        };
        let mut due: Vec<_> = self.items.node_indices().filter(is_value).collect();
        let mut own: HashSet<_> = self.items.node_indices().collect();
        while let Some(index) = due.pop() {
            if own.remove(&index) {
                due.extend(self.items.neighbors(index));
            }
        }
        let chain = self.chain(&own)?;
        let members: Vec<_> = self
            .items
            .node_indices()
            .skip(1)
            .filter(|index| own.contains(index))
            .collect();
        let locals = members
            .into_iter()
            .map(|index| self.definition(index))
            .collect::<Result<_, _>>()?;
        let literal = self.add(Kind::Module(Box::new(Module {
            inputs,
            outputs,
            locals,
            program: None,
        })));
        Ok(self.block(chain, literal))
    }

    /// The item made from `source`, which the current one now refers to.
    fn item(&mut self, source: Source, via: Option<&Symbol>) -> Result<NodeIndex, Failure> {
        let index = match self.known.get(&source) {
            Some(known) => *known,
            None => {
                let ty = match &source {
                    Source::Data(_, ty) => ty.clone(),
                    Source::Text(closure, role) => self.type_of_text(*closure, *role)?,
                };
                let index = self.items.add_node(Some(Item {
                    source: source.clone(),
                    ty,
                    via: via.cloned(),
                    value: None,
                }));
                *self.known.entry(source).or_insert(index)
            }
        };
        self.items.add_edge(self.current, index, ());
        Ok(index)
    }

    /// Builds the expression of each item, which may add more. No item's waits on another's, so nothing recurses.
    fn build_items(&mut self) -> Result<(), Failure> {
        let mut next = 1;
        while let Some(Some(Item { source, via, .. })) =
            self.items.node_weight(NodeIndex::new(next))
        {
            let (source, via) = (source.clone(), via.clone());
            (self.current, next) = (NodeIndex::new(next), next + 1);
            let value = match source {
                Source::Data(value, ty) => self.spell_out(value, &ty, via.as_ref(), 0)?,
                Source::Text(closure, role) => self.text(closure, role)?,
            };
            self.items[self.current]
                .iter_mut()
                .for_each(|item| item.value = Some(value));
        }
        Ok(())
    }

    fn check_size(&self) -> Result<(), Failure> {
        let is_over =
            self.term.nodes().len() > limits::TERM_NODES || self.text_bytes > limits::SIZE;
        if is_over {
            Err(Failure::too_large_to_send())
        } else {
            Ok(())
        }
    }

    /// The `let`s for all items but `own`, each after those that it refers to.
    fn chain(&mut self, own: &HashSet<NodeIndex>) -> Result<Vec<Binding<NodeId>>, Failure> {
        // The items that share a module with each other; 0 is the module that is sent.
        let mut homes: HashMap<NodeIndex, usize> = own.iter().map(|index| (*index, 0)).collect();
        let mut chain = Vec::new();
        for group in petgraph::algo::kosaraju_scc(&self.items) {
            match group[..] {
                [first, ..] if first.index() == 0 || own.contains(&first) => {}
                [only] if !self.items.contains_edge(only, only) => {
                    let Definition {
                        variable,
                        declared,
                        value,
                    } = self.definition(only)?;
                    let (declared, value) = match self.is_by_name(only) {
                        true => (
                            declared.map(Type::closed_code),
                            self.add(Kind::Code(Vec::new(), value)),
                        ),
                        false => (declared, value),
                    };
                    chain.push(Binding {
                        form: BindingForm::Let,
                        definition: Definition {
                            variable,
                            declared,
                            value,
                        },
                    });
                }
                _ => {
                    homes.extend(group.iter().map(|index| (*index, chain.len() + 1)));
                    self.tie_knot(&group, &mut chain)?;
                }
            }
        }
        for ForcedUse { node, user, item } in std::mem::take(&mut self.forced) {
            if homes
                .get(&user)
                .is_some_and(|home| homes.get(&item) == Some(home))
            {
                self.term
                    .replace(node, Kind::Variable(self.item_name(item)));
            }
        }
        Ok(chain)
    }

    /// `let knot = result [;; a = .., b = .. | {a = <<| a>>, b = <<| b>>}] in let a = knot.a in let b = knot.b`.
    fn tie_knot(
        &mut self,
        group: &[NodeIndex],
        chain: &mut Vec<Binding<NodeId>>,
    ) -> Result<(), Failure> {
        let locals = group
            .iter()
            .map(|index| self.definition(*index))
            .collect::<Result<_, _>>()?;
        let mut fields = Vec::new();
        for index in group {
            let local = self.add(Kind::Variable(self.item_name(*index)));
            let exported = if self.is_by_name(*index) {
                self.add(Kind::Code(Vec::new(), local))
            } else {
                local
            };
            fields.push((self.item_name(*index).into(), exported));
        }
        let program = Some(self.add(Kind::Environment(fields)));
        let configuration = self.add(Kind::Module(Box::new(Module {
            inputs: Vec::new(),
            outputs: Vec::new(),
            locals,
            program,
        })));
        let (knot, value) = (self.helper_name(), self.add(Kind::Result(configuration)));
        chain.push(binding(BindingForm::Let, knot.clone(), None, value));
        for index in group {
            let environment = self.add(Kind::Variable(knot.clone()));
            let value = self.add(Kind::Select(environment, self.item_name(*index)));
            chain.push(binding(
                BindingForm::Let,
                self.item_name(*index),
                None,
                value,
            ));
        }
        Ok(())
    }

    fn is_by_name(&self, index: NodeIndex) -> bool {
        self.items[index].as_ref().is_some_and(Item::is_by_name)
    }

    fn definition(&self, index: NodeIndex) -> Result<Definition<NodeId>, Failure> {
        let Some(Item {
            ty,
            value: Some(value),
            ..
        }) = &self.items[index]
        else {
            return Err(Failure::IllTyped);
        };
        Ok(Definition {
            variable: self.item_name(index).into(),
            declared: Some(ty.clone()),
            value: *value,
        })
    }

    /// A use of an item, at exactly the type `wanted`.
    fn refer(&mut self, index: NodeIndex, wanted: &Type) -> NodeId {
        let mut node = self.add(Kind::Variable(self.item_name(index)));
        if self.is_by_name(index) {
            node = self.add(Kind::Unary(Unary::RunCode, node));
            self.forced.push(ForcedUse {
                node,
                user: self.current,
                item: index,
            });
        }
        let is_exact = self.items[index]
            .as_ref()
            .is_some_and(|item| item.ty == *wanted);
        if is_exact {
            node
        } else {
            self.add(Kind::Ascribe(node, wanted.clone()))
        }
    }

    fn item_name(&self, index: NodeIndex) -> Symbol {
        smol_str::format_smolstr!(
            "_v{:_<width$}{}",
            "",
            index.index(),
            width = self.underscores
        )
    }

    /// A fresh variable that is no item.
    fn helper_name(&mut self) -> Symbol {
        self.helpers += 1;
        smol_str::format_smolstr!(
            "_v{:_<width$}0{}",
            "",
            self.helpers,
            width = self.underscores
        )
    }

    /// Notes a binder of a copied text, which must not capture a fresh variable.
    fn avoid(&mut self, binder: &str) {
        if let Some(rest) = binder.strip_prefix("_v") {
            let underscores = rest.len() - rest.trim_start_matches('_').len();
            self.underscores_needed = self.underscores_needed.max((underscores + 1).min(255));
        }
    }

    fn add(&mut self, kind: Kind<NodeId>) -> NodeId {
        self.term.add(kind, self.place)
    }

    fn block(&mut self, bindings: Vec<Binding<NodeId>>, body: NodeId) -> NodeId {
        if bindings.is_empty() {
            body
        } else {
            self.add(Kind::Block(bindings, body))
        }
    }
}

fn binding(
    form: BindingForm,
    variable: Symbol,
    declared: Option<Type>,
    value: NodeId,
) -> Binding<NodeId> {
    Binding {
        form,
        definition: Definition {
            variable: variable.into(),
            declared,
            value,
        },
    }
}
