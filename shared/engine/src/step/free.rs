//! The free variables of a form.
//!
//! Ordinary variables, name variables and type variables stand in one sorted list. The last two have a
//! mark before them, which no identifier has.

use tenon_lang::name::{Name, Symbol};
use tenon_lang::rows::Demand;
use tenon_lang::term::{Kind, Part, Typing};
use tenon_lang::types::Type;

use super::classify::Occurrence;

/// A name variable as it stands among the free variables.
pub(super) fn ticked(variable: &Symbol) -> Symbol {
    smol_str::format_smolstr!("'{variable}")
}

/// A type variable as it stands among the free variables.
pub(super) fn at_signed(variable: &Symbol) -> Symbol {
    smol_str::format_smolstr!("@{variable}")
}

/// Whether it stands for a value, and not for a name or a type.
pub(super) fn is_ordinary(symbol: &Symbol) -> bool {
    !symbol.starts_with(['\'', '@'])
}

pub(super) fn of_type(ty: &Type) -> impl Iterator<Item = Symbol> {
    let names = ty.name_variables().iter().map(ticked);
    names.chain(ty.type_variables().iter().map(at_signed))
}

pub(super) fn of_typing(typing: &Typing) -> Vec<Symbol> {
    let mut free = Vec::new();
    if let Some(ty) = typing.core() {
        free.extend(of_type(ty));
    }

    // A constraint may come from a `def`, whose text is elsewhere.
    for constraint in typing.rows().iter().flat_map(|rows| &rows.constraints) {
        if let Demand::Fits(ty) = &constraint.demand {
            free.extend(of_type(ty));
        }
    }
    free
}

/// Adds those of `kind`, given those of each of its parts.
pub(super) fn add_of_form<'a, E, I: Iterator<Item = Symbol>>(
    kind: &'a Kind<E>,
    of_part: impl Fn(&'a E) -> I,
    free: &mut Vec<Symbol>,
) {
    let mut bound = foldhash::HashSet::default();
    kind.visit(|part| match part {
        Part::Binds(variable) => {
            bound.insert(variable);
        }
        Part::Unbinds => bound.clear(),
        Part::Child(child) => free.extend(of_part(child).filter(|symbol| !bound.contains(symbol))),
        // A sandbox hides only the ordinary variables.
        Part::Sandboxed(child) => free.extend(of_part(child).filter(|symbol| !is_ordinary(symbol))),
    });

    // The types and the names that are written in the form itself are only reached by copying it.
    let mut outline = kind.map(|_| (), |ty| free.extend(of_type(ty)));
    outline.replace_names(|name| {
        if let Name::Variable(variable) = name {
            free.push(ticked(variable));
        }
        name.clone()
    });

    let bound = match Occurrence::of(kind) {
        Some(Occurrence::NameBinder(variable)) => ticked(variable),
        Some(Occurrence::TypeBinder(variable)) => at_signed(variable),
        Some(Occurrence::Use(variable)) => return free.push(variable.clone()),
        None => return,
    };
    free.retain(|symbol| *symbol != bound);
}
