//! No `fun 'a` may stand under another of the same spelling, nor a `fun <a>`. So a text that is copied into
//! another has its name and type variables renamed where they would.

use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Kind, NodeId};
use tenon_lang::types::Type;

/// The name variables and the type variables in scope in a copy.
#[derive(Default)]
pub(crate) struct BindersApart {
    names: Binders,
    types: Binders,
}

/// The variables of one sort.
#[derive(Default)]
struct Binders {
    /// Outermost first.
    scope: Vec<Spellings>,
    /// How many of them have two different spellings.
    renamed: usize,
}

struct Spellings {
    original: Symbol,
    copy: Symbol,
}

impl Binders {
    fn bind(&mut self, variable: &Symbol) {
        let mut copy = variable.clone();
        let mut number = self.scope.len();
        while self.scope.iter().any(|outer| outer.copy == copy) {
            copy = smol_str::format_smolstr!("{variable}_{number}");
            number += 1;
        }

        self.renamed += usize::from(copy != *variable);
        self.scope.push(Spellings {
            original: variable.clone(),
            copy,
        });
    }

    /// Leaves the innermost binder, and gives it the spelling that its uses have got.
    fn unbind(&mut self, binder: &mut Symbol) {
        if let Some(bound) = self.scope.pop() {
            self.renamed -= usize::from(bound.copy != bound.original);
            *binder = bound.copy;
        }
    }

    fn spelling(&self, variable: &Symbol) -> Symbol {
        let bound = self.scope.iter().rfind(|bound| bound.original == *variable);
        bound.map_or(variable, |bound| &bound.copy).clone()
    }
}

impl BindersApart {
    /// Goes under a `fun 'a`.
    pub fn bind_name(&mut self, variable: &Symbol) {
        self.names.bind(variable);
    }

    /// Goes under a `fun <a>`.
    pub fn bind_type(&mut self, variable: &Symbol) {
        self.types.bind(variable);
    }

    /// Comes before the parts of an expression are copied.
    pub fn enter<E>(&mut self, original: &Kind<E>) {
        if let Kind::NameFunction(binder, _) = original {
            self.bind_name(&binder.variable);
        } else if let Kind::TypeFunction(binder, _) = original {
            self.bind_type(&binder.name);
        }
    }

    /// Comes after them, and renames what the copy itself mentions.
    pub fn leave(&mut self, mut copy: Kind<NodeId>) -> Kind<NodeId> {
        if let Kind::NameFunction(binder, _) = &mut copy {
            self.names.unbind(&mut binder.variable);
        } else if let Kind::TypeFunction(binder, _) = &mut copy {
            self.types.unbind(&mut binder.name);
        }
        if self.names.renamed == 0 && self.types.renamed == 0 {
            return copy;
        }

        copy.replace_names(|name| self.name(name));
        copy.map(|part| *part, |ty| self.ty(ty))
    }

    /// A type of the original, as the copy spells it.
    pub fn ty(&self, original: &Type) -> Type {
        let mut ty = original.clone();

        if self.types.renamed > 0 {
            let respelled = |old: &Symbol| (old.clone(), Type::variable(self.types.spelling(old)));
            let variables: Vec<_> = original.type_variables().iter().map(respelled).collect();
            ty = ty.with_types(&variables);
        }

        if self.names.renamed > 0 {
            // An inner binder may be spelled as an outer one now is, so it gets out of the way first.
            for bound in self.names.scope.iter().rev() {
                if bound.original != bound.copy {
                    ty = ty.with_name(&bound.original, &Name::Variable(bound.copy.clone()));
                }
            }
        }
        ty
    }

    fn name(&self, name: &Name) -> Name {
        let Name::Variable(variable) = name else {
            return name.clone();
        };
        Name::Variable(self.names.spelling(variable))
    }
}
