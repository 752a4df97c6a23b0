//! Dropping the declarations of libraries that a checked program does not use, and naming the rest.

use foldhash::{HashMap, HashSet};
use smol_str::format_smolstr;

use super::linked::written_name;
use crate::name::Symbol;
use crate::term::{Kind, NodeId, Part, Term};

/// The first `count` bindings of the block `root` are those of libraries.
pub(super) fn prune(term: &mut Term, root: NodeId, count: usize) {
    let Kind::Block(bindings, body) = &term[root].kind else {
        return;
    };

    let mut uses = Uses::default();
    uses.scan(term, *body);
    let mut is_kept = vec![true; bindings.len()];
    let mut linked = Vec::new();

    // A declaration is used only by those after it.
    for (index, binding) in bindings.iter().enumerate().rev() {
        let mut variables = Vec::new();
        binding.for_each_variable(|variable| variables.push(variable.name.clone()));
        if index >= count {
            uses.spellings.extend(variables);
        } else if variables.iter().any(|one| uses.spellings.contains(one)) {
            linked.extend(variables.into_iter().rev());
        } else {
            is_kept[index] = false;
            continue;
        }
        binding.for_each_value(|value| uses.scan(term, *value));
    }

    let names = printable_names(linked.into_iter().rev(), uses.spellings);
    for id in uses.variables {
        if let Kind::Variable(variable) = &term[id].kind
            && let Some(name) = names.get(variable)
        {
            term.replace(id, Kind::Variable(name.clone()));
        }
    }
    for binding in term.bindings_mut(root).iter_mut().take(count) {
        binding.rename_variables(&mut |variable| names.get(variable).unwrap_or(variable).clone());
    }

    let mut is_kept = is_kept.into_iter();
    term.retain_bindings(root, |_| is_kept.next().unwrap_or(true));
}

/// What some expressions have in them.
#[derive(Default)]
struct Uses {
    /// Every variable that is used or bound, and each function of the prelude that is used.
    spellings: HashSet<Symbol>,
    variables: Vec<NodeId>,
}

impl Uses {
    fn scan(&mut self, term: &Term, root: NodeId) {
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            let kind = &term[id].kind;
            if let Kind::Variable(variable) = kind {
                self.spellings.insert(variable.clone());
                self.variables.push(id);
            } else if let Kind::Prelude(function) = kind {
                self.spellings.insert(function.name().into());
            }

            kind.visit(|part| match part {
                Part::Binds(variable) => {
                    self.spellings.insert(variable.clone());
                }
                Part::Child(child) | Part::Sandboxed(child) => pending.push(*child),
                Part::Unbinds => {}
            });
        }
    }
}

/// For each linked name, its written one, with a number after it if that is `taken`.
fn printable_names(
    linked: impl Iterator<Item = Symbol>,
    mut taken: HashSet<Symbol>,
) -> HashMap<Symbol, Symbol> {
    let mut names = HashMap::default();
    let mut number = 0;
    for variable in linked {
        let written = written_name(&variable).unwrap_or(&variable);
        let mut name = Symbol::new(written);
        while !taken.insert(name.clone()) {
            number += 1;
            name = format_smolstr!("{}_{number}", written.trim_end_matches('\''));
        }
        names.insert(variable, name);
    }
    names
}
