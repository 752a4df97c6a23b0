//! The state of one read-back: the term so far, its items, and its fresh variables.

use foldhash::{HashMap, HashSet};
use petgraph::graph::{DiGraph, NodeIndex};
use tenon_lang::limits;
use tenon_lang::name::Symbol;
use tenon_lang::source::Place;
use tenon_lang::term::{Binding, BindingForm, Definition, Kind, NodeId, Term, Unary};
use tenon_lang::types::{Relations, Type};

use super::closure::{Opened, Role};
use crate::failure::Failure;
use crate::vm::heap::Heap;
use crate::vm::programs::Programs;
use crate::vm::value::Value;

/// What an item is made from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Source {
    /// A value that has no type of its own, as it is seen at one.
    Data(Value, Type),
    Text(Value, Role),
}

pub(super) struct Item {
    source: Source,
    ty: Type,
    /// The variable that it was first reached through, for messages.
    via: Option<Symbol>,
    /// Filled in when its turn comes.
    value: Option<NodeId>,
}

/// `!item`, which becomes plain `item` if both ends are locals of one module.
pub(super) struct ForcedUse {
    pub node: NodeId,
    pub user: NodeIndex,
    pub item: NodeIndex,
}

pub(super) struct Reader<'a> {
    pub heap: &'a Heap,
    programs: &'a Programs,
    /// The values that the payload reaches more than once.
    pub shared: &'a HashSet<Value>,
    pub relations: Relations,

    pub term: Term,
    /// The place of the `send`, for the expressions that have none of their own.
    place: &'a Place,
    /// The length of all string literals in the term.
    pub text_bytes: usize,

    /// An edge goes from an item to each that it refers to. The first node, which is no item, is the payload.
    pub items: DiGraph<Option<Item>, ()>,
    known: HashMap<Source, NodeIndex>,
    /// The item whose expression is being built.
    current: NodeIndex,
    pub forced: Vec<ForcedUse>,
    /// The variables for the inputs of the module that is sent.
    pub own_inputs: HashMap<Value, Symbol>,

    /// Fresh variables are `_v`, this many underscores, and a number.
    underscores: usize,
    /// As many as would keep them apart from every binder in the texts that have been copied.
    pub underscores_needed: usize,
    /// How many fresh variables there are that are no items.
    auxiliaries: usize,
}

impl<'a> Reader<'a> {
    pub fn new(
        heap: &'a Heap,
        programs: &'a Programs,
        shared: &'a HashSet<Value>,
        place: &'a Place,
        underscores: usize,
    ) -> Self {
        let mut items = DiGraph::default();
        let payload = items.add_node(None);
        Reader {
            heap,
            programs,
            shared,
            relations: Relations::default(),
            term: Term::default(),
            place,
            text_bytes: 0,
            items,
            known: HashMap::default(),
            current: payload,
            forced: Vec::new(),
            own_inputs: HashMap::default(),
            underscores,
            underscores_needed: 0,
            auxiliaries: 0,
        }
    }

