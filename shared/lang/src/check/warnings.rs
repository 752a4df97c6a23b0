//! What is legal, but is hardly what its author meant.

use crate::diagnostic::Diagnostic;
use crate::name::Symbol;
use crate::source::Span;
use crate::term::{Kind, NodeId, Prelude, Term, Unary};

/// Something to tell the author of a text that has no errors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub kind: WarningKind,
    pub at: Span,
}

/// What a [`Warning`] is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WarningKind {
    /// No value gets to this arm of a `case`.
    UnreachedArm,
    /// This word stands in a definition of a module, outside any `fun`.
    RepeatedEffect(&'static str),
    /// A configuration uses this input, and only an extra could supply it.
    UnsuppliedInput(Symbol),
}

impl Warning {
    /// The warning in words.
    pub fn diagnostic(&self) -> Diagnostic {
        let (message, hint) = match &self.kind {
            WarningKind::UnreachedArm => (
                "this arm is never reached".to_owned(),
                "the arms above it take all that it matches, or no value of the type does"
                    .to_owned(),
            ),
            WarningKind::RepeatedEffect(word) => (
                format!("this `{word}` runs again at each use of the definition"),
                "to run it once, put a `let` before the module".to_owned(),
            ),
            WarningKind::UnsuppliedInput(name) => (
                format!("nothing can supply the input `{name}` under a hiding policy"),
                format!(
                    "extras are hidden there; define `{name}`, or list it in the type of an `rcv`"
                ),
            ),
        };
        Diagnostic::new(self.at, message).hint(hint)
    }
}

/// The effects in the definitions of modules, which are evaluated at each use.
pub(super) fn repeated_effects(term: &Term) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut is_in_definition = vec![false; term.nodes.len()];

    // Wholes come after their parts, so this goes from the outside in.
    for (id, node) in term.nodes().rev() {
        let mut is_repeated = is_in_definition[id.index()];
        if is_repeated && let Some(word) = effect(term, id) {
            let kind = WarningKind::RepeatedEffect(word);
            warnings.push(Warning { kind, at: node.at });
        }

        is_repeated &= !delays_its_parts(&node.kind);
        if is_repeated {
            node.kind
                .for_each_child(|part| is_in_definition[part.index()] = true);
        }
        if let Kind::Module(module) = &node.kind {
            let outputs = module.outputs.iter().map(|output| output.value);
            for value in outputs.chain(module.locals.iter().map(|local| local.value)) {
                is_in_definition[value.index()] = true;
            }
        }
    }
    warnings
}

fn delays_its_parts(kind: &Kind<NodeId>) -> bool {
    matches!(
        kind,
        Kind::Function(..)
            | Kind::TypeFunction(..)
            | Kind::NameFunction(..)
            | Kind::Code(..)
            | Kind::Rebinding(..)
            | Kind::Frozen(..)
    )
}

fn effect(term: &Term, id: NodeId) -> Option<&'static str> {
    let kind = &term[id].kind;
    let is_print = |part: &NodeId| matches!(term[*part].kind, Kind::Prelude(Prelude::Print));

    if matches!(kind, Kind::Unary(Unary::New, _)) {
        Some("new")
    } else if matches!(kind, Kind::Receive(..)) {
        Some("rcv")
    } else if matches!(kind, Kind::Send(..)) {
        Some("send")
    } else if matches!(kind, Kind::Apply(function, _) if is_print(function)) {
        Some("print")
    } else {
        None
    }
}
