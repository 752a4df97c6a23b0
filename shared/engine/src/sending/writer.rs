//! The term that one read-back is writing, and its items.

use petgraph::graph::{DiGraph, NodeIndex};
use tenon_lang::limits;
use tenon_lang::name::Symbol;
use tenon_lang::source::Place;
use tenon_lang::term::{Binding, Definition, Kind, NodeId, Part, Term, Unary};
use tenon_lang::types::{Relations, Type};

use super::bill::Bill;
use super::fresh::FreshVariables;
use crate::failure::Failure;
use crate::meter::Meter;

/// What an expression counts against the job's memory until it has been sent.
const EXPRESSION_BYTES: usize = 32;

pub(crate) type ItemId = NodeIndex;

pub(super) struct Item {
    ty: Type,
    by_name: bool,
    /// Filled in when its turn comes.
    value: Option<NodeId>,
}

/// A use of a by-name item, which is written differently if both ends are locals of one module.
pub(super) struct ByNameUse {
    pub node: NodeId,
    pub among_locals: Kind<NodeId>,
    pub user: ItemId,
    pub item: ItemId,
}

pub(crate) struct Writer<'a> {
    pub(super) term: Term,
    pub relations: Relations,
    /// The place of the `send`, for the expressions that have none of their own.
    place: &'a Place,
    pub(super) fresh: FreshVariables,

    meter: &'a mut Meter,
    bill: &'a mut Bill,
    paid_expressions: usize,
    /// The length of all string literals in the term.
    text_bytes: usize,

    /// An edge goes from an item to each that it refers to. The first node, which is no item, is the payload.
    pub(super) items: DiGraph<Option<Item>, ()>,
    /// The item whose expression is being built.
    pub(super) current: ItemId,
    pub(super) by_name_uses: Vec<ByNameUse>,
    /// Bindings that refer to no item, and stand before them all.
    pub prologue: Vec<Binding<NodeId>>,
}

/// Expressions.
impl<'a> Writer<'a> {
    pub(super) fn new(
        place: &'a Place,
        fresh: FreshVariables,
        meter: &'a mut Meter,
        bill: &'a mut Bill,
    ) -> Self {
        let mut items = DiGraph::default();
        let payload = items.add_node(None);
        Writer {
            term: Term::default(),
            relations: Relations::default(),
            place,
            fresh,
            meter,
            bill,
            paid_expressions: 0,
            text_bytes: 0,
            items,
            current: payload,
            by_name_uses: Vec::new(),
            prologue: Vec::new(),
        }
    }

    /// Pays for a step, and for the few expressions that have been added since the last. Whatever loops or
    /// recurses calls this at each turn.
    pub fn step(&mut self) -> Result<(), Failure> {
        let expressions = self.term.nodes().len();
        if expressions > limits::TERM_NODES {
            return Err(Failure::TooLargeToSend);
        }

        let unpaid = expressions - self.paid_expressions;
        self.paid_expressions = expressions;
        self.bill.advance(self.meter, unpaid.max(1))?;
        self.meter.hold(unpaid * EXPRESSION_BYTES)
    }

    pub fn add(&mut self, kind: Kind<NodeId>) -> NodeId {
        self.term.add(kind, self.place)
    }

    pub fn add_string(&mut self, text: Symbol) -> Result<NodeId, Failure> {
        self.pay_for_string(&text)?;
        Ok(self.add(Kind::String(text)))
    }

    /// Adds the copy of an expression of a text.
    pub fn add_copy(&mut self, kind: Kind<NodeId>, place: &Place) -> Result<NodeId, Failure> {
        if let Kind::String(text) = &kind {
            self.pay_for_string(text)?;
        }
        kind.visit(|part| {
            if let Part::Binds(binder) = part {
                self.fresh.avoid(binder);
            }
        });
        Ok(self.term.add(kind, place))
    }

    /// The term shares the bytes with the value. They are held once they are encoded.
    fn pay_for_string(&mut self, text: &str) -> Result<(), Failure> {
        self.text_bytes += text.len();
        if self.text_bytes > limits::SIZE {
            return Err(Failure::TooLargeToSend);
        }
        self.bill.advance(self.meter, text.len())
    }

    /// Notes a variable that is bound around a copied text.
    pub fn avoid(&mut self, binder: &str) {
        self.fresh.avoid(binder);
    }

    /// A fresh variable that is no item.
    pub fn auxiliary_name(&mut self) -> Symbol {
        self.fresh.auxiliary()
    }

