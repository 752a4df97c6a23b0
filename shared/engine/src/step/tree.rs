//! The terms that the reducer rewrites: shared trees, with a few forms that only arise in a run.

use std::cell::Cell;
use std::rc::Rc;

use tenon_lang::limits::deep;
use tenon_lang::name::Symbol;
use tenon_lang::source::Place;
use tenon_lang::term::{Kind, Prelude, Typing};
use tenon_lang::types::{Shape, Type};

use super::classify::{Constructor, ModuleOperator};
use super::free;
use crate::failure::Failure;
use crate::library;
use crate::outline::Price;

// Indices into the tables of the store.
pub(super) type ModuleId = usize;
pub(super) type EntityId = usize;
pub(super) type ObjectId = usize;

/// Counts the bytes of all the trees that are alive.
pub(super) type TreeBytes = Rc<Cell<usize>>;

/// A shared node, as it is seen from one of the places where it stands.
#[derive(Clone)]
pub(crate) struct Tree {
    pub(super) node: Rc<Node>,
    /// The type of the variable or the redex that it has replaced. It counts as an ascription: a
    /// rewritten term may have a sharper type than before, which the typing rules do not always
    /// survive.
    pub(super) seen_as: Option<Type>,
    /// The variable that it has replaced, for messages.
    pub(super) via: Option<Symbol>,
    /// That of the text which stands here, as it was written. It is paid when its evaluation begins.
    pub(super) price: Price,
}

pub(super) struct Node {
    pub expr: Expr,
    pub typing: Typing,
    pub place: Place,
    /// Its free variables of all three sorts, as [`free`] spells them, sorted.
    pub free: Vec<Symbol>,
    pub is_value: bool,
    bytes: usize,
    total: TreeBytes,
}

pub(super) enum Expr {
    Syntax(Kind<Tree>),
    /// A variable of a module that has been evaluated. Each has an identity of its own, which is
    /// the α-renaming that the paper's sum asks for.
    Entity(EntityId),
    /// A basic module, or a basic configuration with its waiting operators.
    Module(ModuleId),
    Object(ObjectId),
    /// A use of a `def`, with the expression that it names.
    Def(Tree),
    Call(Call),
}

/// `method receiver argument`, which runs with `context` as the sender.
pub(super) struct Call {
    pub method: Tree,
    pub receiver: Tree,
    pub argument: Tree,
    pub context: Tree,
}

/// Where the operands of a sum with a configuration are among its children.
pub(super) struct ConfigurationSum {
    pub configuration: usize,
    pub other: usize,
}

impl Drop for Node {
    fn drop(&mut self) {
        self.total.set(self.total.get() - self.bytes);

        // A long list is a deep tree, and dropping it recurses.
        let expr = std::mem::replace(&mut self.expr, Expr::Object(0));
        deep(|| drop(expr));
    }
}

/// How many more arguments, of types and of values, a built-in function lacks. `None` for any other
/// form, and while an argument has yet to be evaluated.
fn missing_arguments(kind: &Kind<Tree>) -> Option<usize> {
    let one_fewer = |function: &Tree| {
        let function = Some(function).filter(|function| function.is_ready())?;
        missing_arguments(function.kind()?)?.checked_sub(1)
    };

    if let Kind::Apply(function, argument) = kind {
        one_fewer(function).filter(|_| argument.is_ready())
    } else if let Kind::TypeApply(function, _) = kind {
        one_fewer(function)
    } else if let Kind::Library(function) = kind {
        Some(library::type_arity(*function) + library::arity(*function))
    } else if let Kind::Prelude(function) = kind {
        Some(match function {
            Prelude::Print | Prelude::Show | Prelude::Length => 1,
            Prelude::Fail | Prelude::Try => 2,
        })
    } else {
        None
    }
}

