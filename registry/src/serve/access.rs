//! Who may call: tokens, and what each kind of token is for.

use subtle::ConstantTimeEq;
use tenon_lang::Digest;
use tenon_proto::requests::{JobRef, Refusal, RefusalKind, Request};

const MIN_TOKEN_LENGTH: usize = 16;

/// Whose token a call came with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Caller {
    /// The registry has no tokens.
    Anyone,
    Client,
    Node(String),
}

/// The tokens that a registry knows. The default has none, and lets anyone in.
///
/// Only hashes are kept, so no token can reach a log, and comparing takes the same time for any guess.
#[derive(Clone, Default)]
pub struct Tokens(Vec<KnownToken>);

#[derive(Clone)]
struct KnownToken {
    hash: Digest,
    owner: Caller,
}

/// What is wrong with a list of tokens. It gives the line, and never its text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TokenError {
    #[error("line {line}: expected `client TOKEN` or `node NAME TOKEN`")]
    Syntax { line: usize },
    #[error(
        "line {line}: a token has at least {MIN_TOKEN_LENGTH} characters, all of them visible ASCII"
    )]
    Unfit { line: usize },
    #[error("line {line}: this token is given twice")]
    Repeated { line: usize },
    #[error("there is no token in it")]
    Empty,
}

impl Tokens {
    /// Reads entries, one a line or with `;` between them: `client TOKEN` or `node NAME TOKEN`.
    pub fn parse(text: &str) -> Result<Tokens, TokenError> {
        let mut tokens = Tokens::default();
        for (index, line) in text.lines().enumerate() {
            if line.trim_start().starts_with('#') {
                continue;
            }
            for entry in line.split(';') {
                tokens.add(entry, index + 1)?;
            }
        }

        // An empty list would let anyone in, which is not what someone who gives a list means.
        if tokens.0.is_empty() {
            return Err(TokenError::Empty);
        }
        Ok(tokens)
    }

    fn add(&mut self, entry: &str, line: usize) -> Result<(), TokenError> {
        let words: Vec<_> = entry.split_whitespace().collect();
        let (owner, token) = match words[..] {
            [] => return Ok(()),
            ["client", token] => (Caller::Client, token),
            ["node", name, token] => (Caller::Node(name.to_owned()), token),
            _ => return Err(TokenError::Syntax { line }),
        };
        if token.len() < MIN_TOKEN_LENGTH || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(TokenError::Unfit { line });
        }

        let hash = Digest::of(token.as_bytes());
        if self.0.iter().any(|known| known.hash == hash) {
            return Err(TokenError::Repeated { line });
        }
        self.0.push(KnownToken { hash, owner });
        Ok(())
    }

    pub fn are_required(&self) -> bool {
        !self.0.is_empty()
    }

    pub fn identify(&self, token: Option<&str>) -> Result<Caller, Refusal> {
        if !self.are_required() {
            return Ok(Caller::Anyone);
        }
        let Some(token) = token else {
            return Err(RefusalKind::Unauthenticated.because(
                "the registry asks for a token; give one with --token-file or TENON_TOKEN",
            ));
        };

        // No early exit, so that the time tells nothing of which token matched.
        let guess = Digest::of(token.as_bytes());
        let mut owner = None;
        for known in &self.0 {
            if bool::from(known.hash.0.ct_eq(&guess.0)) {
                owner = Some(&known.owner);
            }
        }
        owner.cloned().ok_or_else(|| {
            RefusalKind::Unauthenticated.because("the registry does not know this token")
        })
    }
}

impl Caller {
    /// A node's token is good for starting, and asking after, the job that bears the node's name.
    pub(super) fn may_ask(&self, request: &Request) -> Result<(), Refusal> {
        let Caller::Node(own) = self else {
            return Ok(());
        };
        match request {
            Request::Submit { name, node, .. } if name == own && node == own => Ok(()),
            Request::GetJob {
                job: JobRef::Name(name),
                ..
            } if name == own => Ok(()),
            _ => self.require_client(),
        }
    }

    pub fn require_client(&self) -> Result<(), Refusal> {
        match self {
            Caller::Anyone | Caller::Client => Ok(()),
            Caller::Node(own) => Err(RefusalKind::Forbidden.because(format!(
                "this token is the node {own}'s, and this takes a client's"
            ))),
        }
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
