//! Substitution. A part in which nothing is to be replaced is shared, not copied.

use foldhash::{HashMap, HashSet};
use tenon_lang::limits::deep;
use tenon_lang::name::{Name, Symbol};
use tenon_lang::term::{Kind, Part, Term, Typing};
use tenon_lang::types::Type;

use super::classify::Occurrence;
use super::free::{at_signed, ticked};
use super::tree::{Expr, Tree};

/// Terms for variables. Their own free variables must be fresh, or there must be none.
pub(super) type Substitution = HashMap<Symbol, Tree>;

/// A name or a type, with the variable that it is for.
enum Argument<'a> {
    Name(&'a Symbol, &'a Name),
    Type([(Symbol, Type); 1]),
}

impl Argument<'_> {
    fn changes(&self, ty: &Type) -> bool {
        match self {
            Argument::Name(variable, _) => ty.name_variables().contains(variable),
            Argument::Type([(variable, _)]) => ty.type_variables().contains(variable),
        }
    }

    fn put_in(&self, ty: &Type) -> Type {
        match self {
            Argument::Name(variable, name) => ty.with_name(variable, name),
            Argument::Type(argument) => ty.with_types(argument),
        }
    }
}

impl Tree {
    /// `self{term/variable}`.
    pub(super) fn with(&self, variable: &Symbol, term: &Tree) -> Tree {
        self.substituted(&Substitution::from_iter([(variable.clone(), term.clone())]))
    }

    pub(crate) fn substituted(&self, terms: &Substitution) -> Tree {
        let free = &self.node.free;
        let Some((variable, term)) = free.iter().find_map(|free| terms.get_key_value(free)) else {
            return self.clone();
        };

        let Some(kind) = self.kind() else {
            // The forms that only arise in a run bind nothing.
            let substitute = |child: &Tree| child.substituted(terms);
            return deep(|| self.rebuilt(self.expr().map(substitute, Type::clone)));
        };
        if !matches!(Occurrence::of(kind), Some(Occurrence::Use(_))) {
            return deep(|| self.with_children(self.substituted_children(kind, terms)));
        }

        // A use of a `def` keeps its own typing, which says where its rows are.
        if self.node.typing.is_module() {
            return self.rebuilt(Expr::Def(term.clone()));
        }

        // The variable may be a text by itself, and so may the term.
        let replaced = Tree {
            via: Some(variable.clone()),
            price: self.price,
            ..term.replacing(self)
        };
        replaced.surcharged(term.price.fuel as usize)
    }

    fn substituted_children(&self, kind: &Kind<Tree>, terms: &Substitution) -> Vec<Tree> {
        // Few binders shadow anything, so the map is only copied when one does.
        let mut unshadowed: Option<Substitution> = None;
        let mut children = Vec::new();
        kind.visit(|part| match part {
            Part::Binds(variable) => {
                if terms.contains_key(variable) {
                    let unshadowed = unshadowed.get_or_insert_with(|| self.relevant(terms));
                    unshadowed.remove(variable);
                }
            }
            Part::Unbinds => unshadowed = None,
            Part::Child(child) => {
                children.push(child.substituted(unshadowed.as_ref().unwrap_or(terms)));
            }
            Part::Sandboxed(child) => children.push(child.clone()),
        });
        children
    }

    /// The part of `terms` that is for the free variables of this tree.
    fn relevant(&self, terms: &Substitution) -> Substitution {
        let entry = |variable: &Symbol| Some((variable.clone(), terms.get(variable)?.clone()));
        self.node.free.iter().filter_map(entry).collect()
    }

    /// `self{name/'variable}`, in the term and in all its types.
    pub(super) fn with_name(&self, variable: &Symbol, name: &Name) -> Tree {
        self.instance(&ticked(variable), &Argument::Name(variable, name))
    }

    /// `self{ty/variable}`, likewise.
    pub(super) fn with_type(&self, variable: &Symbol, ty: &Type) -> Tree {
        let argument = Argument::Type([(variable.clone(), ty.clone())]);
        self.instance(&at_signed(variable), &argument)
    }

    /// `marked` is the argument's variable, as it stands among the free ones.
    fn instance(&self, marked: &Symbol, argument: &Argument) -> Tree {
        let in_type = |ty: &Type| argument.put_in(ty);

        // Where the type changes, the rules might now find a sharper one, so it is written down.
        let needs_ascription =
            |ty: &&Type| argument.changes(ty) && !matches!(self.kind(), Some(Kind::Function(..)));
        let own_type = self.node.typing.core().filter(needs_ascription);
        let seen_as = self.seen_as.as_ref().or(own_type).map(in_type);
        if !self.mentions(marked) {
            return self.clone().seen(seen_as);
        }

        let in_child = |child: &Tree| child.instance(marked, argument);
        let mut expr = deep(|| self.expr().map(in_child, in_type));
        if let Expr::Syntax(kind) = &mut expr
            && let Argument::Name(variable, name) = *argument
        {
            let replaced = Name::Variable(variable.clone());
            kind.replace_names(|old| {
                if *old == replaced {
                    name.clone()
                } else {
                    old.clone()
                }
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
            price: self.price,
            ..self.derive(expr, typing)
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
    /// From now on, none of the variables of `term` is given out.
    pub fn avoid(&mut self, term: &Term) {
        for (_, node) in term.nodes() {
            node.kind.visit(|part| {
                if let Part::Binds(variable) = part {
                    self.taken.insert(variable.clone());
                }
            });
            if let Some(Occurrence::Use(variable) | Occurrence::NameBinder(variable)) =
                Occurrence::of(&node.kind)
            {
                self.taken.insert(variable.clone());
            }
        }
    }

    /// One that looks like `original`.
    pub fn like(&mut self, original: &str) -> Symbol {
        // An earlier suffix goes, so that a variable which is renamed often does not grow.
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
