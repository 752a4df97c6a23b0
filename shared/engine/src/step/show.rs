//! The whole term, put together from the focus and its frames: for a trace, and to check that it has a type.

use std::collections::{BTreeMap, BTreeSet};

use tenon_lang::check::check;
use tenon_lang::name::Symbol;
use tenon_lang::term::{Binary, Kind, NodeId, Origin};
use tenon_lang::text::abridged;
use tenon_lang::types::{ComponentType, Field, Shape, Type, lookup};

use super::Reducer;
use super::context::{Frame, configuration_sum};
use super::export::{Export, Exported, Sheet};
use super::tree::{Form, Id, Tree};
use crate::failure::Failure;

/// A trace shows this many expressions of a term, and this many frames around its redex.
const NODES_SHOWN: usize = 1_500;
const FRAMES_SHOWN: usize = 100;

/// A term as text.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// With [`tenon_lang::term::MARK`] around the redex, here or in the store.
    pub term: String,
    /// The objects, and the configurations that have outlived their programs, which it refers to.
    pub store: Vec<String>,
}

/// Where the redex is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Nothing,
    Focus,
    FirstOperator(Id),
    Armed(Id, usize),
    Result(Id),
}

struct Whole<'a> {
    sheet: Sheet<'a>,
    mark: Mark,
    marked: Option<NodeId>,
    /// The operands of the sums that are being performed.
    operands: BTreeMap<Id, NodeId>,
    mentioned_modules: BTreeSet<Id>,
    written_modules: BTreeSet<Id>,
    objects: BTreeSet<Id>,
}

impl<'a> Export<'a> for Whole<'a> {
    fn sheet(&mut self) -> &mut Sheet<'a> {
        &mut self.sheet
    }

    fn variable(&mut self, entity: Id) -> Symbol {
        self.sheet.store.entities[entity].spelling.clone()
    }

    fn stand_in(&mut self, tree: &Tree) -> Result<Option<NodeId>, Failure> {
        let (store, with_types) = (self.sheet.store, self.sheet.with_types);
        // For the checker, a reference into the store is just something of its type.
        let something = |ty: Type| Kind::Receive(Box::new(ComponentType::Core(ty)), Origin::Own);
        let kind = match tree.form() {
            _ if !with_types
                && self.sheet.term.nodes().len() > NODES_SHOWN
                && !tree.node.typing.is_module() =>
            {
                Kind::Invalid
            }
            Form::Syntax(Kind::String(text)) if text.len() > 200 => {
                Kind::String(abridged(text, 200).into())
            }
            Form::Syntax(Kind::Binary(Binary::Cons, ..) | Kind::List(_))
                if !with_types && tree.is_value() && tree.elements().len() > 100 =>
            {
                let first: Result<Vec<_>, _> = tree
                    .elements()
                    .iter()
                    .take(100)
                    .map(|element| self.tree(element))
                    .collect();
                Kind::List(
                    first?
                        .into_iter()
                        .chain([self.sheet.add(Kind::Invalid)])
                        .collect(),
                )
            }
            Form::Def(_) if !with_types && self.sheet.term.nodes().len() > NODES_SHOWN => {
                Kind::Invalid
            }
            Form::Entity(entity) => {
                self.mentioned_modules.insert(store.entities[*entity].owner);
                if with_types {
                    something(store.entities[*entity].ty.clone())
                } else {
                    Kind::Variable(self.variable(*entity))
                }
            }
            Form::Object(id) => {
                self.objects.insert(*id);
                if with_types {
                    something(Type::new(Shape::Ref(self.object_type(*id))))
                } else {
                    Kind::Variable(object_name(*id))
                }
            }
            Form::Module(id) => {
                let program = store.modules[*id]
                    .program
                    .as_ref()
                    .map(|program| self.tree(program))
                    .transpose()?;
                return self.module(*id, program).map(Some);
            }
            _ => return Ok(None),
        };
        Ok(Some(self.sheet.add(kind)))
    }
}

fn object_name(id: Id) -> Symbol {
    smol_str::format_smolstr!("object{}", id + 1)
}

