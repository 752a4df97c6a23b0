//! The rules of docs/architecture.md on what each crate may know.

use std::path::PathBuf;

use crate::imports::imports;
use crate::support::project;

/// A crate's folder, and the crates of Tenon that it may depend on.
const MAY_KNOW: &[(&str, &[&str])] = &[
    ("shared/lang", &[]),
    ("shared/engine", &["lang"]),
    ("proto", &["lang"]),
    ("views", &["lang", "proto"]),
    ("registry", &["lang", "proto"]),
    ("web", &["lang", "proto", "views", "registry"]),
    ("nats", &["lang", "registry"]),
    ("node", &["lang", "engine", "proto"]),
    (
        "deploy",
        &["lang", "engine", "proto", "views", "registry", "node"],
    ),
    ("explain", &["lang", "engine", "proto", "views", "deploy"]),
    ("lsp", &["lang"]),
    ("allocator", &[]),
];

/// The folder of every crate, with the command's.
fn crates() -> impl Iterator<Item = &'static str> {
    MAY_KNOW.iter().map(|(folder, _)| *folder).chain(["."])
}

/// The Rust files in a folder, each with its path from there, and its text.
fn sources(folder: &str) -> Vec<(PathBuf, String)> {
    let root = project().join(folder);
    let mut sources = Vec::new();
    for entry in walkdir::WalkDir::new(&root) {
        let path = entry.unwrap().into_path();
        if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            sources.push((path.strip_prefix(&root).unwrap().to_owned(), text));
        }
    }
    sources
}

/// Without its comments and its unit tests.
fn code(text: &str) -> String {
    let (text, _) = text
        .split_once("#[cfg(test)]\nmod tests {")
        .unwrap_or((text, ""));
    let is_code = |line: &&str| !line.trim_start().starts_with("//");
    text.lines().filter(is_code).collect()
}

fn dependencies(folder: &str) -> Vec<String> {
    let text = std::fs::read_to_string(project().join(folder).join("Cargo.toml")).unwrap();
    let manifest: toml::Table = text.parse().unwrap();
    manifest["dependencies"]
        .as_table()
        .unwrap()
        .keys()
        .cloned()
        .collect()
}

#[test]
fn each_crate_knows_only_those_that_it_may() {
    for (folder, allowed) in MAY_KNOW {
        for name in dependencies(folder) {
            if let Some(own) = name.strip_prefix("tenon-") {
                assert!(allowed.contains(&own), "{folder} depends on {own}");
            }
        }
    }
}

#[test]
fn the_language_and_the_state_machines_touch_nothing_outside() {
    let outside = [
        "tokio",
        "tonic",
        "tenon_proto::wire",
        "std::fs",
        "std::net",
        "std::io",
        "std::env",
        "Instant",
        "SystemTime",
        "uuid",
        "println!",
    ];
    let pure = [
        "shared/lang/src",
        "shared/engine/src",
        "registry/src/machine",
        "node/src/machine",
        "explain/src",
    ];
    for folder in pure {
        for (path, text) in sources(folder) {
            let code = code(&text);
            for name in outside {
                // A longer word, such as `Instantiate`, is another name.
                let mut endings = code.split(name).skip(1);
                assert!(
                    endings.all(|ending| ending.starts_with(char::is_lowercase)),
                    "{folder}/{} uses {name}",
                    path.display()
                );
            }
        }
    }
}

#[test]
fn every_dependency_is_used() {
    for folder in crates() {
        let files = sources(&format!("{folder}/src"));
        let text: String = files.into_iter().map(|(_, text)| text).collect();
        for name in dependencies(folder) {
            // The allocator is only linked.
            let is_used = name == "tenon-allocator"
                || text.contains(&format!("{}::", name.replace('-', "_")));
            assert!(is_used, "{folder} does not use {name}");
        }
    }
}

#[test]
fn no_two_files_import_each_other() {
    let mut mutual = Vec::new();
    for folder in crates() {
        let imports = imports(sources(&format!("{folder}/src")));
        for (one, other) in &imports {
            if one < other && imports.contains(&(other.clone(), one.clone())) {
                mutual.push(format!("{folder}: `{one}` and `{other}`"));
            }
        }
    }
    assert!(mutual.is_empty(), "{mutual:#?}");
}

#[test]
fn the_reducer_does_not_import_the_machine() {
    for (importer, imported) in imports(sources("shared/engine/src")) {
        let is_forbidden = importer.starts_with("step") && imported.starts_with("vm");
        assert!(!is_forbidden, "{importer} imports {imported}");
    }
}

#[test]
fn in_the_machine_only_the_compiler_and_read_back_see_terms() {
    for (path, text) in sources("shared/engine/src/vm") {
        let may_see = path.starts_with("compile") || path.starts_with("readback");
        let sees = code(&text).contains("tenon_lang::term");
        assert!(may_see || !sees, "vm/{} sees terms", path.display());
    }
}