impl Expr {
    /// Its subterms, left to right.
    pub fn children(&self) -> Vec<Tree> {
        match self {
            Expr::Syntax(kind) => {
                let mut children = Vec::new();
                kind.for_each_child(|child| children.push(child.clone()));
                children
            }
            Expr::Def(module) => vec![module.clone()],
            Expr::Call(call) => vec![
                call.method.clone(),
                call.receiver.clone(),
                call.argument.clone(),
                call.context.clone(),
            ],
            Expr::Entity(_) | Expr::Module(_) | Expr::Object(_) => Vec::new(),
        }
    }

    /// The same form over other subterms and types.
    pub fn map(&self, mut child: impl FnMut(&Tree) -> Tree, ty: impl FnMut(&Type) -> Type) -> Expr {
        match self {
            Expr::Syntax(kind) => Expr::Syntax(kind.map(child, ty)),
            Expr::Entity(id) => Expr::Entity(*id),
            Expr::Module(id) => Expr::Module(*id),
            Expr::Object(id) => Expr::Object(*id),
            Expr::Def(module) => Expr::Def(child(module)),
            Expr::Call(call) => Expr::Call(Call {
                method: child(&call.method),
                receiver: child(&call.receiver),
                argument: child(&call.argument),
                context: child(&call.context),
            }),
        }
    }

    fn is_value(&self) -> bool {
        let kind = match self {
            Expr::Syntax(kind) => kind,
            Expr::Module(_) | Expr::Object(_) => return true,
            Expr::Entity(_) | Expr::Def(_) | Expr::Call(_) => return false,
        };
        let Some(constructor) = Constructor::of(kind) else {
            return missing_arguments(kind).is_some_and(|missing| missing > 0);
        };

        let mut is_value = true;
        if constructor.is_strict() {
            kind.for_each_child(|part| is_value &= part.is_ready());
        }
        is_value
    }

    /// What [`Node::free`] holds.
    fn free(&self, typing: &Typing) -> Vec<Symbol> {
        let mut free = free::of_typing(typing);
        if let Expr::Syntax(kind) = self {
            free::add_of_form(kind, Tree::free_symbols, &mut free);
        } else {
            for child in self.children() {
                free.extend_from_slice(&child.node.free);
            }
        }

        free.sort();
        free.dedup();
        free
    }

    /// What it holds outside its node, without its subterms' own nodes.
    fn heap_bytes(&self) -> usize {
        let Expr::Syntax(kind) = self else {
            return 0;
        };
        if let Kind::String(text) = kind {
            return text.len();
        }

        let mut bytes = 0;
        kind.for_each_child(|_| bytes += size_of::<Tree>());
        bytes
    }
}

/// Making trees.
impl Tree {
    pub(super) fn new(expr: Expr, typing: Typing, place: Place, total: &TreeBytes) -> Tree {
        let free = expr.free(&typing);
        let bytes = size_of::<Node>() + size_of_val(free.as_slice()) + expr.heap_bytes();
        total.set(total.get() + bytes);

        let node = Node {
            is_value: expr.is_value(),
            expr,
            typing,
            place,
            free,
            bytes,
            total: total.clone(),
        };
        Tree {
            node: Rc::new(node),
            seen_as: None,
            via: None,
            price: Price::default(),
        }
    }

    /// Another expression from the same line, with a typing of its own.
    pub(super) fn derive(&self, expr: Expr, typing: Typing) -> Tree {
        Tree::new(expr, typing, self.node.place.clone(), &self.node.total)
    }

    /// Another core expression from the same line.
    pub(super) fn typed(&self, kind: Kind<Tree>, ty: &Type) -> Tree {
        self.derive(Expr::Syntax(kind), Typing::Core(ty.clone()))
            .seen(Some(ty.clone()))
    }

    /// The same expression with other parts.
    pub(super) fn rebuilt(&self, expr: Expr) -> Tree {
        Tree {
            seen_as: self.seen_as.clone(),
            via: self.via.clone(),
            price: self.price,
            ..self.derive(expr, self.node.typing.clone())
        }
    }

