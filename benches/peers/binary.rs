//! The `tenon` that is measured.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use serde_json::Value;

pub fn tenon_binary() -> &'static Path {
    static BINARY: LazyLock<PathBuf> = LazyLock::new(|| match std::env::var_os("TENON") {
        // Cargo starts a benchmark in its own package, but the user gives a path from the project.
        Some(path) => workspace().join(path),
        None => build(),
    });
    &BINARY
}

fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Builds it as a user would.
fn build() -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args([
            "build",
            "--release",
            "--message-format=json-render-diagnostics",
        ])
        .current_dir(workspace())
        .stderr(Stdio::inherit());

    // These describe this package. Some build scripts watch them, and would be run again.
    for (name, _) in std::env::vars_os() {
        let name = name.to_string_lossy();
        if name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_") {
            cargo.env_remove(&*name);
        }
    }

    let output = cargo.output().unwrap();
    assert!(output.status.success(), "`cargo build --release` failed");

    // Only cargo knows where its target folder is.
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        let message: Value = serde_json::from_str(line).unwrap_or_default();
        if message["target"]["name"] == "tenon"
            && let Some(path) = message["executable"].as_str()
        {
            return path.into();
        }
    }
    panic!("`cargo build --release` made no `tenon`");
}
