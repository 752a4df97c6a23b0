//! Parsing a file and its libraries into one term.

use std::sync::Arc;

use foldhash::HashMap;

use super::files::Files;
use super::linked::linked_name;
use super::loader::{Loader, beside, plain};
use super::resolve::{Outside, resolve};
use crate::diagnostic::{Diagnostic, InLibrary, StaticError};
use crate::limits::{self, deep};
use crate::name::Symbol;
use crate::source::{Source, Span};
use crate::syntax::{
    Declared, Exports, File, Import, Parsed, Tokens, Unit, Visible, Workspace, parse_file,
    within_size,
};
use crate::term::{Binding, Kind, Node, NodeId};
use crate::types::Alias;

/// What the earlier entries of a session have left to the parser. A file starts with none of it.
#[derive(Clone, Default)]
pub(crate) struct Earlier {
    visible: Visible,
    /// The libraries that have been evaluated, by identity.
    libraries: HashMap<String, Arc<Exports>>,
    /// The variables that mean declarations of those, with their linked names.
    pub imported: HashMap<Symbol, Symbol>,
    /// How many declarations have been given linked names.
    declarations: u32,
}

impl Earlier {
    pub fn visible(&self) -> &Visible {
        &self.visible
    }
}

/// A program, in one term with all of its libraries.
pub(crate) struct Assembled {
    pub parsed: Parsed,
    pub files: Files,
    /// How many bindings at the start of the root's block are those of libraries.
    pub library_bindings: usize,
    /// The imports of the program's own file.
    pub imports: Vec<Import>,
    /// See [`Workspace::aliases`].
    pub aliases: Vec<Arc<Alias>>,
    /// If that file is declarations alone, what a later entry would start with.
    pub later: Option<Earlier>,
    /// See [`Declared::missing_in`].
    pub missing_in: Option<Diagnostic>,
}

/// Fails if there is no term to go on with. `is_declared` knows the variables of earlier entries.
pub(crate) fn assemble(
    source: &Source,
    unit: Unit,
    earlier: Earlier,
    is_declared: &dyn Fn(&str) -> bool,
    loader: &mut dyn Loader,
) -> Result<Assembled, StaticError> {
    let mut assembler = Assembler {
        loader,
        is_declared,
        files: Files::new(source),
        work: Workspace::default(),
        state: earlier,
        importers: Vec::new(),
        bindings: Vec::new(),
        errors: Vec::new(),
    };
    match assembler.program(source, unit) {
        Ok(file) => Ok(assembler.finish(file)),
        Err(Failed) => Err(assembler.files.static_error(assembler.errors)),
    }
}

/// The errors have been recorded.
struct Failed;

/// A file whose libraries are being read.
struct Importer {
    name: String,
    identity: String,
}

struct Assembler<'a> {
    loader: &'a mut dyn Loader,
    is_declared: &'a dyn Fn(&str) -> bool,
    files: Files,
    work: Workspace,
    state: Earlier,
    /// Outermost first.
    importers: Vec<Importer>,
    /// The declarations of the libraries so far.
    bindings: Vec<Binding<NodeId>>,
    errors: Vec<Diagnostic>,
}

