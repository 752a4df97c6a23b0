//! A temporary folder, and the commands that run in it.

use std::ffi::OsStr;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::process::{Ran, run};

/// The root of the workspace.
pub fn project() -> &'static Path {
    let mut folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    folders
        .find(|folder| folder.join("Cargo.lock").exists())
        .unwrap()
}

/// The files or folders in a folder of the project, sorted.
pub fn listing(folder: &str) -> Vec<PathBuf> {
    let mut paths: Vec<_> = std::fs::read_dir(project().join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    paths
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    /// Under target/, since the system's temporary folder may be in memory, where a sync costs nothing.
    pub fn on_disk() -> Folder {
        Folder(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder::new();
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    /// With a copy of all that is in a folder of the project.
    pub fn copy_of(source: &str) -> Folder {
        let folder = Folder::new();
        let source = project().join(source);
        for entry in walkdir::WalkDir::new(&source) {
            let path = entry.unwrap().into_path();
            if path.is_file() {
                let name = path.strip_prefix(&source).unwrap().to_str().unwrap();
                folder.write(name, std::fs::read(&path).unwrap());
            }
        }
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path().join(name)).unwrap()
    }

    /// A shell command, with the `tenon` under test on its PATH.
    pub fn shell(&self, line: &str) -> Command {
        let own = crate::tenon_binary().parent().unwrap();
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let mut folders = vec![own.to_owned()];
        folders.extend(std::env::split_paths(&inherited));

        let mut command = self.program("sh");
        command.args(["-c", line]);
        command.env("PATH", std::env::join_paths(folders).unwrap());
        command
    }

    /// `program`, in this folder, with none of the user's own settings.
    pub fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        for setting in [
            "TENON_REGISTRY",
            "TENON_PATIENCE",
            "TENON_TOKEN",
            "TENON_TOKENS",
            "TENON_TLS_CA",
            "RUST_LOG",
            "COLUMNS",
            "CLICOLOR_FORCE",
        ] {
            command.env_remove(setting);
        }
        command.current_dir(self.path()).stdin(Stdio::null());
        command
    }

    /// `tenon` with the words of `arguments`.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(crate::tenon_binary());
        command.args(arguments.split_whitespace());
        command
    }

    pub fn tenon(&self, arguments: &str) -> Ran {
        run(&mut self.command(arguments))
    }

    pub fn tenon_reading(&self, arguments: &str, input: &str) -> Ran {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_bytes()).unwrap();
        file.rewind().unwrap();
        run(self.command(arguments).stdin(file))
    }
}

/// `tenon run` on one program.
pub fn run_program(text: &str, flags: &str) -> Ran {
    Folder::with(&[("main.tn", text)]).tenon(&format!("run main.tn {flags}"))
}
