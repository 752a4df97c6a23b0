//! The rules of *A Calculus of Evolving Objects* for environments, frozen terms and objects.

use tenon_lang::name::Symbol;
use tenon_lang::term::{Kind, Typing};
use tenon_lang::types::{lookup, sort_keys};

use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::store::StoredObject;
use super::substitute::Substitution;
use super::tree::{Expr, Tree};
use super::value::environment;
use crate::failure::Failure;
use crate::fuel;

/// The fields of both environments. Those of `extension` win.
fn extended(base: &Tree, extension: &Tree) -> Kind<Tree> {
    // Of two fields with one name, sorting keeps the first.
    let mut fields = extension.fields();
    fields.extend(base.fields());
    sort_keys(&mut fields);
    environment(fields)
}

impl Reducer {
    /// {x = v, ..}.x → v
    pub(super) fn select(&mut self, environment: &Tree, field: &Symbol) -> Stepped {
        let fields = environment.fields();
        let value = lookup(&fields, field).ok_or(Failure::IllTyped)?;
        self.rewrite(Rule::Select, value)
    }

    /// `base with extension`.
    pub(super) fn extend(&mut self, base: &Tree, extension: &Tree) -> Stepped {
        self.charge_for_extending(base, extension)?;
        self.rewrite_to(Rule::With, extended(base, extension))
    }

    fn charge_for_extending(&mut self, base: &Tree, extension: &Tree) -> Result<(), Failure> {
        let fields = base.fields().len() + extension.fields().len();
        self.meter.charge(fuel::of_entries(fields))
    }

    /// within {x = v, ..} do e → e{v/x, ..}
    pub(super) fn within(&mut self, environment: &Tree, body: &Tree) -> Stepped {
        let fields = Substitution::from_iter(environment.fields());
        self.rewrite(Rule::Within, &body.substituted(&fields))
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
        self.meter.charge(fuel::of_closing(body.width()))?;

        let fields = Substitution::from_iter(environment.fields());
        if body.free_variables().all(|free| fields.contains_key(free)) {
            self.rewrite(Rule::Defrost, &body.substituted(&fields))
        } else {
            self.rewrite(Rule::DefrostElse, otherwise)
        }
    }

    pub(super) fn new_object(&mut self, fields: &Tree) -> Stepped {
        let id = self.store.objects.len();
        self.store.objects.push(StoredObject {
            fields: fields.clone(),
            ty: fields.ty(),
        });

        let object = self
            .focus
            .derive(Expr::Object(id), Typing::Core(self.focus.ty()));
        self.rewrite(Rule::New, &object)
    }

    pub(super) fn deref(&mut self, object: &Tree) -> Stepped {
        let fields = self.store.objects[object.object_id()?].fields.clone();
        self.rewrite(Rule::Deref, &fields)
    }

    /// `object := extension`.
    pub(super) fn evolve(&mut self, object: &Tree, extension: &Tree) -> Stepped {
        let base = self.store.objects[object.object_id()?].fields.clone();
        self.charge_for_extending(&base, extension)?;
        self.rewrite(Rule::Evolve, object)?;

        let StoredObject { fields, ty } = &mut self.store.objects[object.object_id()?];
        *fields = extension.typed(extended(fields, extension), ty);
        Ok(None)
    }
}