    pub fn open(&self, closure: Value) -> Result<Opened<'a>, Failure> {
        Opened::new(self.heap, self.programs, closure)
    }

    /// The item made from `source`, which the current one now refers to.
    pub fn item(&mut self, source: Source, via: Option<&Symbol>) -> Result<NodeIndex, Failure> {
        let index = match self.known.get(&source) {
            Some(known) => *known,
            None => self.new_item(source, via)?,
        };
        self.items.add_edge(self.current, index, ());
        Ok(index)
    }

    fn new_item(&mut self, source: Source, via: Option<&Symbol>) -> Result<NodeIndex, Failure> {
        let ty = match &source {
            Source::Data(_, ty) => ty.clone(),
            Source::Text(closure, role) => self.open(*closure)?.ty(*role),
        };
        let index = self.items.add_node(Some(Item {
            source: source.clone(),
            ty,
            via: via.cloned(),
            value: None,
        }));
        self.known.insert(source, index);
        Ok(index)
    }

    /// Builds the expression of each item, which may add more. No item's waits on another's, so nothing recurses.
    pub fn build_items(&mut self) -> Result<(), Failure> {
        let mut index = NodeIndex::new(1);
        while let Some(Some(item)) = self.items.node_weight(index) {
            let source = item.source.clone();
            let via = item.via.clone();

            self.current = index;
            let value = match source {
                Source::Data(value, ty) => self.spell_out(value, &ty, via.as_ref(), 0)?,
                Source::Text(closure, role) => self.text(closure, role)?,
            };
            if let Some(item) = &mut self.items[index] {
                item.value = Some(value);
            }

            index = NodeIndex::new(index.index() + 1);
        }
        Ok(())
    }

    pub fn is_item(&self, index: NodeIndex) -> bool {
        self.items[index].is_some()
    }

    pub fn is_by_name(&self, index: NodeIndex) -> bool {
        let item = self.items[index].as_ref();
        item.is_some_and(|item| matches!(item.source, Source::Text(_, Role::ByName)))
    }

    /// `item: type = expression`, once that has been built.
    pub fn definition(&self, index: NodeIndex) -> Result<Definition<NodeId>, Failure> {
        let item = self.items[index].as_ref().ok_or(Failure::IllTyped)?;
        Ok(Definition {
            variable: self.item_name(index).into(),
            declared: Some(item.ty.clone()),
            value: item.value.ok_or(Failure::IllTyped)?,
        })
    }

    /// A use of an item, at exactly the type `wanted`.
    pub fn refer(&mut self, index: NodeIndex, wanted: &Type) -> NodeId {
        let mut node = self.add(Kind::Variable(self.item_name(index)));
        if self.is_by_name(index) {
            node = self.add(Kind::Unary(Unary::RunCode, node));
            self.forced.push(ForcedUse {
                node,
                user: self.current,
                item: index,
            });
        }

        let item = self.items[index].as_ref();
        if item.is_some_and(|item| item.ty == *wanted) {
            return node;
        }
        self.add(Kind::Ascribe(node, wanted.clone()))
    }

    pub fn item_name(&self, index: NodeIndex) -> Symbol {
        let padding = self.underscores;
        smol_str::format_smolstr!("_v{:_<padding$}{}", "", index.index())
    }

    /// A fresh variable that is no item. Its number starts with 0, as no item's does.
    pub fn auxiliary_name(&mut self) -> Symbol {
        self.auxiliaries += 1;
        let padding = self.underscores;
        smol_str::format_smolstr!("_v{:_<padding$}0{}", "", self.auxiliaries)
    }

    /// Notes a binder of a copied text, which must not capture a fresh variable.
    pub fn avoid(&mut self, binder: &str) {
        // The cap keeps one long binder from making every fresh variable as long.
        const MOST_UNDERSCORES: usize = 255;

        if let Some(rest) = binder.strip_prefix("_v") {
            let underscores = rest.len() - rest.trim_start_matches('_').len();
            let needed = (underscores + 1).min(MOST_UNDERSCORES);
            self.underscores_needed = self.underscores_needed.max(needed);
        }
    }

    /// Stops a read-back whose term could not be sent, before it takes all memory.
    pub fn check_size(&self) -> Result<(), Failure> {
        if self.term.nodes().len() > limits::TERM_NODES || self.text_bytes > limits::SIZE {
            return Err(Failure::TooLargeToSend);
        }
        Ok(())
    }

    pub fn add(&mut self, kind: Kind<NodeId>) -> NodeId {
        self.term.add(kind, self.place)
    }

    /// `<<| body>>`.
    pub fn closed_code(&mut self, body: NodeId) -> NodeId {
        self.add(Kind::Code(Vec::new(), body))
    }

    pub fn block(&mut self, bindings: Vec<Binding<NodeId>>, body: NodeId) -> NodeId {
        if bindings.is_empty() {
            return body;
        }
        self.add(Kind::Block(bindings, body))
    }
}

pub(super) fn binding(
    form: BindingForm,
    variable: Symbol,
    declared: Option<Type>,
    value: NodeId,
) -> Binding<NodeId> {
    let definition = Definition {
        variable: variable.into(),
        declared,
        value,
    };
    Binding { form, definition }
}
