//! Running `tenon` in a folder of its own.

mod cluster;
mod nats;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub use cluster::{Cluster, Daemon};
pub use nats::{Nats, Replicated};
use serde_json::Value;
use tempfile::TempDir;

/// No test waits longer for anything. It is a bound, not a measure of speed.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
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

#[track_caller]
pub fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        match look() {
            Some(found) => return found,
            None if start.elapsed() > PATIENCE => panic!("gave up waiting until {what}"),
            None => std::thread::sleep(Duration::from_millis(10)),
        }
    }
}

pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap()
        .block_on(work)
}

/// For programs that cannot take port 0, since their peers must know the port beforehand.
pub fn free_ports<const N: usize>() -> [u16; N] {
    [(); N]
        .map(|()| std::net::TcpListener::bind("127.0.0.1:0").unwrap())
        .each_ref()
        .map(|it| it.local_addr().unwrap().port())
}

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Ran {
        assert_eq!(
            self.status, status,
            "{:.3000}\n{:.3000}",
            self.out, self.err
        );
        self
    }

    /// On standard output or standard error.
    #[track_caller]
    pub fn says(self, text: &str) -> Ran {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "expected {text:?} in\n{:.3000}\n{:.3000}",
            self.out,
            self.err
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|error| panic!("{error}: {:.3000}\n{:.3000}", self.out, self.err))
    }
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
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// With a copy of the files in a folder of the project.
    pub fn copy_of(source: &str) -> Folder {
        let folder = Folder::new();
        for path in listing(source).iter().filter(|path| path.is_file()) {
            std::fs::copy(path, folder.path().join(path.file_name().unwrap())).unwrap();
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
        let (mut command, path) = (
            self.program("sh"),
            std::env::var_os("PATH").unwrap_or_default(),
        );
        let own = Path::new(env!("CARGO_BIN_EXE_tenon"))
            .parent()
            .unwrap()
            .to_owned();
        command.args(["-c", line]).env(
            "PATH",
            std::env::join_paths([own].into_iter().chain(std::env::split_paths(&path))).unwrap(),
        );
        command
    }

    /// `program`, in this folder, with none of the user's own settings.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for setting in [
            "TENON_REGISTRY",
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
        let mut command = self.program(env!("CARGO_BIN_EXE_tenon"));
        command.args(arguments.split_whitespace());
        command
    }

    pub fn tenon(&self, arguments: &str) -> Ran {
        run(&mut self.command(arguments))
    }

    pub fn tenon_reading(&self, arguments: &str, input: &str) -> Ran {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_bytes()).unwrap();
        std::io::Seek::rewind(&mut file).unwrap();
        run(self.command(arguments).stdin(file))
    }
}

pub fn run(command: &mut Command) -> Ran {
    Daemon::start(command).finish()
}

/// `tenon run` on one program.
pub fn run_program(text: &str, flags: &str) -> Ran {
    Folder::with(&[("main.tn", text)]).tenon(&format!("run main.tn {flags}"))
}
