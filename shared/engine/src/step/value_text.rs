//! How a run that has reached a value ends.

use std::fmt::{self, Write};

use tenon_lang::limits::{self, deep};
use tenon_lang::outcome::Outcome;
use tenon_lang::term::Kind;
use tenon_lang::text::{Capped, Quoted};

use super::store::{Binding, Entity};
use super::tree::Form;
use super::{Reducer, Tree};
use crate::failure::{Failure, module_outcome};

impl Reducer {
    pub(super) fn outcome(&self) -> Result<Outcome, Failure> {
        let Form::Module(id) = self.focus.form() else {
            let mut out = Capped::new(limits::SIZE);
            return write_value(&mut out, &self.focus)
                .map(|()| Outcome::Value(out.text))
                .map_err(|_| Failure::too_long_to_print());
        };
        let module = &self.store.modules[*id];
        let input = |entity: &usize| match &self.store.entities[*entity] {
            Entity {
                binding: Binding::Input { name, external },
                ty,
                ..
            } => Some((name.clone(), ty.clone(), *external)),
            _ => None,
        };
        let mut inputs: Vec<_> = module.variables.iter().filter_map(input).collect();
        inputs.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(module_outcome(inputs, module.output_types()))
    }
}

fn write_value(out: &mut Capped, value: &Tree) -> fmt::Result {
    let mut all = |brackets: [char; 2], parts: Vec<(String, Tree)>| {
        out.write_char(brackets[0])?;
        for (index, (label, part)) in parts.iter().enumerate() {
            write!(out, "{}{label}", if index == 0 { "" } else { ", " })?;
            deep(|| write_value(out, part))?;
        }
        out.write_char(brackets[1])
    };
    match value.kind() {
        Some(Kind::List(_) | Kind::Binary(..)) => all(
            ['[', ']'],
            value
                .elements()
                .into_iter()
                .map(|it| (String::new(), it))
                .collect(),
        ),
        Some(Kind::Environment(_)) => all(
            ['{', '}'],
            value
                .fields()
                .into_iter()
                .map(|(name, it)| (format!("{name} = "), it))
                .collect(),
        ),
        Some(Kind::Int(n)) => write!(out, "{n}"),
        Some(Kind::Bool(b)) => write!(out, "{b}"),
        Some(Kind::String(text)) => write!(out, "{}", Quoted(text)),
        Some(Kind::Unit) => out.write_str("()"),
        Some(Kind::Code(..)) => out.write_str("<code>"),
        Some(Kind::Rebinding(..)) => out.write_str("<rebinding>"),
        Some(Kind::Frozen(..)) => out.write_str("<frozen>"),
        Some(_) => out.write_str("<fun>"),
        None => out.write_str("<object>"),
    }
}
