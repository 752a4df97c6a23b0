//! Processes, and what they said.

use std::process::{Child, Command};

use serde_json::Value;
use tempfile::NamedTempFile;

use super::wait::eventually;

/// A process that has ended.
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

pub fn run(command: &mut Command) -> Ran {
    Daemon::start(command).finish()
}

/// A process that runs on. It is killed when it is dropped.
pub struct Daemon {
    child: Child,
    out: NamedTempFile,
    err: NamedTempFile,
}

fn contents(file: &NamedTempFile) -> String {
    let bytes = std::fs::read(file.path()).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}

impl Daemon {
    pub fn start(command: &mut Command) -> Daemon {
        let out = NamedTempFile::new().unwrap();
        let err = NamedTempFile::new().unwrap();
        command.stdout(out.reopen().unwrap());
        command.stderr(err.reopen().unwrap());
        let child = command.spawn().unwrap();
        Daemon { child, out, err }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn out(&self) -> String {
        contents(&self.out)
    }

    pub fn err(&self) -> String {
        contents(&self.err)
    }

    /// The rest of the first whole line that has `text`, once there is one.
    #[track_caller]
    pub fn after(&mut self, text: &str) -> String {
        eventually(&format!("it says {text:?}"), || {
            // In this order, so that all that an ended process said is seen.
            let has_ended = self.has_ended();
            let said = self.out() + &self.err();
            let rest = said
                .split_once(text)
                .and_then(|(_, rest)| Some(rest.split_once('\n')?.0.to_owned()));
            assert!(
                rest.is_some() || !has_ended,
                "it has ended without saying {text:?}:\n{said}"
            );
            rest
        })
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn signal(&self, signal: &str) {
        let kill = format!("kill -{signal} {}", self.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
    }

    /// Waits for it to end by itself.
    #[track_caller]
    pub fn finish(mut self) -> Ran {
        Ran {
            status: self.exit_status(),
            out: self.out(),
            err: self.err(),
        }
    }

    #[track_caller]
    pub fn exit_status(&mut self) -> i32 {
        let status = eventually("the process ends", || self.child.try_wait().unwrap());
        status.code().unwrap_or(-1)
    }

    /// SIGKILL.
    pub fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.kill();
    }
}
