//! What a process needs around its work: a runtime, and ways to be told to stop.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Context;

use crate::exit;

pub fn block_on<T>(work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
    tenon_proto::runtime::block_on(work).context("cannot start")?
}

/// Completes on Ctrl-C or SIGTERM. From this call on, neither kills the process.
#[cfg(unix)]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Completes on Ctrl-C.
#[cfg(not(unix))]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async {
        let _ = tokio::signal::ctrl_c().await;
    })
}

/// Ends the process as soon as its standard input closes, which is how it learns that its launcher is gone.
/// The launcher can then no longer remove `store_folder`, so that is done here.
pub fn exit_with_stdin(store_folder: Option<PathBuf>) {
    std::thread::spawn(move || {
        // An input that fails is as closed as one that ends.
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        if let Some(folder) = store_folder {
            remove_store(&folder);
        }
        std::process::exit(exit::SUCCESS.into());
    });
}

/// Only the store's own files are removed, so that a wrong folder loses nothing else. No one is left to hear of
/// a failure.
fn remove_store(folder: &Path) {
    for file in ["tenon.db", "tenon.db-wal", "tenon.db-reserve"] {
        let _ = std::fs::remove_file(folder.join(file));
    }
    let _ = std::fs::remove_dir(folder);
}
