//! The examples, and the commands in the manual.
//!
//! In a page, a `tenon` block must check. It is saved if its first line is a comment with a file's name, and
//! so is a `toml` block. In a `console` block each `$` line is run, and must print the lines below it.

use std::path::Path;

use crate::support::{Daemon, Folder, listing, project, run};

#[test]
fn every_example_has_the_value_that_it_says() {
    let examples: Vec<_> = listing("examples")
        .into_iter()
        .filter(|path| path.extension().is_some_and(|it| it == "tn"))
        .collect();
    assert!(examples.len() >= 9);
    for (example, engine) in examples
        .iter()
        .flat_map(|example| ["vm", "step"].map(|engine| (example, engine)))
    {
        let text = std::fs::read_to_string(example).unwrap();
        let expected = text
            .lines()
            .find_map(|line| line.strip_prefix("// expect: "))
            .unwrap();
        assert_eq!(
            run(Folder::new()
                .command("run --engine")
                .arg(engine)
                .arg(example))
            .exits(0)
            .out
            .trim_end(),
            expected,
            "{example:?}"
        );
    }
}

/// A reader who follows one page, in a folder that has the project's examples and scenarios.
struct Reader {
    background: Vec<Daemon>,
    registry: String,
    folder: Folder,
}

/// Without the time in a timeline's margin, and however it is padded.
fn plain(line: &str) -> String {
    let words: Vec<_> = line.split_whitespace().collect();
    words[if words.get(1) == Some(&"ms") { 2 } else { 0 }..].join(" ")
}

impl Reader {
    fn new() -> Reader {
        let folder = Folder::new();
        for entry in ["examples", "deploy/scenarios"]
            .iter()
            .flat_map(|it| walkdir::WalkDir::new(project().join(it)))
        {
            let path = entry.unwrap().into_path();
            if path.is_file() {
                folder.write(
                    path.strip_prefix(project()).unwrap().to_str().unwrap(),
                    std::fs::read(&path).unwrap(),
                );
            }
        }
        Reader {
            background: Vec::new(),
            registry: "127.0.0.1:0".to_owned(),
            folder,
        }
    }

    fn type_in(&mut self, entry: &str) {
        let (line, shown) = entry.split_once('\n').unwrap_or((entry, ""));
        let shell = |line: &str| {
            let mut command = self
                .folder
                .shell(&line.replace("cargo run --release --", "tenon"));
            command.env("TENON_REGISTRY", &self.registry);
            command
        };
        if line == "tenon registry &" {
            let mut registry =
                Daemon::start(&mut shell("exec tenon registry --listen 127.0.0.1:0"));
            self.registry = registry.after("listening on ");
            return self.background.push(registry);
        }
        if let Some(line) = line.strip_suffix('&') {
            return self
                .background
                .push(Daemon::start(&mut shell(&format!("exec {line}"))));
        }
        let ran = run(&mut shell(line)).exits(
            line.split_once("# exits ")
                .map_or(0, |(_, status)| status.parse().unwrap()),
        );
        let said: Vec<_> = ran.out.lines().chain(ran.err.lines()).map(plain).collect();
        for expected in shown
            .lines()
            .map(plain)
            .filter(|line| !matches!(line.as_str(), "..." | ""))
        {
            assert!(
                said.contains(&expected),
                "`{line}` did not print {expected:?}:\n{}",
                said.join("\n")
            );
        }
    }

    fn follow(&mut self, page: &Path) -> usize {
        let (text, mut commands) = (std::fs::read_to_string(page).unwrap(), 0);
        for (kind, block) in text
            .split("```")
            .skip(1)
            .step_by(2)
            .filter_map(|block| block.split_once('\n'))
        {
            let name = block
                .lines()
                .next()
                .and_then(|line| line.strip_prefix("// ").or(line.strip_prefix("# ")));
            name.filter(|_| matches!(kind, "tenon" | "toml"))
                .into_iter()
                .for_each(|name| self.folder.write(name, block));
            match kind {
                "tenon" => drop(
                    ["check -", "fmt --check -"]
                        .map(|it| self.folder.tenon_reading(it, block).exits(0)),
                ),
                "console" => {
                    commands += format!("\n{block}")
                        .split("\n$ ")
                        .skip(1)
                        .map(|entry| self.type_in(entry))
                        .count()
                }
                _ => {}
            }
        }
        commands
    }
}

fn pages() -> impl Iterator<Item = std::path::PathBuf> {
    listing("docs")
        .into_iter()
        .filter(|path| path.is_file())
        .chain([project().join("README.md")])
}

#[test]
fn the_manual_does_what_it_shows() {
    assert!(
        pages()
            .map(|page| Reader::new().follow(&page))
            .sum::<usize>()
            > 25
    );
}

#[test]
fn every_link_and_path_in_the_manual_leads_somewhere() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .map(|it| page.with_file_name(it));
        let is_path = |code: &&str| {
            [
                "examples/",
                "deploy/",
                "tests/",
                "shared/",
                "proto/",
                "benches/",
            ]
            .iter()
            .any(|it| code.starts_with(it))
        };
        let paths = text.split('`').filter(is_path).map(|it| project().join(it));
        links
            .chain(paths)
            .for_each(|path| assert!(path.exists(), "{page:?} names {path:?}"));
    }
}