impl Assembler<'_> {
    fn program(&mut self, source: &Source, unit: Unit) -> Result<File, Failed> {
        within_size(source).map_err(|errors| self.fail(errors))?;
        let visible = std::mem::take(&mut self.state.visible);
        let file = self.parse(source, 0, unit, visible)?;

        if !file.imports.is_empty() || !self.state.libraries.is_empty() {
            let imported = std::mem::take(&mut self.state.imported);
            self.state.imported = self.resolve(&file, Some(imported));
        }
        Ok(file)
    }

    fn finish(mut self, file: File) -> Assembled {
        let mut term = self.work.term;
        let library_bindings = self.bindings.len();
        let mut root = file.root;
        if library_bindings > 0 {
            // It has the place of the program, which gives a component its label.
            root = term.push(Node {
                kind: Kind::Block(self.bindings, root),
                inferred: false,
                ..term[root].clone()
            });
        }

        let mut missing_in = None;
        let later = file.declared.map(|declared: Declared| {
            missing_in = declared.missing_in;
            self.state.visible = declared.visible;
            self.state
        });
        Assembled {
            parsed: Parsed {
                instances: file.instances,
                term,
                root,
                errors: self.errors,
            },
            files: self.files,
            library_bindings,
            imports: file.imports,
            aliases: self.work.aliases,
            later,
            missing_in,
        }
    }

    fn report(&mut self, errors: impl IntoIterator<Item = Diagnostic>) {
        self.errors.extend(errors);
        self.errors.truncate(limits::ERRORS);
    }

    fn fail(&mut self, errors: impl IntoIterator<Item = Diagnostic>) -> Failed {
        self.report(errors);
        Failed
    }

    /// Parses the libraries of a file, and then the file.
    fn parse(
        &mut self,
        source: &Source,
        base: u32,
        unit: Unit,
        visible: Visible,
    ) -> Result<File, Failed> {
        let tokens = Tokens::of(source, base);
        let paths: Vec<_> = tokens.imported_paths().collect();

        let mut libraries = HashMap::default();
        if !paths.is_empty() {
            let name = plain(source.name());
            let identity = self.loader.identity(&name);
            self.importers.push(Importer { name, identity });

            // A path that is written many times is looked up once.
            let mut known = HashMap::<String, Arc<Exports>>::default();
            for (path, at) in paths {
                let library = match known.get(&path) {
                    Some(library) => library.clone(),
                    None => deep(|| self.import(beside(source.name(), &path), at))?,
                };
                libraries.insert(at.start, library.clone());
                known.insert(path, library);
            }
            self.importers.pop();
        }

        let parsed = parse_file(tokens, unit, visible, Some(libraries), &mut self.work);
        let mut file = parsed.map_err(|errors| self.fail(errors))?;
        self.report(std::mem::take(&mut file.errors));
        file.lexemes = Vec::new();
        Ok(file)
    }

    fn import(&mut self, name: String, path: Span) -> Result<Arc<Exports>, Failed> {
        let identity = self.loader.identity(&name);
        if let Some(known) = self.state.libraries.get(&identity) {
            return Ok(known.clone());
        }

        let is_same = |importer: &Importer| importer.identity == identity;
        if let Some(start) = self.importers.iter().position(is_same) {
            let cycle = self.importers[start..].iter();
            let names: Vec<_> = cycle.map(|importer| importer.name.as_str()).collect();
            let error = Diagnostic::new(path, format!("`{name}` imports itself"))
                .hint(format!("the cycle is {} -> {name}", names.join(" -> ")));
            return Err(self.fail([error]));
        }

        let source = self.read(name, path)?;
        let base = self.files.add(source.clone(), path);
        let file = self.parse(&source, base, Unit::Library, Visible::default())?;
        let exports = Arc::new(self.link(&source, file));
        self.state.libraries.insert(identity, exports.clone());
        Ok(exports)
    }

    fn read(&mut self, name: String, path: Span) -> Result<Source, Failed> {
        if self.files.libraries().len() >= limits::LIBRARIES {
            let limit = limits::LIBRARIES;
            let message = format!("this program imports more than the limit of {limit} files");
            return Err(self.fail([Diagnostic::new(path, message)]));
        }

        let bytes = match self.loader.read(&name) {
            Ok(bytes) => bytes,
            Err(cause) => {
                let message = format!("cannot import `{name}`: {cause}");
                return Err(self.fail([Diagnostic::new(path, message)]));
            }
        };
        self.within_total(bytes.len(), path)?;

        let source = Source::from_bytes(name, &bytes).map_err(|unreadable| {
            let (importer, within) = self.files.locate(path);
            let library = Box::new(InLibrary {
                source: unreadable.file().clone(),
                imported_at: importer.map_or(within, |importer| importer.imported_at),
            });
            self.fail(unreadable.diagnostics().iter().map(|error| Diagnostic {
                library: Some(library.clone()),
                ..error.clone()
            }))
        })?;

        // UTF-16 can grow as it is decoded.
        self.within_total(source.text().len(), path)?;
        Ok(source)
    }

    fn within_total(&mut self, more: usize, path: Span) -> Result<(), Failed> {
        if self.files.library_bytes() + more <= limits::LIBRARY_BYTES {
            return Ok(());
        }
        let message = format!(
            "the files that this program imports are over the limit of {} bytes (16 MiB) in all",
            limits::LIBRARY_BYTES
        );
        Err(self.fail([Diagnostic::new(path, message)]))
    }

    /// Moves the declarations of a library to the program, under their linked names.
    fn link(&mut self, source: &Source, mut file: File) -> Exports {
        let mut values = HashMap::default();
        for binding in self.work.term.bindings_mut(file.root) {
            self.state.declarations += 1;
            binding.rename_variables(&mut |written| {
                if Import::marked_by(written).is_some() {
                    return written.clone();
                }
                let linked = linked_name(written, self.state.declarations);
                values.insert(written.clone(), linked.clone());
                linked
            });
        }

        self.resolve(&file, None);
        let root = &mut self.work.term.nodes[file.root.index()];
        if let Kind::Block(bindings, _) = std::mem::replace(&mut root.kind, Kind::Unit) {
            self.bindings.extend(bindings);
        }

        Exports {
            file: source.name().to_owned(),
            aliases: file.declared.take().unwrap_or_default().aliases,
            values,
        }
    }

    /// `imported` is given for the program's own file. The result is what that is at the file's end.
    fn resolve(
        &mut self,
        file: &File,
        imported: Option<HashMap<Symbol, Symbol>>,
    ) -> HashMap<Symbol, Symbol> {
        let outside = Outside {
            is_library: imported.is_none(),
            imported: imported.unwrap_or_default(),
            is_declared: self.is_declared,
            libraries: &self.state.libraries,
            room_for_errors: limits::ERRORS - self.errors.len(),
        };
        let (imported, errors) = resolve(&mut self.work.term, file, outside);
        self.report(errors);
        imported
    }
}
