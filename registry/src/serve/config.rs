//! What an operator can set for a registry's server.

use super::access::Tokens;
use crate::machine::Limits;

pub struct Config {
    pub limits: Limits,
    /// The most connections at once that have made a call which was let in.
    pub connections: usize,
    pub tokens: Tokens,
    pub tls: Option<TlsIdentity>,
}

/// A certificate chain and its private key, both as PEM.
pub struct TlsIdentity {
    pub certificate: Vec<u8>,
    pub key: Vec<u8>,
}

impl Default for Config {
    fn default() -> Self {
        Config {
            limits: Limits::default(),
            connections: 10_000,
            tokens: Tokens::default(),
            tls: None,
        }
    }
}
