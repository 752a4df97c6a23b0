//! The open documents, and the libraries that they import. An open library is read from the editor, saved or not.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};
use tenon_lang::Source;
use tenon_lang::imports::Loader;
use tenon_lang::source::Span;

use crate::document::Document;
use crate::{disk, uri};

pub struct Open {
    pub document: Document,
    pub version: Option<i64>,
    /// Which file it is, if it is one.
    identity: Option<String>,
    /// The files that its last check looked for, found or not.
    imports: BTreeSet<String>,
}

#[derive(Default)]
pub struct Workspace {
    /// By their URIs.
    open: BTreeMap<String, Open>,
}

impl Workspace {
    pub fn get(&self, uri: &str) -> Option<&Open> {
        self.open.get(uri)
    }

    pub fn set(&mut self, uri: &str, version: Option<i64>, document: Document) {
        let open = Open {
            document,
            version,
            identity: identity_of(uri),
            imports: BTreeSet::new(),
        };
        self.open.insert(uri.to_owned(), open);
    }

    pub fn close(&mut self, uri: &str) {
        self.open.remove(uri);
    }

    pub fn loader(&self) -> Libraries<'_> {
        Libraries {
            workspace: self,
            sought: BTreeSet::new(),
        }
    }

    pub fn set_imports(&mut self, uri: &str, imports: BTreeSet<String>) {
        if let Some(open) = self.open.get_mut(uri) {
            open.imports = imports;
        }
    }

    /// The URIs of the other documents that import a file, directly or not.
    pub fn importers(&self, library: &str) -> Vec<String> {
        let Some(identity) = identity_of(library) else {
            return Vec::new();
        };
        self.open
            .iter()
            .filter(|(uri, open)| *uri != library && open.imports.contains(&identity))
            .map(|(uri, _)| uri.clone())
            .collect()
    }

    /// The `Location` of a span in a library, under the editor's own URI if it has the file open.
    pub fn locate(&self, library: &Source, at: Span) -> Value {
        match self.find(&disk::identity(library.name())) {
            Some((uri, open)) => json!({"uri": uri, "range": open.document.range(at)}),
            None => {
                let uri = uri::from_path(library.name());
                let range = Document::new(&uri, library.text(), false).range(at);
                json!({"uri": uri, "range": range})
            }
        }
    }

    fn find(&self, identity: &str) -> Option<(&String, &Open)> {
        let mut all = self.open.iter();
        all.find(|(_, open)| open.identity.as_deref() == Some(identity))
    }
}

fn identity_of(uri: &str) -> Option<String> {
    uri::to_path(uri).map(|path| disk::identity(&path))
}

/// Reads the libraries of one document.
pub struct Libraries<'a> {
    workspace: &'a Workspace,
    /// The identities of all that was asked for.
    pub sought: BTreeSet<String>,
}

impl Loader for Libraries<'_> {
    fn read(&mut self, name: &str) -> Result<Vec<u8>, String> {
        // The folder that the server was started in means nothing to the user.
        if !name.starts_with('/') {
            return Err("this text has no folder until it is saved".to_owned());
        }

        let identity = disk::identity(name);
        let open = self.workspace.find(&identity);
        self.sought.insert(identity);
        match open {
            Some((_, open)) => Ok(open.document.source.text().into()),
            None => disk::read(name).map_err(|error| error.to_string()),
        }
    }

    fn identity(&mut self, name: &str) -> String {
        disk::identity(name)
    }
}
