//! No `fun 'a` may stand under another of the same spelling. So a text that is copied into another has
//! its name variables renamed where they would.

use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Kind, NodeId};
use tenon_lang::types::Type;

/// The name variables in scope in a copy, outermost first.
#[derive(Default)]
pub(crate) struct NamesApart {
    scope: Vec<Spellings>,
    /// How many of them have two different spellings.
    renamed: usize,
}

struct Spellings {
    original: Symbol,
    copy: Symbol,
}

impl NamesApart {
    /// Goes under a binder.
    pub fn bind(&mut self, variable: &Symbol) {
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

    /// Comes before the parts of an expression are copied.
    pub fn enter<E>(&mut self, original: &Kind<E>) {
        if let Kind::NameFunction(binder, _) = original {
            self.bind(&binder.variable);
        }
    }

    /// Comes after them, and renames what the copy itself mentions.
    pub fn leave(&mut self, mut copy: Kind<NodeId>) -> Kind<NodeId> {
        if let Kind::NameFunction(binder, _) = &mut copy
            && let Some(bound) = self.scope.pop()
        {
            self.renamed -= usize::from(bound.copy != bound.original);
            binder.variable = bound.copy;
        }
        if self.renamed == 0 {
            return copy;
        }

        copy.replace_names(|name| self.name(name));
        copy.map(|part| *part, |ty| self.ty(ty))
    }

    /// A type of the original, as the copy spells it.
    pub fn ty(&self, original: &Type) -> Type {
        let mut ty = original.clone();
        if self.renamed == 0 {
            return ty;
        }

        // An inner binder may be spelled as an outer one now is, so it gets out of the way first.
        for bound in self.scope.iter().rev() {
            if bound.original != bound.copy {
                ty = ty.with_name(&bound.original, &Name::Variable(bound.copy.clone()));
            }
        }
        ty
    }

    fn name(&self, name: &Name) -> Name {
        let Name::Variable(variable) = name else {
            return name.clone();
        };
        let bound = self.scope.iter().rfind(|bound| bound.original == *variable);
        Name::Variable(bound.map_or(variable, |bound| &bound.copy).clone())
    }
}
