//! Substitution. A part in which nothing is to be replaced is shared, not copied.

use foldhash::{HashMap, HashSet};
use tenon_lang::limits::deep;
use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Kind, Part, Typing};
use tenon_lang::types::Type;

use super::tree::{Form, Tree, ticked};

/// Terms for variables. Their own free variables must be fresh, or there must be none.
pub(super) type Terms = HashMap<Symbol, Tree>;

impl Tree {
    /// `self{term/variable}`.
    pub(super) fn with(&self, variable: &Symbol, term: &Tree) -> Tree {
        self.substituted(&Terms::from_iter([(variable.clone(), term.clone())]))
    }

    pub(crate) fn substituted(&self, terms: &Terms) -> Tree {
        let replaced: Vec<_> = self
            .node
            .free
            .iter()
            .filter_map(|variable| terms.get_key_value(variable))
            .collect();
        match (self.form(), replaced.as_slice()) {
            (_, []) => self.clone(),
            (Form::Syntax(Kind::Variable(_)), [(_, module)]) if self.node.typing.is_module() => {
                self.rebuilt(Form::Def((*module).clone()))
            }
            (Form::Syntax(Kind::Variable(_)), [(variable, term)]) => Tree {
                via: Some((*variable).clone()),
                ..term.replacing(self)
            },
            (Form::Syntax(kind), _) => deep(|| {
                let (mut visible, mut children) = (None::<Terms>, Vec::new());
                kind.visit(|part| match part {
                    Part::Binds(variable) if terms.contains_key(variable) => {
                        let all = || {
                            replaced
                                .iter()
                                .map(|(variable, term)| ((*variable).clone(), (*term).clone()))
                                .collect()
                        };
                        visible.get_or_insert_with(all).remove(variable);
                    }
                    Part::Binds(_) => {}
                    Part::Child(child) => {
                        children.push(child.substituted(visible.as_ref().unwrap_or(terms)))
                    }
                    Part::Sandboxed(child) => children.push(child.clone()),
                });
                self.with_children(children)
            }),
            (form, _) => {
                deep(|| self.rebuilt(form.map(|child| child.substituted(terms), Type::clone)))
            }
        }
    }

    /// The same expression over other subterms.
    pub(super) fn with_children(&self, children: Vec<Tree>) -> Tree {
        let mut children = children.into_iter();
        self.rebuilt(self.form().map(
            |old| children.next().unwrap_or_else(|| old.clone()),
            Type::clone,
        ))
    }

    /// `self{name/'variable}`, in the term and in all its types.
    pub(super) fn with_name(&self, variable: &Symbol, name: &Name) -> Tree {
        let in_type = |ty: &Type| ty.with_name(variable, name);
        // Where the type changes, the rules might now find a sharper one.
        let changes = |ty: &Type| {
            ty.name_variables().contains(variable)
                && !matches!(self.kind(), Some(Kind::Function(..)))
        };
        let seen_as = self
            .seen_as
            .as_ref()
            .or(self.node.typing.core().filter(|ty| changes(ty)))
            .map(in_type);
        if !self.mentions(&ticked(variable)) {
            return self.clone().seen(seen_as);
        }
        let mut form = deep(|| {
            self.form()
                .map(|child| child.with_name(variable, name), in_type)
        });
        if let Form::Syntax(kind) = &mut form {
            kind.replace_names(|old| {
                if matches!(old, Name::Variable(it) if it == variable) {
                    name
                } else {
                    old
                }
                .clone()
            });
        }
        let typing = match self.node.typing.clone() {
            Typing::Core(ty) => Typing::Core(in_type(&ty)),
            Typing::Module {
                configuration,
                first_row,
                rows,
            } => Typing::Module {
                configuration,
                first_row,
                rows: rows.map(|rows| rows.map(in_type).into()),
            },
            Typing::Unchecked => Typing::Unchecked,
        };
        Tree {
            seen_as,
            via: self.via.clone(),
            ..self.derive(form, typing)
        }
    }
}

/// Gives out variables that no program has.
#[derive(Default)]
pub(super) struct FreshNames {
    taken: HashSet<Symbol>,
    given: u64,
}

impl FreshNames {
    pub fn avoid(&mut self, term: &tenon_lang::term::Term) {
        for (_, node) in term.nodes() {
            node.kind.visit(|part| {
                if let Part::Binds(variable) = part {
                    self.taken.insert(variable.clone());
                }
            });
            if let Kind::Variable(variable)
            | Kind::NameFunction(tenon_lang::name::NameBinder { variable, .. }, _) = &node.kind
            {
                self.taken.insert(variable.clone());
            }
        }
    }

    /// One that looks like `original`.
    pub fn like(&mut self, original: &str) -> Symbol {
        let stem = original
            .trim_end_matches('\'')
            .trim_end_matches(|c: char| c.is_ascii_digit())
            .trim_end_matches('_');
        loop {
            self.given += 1;
            let fresh = smol_str::format_smolstr!("{stem}_{}", self.given);
            if !self.taken.contains(&fresh) {
                return fresh;
            }
        }
    }
}
