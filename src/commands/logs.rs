//! `tenon logs`.

use std::time::Duration;

use serde_json::json;
use tenon_lang::text::printable;
use tenon_proto::client::POLL;
use tenon_proto::model::Entry;
use tenon_proto::requests::JobRef;
use tenon_views::timeline::{Tone, entry_line};

use crate::flags::RegistryFlags;
use crate::output::{self, Done, Format, say, toned};

#[derive(clap::Args)]
pub struct Arguments {
    job: String,
    /// Go on until the job ends; with --json, each entry is a line of its own
    #[arg(long, short)]
    follow: bool,
    #[command(flatten)]
    registry: RegistryFlags,
}

/// A printed line stands as it is, and all else after `--`.
pub fn print_entry(entry: &Entry, format: Format) {
    match (entry, format) {
        (_, Format::Json) => output::json(&entry.to_json()),
        (Entry::Printed(line), Format::Text) => say(printable(line)),
        (_, Format::Text) => {
            let line = entry_line("", entry);
            say(toned(line.tone, &format!("-- {}", line.text)));
            line.details
                .iter()
                .for_each(|detail| say(toned(Tone::Plain, &format!("--   {detail}"))));
        }
    }
}

pub fn run(
    Arguments {
        job,
        follow,
        registry,
    }: Arguments,
    format: Format,
) -> Done {
    let (is_one_object, mut gathered) = (format == Format::Json && !follow, Vec::new());
    registry.call(async |client| {
        let (job, mut read) = (
            client
                .job(JobRef::Name(job.clone()), Duration::ZERO)
                .await?,
            0,
        );
        while follow || read < job.journal_length {
            let entries = client.journal(job.id, read, POLL).await?;
            read += entries.len() as u64;
            match is_one_object {
                true => gathered.extend(entries.iter().map(Entry::to_json)),
                false => entries.iter().for_each(|entry| print_entry(entry, format)),
            }
            if matches!(entries.last(), Some(Entry::Ended(_))) {
                break;
            }
        }
        Ok(())
    })?;
    if is_one_object {
        output::json(&json!({"job": job, "entries": gathered}));
    }
    Ok(0)
}
