//! Ports for programs that cannot take port 0, since their peers must know the port beforehand.

use std::hash::{BuildHasher, RandomState};
use std::net::TcpListener;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

/// The ports lie below those that the system gives to outgoing connections. One of those could be taken
/// before its server starts, or while it restarts.
const FIRST: u64 = 10_000;
const COUNT: u64 = 20_000;

/// Starts anywhere, so that two test runs on one machine are unlikely to meet.
static NEXT: LazyLock<AtomicU64> =
    LazyLock::new(|| AtomicU64::new(RandomState::new().hash_one(()) % COUNT));

pub fn free_ports<const N: usize>() -> [u16; N] {
    std::array::from_fn(|_| free_port())
}

fn free_port() -> u16 {
    for _ in 0..COUNT {
        let port = (FIRST + NEXT.fetch_add(1, Ordering::Relaxed) % COUNT) as u16;
        if TcpListener::bind(("127.0.0.1", port)).is_ok() {
            return port;
        }
    }
    panic!("no port is free");
}
