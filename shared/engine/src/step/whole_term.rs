//! The whole term, put together from the focus, its frames, and what they refer to in the store.

use std::collections::{BTreeMap, BTreeSet};

use tenon_lang::name::Symbol;
use tenon_lang::term::{Binary, Kind, NodeId, Origin};
use tenon_lang::text::abridged;
use tenon_lang::types::{ComponentType, Field, Shape, Type, lookup};

use super::classify::Constructor;
use super::export::{Audience, Export, Exported, TermBuilder};
use super::frame::Frame;
use super::store::Store;
use super::trace::Mark;
use super::tree::{EntityId, Expr, ModuleId, ObjectId, Tree};
use crate::failure::Failure;

// A trace writes the term at every step, so a reader gets only so much of it.
const NODES_SHOWN: usize = 1_500;
const FRAMES_SHOWN: usize = 100;
const OPERATORS_SHOWN: usize = 101;
const ELEMENTS_SHOWN: usize = 100;
const STRING_BYTES_SHOWN: usize = 200;

/// It is printed as `…`.
const ELLIPSIS: Kind<NodeId> = Kind::Invalid;

pub(super) struct WholeTerm<'a> {
    pub builder: TermBuilder<'a>,
    mark: Mark,
    /// The expression that `mark` stands for, once it is written.
    pub marked: Option<NodeId>,
    /// The operands of the sums that are being performed.
    operands: BTreeMap<ModuleId, NodeId>,
    mentioned_modules: BTreeSet<ModuleId>,
    written_modules: BTreeSet<ModuleId>,
    mentioned_objects: BTreeSet<ObjectId>,
    written_objects: BTreeSet<ObjectId>,
}

/// A configuration or an object that the term refers to, and that stands beside it.
pub(super) struct StorePart {
    /// What the term calls it, if it is an object.
    pub name: Option<Symbol>,
    pub root: NodeId,
}

fn object_name(id: ObjectId) -> Symbol {
    smol_str::format_smolstr!("object{}", id + 1)
}

/// For the checker, a reference into the store is just something of its type.
fn anything_of(ty: Type) -> Kind<NodeId> {
    Kind::Receive(Box::new(ComponentType::Core(ty)), Origin::Own)
}

impl<'a> Export<'a> for WholeTerm<'a> {
    fn builder(&mut self) -> &mut TermBuilder<'a> {
        &mut self.builder
    }

    fn variable(&mut self, entity: EntityId) -> Symbol {
        self.builder.store.entities[entity].spelling.clone()
    }

    fn stand_in(&mut self, tree: &Tree) -> Result<Option<NodeId>, Failure> {
        // Modules are what a trace is about, so they keep their outline. A `def` can double in
        // size with each use, and does not.
        let keeps_outline = tree.node.typing.is_module() && !matches!(tree.expr(), Expr::Def(_));
        if self.is_for_reader() && self.builder.len() > NODES_SHOWN && !keeps_outline {
            return Ok(Some(self.builder.add(ELLIPSIS)));
        }

        let store = self.builder.store;
        let kind = match tree.expr() {
            Expr::Syntax(_) => self.shortened(tree)?,
            Expr::Entity(id) => {
                let entity = &store.entities[*id];
                self.mentioned_modules.insert(entity.owner);
                Some(match self.builder.audience {
                    Audience::Reader => Kind::Variable(self.variable(*id)),
                    Audience::Checker => anything_of(entity.ty.clone()),
                })
            }
            Expr::Object(id) => {
                self.mentioned_objects.insert(*id);
                Some(match self.builder.audience {
                    Audience::Reader => Kind::Variable(object_name(*id)),
                    Audience::Checker => anything_of(Type::new(Shape::Ref(self.object_type(*id)))),
                })
            }
            Expr::Module(id) => {
                let program = match &store.modules[*id].program {
                    Some(program) => Some(self.tree(program)?),
                    None => None,
                };
                return self.module(*id, program).map(Some);
            }
            Expr::Def(_) | Expr::Call(_) => None,
        };
        Ok(kind.map(|kind| self.builder.add(kind)))
    }
}

