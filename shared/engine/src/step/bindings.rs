//! The rules that give variables their values: declarations, and the arms of a `case`.

use tenon_lang::limits::deep;
use tenon_lang::term::{Binding, Definition, Kind, Pattern, PatternKind};
use tenon_lang::types::lookup;

use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::substitute::Substitution;
use super::tree::Tree;
use super::value::split_first;
use crate::failure::Failure;

/// What `pattern` puts for its variables, if `value` matches it.
///
/// The parts need no types here, since each use of a variable has its own.
fn matched(pattern: &Pattern, value: &Tree) -> Result<Option<Substitution>, Failure> {
    let mut parts = Substitution::default();
    Ok(matches(pattern, value, &mut parts)?.then_some(parts))
}

fn matches(pattern: &Pattern, value: &Tree, parts: &mut Substitution) -> Result<bool, Failure> {
    let mut inner = |pattern, value: &Tree| deep(|| matches(pattern, value, parts));
    match pattern.kind() {
        PatternKind::Any | PatternKind::Unit => Ok(true),
        PatternKind::Variable(variable) => {
            parts.insert(variable.name.clone(), value.clone());
            Ok(true)
        }
        PatternKind::Int(number) => Ok(value.int()? == *number),
        PatternKind::Bool(truth) => Ok(value.bool()? == *truth),
        PatternKind::String(text) => Ok(value.string()? == text),
        PatternKind::Nil => Ok(matches!(value.kind(), Some(Kind::List(none)) if none.is_empty())),
        PatternKind::Cons(first, rest) => match split_first(value)? {
            Some((head, tail)) => Ok(inner(first, &head)? && inner(rest, &tail)?),
            None => Ok(false),
        },
        PatternKind::Tag(wanted, pattern) => {
            let (tag, payload) = value.tagged()?;
            Ok(tag == wanted && inner(pattern, payload)?)
        }
        PatternKind::Tuple(patterns) => {
            for (pattern, part) in patterns.iter().zip(value.tuple()?) {
                if !inner(pattern, part)? {
                    return Ok(false);
                }
            }
            Ok(true)
        }
        PatternKind::Environment(patterns) => {
            let fields = value.fields();
            for (field, pattern) in patterns {
                match lookup(&fields, &field.name) {
                    Some(part) if inner(pattern, part)? => {}
                    Some(_) | None => return Ok(false),
                }
            }
            Ok(true)
        }
    }
}

/// Each function of a `let rec` that `body` uses, with `let rec .. in g` for each `g` of the group.
fn unfolded(group: &[Definition<Tree>], body: &Tree) -> Substitution {
    let unfolding = |function: &Definition<Tree>| {
        let value = &function.value;
        let ty = function.declared.clone().unwrap_or_else(|| value.ty());
        let itself = value.typed(Kind::Variable(function.variable.name.clone()), &ty);
        value.typed(
            Kind::Block(vec![Binding::LetRec(group.to_vec())], itself),
            &ty,
        )
    };

    // Each unfolding holds the whole group, so only those that are used are made.
    let mut unfoldings = Substitution::default();
    let mut functions = Substitution::default();
    for Definition {
        variable, value, ..
    } in group
    {
        if !body.mentions(&variable.name) {
            continue;
        }
        for other in group {
            let name = &other.variable.name;
            if value.mentions(name) && !unfoldings.contains_key(name) {
                unfoldings.insert(name.clone(), unfolding(other));
            }
        }
        functions.insert(variable.name.clone(), value.substituted(&unfoldings));
    }
    functions
}

impl Reducer {
    /// let x = v in e → e{v/x}, and the like for a pattern, `let rec` and `def`.
    pub(super) fn bind(&mut self, bindings: &[Binding<Tree>], body: &Tree) -> Stepped {
        let [binding] = bindings else {
            return Err(Failure::IllTyped);
        };
        let defined = |only: &Definition<Tree>| body.with(&only.variable.name, &only.value);
        match binding {
            Binding::Let(only) => self.rewrite(Rule::Let, &defined(only)),
            Binding::Def(only) => self.rewrite(Rule::Def, &defined(only)),
            Binding::LetRec(group) => {
                self.rewrite(Rule::LetRec, &body.substituted(&unfolded(group, body)))
            }
            Binding::Pattern { .. } if binding.statement().is_some() => {
                self.rewrite(Rule::Sequence, body)
            }
            Binding::Pattern { pattern, value, .. } => {
                let parts = matched(pattern, value)?.ok_or(Failure::IllTyped)?;
                self.rewrite(Rule::LetPattern, &body.substituted(&parts))
            }
        }
    }

    /// case v of .. | p -> e | .. → e{the parts of v/the variables of p}, for the first p that matches.
    pub(super) fn choose_arm(&mut self, value: &Tree, arms: &[(Pattern, Tree)]) -> Stepped {
        for (pattern, body) in arms {
            if let Some(parts) = matched(pattern, value)? {
                return self.rewrite(Rule::Match, &body.substituted(&parts));
            }
        }
        Err(Failure::IllTyped)
    }
}
