//! The terms that the reducer rewrites: shared trees, with a few forms that only arise while running.

use std::cell::Cell;
use std::rc::Rc;

use tenon_lang::limits::deep;
use tenon_lang::name::{Name, Symbol};
use tenon_lang::source::Place;
use tenon_lang::term::{self, Binary, Kind, NodeId, Part, Typing};
use tenon_lang::types::Type;

/// An index into one of the tables of the [`Store`](super::store::Store).
pub(super) type Id = usize;

#[derive(Clone)]
pub(crate) struct Tree {
    pub(super) node: Rc<Node>,
    /// The type of the variable or the redex that it has replaced. It counts as an ascription: a rewritten term
    /// may have a sharper type than before, which the typing rules do not always survive.
    pub(super) seen_as: Option<Type>,
    /// The variable that it has replaced, for messages.
    pub(super) via: Option<Symbol>,
}

pub(super) struct Node {
    pub form: Form,
    pub typing: Typing,
    pub place: Place,
    /// Its free variables, and its free name variables with their ticks, sorted.
    pub free: Vec<Symbol>,
    pub is_value: bool,
    bytes: usize,
    meter: Meter,
}

pub(super) enum Form {
    Syntax(Kind<Tree>),
    /// A variable of a module that has been evaluated. Each has an identity of its own, which is the
    /// α-renaming that the paper's sum asks for.
    Entity(Id),
    /// A basic module, or a basic configuration with its waiting operators.
    Module(Id),
    Object(Id),
    /// A use of a `def`, with the expression that it names.
    Def(Tree),
    /// `method receiver argument`, which runs with `context` as the sender.
    Call {
        method: Tree,
        receiver: Tree,
        argument: Tree,
        context: Tree,
    },
}

/// Counts the bytes of all the trees that are alive.
pub(super) type Meter = Rc<Cell<usize>>;

impl Drop for Node {
    fn drop(&mut self) {
        self.meter.set(self.meter.get() - self.bytes);
        let form = std::mem::replace(&mut self.form, Form::Object(0));
        deep(|| drop(form));
    }
}

pub(super) fn ticked(variable: &Symbol) -> Symbol {
    smol_str::format_smolstr!("'{variable}")
}

impl Form {
    /// Its subterms, left to right.
    pub fn children(&self) -> Vec<Tree> {
        let mut children = Vec::new();
        match self {
            Form::Syntax(kind) => kind.for_each_child(|child| children.push(child.clone())),
            Form::Def(module) => children.push(module.clone()),
            Form::Call {
                method,
                receiver,
                argument,
                context,
            } => children.extend([method, receiver, argument, context].map(Tree::clone)),
            Form::Entity(_) | Form::Module(_) | Form::Object(_) => {}
        }
        children
    }

    /// The same form over other subterms and types.
    pub fn map(&self, mut child: impl FnMut(&Tree) -> Tree, ty: impl FnMut(&Type) -> Type) -> Form {
        match self {
            Form::Syntax(kind) => Form::Syntax(kind.map(child, ty)),
            Form::Entity(id) => Form::Entity(*id),
            Form::Module(id) => Form::Module(*id),
            Form::Object(id) => Form::Object(*id),
            Form::Def(module) => Form::Def(child(module)),
            Form::Call {
                method,
                receiver,
                argument,
                context,
            } => Form::Call {
                method: child(method),
                receiver: child(receiver),
                argument: child(argument),
                context: child(context),
            },
        }
    }

    fn is_value(&self) -> bool {
        let Form::Syntax(kind) = self else {
            return matches!(self, Form::Module(_) | Form::Object(_));
        };
        match kind {
            Kind::Int(_) | Kind::Bool(_) | Kind::String(_) | Kind::Unit | Kind::Prelude(_) => true,
            Kind::Function(..)
            | Kind::NameFunction(..)
            | Kind::Code(..)
            | Kind::Rebinding(..)
            | Kind::Frozen(..) => true,
            Kind::List(elements) => elements.iter().all(Tree::is_value),
            Kind::Binary(Binary::Cons, head, tail) => head.is_value() && tail.is_value(),
            Kind::Environment(fields) => fields.iter().all(|(_, value)| value.is_value()),
            _ => false,
        }
    }

    fn free(&self, typing: &Typing) -> Vec<Symbol> {
        let mut free: Vec<Symbol> = typing
            .core()
            .iter()
            .flat_map(|ty| ty.name_variables())
            .map(ticked)
            .collect();
        let Form::Syntax(kind) = self else {
            free.extend(
                self.children()
                    .iter()
                    .flat_map(|child| child.node.free.iter().cloned()),
            );
            return sorted(free);
        };
        let mut bound = foldhash::HashSet::default();
        kind.visit(|part| match part {
            Part::Binds(variable) => _ = bound.insert(variable),
            Part::Child(child) => {
                free.extend(child.free_symbols().filter(|it| !bound.contains(it)))
            }
            Part::Sandboxed(child) => {
                free.extend(child.free_symbols().filter(|it| it.starts_with('\'')))
            }
        });
        let mut outline = kind.map(
            |_| (),
            |ty| free.extend(ty.name_variables().iter().map(ticked)),
        );
        outline.replace_names(|name| {
            free.extend(if let Name::Variable(variable) = name {
                Some(ticked(variable))
            } else {
                None
            });
            name.clone()
        });
        match kind {
            Kind::Variable(variable) => free.push(variable.clone()),
            Kind::NameFunction(binder, _) => {
                free.retain(|it| it.strip_prefix('\'') != Some(&binder.variable))
            }
            _ => {}
        }
        sorted(free)
    }
}

