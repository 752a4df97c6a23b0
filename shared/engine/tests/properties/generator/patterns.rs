//! Patterns, and the `case`s and `let`s that have them.

use rand::seq::IndexedRandom;

use super::state::Generator;
use super::types::{Fields, Ty, type_of};

/// What is known while one pattern is written.
struct Draft {
    bound: Vec<(String, Ty)>,
    /// Whether it may fail to match.
    is_refutable: bool,
}

impl Generator {
    /// A `case` on a value of any type, with some arms that may match and then those that cover the type.
    pub fn matching(&mut self, ty: &Ty, depth: u32) -> String {
        let subject = self.ty(2);
        let mut text = format!("case {} of", self.exactly(&subject, depth));
        for _ in 0..self.pick(3) {
            let (pattern, bound) = self.whole_pattern(&subject, true);
            let body = self.expression_under(&bound, ty, depth.saturating_sub(1));
            text += &format!(" | {pattern} -> ({body} : {ty})");
        }

        let tags = subject.tags().into_iter();
        let mut covering = Vec::from_iter(tags.map(|(tag, payload)| (format!("#{tag}"), payload)));
        if covering.is_empty() || self.chance(30) {
            covering = vec![(String::new(), subject)];
        }
        for (tag, part) in covering {
            let (pattern, bound) = self.whole_pattern(&part, false);
            let body = self.expression_under(&bound, ty, depth);
            text += &format!(" | {tag} {pattern} -> ({body} : {ty})");
        }
        text
    }

    /// A `let` or a parameter that takes a value apart.
    pub fn taking_apart(&mut self, ty: &Ty, depth: u32) -> String {
        let whole = Ty::Tuple(vec![self.ty(1), self.ty(0)]);
        let value = self.expression(&whole, depth);
        let (pattern, bound) = self.whole_pattern(&whole, false);
        let body = self.expression_under(&bound, ty, depth);
        if self.chance(50) {
            return format!("let {pattern}: {whole} = {value} in {body}");
        }

        let function = format!("(fun ({pattern}: {whole}) -> ({body} : {ty}))");
        let function = self.round_trip(&function, &format!("({whole} -> {ty})"));
        format!("{function} {value}")
    }

    /// A pattern, and the variables that it binds.
    fn whole_pattern(&mut self, ty: &Ty, is_refutable: bool) -> (String, Vec<(String, Ty)>) {
        let mut draft = Draft {
            bound: Vec::new(),
            is_refutable,
        };
        let pattern = self.pattern(ty, 3, &mut draft);
        (pattern, draft.bound)
    }

    fn pattern(&mut self, ty: &Ty, depth: u32, draft: &mut Draft) -> String {
        if depth == 0 || self.chance(15) {
            return self.catch_all(ty, draft);
        }

        let depth = depth - 1;
        match ty {
            Ty::Unit => "()".to_owned(),
            Ty::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.pattern(part, depth, draft));
                format!("({})", Vec::from_iter(parts).join(", "))
            }
            Ty::Environment(fields) | Ty::Open(fields) => self.field_patterns(fields, depth, draft),
            _ if !draft.is_refutable => self.catch_all(ty, draft),

            Ty::Int => self.one_of(&["0", "1", "(-5)"]).to_owned(),
            Ty::Bool => self.chance(50).to_string(),
            Ty::String => self.one_of(&[r#""a""#, r#""""#]).to_owned(),
            Ty::List(element) => match self.pick(3) {
                0 => "[]".to_owned(),
                1 => format!("[{}]", self.pattern(element, depth, draft)),
                _ => {
                    let head = self.pattern(element, depth, draft);
                    format!("({head} :: {})", self.pattern(ty, depth, draft))
                }
            },
            Ty::Variant(_) | Ty::Tree(_) => {
                let (tag, payload) = ty.tags().choose(&mut self.random).unwrap().clone();
                format!("(#{tag} {})", self.pattern(&payload, depth, draft))
            }
            _ => self.catch_all(ty, draft),
        }
    }

    fn field_patterns(&mut self, fields: &Fields, depth: u32, draft: &mut Draft) -> String {
        // A field that may be absent can fail to match.
        let mentionable = if draft.is_refutable {
            fields.listed()
        } else {
            fields.present.clone()
        };

        let mut parts = Vec::new();
        for field in self.some(mentionable, 3).into_iter().rev() {
            parts.push(format!(
                "{field} = {}",
                self.pattern(&type_of(field), depth, draft)
            ));
        }
        format!("{{{}}}", parts.join(", "))
    }

    /// A variable, unless the pattern has that one already.
    fn catch_all(&mut self, ty: &Ty, draft: &mut Draft) -> String {
        let variable = self.variable();
        if draft.bound.iter().any(|(other, _)| *other == variable) {
            return "_".to_owned();
        }
        draft.bound.push((variable.clone(), ty.clone()));
        variable
    }
}
