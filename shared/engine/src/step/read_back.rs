//! From a value to a closed component: the reducer's trees as [`crate::sending`] sees them.
//!
//! Substitution has put values and terms for the variables of a text. Each comes out again as an item,
//! so that it is built once and nothing nests more deeply than its source did.

use foldhash::HashMap;
use tenon_lang::Component;
use tenon_lang::limits::deep;
use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Binary, Binding, Input, Kind, NodeId, Output};
use tenon_lang::types::Type;

use super::pass::{Pass, Shared, is_substituted_value, partly_applied};
use super::store::{Role, Store};
use super::tree::{EntityId, Expr, ModuleId, Tree};
use crate::failure::Failure;
use crate::meter::Meter;
use crate::sending::{
    BindersApart, ItemId, ReadBack, Source, Sources, Writer, definition, pin_operands,
    write_component,
};

/// `pass` has gone over all of `value`, and found a definition for each variable.
pub(super) fn read_back(
    value: &Tree,
    store: &Store,
    mut pass: Pass,
    meter: &mut Meter,
) -> Result<Component, Failure> {
    let mut bill = std::mem::take(&mut pass.bill);
    write_component(&value.node.place, meter, &mut bill, &mut |writer| {
        let mut reader = Reader {
            store,
            pass: &pass,
            writer,
            sources: Sources::default(),
            own_inputs: HashMap::default(),
        };
        reader.payload(value)
    })
}

/// What an item that is no plain data is made from.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Text {
    /// A function, a frozen term, code or a rebinding.
    Value(Shared),
    /// A term that is evaluated at each use, as it is seen at a type.
    ByName(Shared, Type),
}

struct Reader<'a, 'w> {
    store: &'a Store,
    pass: &'a Pass,
    writer: &'a mut Writer<'w>,
    sources: Sources<Shared, Text>,
    /// The variables for the inputs of the module that is sent.
    own_inputs: HashMap<EntityId, Symbol>,
}

/// The state of the copying of one text.
#[derive(Default)]
struct Surroundings {
    apart: BindersApart,
    /// The `def`s that it uses, which go before it.
    defs: Vec<Binding<NodeId>>,
    /// If it is open code, the open terms that have been put for its variables, as code before its body.
    open_terms: Vec<Binding<NodeId>>,
    /// What those bindings call each.
    names: HashMap<Shared, Symbol>,
}

impl<'w> ReadBack<'w> for Reader<'_, 'w> {
    type Value = Shared;
    type Text = Text;

    fn writer(&mut self) -> &mut Writer<'w> {
        self.writer
    }

    fn sources(&mut self) -> &mut Sources<Shared, Text> {
        &mut self.sources
    }

    fn is_shared(&self, value: &Shared) -> bool {
        self.pass.reached_twice(value)
    }

    fn int(&self, value: &Shared) -> Result<i64, Failure> {
        value.0.int()
    }

    fn bool(&self, value: &Shared) -> Result<bool, Failure> {
        value.0.bool()
    }

    fn string(&self, value: &Shared) -> Result<Symbol, Failure> {
        value.0.string().cloned()
    }

    fn is_empty_list(&self, list: &Shared) -> bool {
        matches!(list.0.kind(), Some(Kind::List(elements)) if elements.is_empty())
    }

    fn front(&self, list: &Shared, elements: &mut Vec<Shared>) -> Option<Shared> {
        if let Some(Kind::Binary(Binary::Cons, head, tail)) = list.0.kind() {
            elements.push(Shared(head.clone()));
            return Some(Shared(tail.clone()));
        }
        elements.extend(list.0.elements().into_iter().map(Shared));
        None
    }

    fn fields(&self, environment: &Shared) -> Result<Vec<(Symbol, Shared)>, Failure> {
        let fields = environment.0.fields().into_iter();
        Ok(fields.map(|(name, value)| (name, Shared(value))).collect())
    }

    fn parts(&self, tuple: &Shared) -> Result<Vec<Shared>, Failure> {
        let Some(Kind::Tuple(parts)) = tuple.0.kind() else {
            return Err(Failure::IllTyped);
        };
        Ok(parts.iter().cloned().map(Shared).collect())
    }

    fn tagged(&self, variant: &Shared) -> Result<(Symbol, Shared), Failure> {
        let Some(Kind::Tag(tag, payload)) = variant.0.kind() else {
            return Err(Failure::IllTyped);
        };
        Ok((tag.clone(), Shared(payload.clone())))
    }

    fn behaviour(
        &mut self,
        value: &Shared,
        ty: &Type,
        via: Option<&Symbol>,
    ) -> Result<NodeId, Failure> {
        // `<<| x>>` is how a recursive definition arrives, which must not gain a layer when it is sent on.
        if let Some(Kind::Code(open, body)) = value.0.kind()
            && let Expr::Entity(entity) = body.expr()
            && open.is_empty()
        {
            let item = self.entity_item(*entity, via)?;
            return Ok(self.writer.refer_as_code(item, ty));
        }

        let own = value.0.node.typing.core().ok_or(Failure::IllTyped)?;
        let item = self.item(Source::Text(Text::Value(value.clone())), own, false, via);
        Ok(self.writer.refer(item, ty))
    }

    fn write_text(&mut self, text: &Text, via: Option<&Symbol>) -> Result<NodeId, Failure> {
        match text {
            Text::Value(value) => match partly_applied(&value.0)? {
                Some(applied) => applied.write(self, via),
                None => self.text(&value.0),
            },
            Text::ByName(term, _) => self.definition(&term.0),
        }
    }
}