fn sorted(mut symbols: Vec<Symbol>) -> Vec<Symbol> {
    symbols.sort();
    symbols.dedup();
    symbols
}

impl Tree {
    fn new(form: Form, typing: Typing, place: Place, meter: &Meter) -> Tree {
        let (free, is_value) = (form.free(&typing), form.is_value());
        let mut bytes = size_of::<Node>() + size_of_val(free.as_slice());
        match &form {
            Form::Syntax(Kind::String(text)) => bytes += text.len(),
            Form::Syntax(kind) => kind.for_each_child(|_| bytes += size_of::<Tree>()),
            _ => {}
        }
        meter.set(meter.get() + bytes);
        Tree {
            node: Rc::new(Node {
                form,
                typing,
                place,
                free,
                is_value,
                bytes,
                meter: meter.clone(),
            }),
            seen_as: None,
            via: None,
        }
    }

    /// A checked term as a tree. A block becomes a nest of blocks with one binding each.
    pub(super) fn import(term: &term::Term, id: NodeId, meter: &Meter) -> Tree {
        let term::Node {
            kind,
            typing,
            place,
            ..
        } = &term[id];
        let new = |kind, typing| Tree::new(Form::Syntax(kind), typing, place.clone(), meter);
        match kind.map(
            |child| deep(|| Tree::import(term, *child, meter)),
            Type::clone,
        ) {
            Kind::Block(mut bindings, body) if bindings.len() > 1 => {
                let inner_typing = body.node.typing.clone();
                let rest = bindings.drain(1..).rev().fold(body, |rest, binding| {
                    new(Kind::Block(vec![binding], rest), inner_typing.clone())
                });
                new(Kind::Block(bindings, rest), typing.clone())
            }
            kind => new(kind, typing.clone()),
        }
    }

    /// Another expression from the same line, with a typing of its own.
    pub(super) fn derive(&self, form: Form, typing: Typing) -> Tree {
        Tree::new(form, typing, self.node.place.clone(), &self.node.meter)
    }

    /// Another core expression from the same line.
    pub(super) fn typed(&self, kind: Kind<Tree>, ty: &Type) -> Tree {
        self.derive(Form::Syntax(kind), Typing::Core(ty.clone()))
            .seen(Some(ty.clone()))
    }

    /// The same expression with other parts.
    pub(super) fn rebuilt(&self, form: Form) -> Tree {
        Tree {
            seen_as: self.seen_as.clone(),
            via: self.via.clone(),
            ..self.derive(form, self.node.typing.clone())
        }
    }

    /// What this expression is rewritten to.
    pub(super) fn becomes(&self, kind: Kind<Tree>) -> Tree {
        self.typed(kind, &self.ty())
    }

    pub(super) fn seen(self, ty: Option<Type>) -> Tree {
        Tree {
            seen_as: ty,
            ..self
        }
    }

    /// This term in the place of `other`, and so at its type.
    pub(super) fn replacing(&self, other: &Tree) -> Tree {
        self.clone().seen(other.core_type())
    }

    pub(super) fn core_type(&self) -> Option<Type> {
        self.seen_as.as_ref().or(self.node.typing.core()).cloned()
    }

    /// The static type of a core expression.
    pub(super) fn ty(&self) -> Type {
        self.core_type().unwrap_or(Type::UNKNOWN)
    }

    pub(super) fn form(&self) -> &Form {
        &self.node.form
    }

    pub(super) fn kind(&self) -> Option<&Kind<Tree>> {
        if let Form::Syntax(kind) = self.form() {
            Some(kind)
        } else {
            None
        }
    }

    pub(super) fn is_value(&self) -> bool {
        self.node.is_value
    }

    /// Those of the node, and the name variables of the type that it is seen as.
    fn free_symbols(&self) -> impl Iterator<Item = Symbol> {
        self.node.free.iter().cloned().chain(
            self.seen_as
                .iter()
                .flat_map(|ty| ty.name_variables())
                .map(ticked),
        )
    }

    pub(super) fn mentions(&self, symbol: &Symbol) -> bool {
        self.node.free.binary_search(symbol).is_ok()
    }

    /// The ordinary variables that are free in it.
    pub(super) fn free_variables(&self) -> impl Iterator<Item = &Symbol> {
        self.node
            .free
            .iter()
            .filter(|symbol| !symbol.starts_with('\''))
    }

    /// The elements of a list value.
    pub(super) fn elements(&self) -> Vec<Tree> {
        let (mut elements, mut rest) = (Vec::new(), self);
        while let Some(Kind::Binary(Binary::Cons, head, tail)) = rest.kind() {
            elements.push(head.clone());
            rest = tail;
        }
        elements.extend(
            if let Some(Kind::List(last)) = rest.kind() {
                last.as_slice()
            } else {
                &[]
            }
            .iter()
            .cloned(),
        );
        elements
    }

    /// The fields of an environment value, sorted.
    pub(super) fn fields(&self) -> Vec<(Symbol, Tree)> {
        let written = if let Some(Kind::Environment(fields)) = self.kind() {
            fields.as_slice()
        } else {
            &[]
        };
        let mut fields: Vec<_> = written
            .iter()
            .map(|(field, value)| (field.name.clone(), value.clone()))
            .collect();
        tenon_lang::types::sort_keys(&mut fields);
        fields
    }
}
