//! Patterns against types, in a `case` and in a `let`.

use super::branches::BRANCHES_DIFFER;
use super::checker::Checker;
use super::coverage::{Coverage, coverage};
use super::expected::Expected;
use super::matchers::{ANY, Head, Matchers};
use super::warnings::{Warning, WarningKind};
use crate::diagnostic::Diagnostic;
use crate::limits::deep;
use crate::name::Symbol;
use crate::term::{Binder, NodeId, Pattern, PatternKind};
use crate::text::{brief, near_spelling};
use crate::types::{Shape, Type, lookup};

impl Checker<'_> {
    pub(super) fn matching(
        &mut self,
        subject: NodeId,
        arms: &[(Pattern, NodeId)],
        expected: &Expected,
    ) -> Type {
        let ty = self.core(subject);

        let mut matchers = Matchers::new();
        let mut roots = Vec::with_capacity(arms.len());
        let mut branches = Vec::with_capacity(arms.len());
        for (pattern, body) in arms {
            let mark = self.scope.mark();
            roots.extend(self.bind_pattern(pattern, &ty, &mut matchers));
            branches.push(self.branch(*body, expected));
            self.scope.leave(mark);
        }

        // After an error in a pattern, what is left out would only be an echo of it.
        if roots.len() == arms.len() && !self.report_masked_strays(&matchers, &roots) {
            match self.coverage(&matchers, &roots, &ty) {
                Coverage::Undecided => {}
                Coverage::LeavesOut(value) => {
                    let error =
                        Diagnostic::new(self.at(subject), format!("no arm matches `{value}`"))
                            .label(format!("this has the type `{}`", ty.in_brief()))
                            .hint("add an arm for that, or one for all the rest: `| _ -> ..`");
                    self.report(error);
                }
                Coverage::Complete { unreached } => {
                    for arm in unreached {
                        let at = arms[arm].0.at();
                        self.warnings.push(Warning {
                            kind: WarningKind::UnreachedArm,
                            at,
                        });
                    }
                }
            }
        }
        self.join(&Type::NEVER, &branches, expected, BRANCHES_DIFFER)
    }

    /// Binds the variables of a `let` or a parameter, whose pattern must always match.
    pub(super) fn bind_irrefutable(&mut self, pattern: &Pattern, ty: &Type) {
        let mut matchers = Matchers::new();
        if let Some(root) = self.bind_pattern(pattern, ty, &mut matchers)
            && let Coverage::LeavesOut(value) = self.coverage(&matchers, &[root], ty)
        {
            let error = Diagnostic::new(
                pattern.at(),
                format!("this pattern does not match `{value}`"),
            )
            .label(format!("it is given `{}`", ty.in_brief()))
            .hint("the pattern of a `let` or a parameter must always match; `case` takes several");
            self.report(error);
        }
    }

    fn coverage(&mut self, matchers: &Matchers, arms: &[usize], ty: &Type) -> Coverage {
        if ty.has_unknown() || self.gave_up {
            return Coverage::Undecided;
        }
        coverage(&mut self.relations, matchers, arms, ty)
    }

    /// Says whether there were any.
    fn report_masked_strays(&mut self, matchers: &Matchers, arms: &[usize]) -> bool {
        let masked = matchers.masked_strays(arms);
        for matcher in &masked {
            if let (Head::Tag(tag), Some((at, ty))) = (&matcher.head, &matcher.stray)
                && let Shape::Variant(tags) = ty.shape()
                && !self.gave_up
            {
                let near = near_spelling(tag, tags.iter().map(|(tag, _)| tag.as_str()));
                let error = Diagnostic::new(*at, format!("this type has no tag `#{tag}`"))
                    .label(format!("it is `{}`", ty.in_brief()))
                    .maybe_hint(near.map(|near| format!("did you mean `#{near}`?")));
                self.report(error);
            }
        }
        !masked.is_empty()
    }

    /// Binds the variables of a whole pattern. Gives its matcher, unless it has an error.
    fn bind_pattern(
        &mut self,
        pattern: &Pattern,
        ty: &Type,
        matchers: &mut Matchers,
    ) -> Option<usize> {
        let errors = self.errors.len();

        let mut variables = Vec::new();
        pattern.for_each_variable(&mut |variable| variables.push((&variable.name, variable.at)));
        self.each_once(variables.into_iter());

        let root = self.pattern(pattern, ty, matchers);
        (self.errors.len() == errors).then_some(root)
    }

    fn pattern(&mut self, pattern: &Pattern, ty: &Type, matchers: &mut Matchers) -> usize {
        self.relations.spend(1);
        let unfolded = self.relations.unfold(ty);
        let mut part = |part: &Pattern, ty: &Type| deep(|| self.pattern(part, ty, matchers));

        let (head, parts) = match (pattern.kind(), unfolded.shape()) {
            (PatternKind::Any, _) | (PatternKind::Unit, Shape::Unit) => return ANY,
            (PatternKind::Variable(variable), _) => {
                self.bind(&variable.name, ty);
                return ANY;
            }
            (PatternKind::Int(n), Shape::Int) => (Head::Int(*n), Vec::new()),
            (PatternKind::Bool(b), Shape::Bool) => (Head::Bool(*b), Vec::new()),
            (PatternKind::String(text), Shape::String) => (Head::String(text.clone()), Vec::new()),
            (PatternKind::Nil, Shape::List(_)) => (Head::Nil, Vec::new()),
            (PatternKind::Cons(first, rest), Shape::List(element)) => {
                (Head::Cons, vec![part(first, element), part(rest, ty)])
            }
            (PatternKind::Tuple(parts), Shape::Tuple(types)) if parts.len() == types.len() => {
                let parts = parts.iter().zip(types).map(|(inner, ty)| part(inner, ty));
                (Head::Tuple, parts.collect())
            }
            (
                PatternKind::Environment(fields),
                Shape::Environment(_) | Shape::OpenEnvironment(_),
            ) => {
                return self.field_patterns(fields, &unfolded, matchers);
            }
            (PatternKind::Tag(tag, payload), Shape::Variant(tags)) => {
                let payload_type = lookup(tags, tag);
                let payload = part(payload, &payload_type.cloned().unwrap_or(Type::NEVER));
                let number = matchers.add(Head::Tag(tag.clone()), vec![payload]);
                if payload_type.is_none() {
                    matchers.0[number].stray = Some((pattern.at(), unfolded.clone()));
                }
                return number;
            }
            _ => return self.pattern_without_values(pattern, ty, matchers),
        };
        matchers.add(head, parts)
    }

    /// A pattern at `never`, where any will do, or at a type of another form.
    fn pattern_without_values(
        &mut self,
        pattern: &Pattern,
        ty: &Type,
        matchers: &mut Matchers,
    ) -> usize {
        let mut inner = ty.clone();
        if *ty != Type::NEVER && !ty.is_unknown() {
            let label = format!("expected `{}`, found {}", ty.in_brief(), describe(pattern));
            let error = Diagnostic::new(pattern.at(), "this pattern does not fit the value");
            inner = self.report(error.label(label));
        }
        if let PatternKind::Environment(fields) = pattern.kind() {
            self.each_once(fields.iter().map(|(field, _)| (&field.name, field.at)));
        }

        pattern.kind().for_each_part(|part| {
            deep(|| self.pattern(part, &inner, matchers));
        });
        ANY
    }

    fn field_patterns(
        &mut self,
        fields: &[(Binder, Pattern)],
        environment: &Type,
        matchers: &mut Matchers,
    ) -> usize {
        self.each_once(fields.iter().map(|(field, _)| (&field.name, field.at)));

        let mut parts: Vec<(Symbol, usize)> = Vec::with_capacity(fields.len());
        for (binder, pattern) in fields {
            if self.gave_up {
                break;
            }
            let listed = self.listed(binder.at, environment.fields(), &binder.name);
            let ty = listed.map_or(Type::UNKNOWN, |field| field.ty.clone());

            let mut part = deep(|| self.pattern(pattern, &ty, matchers));
            if listed.is_some_and(|field| field.optional) {
                part = matchers.add(Head::Present, vec![part]);
            }
            parts.push((binder.name.clone(), part));
        }

        parts.sort();
        let (names, parts) = parts.into_iter().unzip();
        matchers.add(Head::Fields(names), parts)
    }
}

/// The values that a pattern is for, in words.
fn describe(pattern: &Pattern) -> String {
    let words = match pattern.kind() {
        PatternKind::Any | PatternKind::Variable(_) => "a pattern for anything",
        PatternKind::Int(_) => "an `int`",
        PatternKind::Bool(_) => "a `bool`",
        PatternKind::String(_) => "a `string`",
        PatternKind::Unit => "`()`",
        PatternKind::Nil | PatternKind::Cons(..) => "a list",
        PatternKind::Environment(_) => "an environment",
        PatternKind::Tuple(parts) => return format!("a tuple of {} parts", parts.len()),
        PatternKind::Tag(tag, _) => return format!("the tag `#{}`", brief(tag)),
    };
    words.to_owned()
}
