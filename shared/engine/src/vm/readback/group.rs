//! The texts that are written together, for one closure.

use foldhash::HashSet;
use tenon_lang::limits::deep;
use tenon_lang::name::Symbol;

use super::needs::{Slot, TextId};
use super::opened::Opened;
use super::reader::Reader;
use crate::failure::Failure;
use crate::vm::function::Mode;

/// Which captures come into a copy as arguments. The others are written in it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Passed {
    /// None, and its name and type arguments are written in it too.
    Nothing,
    /// An item is outside every `fun 'a` and `fun <a>`, so it cannot have a type that mentions `'a` or `a`.
    ThoseOfOpenTypes,
    All,
}

/// A closure, and those whose texts go with its own. They were in scope where its text is, so they go under
/// the same `fun 'a`s and `fun <a>`s.
pub(super) struct Group<'a> {
    /// The `def`s that they use, each after those that it uses itself.
    pub defs: Vec<Opened<'a>>,
    /// The other functions of its `let rec` that it can reach, with their variables.
    pub siblings: Vec<(Symbol, Opened<'a>)>,
    pub closure: Opened<'a>,
    /// What it is called, if it or a sibling refers to it.
    pub own_name: Option<Symbol>,
    pub passed: Passed,
}

impl<'a> Group<'a> {
    /// In the order in which they are copied.
    pub fn members(&self) -> impl Iterator<Item = Opened<'a>> {
        self.defs.iter().copied().chain(self.functions())
    }

    /// All but the `def`s.
    pub fn functions(&self) -> impl Iterator<Item = Opened<'a>> {
        let siblings = self.siblings.iter().map(|(_, sibling)| *sibling);
        siblings.chain([self.closure])
    }

    /// Whether a slot of `member` comes in as an argument.
    pub fn passes(&self, member: Opened, slot: &Slot) -> bool {
        let capture = &member.function.captures[slot.capture];
        if capture.mode == Mode::Def || capture.is_sibling {
            return false;
        }

        match self.passed {
            Passed::Nothing => false,
            Passed::ThoseOfOpenTypes => {
                !slot.ty.name_variables().is_empty() || !slot.ty.type_variables().is_empty()
            }
            Passed::All => true,
        }
    }

    /// Whether its function takes `()` when it has no other argument. A maker must wait to be called, and
    /// only a function can be generic.
    pub fn always_takes_an_argument(&self) -> bool {
        self.passed == Passed::All || !self.closure.function.type_variables.is_empty()
    }
}

impl<'a> Reader<'a, '_> {
    pub(super) fn group(
        &mut self,
        closure: Opened<'a>,
        passed: Passed,
    ) -> Result<Group<'a>, Failure> {
        let mut group = Group {
            defs: Vec::new(),
            siblings: Vec::new(),
            closure,
            own_name: closure.function.own_name.clone(),
            passed,
        };
        self.gather_siblings(&mut group)?;

        let mut defs = Vec::new();
        let mut seen = HashSet::default();
        for function in group.functions() {
            self.gather_defs(function, &mut seen, &mut defs)?;
        }
        Ok(Group { defs, ..group })
    }

    fn gather_siblings(&mut self, group: &mut Group<'a>) -> Result<(), Failure> {
        let mut seen = HashSet::default();
        let mut unvisited = Vec::new();
        let mut next = Some(group.closure);
        while let Some(member) = next {
            for (capture, value) in member.function.captures.iter().zip(member.captured) {
                if !capture.is_sibling {
                    continue;
                }
                self.writer.step()?;

                let sibling = self.open(*value)?;
                if sibling.id == group.closure.id {
                    group.own_name = Some(capture.variable.clone());
                } else if seen.insert(sibling.id) {
                    group.siblings.push((capture.variable.clone(), sibling));
                    unvisited.push(sibling);
                }
            }
            next = unvisited.pop();
        }

        // The order of the text, which is then the same on every journey.
        group.siblings.sort_by_key(|(_, sibling)| sibling.id);
        Ok(())
    }

    fn gather_defs(
        &mut self,
        closure: Opened<'a>,
        seen: &mut HashSet<TextId>,
        defs: &mut Vec<Opened<'a>>,
    ) -> Result<(), Failure> {
        for (capture, value) in closure.function.captures.iter().zip(closure.captured) {
            if capture.mode != Mode::Def {
                continue;
            }
            self.writer.step()?;
            let def = self.open(*value)?;
            if seen.insert(def.id) {
                deep(|| self.gather_defs(def, seen, defs))?;
                defs.push(def);
            }
        }
        Ok(())
    }
}
