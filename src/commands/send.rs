//! `tenon send` puts a component on a queue, and may wait for its verdict.

use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Value, json};
use tenon_lang::channel::Channel;
use tenon_proto::client::new_send_id;
use tenon_proto::json::merged;
use tenon_proto::model::Prospect;
use tenon_proto::requests::{Receipt, Settled, Upload};

use crate::exit::{self, ExitStatus};
use crate::files;
use crate::flags::{RegistryFlags, values};
use crate::output::{self, Format};
use crate::remote::{wait_for_verdict, with_retry_advice};

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// The queue; a job's own bears its name
    #[arg(long, value_name = "QUEUE", value_parser = values::name)]
    to: String,
    /// Wait for the verdict; the exit status is 4 if it is a rejection
    #[arg(long)]
    wait: bool,
    /// Give up waiting after this long; the component stays queued
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, requires = "wait")]
    timeout: Option<Duration>,
    /// A second send with the same id does nothing, so that a retry is harmless [default: a random one]
    #[arg(long, value_parser = values::name)]
    id: Option<String>,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let component = Upload::Encoded(files::component(&arguments.file)?);
    let id = arguments.id.unwrap_or_else(new_send_id);
    let queue = Channel::Queue(arguments.to.clone());
    let retry_flag = format!("--id {id}");

    arguments
        .registry
        .call_within(arguments.timeout, async |client| {
            let receipt = client
                .send(&arguments.to, component, &id)
                .await
                .map_err(|error| {
                    with_retry_advice(error, "the component was queued", &retry_flag)
                })?;
            tracing::debug_span!("component", digest = %receipt.sent.component.digest)
                .in_scope(|| tracing::debug!(delivery = receipt.sent.delivery, "sent"));
            if !arguments.wait {
                print_receipt(&receipt, &id, &queue, format);
                return Ok(exit::SUCCESS);
            }

            let prospect = match wait_for_verdict(client, &id, &queue, arguments.timeout).await? {
                Ok(settled) => return Ok(print_verdict(&settled, format)),
                Err(prospect) => prospect,
            };
            match format {
                Format::Text => {
                    if let Some(prospect) = prospect {
                        output::note_escaped(&prospect.to_string());
                    }
                    output::note_escaped(&format!(
                        "no verdict yet; it stays queued, and `{retry_flag} --wait` goes on waiting"
                    ));
                }
                Format::Json => {
                    let prospect = json!({"prospect": prospect.as_ref().map(Prospect::to_json)});
                    output::json(&merged(receipt_json(&receipt, &id), prospect));
                }
            }
            Ok(exit::UNFINISHED)
        })
}

fn print_receipt(receipt: &Receipt, id: &str, queue: &Channel, format: Format) {
    let Receipt { sent, repeated, .. } = receipt;
    match format {
        Format::Text => {
            let verb = if *repeated {
                "had already sent"
            } else {
                "sent"
            };
            output::say_escaped(&format!("{verb} {} to {queue}", sent.component.label));
        }
        Format::Json => output::json(&receipt_json(receipt, id)),
    }
}

fn receipt_json(receipt: &Receipt, id: &str) -> Value {
    let additions = json!({"id": id, "repeated": receipt.repeated, "verdict": null});
    merged(receipt.sent.to_json(), additions)
}

fn print_verdict(Settled { job, verdict }: &Settled, format: Format) -> ExitStatus {
    match format {
        Format::Text => {
            let lines = tenon_explain::verdict::lines(job, verdict, output::palette());
            output::say_all(lines);
        }
        Format::Json => output::json(&verdict.to_json()),
    }

    if verdict.is_accepted() {
        exit::SUCCESS
    } else {
        exit::REJECTED
    }
}
