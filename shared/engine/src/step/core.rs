//! The rules of the core language.

use std::cmp::Ordering;

use tenon_lang::term::{Binary, Binding, BindingForm, Case, Kind, Prelude};
use tenon_lang::types::{Shape, Type};

use super::classify::Constructor;
use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::substitute::Substitution;
use super::tree::Tree;
use crate::failure::{Failure, printable_line};
use crate::fuel;
use crate::job::Event;

/// About what one `::` takes.
const CONS_BYTES: usize = 4 * size_of::<Tree>();

/// `a :: b :: .. :: tail`, as a list of type `ty`.
fn prepend(elements: &[Tree], tail: Tree, ty: &Type) -> Tree {
    let element_type = if let Shape::List(element) = ty.shape() {
        Some(element)
    } else {
        None
    };

    let mut list = tail.seen(Some(ty.clone()));
    for element in elements.iter().rev() {
        let head = element.clone().seen(element_type.cloned());
        list = list.typed(Kind::Binary(Binary::Cons, head, list.clone()), ty);
    }
    list
}

/// The head and the tail of a list, unless it is empty.
fn split_first(list: &Tree) -> Result<Option<(Tree, Tree)>, Failure> {
    if let Some(Kind::Binary(Binary::Cons, head, tail)) = list.kind() {
        return Ok(Some((head.clone(), tail.clone())));
    }
    let Some(Kind::List(elements)) = list.kind() else {
        return Err(Failure::IllTyped);
    };
    let Some((head, rest)) = elements.split_first() else {
        return Ok(None);
    };

    // The tail is built with `::`, so that a walk down a literal copies it only once.
    let tail = prepend(rest, list.becomes(Kind::List(Vec::new())), &list.ty());
    Ok(Some((head.clone(), tail)))
}

fn order(left: &Tree, right: &Tree) -> Result<Ordering, Failure> {
    match left.constructor().ok_or(Failure::IllTyped)? {
        Constructor::Int(number) => Ok(number.cmp(&right.int()?)),
        Constructor::Bool(truth) => Ok(truth.cmp(&right.bool()?)),
        Constructor::String(text) => Ok(text.cmp(right.string()?)),
        Constructor::Unit => Ok(Ordering::Equal),
        Constructor::Function
        | Constructor::Code
        | Constructor::Rebinding(_)
        | Constructor::Frozen
        | Constructor::List
        | Constructor::Environment(_) => Err(Failure::IllTyped),
    }
}

impl Tree {
    /// What a binding puts for its variable, once a `let`'s value has been evaluated.
    pub(crate) fn bound_by(binding: &Binding<Tree>) -> Tree {
        let variable = &binding.definition.variable.name;
        let value = &binding.definition.value;
        match binding.form {
            BindingForm::Let | BindingForm::Def => value.clone(),
            // f is the function with `let rec f = .. in f` for f.
            BindingForm::LetRec => {
                let itself = value.becomes(Kind::Variable(variable.clone()));
                let unfolding = value.becomes(Kind::Block(vec![binding.clone()], itself));
                value.with(variable, &unfolding)
            }
        }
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
        let variable = &binding.definition.variable.name;
        self.rewrite(rule, &body.with(variable, &Tree::bound_by(binding)))
    }

    /// (fun (x: T) -> e) v → e{v/x}
    pub(super) fn apply(&mut self, function: &Tree, argument: &Tree) -> Stepped {
        if let Some(Kind::Prelude(function)) = function.kind() {
            return self.apply_prelude(*function, argument);
        }
        let Some(Kind::Function(parameter, _, body)) = function.kind() else {
            return Err(Failure::IllTyped);
        };
        self.rewrite(Rule::Apply, &body.with(&parameter.name, argument))
    }

