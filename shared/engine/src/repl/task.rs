//! Cuts an entry into single expressions, so that an engine need know nothing of declarations.

use std::sync::Arc;

use tenon_lang::Instances;
use tenon_lang::component::{Body, Header};
use tenon_lang::limits::deep;
use tenon_lang::name::Symbol;
use tenon_lang::session::Session;
use tenon_lang::source::Place;
use tenon_lang::term::{Binding, Kind, Node, NodeId, Term, Typing, Unary};
use tenon_lang::types::{ComponentType, Type};

use crate::outline::is_function;
use crate::program::Program;

/// What the value that a pattern takes apart is called meanwhile. No source can spell it.
pub(super) const SUBJECT: &str = "'subject";

#[derive(Clone)]
pub(super) struct Task {
    /// It may have free variables.
    pub program: Arc<Program>,
    pub role: Role,
    /// The variable that it gives a value to.
    pub declares: Option<Symbol>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// An expression as the user wrote it.
    Written,
    /// A part of a value that a pattern takes. It has no effects, and is not traced.
    Part,
    /// A function of a `let rec`, of which the same holds.
    Recursive,
    /// A `def`, which is not evaluated.
    Delayed,
}

impl Task {
    pub fn expression(header: Header, term: Term, root: NodeId) -> Task {
        Task {
            program: Arc::new(Program::new(header, Body { term, root }, 0)),
            role: Role::Written,
            declares: None,
        }
    }

    /// `send variable to "copy"`.
    pub fn sending(variable: &Symbol, ty: &Type) -> Task {
        let mut term = Term::default();
        let value = add(&mut term, Kind::Variable(variable.clone()), ty);
        let queue = add(&mut term, Kind::String(Symbol::new("copy")), &Type::STRING);
        let root = add(&mut term, Kind::Send(value, queue), &Type::UNIT);
        Task::core(term, root, Type::UNIT)
    }

    fn core(term: Term, root: NodeId, ty: Type) -> Task {
        let header = Header {
            ty: ComponentType::Core(ty),
            rows: None,
            instances: Instances::default(),
        };
        Task::expression(header, term, root)
    }

    fn declaring(self, variable: &Symbol, role: Role) -> Task {
        Task {
            role,
            declares: Some(variable.clone()),
            ..self
        }
    }

    /// The type of its value, unless it is a module.
    pub fn ty(&self) -> Option<Type> {
        match &self.program.header().ty {
            ComponentType::Core(ty) => Some(ty.clone()),
            ComponentType::Module(interface) => interface.program.clone(),
        }
    }

    pub fn free_variables(&self) -> impl Iterator<Item = &Symbol> {
        let free = self.program.term.free_variables(self.program.root);
        free.into_iter().map(|(variable, _)| variable)
    }

    /// Whether it only makes a closure.
    pub fn is_function(&self) -> bool {
        self.role == Role::Recursive || is_function(&self.program.term[self.program.root].kind)
    }

    /// Whether running it, or a function that it makes, could bring about something that changes later. A
    /// component that is received might.
    pub fn may_make_state(&self) -> bool {
        self.program.term.nodes().any(|(_, node)| {
            node.typing.is_configuration()
                || matches!(node.kind, Kind::Unary(Unary::New, _) | Kind::Receive(..))
        })
    }
}

