//! Which files of a crate name which others.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use syn::visit::{self, Visit};

/// A module's path from its crate's root, which is the empty path.
type Module = Vec<String>;

/// The paths in one file, made absolute.
#[derive(Default)]
struct Paths {
    /// The module that is being visited.
    scope: Module,
    used: Vec<Module>,
    /// What `pub use` offers under each name. To offer an item is not to depend on it.
    offered: BTreeMap<String, Module>,
}

impl Paths {
    /// A path that starts otherwise is of another crate, or of a child. As a child's it leads to no other file
    /// unless there is one.
    fn absolute(&self, path: &[String]) -> Module {
        let mut absolute = self.scope.clone();
        for segment in path {
            match segment.as_str() {
                "crate" => absolute.clear(),
                "super" => drop(absolute.pop()),
                "self" => {}
                _ => absolute.push(segment.clone()),
            }
        }
        absolute
    }

    fn add_use(&mut self, prefix: &[String], tree: &syn::UseTree, is_offer: bool) {
        let extended = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        let (path, name) = match tree {
            syn::UseTree::Path(step) => {
                return self.add_use(&extended(&step.ident), &step.tree, is_offer);
            }
            syn::UseTree::Group(group) => {
                for tree in &group.items {
                    self.add_use(prefix, tree, is_offer);
                }
                return;
            }
            syn::UseTree::Name(leaf) => (extended(&leaf.ident), leaf.ident.to_string()),
            syn::UseTree::Rename(leaf) => (extended(&leaf.ident), leaf.rename.to_string()),
            syn::UseTree::Glob(_) => (prefix.to_vec(), "*".to_owned()),
        };
        let path = self.absolute(&path);
        if is_offer {
            self.offered.insert(name, path);
        } else {
            self.used.push(path);
        }
    }
}

impl Visit<'_> for Paths {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let is_offer = !matches!(item.vis, syn::Visibility::Inherited);
        self.add_use(&[], &item.tree, is_offer);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        // A single name may be a variable that is spelt like a child.
        if path.segments.len() > 1 {
            let segments: Vec<String> = path
                .segments
                .iter()
                .map(|segment| segment.ident.to_string())
                .collect();
            self.used.push(self.absolute(&segments));
        }
        visit::visit_path(self, path);
    }

    // `pub(in path)` uses nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        // A unit test may use what its module does not.
        if item.ident != "tests" {
            self.scope.push(item.ident.to_string());
            visit::visit_item_mod(self, item);
            self.scope.pop();
        }
    }
}

fn module_of(file: &Path) -> Module {
    let stem = file.with_extension("");
    let mut module: Module = stem
        .iter()
        .map(|part| part.to_str().unwrap().to_owned())
        .collect();
    if matches!(module.last().unwrap().as_str(), "mod" | "lib" | "main") {
        module.pop();
    }
    module
}

/// The module of the file that defines what `path` names.
fn home(files: &BTreeMap<Module, Paths>, path: &[String]) -> Module {
    let depth = (0..=path.len())
        .rfind(|depth| files.contains_key(&path[..*depth]))
        .unwrap();
    let (module, rest) = path.split_at(depth);
    match rest
        .first()
        .and_then(|name| files[module].offered.get(name))
    {
        Some(origin) if !path.starts_with(origin) => home(files, &[origin, &rest[1..]].concat()),
        _ => module.to_vec(),
    }
}

/// Each pair of a file and another that it imports, as modules, from a crate's files and their text.
pub fn imports(sources: impl IntoIterator<Item = (PathBuf, String)>) -> BTreeSet<(String, String)> {
    let mut files = BTreeMap::new();
    for (file, text) in sources {
        let module = module_of(&file);
        let mut paths = Paths {
            scope: module.clone(),
            ..Paths::default()
        };
        paths.visit_file(&syn::parse_file(&text).unwrap());
        files.insert(module, paths);
    }

    let mut imports = BTreeSet::new();
    for (module, paths) in &files {
        for path in &paths.used {
            let home = home(&files, path);
            if home != *module && module.last().is_none_or(|name| name != "tests") {
                imports.insert((module.join("::"), home.join("::")));
            }
        }
    }
    imports
}

#[test]
fn an_import_is_followed_to_the_file_that_defines_it() {
    let sources = [
        ("lib.rs", "mod a; mod c; pub use a::B;"),
        ("a/mod.rs", "mod b; pub use b::B; fn f() { b::g(); }"),
        ("a/b.rs", "use super::f; pub struct B;"),
        ("c.rs", "use std::fmt; fn h(_: crate::B) {}"),
    ];
    let found = imports(sources.map(|(file, text)| (file.into(), text.to_owned())));
    let expected = [("a", "a::b"), ("a::b", "a"), ("c", "a::b")];
    assert_eq!(
        found,
        expected
            .map(|(from, to)| (from.to_owned(), to.to_owned()))
            .into()
    );
}