impl Whole<'_> {
    fn marking(&mut self, id: NodeId, here: Mark) -> NodeId {
        if self.mark == here {
            self.marked = Some(id);
        }
        id
    }

    /// An object's type knows which of its fields have come to be present.
    fn object_type(&self, id: Id) -> Type {
        let object = &self.sheet.store.objects[id];
        let (present, listed) = (object.fields.fields(), object.ty.unfolded());
        let field = |it: &Field| Field {
            optional: lookup(&present, &it.name).is_none(),
            ..it.clone()
        };
        Type::new(Shape::Environment(
            listed.fields().iter().map(field).collect(),
        ))
    }

    /// A literal inside its armed links and its waiting operators.
    fn module(&mut self, id: Id, program: Option<NodeId>) -> Exported {
        self.written_modules.insert(id);
        let (module, mut whole) = (&self.sheet.store.modules[id], self.literal(id, program)?);
        for (index, pair) in module.armed.iter().enumerate() {
            whole = self.sheet.add(Kind::LazyLink(vec![pair.clone()], whole));
            self.marking(whole, Mark::Armed(id, index));
        }
        for (index, waiting) in module.waiting.iter().enumerate() {
            if index > FRAMES_SHOWN && !self.sheet.with_types {
                let rest = self.sheet.add(Kind::Invalid);
                return Ok(self.sheet.add(Kind::Binary(Binary::Add, whole, rest)));
            }
            let kind = match configuration_sum(&waiting.operator) {
                Some((_, other)) => Kind::Binary(
                    Binary::Add,
                    whole,
                    match self.operands.remove(&id) {
                        Some(under_way) => under_way,
                        None => self.tree(&waiting.operator.form().children()[other])?,
                    },
                ),
                None => waiting
                    .operator
                    .kind()
                    .ok_or(Failure::IllTyped)?
                    .map(|_| whole, Type::clone),
            };
            whole = self.sheet.add(kind);
            if index == 0 {
                self.marking(whole, Mark::FirstOperator(id));
            }
        }
        Ok(whole)
    }

    /// Puts a frame around `inner`.
    fn plug(&mut self, frame: &Frame, inner: NodeId) -> Exported {
        match frame {
            Frame::Method(_) => Ok(inner),
            Frame::Operand {
                parent,
                children,
                hole,
                ..
            } => {
                let whole = match parent.form() {
                    Form::Call {
                        receiver, argument, ..
                    } => self.call(inner, receiver, argument)?,
                    _ => {
                        let mut children = children.iter().enumerate();
                        let child = |_: &Tree| match children.next().ok_or(Failure::IllTyped)? {
                            (position, _) if position == *hole => Ok(inner),
                            (_, child) => self.tree(child),
                        };
                        let kind = parent
                            .kind()
                            .ok_or(Failure::IllTyped)?
                            .try_map(child, |ty| Ok(ty.clone()))?;
                        self.sheet.add(kind)
                    }
                };
                Ok(self.ascribed(whole, parent))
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
                let whole = self.sheet.add(Kind::Result(whole));
                self.marking(whole, Mark::Result(*configuration));
                Ok(self.ascribed(whole, &result.clone().seen(result.core_type())))
            }
            Frame::Sum {
                configuration,
                needy,
                ..
            } => {
                self.operands.insert(*configuration, inner);
                self.mentioned_modules.insert(*configuration);
                self.tree(needy)
            }
        }
    }

    /// The next part of the store that has been mentioned but not written, with its name if it is an object.
    fn next_of_store(&mut self, objects_done: &mut BTreeSet<Id>) -> Option<(Option<Id>, Exported)> {
        if let Some(&id) = self
            .mentioned_modules
            .difference(&self.written_modules)
            .next()
        {
            let program = self.sheet.add(if self.sheet.with_types {
                Kind::Unit
            } else {
                Kind::Invalid
            });
            return Some((None, self.module(id, Some(program))));
        }
        let id = *self.objects.difference(objects_done).next()?;
        objects_done.insert(id);
        Some((
            Some(id),
            self.tree(
                &self.sheet.store.objects[id]
                    .fields
                    .clone()
                    .seen(Some(self.object_type(id))),
            ),
        ))
    }
}

impl Reducer {
    fn whole(&self, mark: Mark, with_types: bool) -> Result<(Whole<'_>, NodeId), Failure> {
        let sheet = Sheet::new(&self.store, with_types);
        let (operands, mentioned_modules, written_modules, objects) = Default::default();
        let mut whole = Whole {
            sheet,
            mark,
            marked: None,
            operands,
            mentioned_modules,
            written_modules,
            objects,
        };
        let focus = whole.tree(&self.focus)?;
        let mut root = whole.marking(focus, Mark::Focus);
        let shown = if with_types {
            self.frames.len()
        } else {
            FRAMES_SHOWN.min(self.frames.len())
        };
        for frame in self.frames.iter().rev().take(shown) {
            root = whole.plug(frame, root)?;
        }
        if shown < self.frames.len() {
            let outside = whole.sheet.add(Kind::Invalid);
            root = whole.sheet.add(Kind::Apply(outside, root));
        }
        Ok((whole, root))
    }

    pub(super) fn snapshot(&self, mark: Mark, width: usize) -> Snapshot {
        const STORE_SHOWN: usize = 20;
        let Ok((mut whole, root)) = self.whole(mark, false) else {
            return Snapshot {
                term: "…".to_owned(),
                store: Vec::new(),
            };
        };
        let (mut objects_done, mut parts) = (BTreeSet::new(), Vec::new());
        while let Some((object, Ok(part))) = whole
            .next_of_store(&mut objects_done)
            .filter(|_| parts.len() < STORE_SHOWN)
        {
            parts.push((
                object
                    .map(|id| format!("{} = ", object_name(id)))
                    .unwrap_or_default(),
                part,
            ));
        }
        let print = |root| whole.sheet.term.print(root, width, whole.marked);
        Snapshot {
            term: print(root),
            store: parts
                .into_iter()
                .map(|(name, part)| name + &print(part))
                .collect(),
        }
    }

    /// The type of the term as it stands, if it and all that it refers to are well typed. This is what subject
    /// reduction is about.
    pub fn type_now(&self) -> Result<ComponentType, String> {
        let stuck = |failure: Failure| format!("{failure:?}");
        let (mut whole, root) = self.whole(Mark::Nothing, true).map_err(stuck)?;
        let (mut objects_done, mut roots) = (BTreeSet::new(), vec![root]);
        while let Some((_, part)) = whole.next_of_store(&mut objects_done) {
            roots.push(part.map_err(stuck)?);
        }
        let mut term = whole.sheet.term;
        let mut check_root = |root: NodeId| {
            check(&mut term, root).map_err(|errors| {
                format!(
                    "{}, in {}",
                    errors[0].summary(),
                    term.print(root, 120, None)
                )
            })
        };
        roots[1..]
            .iter()
            .try_for_each(|part| check_root(*part).map(drop))?;
        check_root(root)
    }
}
