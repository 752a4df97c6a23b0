//! The rules of docs/architecture.md on what each crate may know.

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

fn sources(folder: &str) -> impl Iterator<Item = (String, String)> {
    let files = walkdir::WalkDir::new(project().join(folder))
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    files
        .filter(|path| path.extension().is_some_and(|it| it == "rs"))
        .map(|path| {
            (
                path.display().to_string(),
                std::fs::read_to_string(path).unwrap(),
            )
        })
}

fn dependencies(folder: &str) -> Vec<String> {
    let manifest: toml::Table = std::fs::read_to_string(project().join(folder).join("Cargo.toml"))
        .unwrap()
        .parse()
        .unwrap();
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
        for own in dependencies(folder)
            .iter()
            .filter_map(|name| name.strip_prefix("tenon-"))
        {
            assert!(allowed.contains(&own), "{folder} depends on {own}");
        }
    }
}

#[test]
fn the_language_and_the_state_machines_touch_nothing_outside() {
    let outside = [
        "tokio",
        "tonic",
        "wire::",
        "std::fs",
        "std::net",
        "std::io",
        "std::env",
        "Instant",
        "SystemTime",
        "uuid",
        "println!",
    ];
    for (path, text) in [
        "shared/lang/src",
        "shared/engine/src",
        "registry/src/machine",
        "node/src/machine",
        "explain/src",
    ]
    .into_iter()
    .flat_map(sources)
    {
        let code: String = text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"))
            .collect();
        outside
            .iter()
            .for_each(|name| assert!(!code.contains(name), "{path} uses {name}"));
    }
}

#[test]
fn every_dependency_is_used() {
    for folder in MAY_KNOW.iter().map(|(folder, _)| *folder).chain(["."]) {
        let text: String = sources(&format!("{folder}/src"))
            .map(|(_, text)| text)
            .collect();
        // The generated gRPC code names the first two, and the allocator is only linked.
        for name in dependencies(folder)
            .iter()
            .filter(|name| !matches!(name.as_str(), "prost" | "tonic-prost" | "tenon-allocator"))
        {
            assert!(
                text.contains(&format!("{}::", name.replace('-', "_"))),
                "{folder} does not use {name}"
            );
        }
    }
}
