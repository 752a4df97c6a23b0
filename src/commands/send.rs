//! `tenon send`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::anyhow;
use serde_json::json;
use tenon_lang::channel::Channel;
use tenon_lang::text::one_line;
use tenon_proto::client::{Client, ClientError, new_send_id, next_wait};
use tenon_proto::json::merged;
use tenon_proto::requests::{Receipt, Settled, Upload};
use tenon_views::timeline::Tone;
use tokio::time::Instant;

use crate::files;
use crate::flags::{self, RegistryFlags};
use crate::output::{self, Done, Format, note, say, toned};

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// The queue; a job's own bears its name
    #[arg(long, value_name = "QUEUE", value_parser = flags::name)]
    to: String,
    /// Wait for the verdict; the exit status is 4 if it is a rejection
    #[arg(long)]
    wait: bool,
    /// Give up waiting after this long; the component stays queued
    #[arg(long, value_name = "SECONDS", value_parser = flags::seconds, requires = "wait")]
    timeout: Option<Duration>,
    /// A second send with the same id does nothing, so that a retry is harmless [default: a random one]
    #[arg(long, value_parser = flags::name)]
    id: Option<String>,
    #[command(flatten)]
    registry: RegistryFlags,
}

/// Says how to find out safely, if the registry went away in the middle of a call.
pub fn unknown_outcome(error: ClientError, what: &str, flag: &str) -> anyhow::Error {
    match error {
        ClientError::Lost { .. } => anyhow!(
            "{error}; the outcome is unknown. Whether or not {what}, it is safe to run this again with {flag}"
        ),
        other => other.into(),
    }
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    let Arguments {
        file,
        to,
        wait,
        timeout,
        id,
        registry,
    } = arguments;
    let (component, id) = (files::component(&file)?, id.unwrap_or_else(new_send_id));
    let unknown = |error| unknown_outcome(error, "the component was queued", &format!("--id {id}"));
    let no_verdict = |error| {
        anyhow!(
            "{error}; the component was queued, but the outcome is unknown. It is safe to run this again with --id {id}"
        )
    };
    let (receipt, settled) = registry.call(async |client| {
        let receipt = client
            .send(&to, Upload::Encoded(component), &id)
            .await
            .map_err(unknown)?;
        tracing::debug_span!("component", digest = %receipt.sent.component.digest)
            .in_scope(|| tracing::debug!(delivery = receipt.sent.delivery, "sent"));
        Ok((
            receipt,
            if wait {
                verdict(client, &id, &to, timeout)
                    .await
                    .map_err(no_verdict)?
            } else {
                None
            },
        ))
    })?;
    let Receipt { sent, repeated, .. } = &receipt;
    match (settled, format) {
        (Some(settled), _) => return Ok(print_verdict(&settled, format)),
        (None, Format::Json) => output::json(&merged(
            sent.to_json(),
            json!({"id": id, "repeated": repeated, "verdict": null}),
        )),
        (None, Format::Text) if wait => note(one_line(&format!(
            "no verdict yet; it stays queued, and `--id {id} --wait` goes on waiting"
        ))),
        (None, Format::Text) => {
            let verb = if *repeated {
                "had already sent"
            } else {
                "sent"
            };
            say(one_line(&format!(
                "{verb} {} to {}",
                sent.component.label,
                Channel::Queue(to)
            )));
        }
    }
    Ok(if wait { 5 } else { 0 })
}

async fn verdict(
    client: &mut Client,
    id: &str,
    queue: &str,
    timeout: Option<Duration>,
) -> Result<Option<Settled>, ClientError> {
    const PATIENCE: Duration = Duration::from_secs(2);
    let deadline = timeout.map(|timeout| Instant::now() + timeout);
    let mut settled = client
        .verdict(
            id,
            timeout.map_or(PATIENCE, |timeout| timeout.min(PATIENCE)),
        )
        .await?;
    if settled.is_none() && next_wait(deadline).is_some() {
        note(one_line(&format!(
            "waiting for an `rcv` on {}",
            Channel::Queue(queue.to_owned())
        )));
    }
    while let Some(wait) = next_wait(deadline).filter(|_| settled.is_none()) {
        settled = client.verdict(id, wait).await?;
    }
    Ok(settled)
}

fn print_verdict(Settled { job, verdict }: &Settled, format: Format) -> u8 {
    if format == Format::Json {
        output::json(&verdict.to_json());
    } else {
        say(toned(
            if verdict.is_accepted() {
                Tone::Good
            } else {
                Tone::Bad
            },
            &format!("{job}: {verdict}"),
        ));
        verdict
            .problems()
            .iter()
            .for_each(|problem| say(one_line(&format!("  {problem}"))));
    }
    if verdict.is_accepted() { 0 } else { 4 }
}
