//! The layout of functions and of the declarations of a block.

use super::printer::{Doc, Printer, type_text};
use crate::name::{Name, NameBinder};
use crate::term::kind::{Binding, Definition, Form, Kind};
use crate::term::pattern::{Binder, PatternKind};
use crate::term::table::NodeId;
use crate::text::commas;
use crate::types::{Relations, Shape, Type};

/// The parameters of functions that are directly inside one another.
#[derive(Default)]
struct Head {
    types: Vec<String>,
    others: Vec<String>,
}

impl Head {
    fn words(self) -> impl Iterator<Item = String> {
        let types = (!self.types.is_empty()).then(|| format!("<{}>", commas(&self.types)));
        types.into_iter().chain(self.others)
    }
}

impl<'a> Printer<'a> {
    pub(super) fn binding(&self, binding: &Binding<NodeId>) -> Doc<'a> {
        if let Some(statement) = binding.statement() {
            let reaches_over = self.ends_in(*statement, |form| {
                use Form::*;
                matches!(
                    form,
                    Block | Function | TypeFunction | NameFunction | Case | Match
                )
            });
            return self.bracketed_if(reaches_over, *statement).append(";");
        }

        let plain = |keyword: &str, one: &Definition<NodeId>| {
            let head = format_args!("{keyword} {}", one.variable.name);
            self.definition(head, one.declared.as_ref(), one.value)
        };
        let declaration = match binding {
            Binding::Let(definition) => plain("let", definition),
            Binding::Def(definition) => plain("def", definition),
            Binding::LetRec(group) => {
                let keywords = std::iter::once("let rec").chain(std::iter::repeat("and"));
                let functions = keywords.zip(group);
                self.lines(functions.map(|(keyword, one)| self.recursive_function(keyword, one)))
            }
            Binding::Pattern {
                pattern,
                declared,
                value,
            } => {
                // Without brackets, these would be read as variables.
                let head = if let PatternKind::Any | PatternKind::Variable(_) = pattern.kind() {
                    format!("let ({pattern})")
                } else {
                    format!("let {pattern}")
                };
                self.definition(head, declared.as_ref(), *value)
            }
        };
        declaration.append(" in")
    }

    /// It is written with its parameters before the `=`, and the type of its result.
    fn recursive_function(&self, keyword: &str, definition: &Definition<NodeId>) -> Doc<'a> {
        let mut head = Head::default();
        let mut declared = definition.declared.clone();
        let mut value = definition.value;
        let mut relations = Relations::default();

        while let Some(whole) = &declared
            && let Some(result) = self.result_type(value, whole, &mut relations)
            && let Some(body) = self.add_parameter(&mut head, value)
        {
            declared = Some(result);
            value = body;
        }

        let mut text = format!("{keyword} {}", definition.variable.name);
        for word in head.words() {
            text = text + " " + &word;
        }
        self.definition(text, declared.as_ref(), value)
    }

    /// The type of the body of the function `id`, if `whole` repeats its parameter.
    fn result_type(&self, id: NodeId, whole: &Type, relations: &mut Relations) -> Option<Type> {
        let node = &self.term[id];
        match (&node.kind, whole.shape()) {
            (Kind::Function(_, ty, _), Shape::Function(argument, result)) => {
                (ty == argument && !node.inferred).then(|| result.clone())
            }
            (Kind::TypeFunction(variable, _), Shape::Generic(body)) => {
                let variable = Type::new(Shape::Variable(variable.name.clone()));
                Some(relations.instantiate(body, &variable))
            }
            (Kind::NameFunction(binder, _), Shape::Forall(distinct, body)) => {
                let variable = Name::Variable(binder.variable.clone());
                (*distinct == binder.distinct).then(|| relations.open(body, &variable))
            }
            _ => None,
        }
    }

    /// Functions directly inside one another share one `fun`.
    pub(super) fn function(&self, mut id: NodeId) -> Doc<'a> {
        let mut head = Head::default();
        while let Some(body) = self.add_parameter(&mut head, id) {
            id = body;
        }

        let mut doc = self.text("fun");
        for word in head.words() {
            doc = doc.append(self.spaced(self.text(word)).nest(4).group());
        }
        self.hang(doc.append(" ->"), id)
    }

    /// If `id` is a function whose parameter can come next, adds that and gives the body.
    fn add_parameter(&self, head: &mut Head, id: NodeId) -> Option<NodeId> {
        let node = &self.term[id];
        if let Kind::Function(parameter, ty, body) = &node.kind {
            head.others.push(if node.inferred {
                parameter.name.to_string()
            } else {
                format!("({})", typed(parameter, ty))
            });
            Some(*body)
        } else if let Kind::NameFunction(binder, body) = &node.kind {
            head.others.push(name_parameter(binder));
            Some(*body)
        } else if let Kind::TypeFunction(variable, body) = &node.kind
            && head.others.is_empty()
        {
            head.types.push(variable.name.to_string());
            Some(*body)
        } else {
            None
        }
    }
}

/// `x: T`.
pub(super) fn typed(variable: &Binder, ty: &Type) -> String {
    format!("{}: {}", variable.name, type_text(ty))
}

fn name_parameter(binder: &NameBinder) -> String {
    let NameBinder { variable, distinct } = binder;
    if distinct.is_empty() {
        return format!("'{variable}");
    }
    let constraints = distinct
        .iter()
        .map(|other| format!("'{variable} != {other}"));
    format!("('{variable} where {})", commas(constraints))
}
