//! Boxed futures, and the runtime that they run on.
//!
//! Rust compiles an `async fn`, or a generic function, in the crate that uses it and at that crate's level of
//! optimisation. So a future that crosses from one of Tenon's crates to another is boxed by a function that is not
//! generic: its code is then compiled once, and optimised even if its caller is not.

use std::io;
use std::pin::Pin;

pub type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// A boxed future that stays on its thread.
pub type LocalBoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;

/// Runs `work` on a runtime of its own, and does not wait for the tasks that it leaves behind.
///
/// One thread serves all connections: to hand a message to another thread takes longer than to handle it.
pub fn block_on<T>(work: impl Future<Output = T>) -> io::Result<T> {
    let mut output = None;
    run(Box::pin(async {
        output = Some(work.await);
    }))?;
    output.ok_or_else(|| io::Error::other("the runtime stopped before its work was done"))
}

/// The scheduler's loop is generic in the future that it is given, and is compiled here.
fn run(work: LocalBoxFuture<'_, ()>) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(work);
    runtime.shutdown_background();
    Ok(())
}