impl<'a> WholeTerm<'a> {
    pub fn new(store: &'a Store, audience: Audience, mark: Mark) -> Self {
        WholeTerm {
            builder: TermBuilder::new(store, audience),
            mark,
            marked: None,
            operands: BTreeMap::new(),
            mentioned_modules: BTreeSet::new(),
            written_modules: BTreeSet::new(),
            mentioned_objects: BTreeSet::new(),
            written_objects: BTreeSet::new(),
        }
    }

    /// Writes `focus` inside its `frames`.
    pub fn in_context(&mut self, focus: &Tree, frames: &[Frame]) -> Exported {
        let mut root = self.tree(focus)?;
        self.note_position(root, Mark::Focus);

        let left_out = match self.builder.audience {
            Audience::Reader => frames.len().saturating_sub(FRAMES_SHOWN),
            Audience::Checker => 0,
        };
        for frame in frames[left_out..].iter().rev() {
            root = self.plug(frame, root)?;
        }
        if left_out > 0 {
            let outside = self.builder.add(ELLIPSIS);
            root = self.builder.add(Kind::Apply(outside, root));
        }
        Ok(root)
    }

    /// Writes the next part of the store that has been mentioned but not written.
    pub fn next_of_store(&mut self) -> Result<Option<StorePart>, Failure> {
        let mut unwritten = self.mentioned_modules.difference(&self.written_modules);
        if let Some(&id) = unwritten.next() {
            // Its program has ended, or is outside the frames that are shown.
            let program = self.builder.add(match self.builder.audience {
                Audience::Reader => ELLIPSIS,
                Audience::Checker => Kind::Unit,
            });
            let root = self.module(id, Some(program))?;
            return Ok(Some(StorePart { name: None, root }));
        }

        let mut unwritten = self.mentioned_objects.difference(&self.written_objects);
        let Some(&id) = unwritten.next() else {
            return Ok(None);
        };
        self.written_objects.insert(id);
        let fields = self.builder.store.objects[id].fields.clone();
        let root = self.tree(&fields.seen(Some(self.object_type(id))))?;
        Ok(Some(StorePart {
            name: Some(object_name(id)),
            root,
        }))
    }

    fn is_for_reader(&self) -> bool {
        self.builder.audience == Audience::Reader
    }

    fn note_position(&mut self, id: NodeId, position: Mark) {
        if self.mark == position {
            self.marked = Some(id);
        }
    }

    /// The beginning of a long string, which has the same type, or for a reader of a long list.
    fn shortened(&mut self, tree: &Tree) -> Result<Option<Kind<NodeId>>, Failure> {
        if let Ok(text) = tree.string()
            && text.len() > STRING_BYTES_SHOWN
        {
            let beginning = abridged(text, STRING_BYTES_SHOWN);
            return Ok(Some(Kind::String(beginning.into())));
        }

        let is_list = tree.is_value() && matches!(tree.constructor(), Some(Constructor::List));
        if self.is_for_reader() && is_list {
            let elements = tree.elements();
            if elements.len() > ELEMENTS_SHOWN {
                let mut shown = self.trees(&elements[..ELEMENTS_SHOWN])?;
                shown.push(self.builder.add(ELLIPSIS));
                return Ok(Some(Kind::List(shown)));
            }
        }
        Ok(None)
    }

    /// An object's type knows which of its fields have come to be present.
    fn object_type(&self, id: ObjectId) -> Type {
        let object = &self.builder.store.objects[id];
        let present = object.fields.fields();
        let listed = object.ty.unfolded();
        let fields = listed.fields().iter().map(|field| Field {
            optional: lookup(&present, &field.name).is_none(),
            ..field.clone()
        });
        Type::new(Shape::Environment(fields.collect()))
    }

