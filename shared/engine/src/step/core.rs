//! The rules of the core language.

use std::cmp::Ordering;

use tenon_lang::name::Symbol;
use tenon_lang::term::{Binary, Binding, BindingForm, Case, Definition, Kind, Prelude, Unary};
use tenon_lang::types::{Shape, Type};

use super::substitute::Terms;
use super::{Reducer, Rule, Stepped, Tree};
use crate::failure::{Failure, printable_line};
use crate::job::Event;

/// `head :: .. :: tail`, as a list of type `ty`.
fn prepend(elements: Vec<Tree>, tail: Tree, ty: &Type) -> Tree {
    let element_type = if let Shape::List(element) = ty.shape() {
        Some(element.clone())
    } else {
        None
    };
    let cons = |tail: Tree, head: Tree| {
        tail.typed(
            Kind::Binary(Binary::Cons, head.seen(element_type.clone()), tail.clone()),
            ty,
        )
    };
    elements
        .into_iter()
        .rev()
        .fold(tail.seen(Some(ty.clone())), cons)
}

pub(super) fn string(value: &Tree) -> Result<&Symbol, Failure> {
    if let Some(Kind::String(text)) = value.kind() {
        Ok(text)
    } else {
        Err(Failure::IllTyped)
    }
}

impl Tree {
    /// What a binding puts for its variable, once a `let`'s value has been evaluated.
    pub(crate) fn bound_by(binding: &Binding<Tree>) -> Tree {
        let Definition {
            variable, value, ..
        } = &binding.definition;
        if binding.form != BindingForm::LetRec {
            return value.clone();
        }
        // f is the function with `let rec f = .. in f` for f.
        let itself = value.becomes(Kind::Variable(variable.name.clone()));
        value.with(
            &variable.name,
            &value.becomes(Kind::Block(vec![binding.clone()], itself)),
        )
    }
}

impl Reducer {
    /// let x = v in e → e{v/x}, and the like for `let rec` and `def`.
    pub(super) fn bind(&mut self, bindings: &[Binding<Tree>], body: &Tree) -> Stepped {
        let [binding] = bindings else {
            return Err(Failure::IllTyped);
        };
        let rule = match binding.form {
            BindingForm::Let => Rule::Let,
            BindingForm::LetRec => Rule::LetRec,
            BindingForm::Def => Rule::Def,
        };
        self.rewrite(
            rule,
            &body.with(&binding.definition.variable.name, &Tree::bound_by(binding)),
        )
    }

    /// (fun (x: T) -> e) v → e{v/x}
    pub(super) fn apply(&mut self, function: &Tree, argument: &Tree) -> Stepped {
        match (function.kind(), argument.kind()) {
            (Some(Kind::Function(parameter, _, body)), _) => {
                self.rewrite(Rule::Apply, &body.with(&parameter.name, argument))
            }
            (Some(Kind::Prelude(Prelude::Show)), Some(Kind::Int(n))) => {
                self.rewrite_to(Rule::Primitive, Kind::String(n.to_string().into()))
            }
            (Some(Kind::Prelude(Prelude::Length)), Some(Kind::String(text))) => {
                self.rewrite_to(Rule::Primitive, Kind::Int(text.chars().count() as i64))
            }
            (Some(Kind::Prelude(Prelude::Print)), Some(Kind::String(text))) => {
                let line = printable_line(text)?;
                self.rewrite_to(Rule::Print, Kind::Unit)
                    .map(|_| Some(Event::Print(line)))
            }
            _ => Err(Failure::IllTyped),
        }
    }

    pub(super) fn branch(&mut self, condition: &Tree, then: &Tree, otherwise: &Tree) -> Stepped {
        let Some(Kind::Bool(holds)) = condition.kind() else {
            return Err(Failure::IllTyped);
        };
        self.rewrite(Rule::If, if *holds { then } else { otherwise })
    }