/// The tasks for `bindings[0]`. They all see the variables as they were before it, but for [`SUBJECT`]. `session`
/// is the one after the last of `bindings`.
pub(super) fn of_first(term: &Term, bindings: &[Binding<NodeId>], session: &Session) -> Vec<Task> {
    let Some((binding, later)) = bindings.split_first() else {
        return Vec::new();
    };
    let alone = |value: NodeId, declared: &Option<Type>| {
        let mut copied = Term::default();
        let root = copy(term, value, &mut copied);
        let ty = declared.clone().unwrap_or_else(|| term[value].ty());
        Task::core(copied, root, ty)
    };

    match binding {
        Binding::Let(only) => {
            vec![alone(only.value, &only.declared).declaring(&only.variable.name, Role::Written)]
        }
        Binding::Def(only) => {
            vec![alone(only.value, &only.declared).declaring(&only.variable.name, Role::Delayed)]
        }

        // let rec f .. and g .. in f
        Binding::LetRec(group) => {
            let mut tasks = Vec::new();
            for member in group {
                let variable = &member.variable.name;
                let mut copied = Term::default();
                let mut members = group.clone();
                for definition in &mut members {
                    definition.value = copy(term, definition.value, &mut copied);
                }

                let ty = member.declared.clone();
                let ty = ty.unwrap_or_else(|| term[member.value].ty());
                let root = block_giving(&mut copied, Binding::LetRec(members), variable, &ty);
                tasks.push(Task::core(copied, root, ty).declaring(variable, Role::Recursive));
            }
            tasks
        }

        // The subject, and then `let pattern = subject in x` for each variable.
        Binding::Pattern {
            pattern,
            declared,
            value,
        } => {
            let subject = Symbol::new(SUBJECT);
            let subject_type = declared.clone().unwrap_or_else(|| term[*value].ty());
            let mut tasks = vec![alone(*value, declared).declaring(&subject, Role::Written)];

            binding.for_each_variable(|variable| {
                let Some(ty) = type_of(&variable.name, term, later, session) else {
                    return;
                };
                let mut part = Term::default();
                let taking = Binding::Pattern {
                    pattern: pattern.clone(),
                    declared: declared.clone(),
                    value: add(&mut part, Kind::Variable(subject.clone()), &subject_type),
                };
                let root = block_giving(&mut part, taking, &variable.name, &ty);
                tasks.push(Task::core(part, root, ty).declaring(&variable.name, Role::Part));
            });
            tasks
        }
    }
}

/// A pattern's variables carry no types. But a use has one, and so has a variable that outlasts the entry. One
/// that is declared again before any use has none, and needs no value.
fn type_of(
    variable: &Symbol,
    term: &Term,
    later: &[Binding<NodeId>],
    session: &Session,
) -> Option<Type> {
    for binding in later {
        let mut is_declared_again = false;
        binding.for_each_variable(|binder| is_declared_again |= binder.name == *variable);
        if is_declared_again && matches!(binding, Binding::LetRec(_)) {
            return None;
        }

        let mut used_at = None;
        binding.for_each_value(|value| {
            term.for_each_free_use(*value, |used, id| {
                if used == variable {
                    used_at = Some(term[id].ty());
                }
            });
        });
        if used_at.is_some() || is_declared_again {
            return used_at;
        }
    }

    match session.type_of(variable)? {
        ComponentType::Core(ty) => Some(ty),
        ComponentType::Module(_) => None,
    }
}

/// Adds `binding in variable`.
fn block_giving(term: &mut Term, binding: Binding<NodeId>, variable: &Symbol, ty: &Type) -> NodeId {
    let body = add(term, Kind::Variable(variable.clone()), ty);
    add(term, Kind::Block(vec![binding], body), ty)
}

fn add(term: &mut Term, kind: Kind<NodeId>, ty: &Type) -> NodeId {
    term.push(Node {
        kind,
        typing: Typing::Core(ty.clone()),
        at: Default::default(),
        place: Place::default(),
        inferred: false,
    })
}

/// Copies an expression, so that a task holds on to no more of its entry than it needs.
fn copy(term: &Term, id: NodeId, into: &mut Term) -> NodeId {
    let node = &term[id];
    let kind = node
        .kind
        .map(|part| deep(|| copy(term, *part, into)), Type::clone);
    into.push(Node {
        kind,
        typing: node.typing.clone(),
        at: node.at,
        place: node.place.clone(),
        inferred: node.inferred,
    })
}