    /// The same expression over other subterms.
    pub(super) fn with_children(&self, children: Vec<Tree>) -> Tree {
        let mut children = children.into_iter();
        let next = |old: &Tree| children.next().unwrap_or_else(|| old.clone());
        self.rebuilt(self.expr().map(next, Type::clone))
    }

    /// What this expression is rewritten to.
    pub(super) fn becomes(&self, kind: Kind<Tree>) -> Tree {
        self.typed(kind, &self.ty())
    }

    /// `self @T .. v ..`
    pub(super) fn applied(&self, types: &[Type], arguments: &[Tree]) -> Tree {
        let mut function = self.clone();
        for ty in types {
            let instance = function.ty().instantiated(ty);
            function = self.typed(Kind::TypeApply(function, ty.clone()), &instance);
        }
        for argument in arguments {
            let mut result = function.ty();
            if let Shape::Function(_, inner) = result.shape() {
                result = inner.clone();
            }
            function = self.typed(Kind::Apply(function, argument.clone()), &result);
        }
        function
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
}

/// Looking at trees.
impl Tree {
    pub(super) fn core_type(&self) -> Option<Type> {
        self.seen_as.as_ref().or(self.node.typing.core()).cloned()
    }

    /// The static type of a core expression.
    pub(super) fn ty(&self) -> Type {
        self.core_type().unwrap_or(Type::UNKNOWN)
    }

    pub(super) fn expr(&self) -> &Expr {
        &self.node.expr
    }

    /// Its form, if source text can have it.
    pub(super) fn kind(&self) -> Option<&Kind<Tree>> {
        let Expr::Syntax(kind) = self.expr() else {
            return None;
        };
        Some(kind)
    }

    pub(super) fn constructor(&self) -> Option<Constructor<'_, Tree>> {
        // The only other form that can be a value is a built-in function that lacks an argument.
        Constructor::of(self.kind()?).or(self.is_value().then_some(Constructor::Function))
    }

    pub(super) fn module_operator(&self) -> Option<ModuleOperator<'_, Tree>> {
        ModuleOperator::of(self.kind()?)
    }

    pub(super) fn configuration_sum(&self) -> Option<ConfigurationSum> {
        let ModuleOperator::Sum { left, right } = self.module_operator()? else {
            return None;
        };
        if left.node.typing.is_configuration() {
            Some(ConfigurationSum {
                configuration: 0,
                other: 1,
            })
        } else if right.node.typing.is_configuration() {
            Some(ConfigurationSum {
                configuration: 1,
                other: 0,
            })
        } else {
            None
        }
    }

    pub(super) fn child(&self, position: usize) -> Result<Tree, Failure> {
        let child = self.expr().children().into_iter().nth(position);
        child.ok_or(Failure::IllTyped)
    }

    pub(super) fn is_value(&self) -> bool {
        self.node.is_value
    }

    /// Whether it is a value, with nothing left to pay for it.
    pub(super) fn is_ready(&self) -> bool {
        self.is_value() && self.price.fuel == 0
    }

    /// The same text, dearer by `fuel`.
    pub(super) fn surcharged(mut self, fuel: usize) -> Tree {
        let fuel = u32::try_from(fuel).unwrap_or(u32::MAX);
        self.price.fuel = self.price.fuel.saturating_add(fuel);
        self
    }

    /// How many free variables its text had when it was written.
    pub(super) fn width(&self) -> usize {
        self.price.width as usize
    }

    /// Those of the node, and those of the type that it is seen as.
    fn free_symbols(&self) -> impl Iterator<Item = Symbol> {
        let in_type = self.seen_as.iter().flat_map(free::of_type);
        self.node.free.iter().cloned().chain(in_type)
    }

    pub(super) fn mentions(&self, symbol: &Symbol) -> bool {
        self.node.free.binary_search(symbol).is_ok()
    }

    /// The ordinary variables that are free in it.
    pub(super) fn free_variables(&self) -> impl Iterator<Item = &Symbol> {
        self.node
            .free
            .iter()
            .filter(|symbol| free::is_ordinary(symbol))
    }
}