    fn apply_prelude(&mut self, function: Prelude, argument: &Tree) -> Stepped {
        match function {
            Prelude::Show => {
                let digits = argument.int()?.to_string();
                self.rewrite_to(Rule::Primitive, Kind::String(digits.into()))
            }
            Prelude::Length => {
                let length = self.read_string(argument)?.chars().count();
                self.rewrite_to(Rule::Primitive, Kind::Int(length as i64))
            }
            Prelude::Print => {
                let line = printable_line(self.read_string(argument)?)?;
                self.rewrite_to(Rule::Print, Kind::Unit)?;
                Ok(Some(Event::Print(line)))
            }
        }
    }

    /// A string, with the fuel paid for going through it.
    fn read_string<'t>(&mut self, string: &'t Tree) -> Result<&'t str, Failure> {
        let text = string.string()?;
        self.meter.charge(fuel::of_bytes(text.len()))?;
        Ok(text)
    }

    pub(super) fn branch(&mut self, condition: &Tree, then: &Tree, otherwise: &Tree) -> Stepped {
        let taken = if condition.bool()? { then } else { otherwise };
        self.rewrite(Rule::If, taken)
    }

    pub(super) fn case(&mut self, case: &Case<Tree>) -> Stepped {
        let Some((head, tail)) = split_first(&case.list)? else {
            return self.rewrite(Rule::Case, &case.empty);
        };

        // In `x :: x` the variable is the tail.
        let mut parts = Substitution::default();
        parts.insert(case.head.name.clone(), head);
        parts.insert(case.tail.name.clone(), tail);
        self.rewrite(Rule::Case, &case.otherwise.substituted(&parts))
    }

    pub(super) fn negate(&mut self, operand: &Tree) -> Stepped {
        let negated = operand.int()?.checked_neg().ok_or(Failure::Overflow)?;
        self.rewrite_to(Rule::Primitive, Kind::Int(negated))
    }

    /// The result is computed exactly, and then held to 64 bits.
    pub(super) fn arithmetic(
        &mut self,
        left: &Tree,
        right: &Tree,
        operation: fn(i128, i128) -> Option<i128>,
    ) -> Stepped {
        // Operands of 64 bits cannot overflow 128, so only a division fails here.
        let exact = operation(left.int()?.into(), right.int()?.into());
        let exact = exact.ok_or(Failure::DivisionByZero)?;
        let result = i64::try_from(exact).map_err(|_| Failure::Overflow)?;
        self.rewrite_to(Rule::Primitive, Kind::Int(result))
    }

    pub(super) fn compare(
        &mut self,
        left: &Tree,
        right: &Tree,
        holds: fn(Ordering) -> bool,
    ) -> Stepped {
        if let (Ok(left), Ok(right)) = (left.string(), right.string()) {
            self.meter
                .charge(fuel::of_bytes(left.len().min(right.len())))?;
        }
        self.rewrite_to(Rule::Primitive, Kind::Bool(holds(order(left, right)?)))
    }

    pub(super) fn and(&mut self, left: &Tree, right: &Tree) -> Stepped {
        if left.bool()? {
            self.rewrite(Rule::Primitive, right)
        } else {
            self.rewrite_to(Rule::Primitive, Kind::Bool(false))
        }
    }

    pub(super) fn or(&mut self, left: &Tree, right: &Tree) -> Stepped {
        if left.bool()? {
            self.rewrite_to(Rule::Primitive, Kind::Bool(true))
        } else {
            self.rewrite(Rule::Primitive, right)
        }
    }

    /// `++`. One step can double a value, so its room is asked for beforehand.
    pub(super) fn append(&mut self, left: &Tree, right: &Tree) -> Stepped {
        if let Ok(front) = left.string() {
            let back = right.string()?;
            let length = front.len() + back.len();
            self.meter.charge(fuel::of_bytes(length))?;
            self.reserve(length)?;

            let joined = self.meter.join(front, back)?;
            return self.rewrite_to(Rule::Primitive, Kind::String(joined));
        }

        let front = left.elements();
        self.meter.charge(fuel::of_entries(front.len()))?;
        self.reserve(front.len() * CONS_BYTES)?;
        let joined = prepend(&front, right.clone(), &self.focus.ty());
        self.rewrite(Rule::Primitive, &joined)
    }
}
