//! Starting a node's threads, and stopping them.

use std::thread;
use std::time::Duration;

use tenon_lang::options::JobOptions;
use tenon_proto::client::Dialer;
use tenon_proto::runtime::LocalBoxFuture;
use tokio::sync::{oneshot, watch};
use tokio::time::timeout;

use super::error::NodeError;
use super::shell::{Caller, Shell};
use super::stand_in::StandIn;
use crate::capacity;
use crate::machine::Node;

/// How long what has been sent may take to leave, once the node has been told to stop.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(2);
/// Jobs get the stack that they would have on a main thread.
const STACK_BYTES: usize = 8 << 20;

pub struct NodeConfig {
    pub name: String,
    /// For its jobs. The limits on instances are on the sum over them.
    pub defaults: JobOptions,
    /// The most bytes for all its jobs together. `None` leaves that to what the process may use.
    pub total_memory: Option<u64>,
}

/// Runs a node until `shutdown`, or until a registry refuses it. It waits for a registry that is not up.
/// `on_welcome` is told the address each time a registry lets it in.
pub fn serve<'a>(
    dialer: &Dialer,
    config: NodeConfig,
    on_welcome: impl FnMut(&str) + 'a,
    shutdown: impl Future<Output = ()> + 'a,
) -> LocalBoxFuture<'a, Result<(), NodeError>> {
    supervise(
        dialer.clone(),
        config,
        Box::new(on_welcome),
        Box::pin(shutdown),
    )
}

/// Not generic, so that it is compiled in this crate and not in the caller's.
fn supervise<'a>(
    dialer: Dialer,
    config: NodeConfig,
    mut on_welcome: Box<dyn FnMut(&str) + 'a>,
    mut shutdown: LocalBoxFuture<'a, ()>,
) -> LocalBoxFuture<'a, Result<(), NodeError>> {
    Box::pin(async move {
        let (welcomed_at, mut welcomes) = watch::channel(String::new());
        let (keep_running, stop) = oneshot::channel();
        let (report, mut ended) = oneshot::channel();
        let caller = Caller { welcomed_at, stop };

        thread::Builder::new()
            .name("node".to_owned())
            .stack_size(STACK_BYTES)
            .spawn(move || report.send(run(&dialer, config, caller)))
            .map_err(NodeError::Threads)?;

        loop {
            tokio::select! {
                biased;
                Ok(()) = welcomes.changed() => on_welcome(&welcomes.borrow_and_update()),
                result = &mut ended => return result.unwrap_or(Err(NodeError::Panicked)),
                () = &mut shutdown => break,
            }
        }

        // Not even a node that hangs is waited for. What it has not sent, it will replay.
        drop(keep_running);
        let _ = timeout(DRAIN_TIMEOUT, ended).await;
        Ok(())
    })
}

fn run(dialer: &Dialer, config: NodeConfig, caller: Caller) -> Result<(), NodeError> {
    let (_, session) = uuid::Uuid::new_v4().as_u64_pair();
    let mut node = Node::new(config.name, session, config.defaults);
    if let Some(bytes) = config.total_memory.or_else(capacity::memory_for_jobs) {
        tracing::debug!(bytes, "the most memory for all jobs together");
        node = node.with_memory_limit(bytes);
    }

    let stand_in = StandIn::start().map_err(NodeError::Threads)?;
    Shell::new(node, dialer, stand_in, caller).run()
}