    pub(super) fn case(&mut self, case: &Case<Tree>) -> Stepped {
        let (head, tail) = match case.list.kind() {
            Some(Kind::Binary(Binary::Cons, head, tail)) => (head.clone(), tail.clone()),
            Some(Kind::List(elements)) => match elements.split_first() {
                None => return self.rewrite(Rule::Case, &case.empty),
                Some((head, rest)) => (
                    head.clone(),
                    prepend(
                        rest.to_vec(),
                        case.list.becomes(Kind::List(Vec::new())),
                        &case.list.ty(),
                    ),
                ),
            },
            _ => return Err(Failure::IllTyped),
        };
        self.rewrite(
            Rule::Case,
            &case.otherwise.substituted(&Terms::from_iter([
                (case.head.name.clone(), head),
                (case.tail.name.clone(), tail),
            ])),
        )
    }

    pub(super) fn unary(&mut self, operator: Unary, operand: &Tree) -> Stepped {
        match (operator, operand.kind()) {
            (Unary::Negate, Some(Kind::Int(n))) => self.rewrite_to(
                Rule::Primitive,
                Kind::Int(n.checked_neg().ok_or(Failure::Overflow)?),
            ),
            (Unary::Not, Some(Kind::Bool(b))) => self.rewrite_to(Rule::Primitive, Kind::Bool(!b)),
            _ => Err(Failure::IllTyped),
        }
    }

    pub(super) fn binary(&mut self, operator: Binary, left: &Tree, right: &Tree) -> Stepped {
        use Binary::*;
        let result = match (
            operator,
            left.kind().ok_or(Failure::IllTyped)?,
            right.kind(),
        ) {
            (And, Kind::Bool(true), _) | (Or, Kind::Bool(false), _) => {
                return self.rewrite(Rule::Primitive, right);
            }
            (And | Or, Kind::Bool(decided), _) => Kind::Bool(*decided),
            (Add | Subtract | Multiply | Divide | Remainder, Kind::Int(a), Some(Kind::Int(b))) => {
                Kind::Int(arithmetic(operator, *a, *b)?)
            }
            (Append, Kind::String(a), Some(Kind::String(b))) => {
                self.reserve(a.len() + b.len())?;
                Kind::String([a.as_str(), b].concat().into())
            }
            (Append, ..) => {
                let front = left.elements();
                self.reserve(front.len() * 4 * size_of::<Tree>())?;
                return self.rewrite(
                    Rule::Primitive,
                    &prepend(front, right.clone(), &self.focus.ty()),
                );
            }
            (_, Kind::Int(a), Some(Kind::Int(b))) => Kind::Bool(holds(operator, a.cmp(b))?),
            (_, Kind::String(a), Some(Kind::String(b))) => Kind::Bool(holds(operator, a.cmp(b))?),
            (_, Kind::Bool(a), Some(Kind::Bool(b))) => Kind::Bool(holds(operator, a.cmp(b))?),
            (_, Kind::Unit, Some(Kind::Unit)) => Kind::Bool(holds(operator, Ordering::Equal)?),
            _ => return Err(Failure::IllTyped),
        };
        self.rewrite_to(Rule::Primitive, result)
    }
}

/// Computed exactly, and then held to 64 bits.
fn arithmetic(operator: Binary, a: i64, b: i64) -> Result<i64, Failure> {
    let (a, b) = (i128::from(a), i128::from(b));
    let exact = match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a * b,
        _ if b == 0 => return Err(Failure::DivisionByZero),
        Binary::Divide => a / b,
        _ => a % b,
    };
    exact.try_into().map_err(|_| Failure::Overflow)
}

fn holds(comparison: Binary, order: Ordering) -> Result<bool, Failure> {
    Ok(match comparison {
        Binary::Equal => order.is_eq(),
        Binary::NotEqual => order.is_ne(),
        Binary::Less => order.is_lt(),
        Binary::LessOrEqual => order.is_le(),
        Binary::Greater => order.is_gt(),
        Binary::GreaterOrEqual => order.is_ge(),
        _ => return Err(Failure::IllTyped),
    })
}
