//! The flags that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use tenon_lang::channel::Channel;
use tenon_lang::verdict::{OnReject, Policy};
use tenon_proto::DEFAULT_ADDRESS;
use tenon_proto::client::{Client, Dialer};
use tenon_proto::model::Settings;

use crate::files;

#[derive(Args, Clone)]
#[command(next_help_heading = "Job options")]
pub struct JobFlags {
    /// What becomes of outputs that were not asked for: hiding (the default), hiding-local, constraint or hybrid
    #[arg(long)]
    pub policy: Option<Policy>,
    #[command(flatten)]
    pub bounds: BoundFlags,
}

#[derive(Args, Clone)]
pub struct BoundFlags {
    /// After a rejection: wait for the next component (the default), or fail
    #[arg(long, value_name = "wait|fail")]
    on_reject: Option<OnReject>,
    /// End the job after this much work; a call costs about one unit
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    /// At most K instances of KIND at once
    #[arg(long, value_name = "KIND=K", value_parser = limit)]
    limit: Vec<(String, u64)>,
    /// The most heap and stack, in bytes or as in 64M or 2G [default: 512M]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<u64>,
}

impl JobFlags {
    pub fn settings(&self) -> Settings {
        Settings {
            policy: self.policy,
            ..self.bounds.settings()
        }
    }
}

impl BoundFlags {
    pub fn settings(&self) -> Settings {
        Settings {
            policy: None,
            on_reject: self.on_reject,
            fuel: self.fuel,
            limits: self.limit.iter().cloned().collect(),
            memory: self.memory,
        }
    }
}

fn limit(text: &str) -> Result<(String, u64), String> {
    let parsed = text
        .rsplit_once('=')
        .and_then(|(kind, most)| Some((kind.trim().to_owned(), most.trim().parse().ok()?)));
    parsed
        .filter(|(kind, _)| !kind.is_empty())
        .ok_or_else(|| "expected KIND=K, as in port=1".to_owned())
}

fn size(text: &str) -> Result<u64, String> {
    let (digits, unit) = text.split_at(
        text.find(|c: char| !c.is_ascii_digit())
            .unwrap_or(text.len()),
    );
    let unit = ["", "K", "M", "G"].iter().position(|it| {
        *it == unit
            .trim()
            .to_uppercase()
            .trim_end_matches('B')
            .trim_end_matches('I')
    });
    let bytes = digits
        .parse::<u64>()
        .ok()
        .zip(unit)
        .and_then(|(count, unit)| count.checked_mul(1 << (10 * unit)));
    bytes.ok_or_else(|| "expected a number of bytes, or a size such as 64M or 2G".to_owned())
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    const CENTURY: f64 = 100.0 * 365.0 * 86_400.0;
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .map(|seconds| Duration::from_secs_f64(seconds.min(CENTURY)));
    seconds.ok_or_else(|| "expected a number of seconds".to_owned())
}

/// The name of a job, a node, a queue or a catalog entry.
pub fn name(text: &str) -> Result<String, String> {
    Channel::check_name("job, node, queue or catalog entry", text).map(|()| text.to_owned())
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Reaching the registry")]
pub struct RegistryFlags {
    /// Where the registry is; https://HOST:PORT for TLS; several with commas between them
    #[arg(long, env = "TENON_REGISTRY", value_name = "HOST:PORT", default_value = DEFAULT_ADDRESS, value_parser = addresses)]
    registry: String,
    /// A file that holds the token; TENON_TOKEN may hold it instead
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Use TLS, and trust this PEM certificate
    #[arg(long, env = "TENON_TLS_CA", value_name = "FILE")]
    tls_ca: Option<PathBuf>,
}

fn addresses(text: &str) -> Result<String, String> {
    Dialer::new(text)
        .map(|_| text.to_owned())
        .map_err(|error| error.to_string())
}

impl RegistryFlags {
    pub fn dialer(&self) -> anyhow::Result<Dialer> {
        let mut dialer = Dialer::new(&self.registry)?;
        if let Some(path) = &self.tls_ca {
            dialer = dialer.trusting(files::read(path)?);
        }
        let token = self
            .token_file
            .as_deref()
            .map(files::text)
            .transpose()?
            .or_else(|| std::env::var("TENON_TOKEN").ok());
        Ok(
            match token
                .as_deref()
                .map(str::trim)
                .filter(|token| !token.is_empty())
            {
                Some(token) => dialer.with_token(token)?,
                None => dialer,
            },
        )
    }

    /// Connects, and does `work` with the client.
    pub fn call<T>(
        &self,
        work: impl AsyncFnOnce(&mut Client) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let dialer = self.dialer()?;
        crate::process::block_on(async { work(&mut Client::connect(&dialer).await?).await })
    }
}