/// The payload and its items.
impl Reader<'_, '_> {
    fn payload(&mut self, payload: &Tree) -> Result<NodeId, Failure> {
        if let Expr::Module(id) = payload.expr() {
            return self.module(*id);
        }

        let body = match payload.core_type() {
            Some(ty) => self.data(&Shared(payload.clone()), &ty, payload.via.as_ref(), 0)?,
            None => self.text(payload)?,
        };
        self.build_items()?;
        self.writer.close(body)
    }

    /// Its locals travel as items, so one that no output reaches does not.
    fn module(&mut self, id: ModuleId) -> Result<NodeId, Failure> {
        let inputs = self.inputs(id)?;

        let mut defined: Vec<_> = self.store.modules[id].outputs.iter().collect();
        defined.sort_by_key(|(name, _)| name);
        let mut outputs = Vec::new();
        for (name, definition) in defined {
            let ty = definition.ty();
            let value = if self.pass.reached_twice(&Shared(definition.clone())) {
                let item = self.by_name_item(definition, &ty, None);
                self.writer.refer(item, &ty)
            } else {
                self.definition(definition)?
            };
            outputs.push(Output {
                name: Name::Constant(name.clone()),
                at: Default::default(),
                declared: Some(ty),
                value,
            });
        }

        self.build_items()?;
        self.writer.close_module(inputs, outputs)
    }

    fn inputs(&mut self, module: ModuleId) -> Result<Vec<Input>, Failure> {
        let mut importers = Vec::new();
        for id in &self.store.modules[module].variables {
            self.writer.step()?;
            if let Role::Input { name, external } = &self.store.entities[*id].role {
                importers.push((name, *id, *external));
            }
        }
        importers.sort();

        let mut inputs = Vec::new();
        for (name, id, external) in importers {
            let called = self.writer.auxiliary_name();
            self.own_inputs.insert(id, called.clone());
            inputs.push(Input {
                variable: called.into(),
                ty: self.store.entities[id].ty.clone(),
                name: Name::Constant(name.clone()),
                external,
            });
        }
        Ok(inputs)
    }

    fn by_name_item(&mut self, term: &Tree, ty: &Type, via: Option<&Symbol>) -> ItemId {
        let text = Text::ByName(Shared(term.clone()), ty.clone());
        self.item(Source::Text(text), ty, true, via)
    }

    fn entity_item(&mut self, id: EntityId, via: Option<&Symbol>) -> Result<ItemId, Failure> {
        let definition = self.store.definition(id).ok_or(Failure::IllTyped)?;
        Ok(self.by_name_item(definition, &self.store.entities[id].ty, via))
    }
}

/// Copying texts. The type of a whole one is declared where it is bound, so it needs no ascription.
impl Reader<'_, '_> {
    /// A term that is evaluated at each use. It may be no more than a variable.
    fn definition(&mut self, term: &Tree) -> Result<NodeId, Failure> {
        match self.closed_stand_in(term)? {
            Some(node) => Ok(node),
            None => self.text(term),
        }
    }

    fn text(&mut self, text: &Tree) -> Result<NodeId, Failure> {
        let mut around = Surroundings::default();
        let literal = if let Some(Kind::Code(open, body)) = text.kind() {
            let body = self.part(body, &mut around)?;
            let body = self
                .writer
                .block(std::mem::take(&mut around.open_terms), body);
            let code = Kind::Code(open.clone(), body);
            self.writer.add_copy(code, &text.node.place)?
        } else {
            self.own_form(text, &mut around)?
        };
        Ok(self.writer.block(around.defs, literal))
    }

