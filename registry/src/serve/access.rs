//! Who may call: tokens, and what each kind of token is for.

use subtle::ConstantTimeEq;
use tenon_lang::Digest;
use tenon_proto::requests::{JobRef, Refusal, RefusalKind, Request};
use tenon_proto::{PROTOCOL, PROTOCOL_HEADER};
use tonic::metadata::MetadataMap;

const SHORTEST_TOKEN: usize = 16;

/// Whose token a call came with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Caller {
    /// The registry has no tokens.
    Anyone,
    Client,
    Node(String),
}

/// Only hashes are kept, so no token can reach a log, and comparing takes the same time for any guess.
#[derive(Clone, Default)]
pub struct Tokens(Option<Vec<(Digest, Caller)>>);

impl Tokens {
    /// Reads entries, one a line or with `;` between them: `client TOKEN` or `node NAME TOKEN`.
    /// An error gives the line, and never its text.
    pub fn parse(text: &str) -> Result<Tokens, String> {
        let mut tokens: Vec<(Digest, Caller)> = Vec::new();
        for (line, number) in text
            .lines()
            .zip(1..)
            .filter(|(line, _)| !line.trim_start().starts_with('#'))
        {
            for entry in line.split(';') {
                let (caller, token) = match entry.split_whitespace().collect::<Vec<_>>()[..] {
                    [] => continue,
                    ["client", token] => (Caller::Client, token),
                    ["node", name, token] => (Caller::Node(name.to_owned()), token),
                    _ => {
                        return Err(format!(
                            "line {number}: expected `client TOKEN` or `node NAME TOKEN`"
                        ));
                    }
                };
                if token.len() < SHORTEST_TOKEN
                    || !token.bytes().all(|byte| byte.is_ascii_graphic())
                {
                    return Err(format!(
                        "line {number}: a token has at least {SHORTEST_TOKEN} characters, all of them visible ASCII"
                    ));
                }
                let hash = Digest::of(token.as_bytes());
                if tokens.iter().any(|(other, _)| *other == hash) {
                    return Err(format!("line {number}: this token is given twice"));
                }
                tokens.push((hash, caller));
            }
        }
        if tokens.is_empty() {
            Err("there is no token in it".to_owned())
        } else {
            Ok(Tokens(Some(tokens)))
        }
    }

    pub fn are_required(&self) -> bool {
        self.0.is_some()
    }

    pub fn identify(&self, token: Option<&str>) -> Result<Caller, Refusal> {
        let Some(known) = &self.0 else {
            return Ok(Caller::Anyone);
        };
        let refuse = |why: &str| RefusalKind::Unauthenticated.because(why);
        let token = token.ok_or_else(|| {
            refuse("the registry asks for a token; give one with --token-file or TENON_TOKEN")
        })?;
        let guess = Digest::of(token.as_bytes());
        let caller = known.iter().fold(None, |found, (hash, caller)| {
            if hash.0.ct_eq(&guess.0).into() {
                Some(caller)
            } else {
                found
            }
        });
        caller
            .cloned()
            .ok_or_else(|| refuse("the registry does not know this token"))
    }

    /// Looks at a call's metadata, before its message is read.
    pub(super) fn admit(&self, metadata: &MetadataMap) -> Result<Caller, Refusal> {
        let text = |key| metadata.get(key).and_then(|value| value.to_str().ok());
        if let Some(other) = text(PROTOCOL_HEADER).filter(|version| version.parse() != Ok(PROTOCOL))
        {
            let message = format!(
                "the caller speaks protocol version {other}, and the registry version {PROTOCOL}"
            );
            return Err(RefusalKind::Conflict.because(message));
        }
        self.identify(text("authorization").and_then(|value| value.strip_prefix("Bearer ")))
    }
}

impl Caller {
    /// A node's token is good for starting, and asking after, the job that bears the node's name.
    pub(super) fn may_ask<C>(&self, request: &Request<C>) -> Result<(), Refusal> {
        match (self, request) {
            (Caller::Node(own), Request::Submit { name, node, .. })
                if name == own && node == own =>
            {
                Ok(())
            }
            (
                Caller::Node(own),
                Request::GetJob {
                    job: JobRef::Name(name),
                    ..
                },
            ) if name == own => Ok(()),
            _ => self.is_client(),
        }
    }

    pub(super) fn is_client(&self) -> Result<(), Refusal> {
        let Caller::Node(own) = self else {
            return Ok(());
        };
        Err(RefusalKind::Forbidden.because(format!(
            "this token is the node {own}'s, and this takes a client's"
        )))
    }

    pub(super) fn may_attach_as(&self, node: &str) -> Result<(), Refusal> {
        let whose = match self {
            Caller::Anyone => return Ok(()),
            Caller::Node(own) if own == node => return Ok(()),
            Caller::Node(own) => format!("the node {own}'s"),
            Caller::Client => "a client's".to_owned(),
        };
        Err(RefusalKind::Forbidden.because(format!("this token is {whose}, not the node {node}'s")))
    }
}
