//! The examples, and the commands in the manual.
//!
//! In a page, a `tenon` block must check. It is saved if its first line is a comment with a file's
//! name, and so is a `toml` block. In a `console` block each `$` line is run, and must print the
//! lines below it.

use std::path::{Path, PathBuf};
use std::process::Command;

use walkdir::WalkDir;

use crate::support::{Daemon, Folder, listing, project, run};

/// The programs in examples/.
pub fn examples() -> Vec<PathBuf> {
    let mut paths = listing("examples");
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "tn"));
    paths
}

#[test]
fn every_example_has_the_value_that_it_says() {
    let examples = examples();
    assert!(examples.len() >= 9);

    for example in &examples {
        let text = std::fs::read_to_string(example).unwrap();
        let expected = text
            .lines()
            .find_map(|line| line.strip_prefix("// expect: "))
            .unwrap();

        for engine in ["vm", "step"] {
            let folder = Folder::new();
            let ran = run(folder.command("run --engine").arg(engine).arg(example)).exits(0);
            assert_eq!(ran.out.trim_end(), expected, "{example:?}");
        }
    }
}

/// A reader who follows one page, in a folder that has the project's examples and scenarios.
struct Reader {
    background: Vec<Daemon>,
    registry: String,
    folder: Folder,
}

impl Reader {
    fn new() -> Reader {
        let folder = Folder::new();
        for source in ["examples", "deploy/scenarios"] {
            for entry in WalkDir::new(project().join(source)) {
                let path = entry.unwrap().into_path();
                if path.is_file() {
                    let name = path.strip_prefix(project()).unwrap().to_str().unwrap();
                    folder.write(name, std::fs::read(&path).unwrap());
                }
            }
        }

        Reader {
            background: Vec::new(),
            // No registry has this address, so a page that starts none cannot reach the user's.
            registry: "127.0.0.1:0".to_owned(),
            folder,
        }
    }

    /// Gives how many commands the page has.
    fn follow(&mut self, page: &Path) -> usize {
        let text = std::fs::read_to_string(page).unwrap();
        let mut commands = 0;
        for fenced in text.split("```").skip(1).step_by(2) {
            match fenced.split_once('\n') {
                Some(("tenon", block)) => {
                    self.save_if_named(block);
                    self.folder.tenon_reading("check -", block).exits(0);
                    self.folder.tenon_reading("fmt --check -", block).exits(0);
                }
                Some(("toml", block)) => self.save_if_named(block),
                Some(("console", block)) => {
                    for entry in format!("\n{block}").split("\n$ ").skip(1) {
                        self.type_in(entry);
                        commands += 1;
                    }
                }
                _ => {}
            }
        }
        commands
    }

    fn save_if_named(&self, block: &str) {
        let first = block.lines().next().unwrap_or_default();
        if let Some(name) = first.strip_prefix("// ").or(first.strip_prefix("# ")) {
            self.folder.write(name, block);
        }
    }

    /// `entry` is a command, and then the lines that the page shows below it.
    fn type_in(&mut self, entry: &str) {
        let (line, shown) = entry.split_once('\n').unwrap_or((entry, ""));
        if line == "tenon registry &" {
            // The page's registry has the default port, which may be taken here.
            let mut registry =
                Daemon::start(&mut self.shell("exec tenon registry --listen 127.0.0.1:0"));
            self.registry = registry.after("listening on ");
            self.background.push(registry);
        } else if let Some(line) = line.strip_suffix('&') {
            // With `exec`, what is killed in the end is the command, and not only its shell.
            let daemon = Daemon::start(&mut self.shell(&format!("exec {line}")));
            self.background.push(daemon);
        } else {
            self.check_command(line, shown);
        }
    }

    fn check_command(&self, line: &str, shown: &str) {
        let status = match line.split_once("# exits ") {
            Some((_, status)) => status.parse().unwrap(),
            None => 0,
        };
        let ran = run(&mut self.shell(line)).exits(status);

        let said: Vec<_> = ran
            .out
            .lines()
            .chain(ran.err.lines())
            .map(normalised)
            .collect();
        for expected in shown.lines().map(normalised) {
            if expected.is_empty() || expected == "..." {
                continue;
            }
            assert!(
                said.contains(&expected),
                "`{line}` did not print {expected:?}:\n{}",
                said.join("\n")
            );
        }
    }

    fn shell(&self, line: &str) -> Command {
        let mut command = self
            .folder
            .shell(&line.replace("cargo run --release --", "tenon"));
        command.env("TENON_REGISTRY", &self.registry);
        command
    }
}

/// Without the time in a timeline's margin, and however it is padded.
fn normalised(line: &str) -> String {
    let words: Vec<_> = line.split_whitespace().collect();
    match words.as_slice() {
        [_, "ms", rest @ ..] => rest.join(" "),
        all => all.join(" "),
    }
}

fn pages() -> Vec<PathBuf> {
    let mut pages = listing("docs");
    pages.retain(|path| path.is_file());
    pages.push(project().join("README.md"));
    pages
}

#[test]
fn the_manual_does_what_it_shows() {
    let mut commands = 0;
    for page in pages() {
        commands += Reader::new().follow(&page);
    }
    assert!(commands > 25);
}

#[test]
fn every_link_and_path_in_the_manual_leads_somewhere() {
    // Code that starts with one of these is a path in the project.
    const FOLDERS: [&str; 6] = [
        "examples/",
        "deploy/",
        "tests/",
        "shared/",
        "proto/",
        "benches/",
    ];

    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();

        let mut paths = Vec::new();
        for link in text.split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            paths.push(page.with_file_name(target));
        }
        for code in text.split('`') {
            if FOLDERS.iter().any(|folder| code.starts_with(folder)) {
                paths.push(project().join(code));
            }
        }

        for path in paths {
            assert!(path.exists(), "{page:?} names {path:?}");
        }
    }
}