    /// A part of a text, at exactly the type that it is seen as.
    fn part(&mut self, tree: &Tree, around: &mut Surroundings) -> Result<NodeId, Failure> {
        if let Some(node) = self.closed_stand_in(tree)? {
            return Ok(node);
        }

        let was_substituted = tree.via.is_some() && !matches!(tree.kind(), Some(Kind::Variable(_)));
        let node = if !was_substituted {
            deep(|| self.own_form(tree, around))?
        } else if tree.node.free.is_empty() {
            let item = self.by_name_item(tree, &tree.ty(), tree.via.as_ref());
            return Ok(self.writer.refer(item, &tree.ty()));
        } else {
            deep(|| self.open_term(tree, around))?
        };

        // A rewritten term may have a sharper type than the one that it stands at.
        let Some(ty) = &tree.seen_as else {
            return Ok(node);
        };
        let ascribed = Kind::Ascribe(node, around.apart.ty(ty));
        self.writer.add_copy(ascribed, &tree.node.place)
    }

    /// What stands for a value, a field that is selected from one, or a variable of a module.
    fn closed_stand_in(&mut self, tree: &Tree) -> Result<Option<NodeId>, Failure> {
        self.writer.step()?;

        if let Expr::Entity(id) = tree.expr() {
            let own = &self.store.entities[*id].ty;
            if let Some(input) = self.own_inputs.get(id) {
                let usage = self.writer.variable(input);
                return Ok(Some(self.writer.at_type(usage, own, &tree.ty())));
            }
            let item = self.entity_item(*id, tree.via.as_ref())?;
            return Ok(Some(self.writer.refer(item, &tree.ty())));
        }

        let value = if is_substituted_value(tree) {
            tree
        } else if let Some(field) = self.pass.selected_by(tree) {
            field
        } else {
            return Ok(None);
        };
        self.value(&Shared(value.clone()), &tree.ty(), value.via.as_ref())
            .map(Some)
    }

    /// `!code`, for a term that uses the variables of the code that it was substituted into.
    fn open_term(&mut self, term: &Tree, around: &mut Surroundings) -> Result<NodeId, Failure> {
        let key = Shared(term.clone());
        let called = match around.names.get(&key) {
            Some(known) => known.clone(),
            None => {
                let body = self.own_form(term, around)?;
                let code = self.writer.closed_code(body);
                let called = self.writer.auxiliary_name();
                let bound = Binding::Let(definition(called.clone(), None, code));
                around.open_terms.push(bound);
                around.names.insert(key, called.clone());
                called
            }
        };
        let code = self.writer.variable(&called);
        Ok(self.writer.run_code(code))
    }

    fn def(&mut self, module: &Tree, around: &mut Surroundings) -> Result<NodeId, Failure> {
        let key = Shared(module.clone());
        if let Some(known) = around.names.get(&key) {
            return Ok(self.writer.variable(known));
        }

        let copy = deep(|| self.own_form(module, around))?;
        let called = self.writer.auxiliary_name();
        let bound = Binding::Def(definition(called.clone(), None, copy));
        around.defs.push(bound);
        around.names.insert(key, called.clone());
        Ok(self.writer.variable(&called))
    }

    /// A tree with neither a stand-in nor an ascription at its root.
    fn own_form(&mut self, tree: &Tree, around: &mut Surroundings) -> Result<NodeId, Failure> {
        let original = match tree.expr() {
            Expr::Syntax(kind) => kind,
            Expr::Def(module) => return self.def(module, around),
            Expr::Entity(_) | Expr::Module(_) | Expr::Object(_) | Expr::Call(_) => {
                return Err(Failure::IllTyped);
            }
        };

        around.apart.enter(original);
        let copy_part = |part: &Tree| self.part(part, around);
        let mut kind = original.try_map(copy_part, |ty| Ok(ty.clone()))?;
        self.writer.bare_recursive_functions(&mut kind);

        // Arguments may have been put for name and type variables anywhere in it.
        if let Some(ty) = tree.node.typing.core() {
            let parts = tree.expr().children();
            let type_of = |position: usize| parts[position].ty();
            pin_operands(&mut kind, ty, &type_of, &mut |operand, wanted| {
                let wanted = around.apart.ty(&wanted);
                self.writer.add(Kind::Ascribe(operand, wanted))
            });
        }

        let kind = around.apart.leave(kind);
        self.writer.add_copy(kind, &tree.node.place)
    }
}
