//! What may be written at a position: variables, fields, tags and the functions of libraries.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::binders::{InScope, Introduced, tags};
use super::site::{Cursor, Known, Site, Wanted, show};
use crate::imports::{Earlier, Loader, written_name};
use crate::library;
use crate::source::{Source, Span};
use crate::term::{Kind, PatternKind, Prelude};
use crate::types::Type;

const MOST_COMPLETIONS: usize = 1_000;

/// The words that can take the place of the one at a cursor.
#[derive(Clone, Debug, Default)]
pub struct Completions {
    /// What has been typed of the word, up to the cursor. A tag's `#` is a part of it; a `.` is not.
    pub replaces: Span,
    /// Those that start so, in order.
    pub items: Vec<Completion>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub word: String,
    pub kind: CompletionKind,
    /// Its type, or a tag's payload's, if that is known.
    pub ty: Option<String>,
    pub documentation: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Variable,
    Field,
    Tag,
    /// One of the prelude or of the standard library.
    Function,
    /// A name that may stand before a dot.
    Library,
}

/// What may be written at a byte offset of a program or a library.
pub fn complete(source: &Source, offset: u32, loader: &mut dyn Loader) -> Completions {
    let nothing = Known {
        earlier: &Earlier::default(),
        variables: &HashSet::default(),
        type_of: &|_| None,
    };
    complete_after(source, offset, &nothing, loader)
}

pub(crate) fn complete_after(
    source: &Source,
    offset: u32,
    known: &Known,
    loader: &mut dyn Loader,
) -> Completions {
    let text = source.text();
    let Some(cursor) = Cursor::at(text, text.floor_char_boundary(offset as usize)) else {
        return Completions::default();
    };

    let mut candidates = Candidates {
        typed: &text[cursor.typed.range()],
        found: BTreeMap::new(),
    };
    let site = Site::of(source, &cursor, known, loader);
    match (cursor.wanted, &site) {
        (Wanted::Value, _) => candidates.values(site.as_ref()),
        (Wanted::Member(module), _) => candidates.members(module, site.as_ref()),
        (Wanted::Field, Some(site)) => candidates.fields(site),
        (Wanted::Tag, Some(site)) => candidates.tags(site),
        (Wanted::Field | Wanted::Tag, None) => {}
    }

    Completions {
        replaces: cursor.typed,
        items: candidates
            .found
            .into_values()
            .take(MOST_COMPLETIONS)
            .collect(),
    }
}

struct Candidates<'a> {
    typed: &'a str,
    found: BTreeMap<String, Completion>,
}

impl Candidates<'_> {
    /// A later word hides an earlier one that is spelled alike.
    fn add(&mut self, word: &str, kind: CompletionKind, ty: impl FnOnce() -> Option<String>) {
        if word.starts_with(self.typed) {
            let completion = Completion {
                word: word.to_owned(),
                kind,
                ty: ty(),
                documentation: None,
            };
            self.found.insert(word.to_owned(), completion);
        }
    }

    fn values(&mut self, site: Option<&Site>) {
        for function in Prelude::ALL {
            self.add(function.name(), CompletionKind::Function, || {
                show(&function.ty())
            });
        }
        for function in library::Function::all() {
            self.add(function.module(), CompletionKind::Library, || None);
        }
        let Some(site) = site else {
            return;
        };

        let scope = InScope::at(site.term(), &site.path);
        if !scope.is_sandboxed {
            self.outer_variables(site);
        }
        for (variable, typed) in &scope.variables {
            // A library's declaration is in the term even where no import shows it. The variable
            // for a parameter that is a pattern is not the author's.
            let text = site.assembled.files.root().text().get(variable.at.range());
            let is_written = variable.at == Span::default() || text == Some(&variable.name);
            if is_written && written_name(&variable.name).is_none() {
                self.add(&variable.name, CompletionKind::Variable, || {
                    site.show(typed)
                });
            }
        }
    }

    fn outer_variables(&mut self, site: &Site) {
        let linked_type = site.linked_types();
        for variable in site.known.variables {
            self.add(variable, CompletionKind::Variable, || {
                site.show_declared(variable)
            });
        }
        for (variable, linked) in &site.known.earlier.imported {
            self.add(variable, CompletionKind::Variable, || linked_type(linked));
        }

        for (qualifier, library) in site.imports() {
            if let Some(name) = qualifier {
                self.add(name, CompletionKind::Library, || None);
                continue;
            }
            for (variable, linked) in &library.values {
                self.add(variable, CompletionKind::Variable, || linked_type(linked));
            }
        }
    }

    fn members(&mut self, module: &str, site: Option<&Site>) {
        if let Some(site) = site
            && let Some((_, library)) = site.imports().rfind(|(name, _)| *name == Some(module))
        {
            let linked_type = site.linked_types();
            for (variable, linked) in &library.values {
                self.add(variable, CompletionKind::Variable, || linked_type(linked));
            }
            return;
        }

        for function in library::Function::all().filter(|one| one.module() == module) {
            let signature = || Some(function.signature().to_owned());
            self.add(function.name(), CompletionKind::Function, signature);
            if let Some(added) = self.found.get_mut(function.name()) {
                added.documentation = Some(function.documentation());
            }
        }
    }

    fn fields(&mut self, site: &Site) {
        let innermost = site.path.last().map(|id| &site.term()[*id].kind);
        let Some(Kind::Select(environment, _)) = innermost else {
            return;
        };
        let ty = site.term()[*environment].ty().unfolded();
        for field in ty.fields().iter().filter(|field| !field.optional) {
            self.add(&field.name, CompletionKind::Field, || show(&field.ty));
        }
    }

    /// In a pattern, the tags of the type that it takes apart. Elsewhere, all that the text knows of.
    fn tags(&mut self, site: &Site) {
        let term = site.term();
        let patterns = site
            .path
            .iter()
            .flat_map(|id| Introduced::by(term, *id).patterns);
        let mut here = patterns.filter(|(pattern, _)| {
            pattern.at().start == site.offset && matches!(pattern.kind(), PatternKind::Tag(..))
        });
        if let Some((_, ty)) = here.next() {
            return self.tags_of(&ty);
        }

        let declared = site
            .known
            .variables
            .iter()
            .filter_map(|one| (site.known.type_of)(one));
        let aliases = site
            .assembled
            .aliases
            .iter()
            .map(|alias| alias.body.clone());
        let mut pending = Vec::new();
        for ty in declared.chain(aliases) {
            ty.map(|part| pending.push(part.clone()));
        }
        pending.extend(term.nodes().map(|(_, node)| node.ty()));

        let mut seen = HashSet::default();
        while let Some(ty) = pending.pop() {
            if seen.insert(ty.clone()) {
                // A part of a `mu` is shown as a part of its unfolding.
                if ty.is_self_contained() {
                    self.tags_of(&ty);
                }
                ty.shape().map(|part| pending.push(part.clone()));
            }
        }
        self.found.remove("#Cursor");
    }

    fn tags_of(&mut self, ty: &Type) {
        for (tag, payload) in tags(&ty.unfolded()) {
            self.add(&format!("#{tag}"), CompletionKind::Tag, || show(payload));
        }
    }
}
