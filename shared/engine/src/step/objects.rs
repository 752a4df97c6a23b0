//! The rules of *A Calculus of Evolving Objects* for environments, frozen terms and objects.

use tenon_lang::name::Symbol;
use tenon_lang::term::{Kind, Typing};
use tenon_lang::types::{lookup, sort_keys};

use super::store::Object;
use super::substitute::Terms;
use super::tree::{Form, Id};
use super::{Reducer, Rule, Stepped, Tree};
use crate::failure::Failure;

pub(super) fn environment(fields: Vec<(Symbol, Tree)>) -> Kind<Tree> {
    Kind::Environment(
        fields
            .into_iter()
            .map(|(name, value)| (name.into(), value))
            .collect(),
    )
}

pub(super) fn object_id(object: &Tree) -> Result<Id, Failure> {
    if let Form::Object(id) = object.form() {
        Ok(*id)
    } else {
        Err(Failure::IllTyped)
    }
}

/// `base` extended; `extension` wins.
fn extended(base: &Tree, extension: &Tree) -> Kind<Tree> {
    let mut fields = [extension.fields(), base.fields()].concat();
    sort_keys(&mut fields);
    environment(fields)
}

impl Reducer {
    pub(super) fn select(&mut self, environment: &Tree, field: &Symbol) -> Stepped {
        self.rewrite(
            Rule::Select,
            lookup(&environment.fields(), field).ok_or(Failure::IllTyped)?,
        )
    }

    pub(super) fn with(&mut self, base: &Tree, extension: &Tree) -> Stepped {
        self.rewrite_to(Rule::With, extended(base, extension))
    }

    /// within {x = v, ..} do e → e{v/x, ..}
    pub(super) fn within(&mut self, environment: &Tree, body: &Tree) -> Stepped {
        self.rewrite(
            Rule::Within,
            &body.substituted(&environment.fields().into_iter().collect()),
        )
    }

    /// The body runs in the environment if that has all its free variables.
    pub(super) fn defrost(
        &mut self,
        frozen: &Tree,
        environment: &Tree,
        otherwise: &Tree,
    ) -> Stepped {
        let Some(Kind::Frozen(_, body)) = frozen.kind() else {
            return Err(Failure::IllTyped);
        };
        let fields: Terms = environment.fields().into_iter().collect();
        if body
            .free_variables()
            .all(|variable| fields.contains_key(variable))
        {
            self.rewrite(Rule::Defrost, &body.substituted(&fields))
        } else {
            self.rewrite(Rule::DefrostElse, otherwise)
        }
    }

    pub(super) fn new_object(&mut self, fields: &Tree) -> Stepped {
        let object = self.focus.derive(
            Form::Object(self.store.objects.len()),
            Typing::Core(self.focus.ty()),
        );
        self.store.objects.push(Object {
            fields: fields.clone(),
            ty: fields.ty(),
        });
        self.rewrite(Rule::New, &object)
    }

    pub(super) fn deref(&mut self, object: &Tree) -> Stepped {
        self.rewrite(
            Rule::Deref,
            &self.store.objects[object_id(object)?].fields.clone(),
        )
    }

    pub(super) fn evolve(&mut self, object: &Tree, extension: &Tree) -> Stepped {
        self.rewrite(Rule::Evolve, object)?;
        let Object { fields, ty } = &mut self.store.objects[object_id(object)?];
        *fields = extension.typed(extended(fields, extension), ty);
        Ok(None)
    }
}