    /// A literal inside its armed links and its waiting operators.
    fn module(&mut self, id: ModuleId, program: Option<NodeId>) -> Exported {
        self.written_modules.insert(id);
        let module = &self.builder.store.modules[id];
        let mut whole = self.literal(id, program)?;

        for (index, pair) in module.armed.iter().enumerate() {
            whole = self.builder.add(Kind::LazyLink(vec![pair.clone()], whole));
            self.note_position(whole, Mark::Armed(id, index));
        }

        for (index, waiting) in module.waiting.iter().enumerate() {
            if self.is_for_reader() && index >= OPERATORS_SHOWN {
                let rest = self.builder.add(ELLIPSIS);
                return Ok(self.builder.add(Kind::Binary(Binary::Add, whole, rest)));
            }
            whole = self.operator(id, &waiting.operator, whole)?;
            if index == 0 {
                self.note_position(whole, Mark::FirstOperator(id));
            }
        }
        Ok(whole)
    }

    /// An operator that waits on the configuration `id`, which has been written as `inner`.
    fn operator(&mut self, id: ModuleId, operator: &Tree, inner: NodeId) -> Exported {
        let Some(sum) = operator.configuration_sum() else {
            // The configuration is the only operand of any other operator.
            let kind = operator.kind().ok_or(Failure::IllTyped)?;
            return Ok(self.builder.add(kind.map(|_| inner, Type::clone)));
        };

        let other = match self.operands.remove(&id) {
            Some(under_way) => under_way,
            None => self.tree(&operator.child(sum.other)?)?,
        };
        Ok(self.builder.add(Kind::Binary(Binary::Add, inner, other)))
    }

    /// Puts a frame around `inner`.
    fn plug(&mut self, frame: &Frame, inner: NodeId) -> Exported {
        match frame {
            Frame::Method(_) => Ok(inner),
            Frame::Try { attempt, .. } => {
                let function = self.tree(&attempt.child(0)?)?;
                let running = Kind::Function(Symbol::from("_").into(), Type::UNIT, inner);
                let running = self.builder.add(running);

                let whole = self.builder.add(Kind::Apply(function, running));
                if self.marked.is_none() {
                    self.note_position(whole, Mark::Try);
                }
                Ok(self.builder.ascribed(whole, attempt))
            }
            Frame::Operand {
                parent,
                children,
                hole,
                ..
            } => {
                let whole = self.plug_operand(parent, children, *hole, inner)?;
                Ok(self.builder.ascribed(whole, parent))
            }
            Frame::Program {
                configuration,
                result,
                ..
            } => {
                let whole = self.module(*configuration, Some(inner))?;
                let Some(result) = result else {
                    return Ok(whole);
                };

                let whole = self.builder.add(Kind::Result(whole));
                self.note_position(whole, Mark::Result(*configuration));
                let result = result.clone().seen(result.core_type());
                Ok(self.builder.ascribed(whole, &result))
            }
            // The operand stands beside the configuration, and not inside the program that waits
            // for it. It is kept until the configuration is written.
            Frame::Sum {
                configuration,
                suspended,
                ..
            } => {
                self.operands.insert(*configuration, inner);
                self.mentioned_modules.insert(*configuration);
                self.tree(suspended)
            }
        }
    }

    fn plug_operand(
        &mut self,
        parent: &Tree,
        children: &[Tree],
        hole: usize,
        inner: NodeId,
    ) -> Exported {
        if let Expr::Call(call) = parent.expr() {
            return self.call(inner, call);
        }

        // The parent's own children are out of date: some have been evaluated since.
        let mut children = children.iter().enumerate();
        let next = |_: &Tree| {
            let (position, child) = children.next().ok_or(Failure::IllTyped)?;
            if position == hole {
                Ok(inner)
            } else {
                self.tree(child)
            }
        };
        let kind = parent.kind().ok_or(Failure::IllTyped)?;
        let kind = kind.try_map(next, |ty| Ok(ty.clone()))?;
        Ok(self.builder.add(kind))
    }
}