    pub fn variable(&mut self, name: &Symbol) -> NodeId {
        self.add(Kind::Variable(name.clone()))
    }

    /// `node`, which has the type `own`, at exactly the type `wanted`.
    pub fn at_type(&mut self, node: NodeId, own: &Type, wanted: &Type) -> NodeId {
        if own == wanted {
            return node;
        }
        self.add(Kind::Ascribe(node, wanted.clone()))
    }

    /// `<<| body>>`.
    pub fn closed_code(&mut self, body: NodeId) -> NodeId {
        self.add(Kind::Code(Vec::new(), body))
    }

    /// `!code`.
    pub fn run_code(&mut self, code: NodeId) -> NodeId {
        self.add(Kind::Unary(Unary::RunCode, code))
    }

    /// Takes the ascriptions off the functions of a `let rec`, which needs to see them, and declares their
    /// types itself.
    pub fn bare_recursive_functions(&mut self, copy: &mut Kind<NodeId>) {
        let Kind::Block(bindings, _) = copy else {
            return;
        };
        for binding in bindings {
            let Binding::LetRec(group) = binding else {
                continue;
            };
            for Definition { value, .. } in group {
                if let Kind::Ascribe(function, _) = self.term[*value].kind {
                    self.term.replace(*value, Kind::Unit);
                    *value = function;
                }
            }
        }
    }

    pub fn block(&mut self, bindings: Vec<Binding<NodeId>>, body: NodeId) -> NodeId {
        if bindings.is_empty() {
            return body;
        }
        self.add(Kind::Block(bindings, body))
    }
}

/// Items.
impl Writer<'_> {
    pub(super) fn new_item(&mut self, ty: Type, by_name: bool) -> ItemId {
        self.items.add_node(Some(Item {
            ty,
            by_name,
            value: None,
        }))
    }

    pub(super) fn define_current(&mut self, value: NodeId) {
        if let Some(item) = &mut self.items[self.current] {
            item.value = Some(value);
        }
    }

    pub(super) fn is_item(&self, id: ItemId) -> bool {
        self.items[id].is_some()
    }

    pub(super) fn is_by_name(&self, id: ItemId) -> bool {
        self.items[id].as_ref().is_some_and(|item| item.by_name)
    }

    fn item_type(&self, id: ItemId) -> Type {
        let item = self.items[id].as_ref();
        item.map_or(Type::UNKNOWN, |item| item.ty.clone())
    }

    pub(super) fn item_name(&self, id: ItemId) -> Symbol {
        self.fresh.of_item(id.index())
    }

    /// `item: type = expression`, once that has been built.
    pub(super) fn definition(&self, id: ItemId) -> Result<Definition<NodeId>, Failure> {
        let item = self.items[id].as_ref().ok_or(Failure::IllTyped)?;
        Ok(Definition {
            variable: self.item_name(id).into(),
            declared: Some(item.ty.clone()),
            value: item.value.ok_or(Failure::IllTyped)?,
        })
    }

    /// A use of an item, at exactly the type `wanted`.
    pub fn refer(&mut self, item: ItemId, wanted: &Type) -> NodeId {
        self.items.add_edge(self.current, item, ());
        let name = self.item_name(item);
        let mut node = self.variable(&name);
        if self.is_by_name(item) {
            node = self.run_code(node);
            self.note_by_name_use(item, node, Kind::Variable(name));
        }
        self.at_type(node, &self.item_type(item), wanted)
    }

    /// Closed code that evaluates a by-name item, at exactly the code type `wanted`. That is what the item
    /// is bound as, so it needs no `<<| !item>>` around it.
    pub fn refer_as_code(&mut self, item: ItemId, wanted: &Type) -> NodeId {
        self.items.add_edge(self.current, item, ());
        let name = self.item_name(item);
        let as_local = self.variable(&name);
        let node = self.variable(&name);
        self.note_by_name_use(item, node, Kind::Code(Vec::new(), as_local));
        self.at_type(node, &Type::closed_code(self.item_type(item)), wanted)
    }

    fn note_by_name_use(&mut self, item: ItemId, node: NodeId, among_locals: Kind<NodeId>) {
        self.by_name_uses.push(ByNameUse {
            node,
            among_locals,
            user: self.current,
            item,
        });
    }
}

pub(crate) fn definition(
    variable: Symbol,
    declared: Option<Type>,
    value: NodeId,
) -> Definition<NodeId> {
    Definition {
        variable: variable.into(),
        declared,
        value,
    }
}
