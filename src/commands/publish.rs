//! `tenon publish`.

use std::path::PathBuf;

use tenon_lang::text::one_line;
use tenon_proto::requests::Upload;

use super::send::unknown_outcome;
use crate::files;
use crate::flags::{self, RegistryFlags};
use crate::output::{self, Done, Format, say};

#[derive(clap::Args)]
pub struct Arguments {
    /// The entry of the catalog, as in `rcv T from catalog "NAME"`
    #[arg(value_parser = flags::name)]
    name: String,
    file: PathBuf,
    /// Add no version if the newest is this very component, so that a retry is harmless
    #[arg(long)]
    if_changed: bool,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(
    Arguments {
        name,
        file,
        if_changed,
        registry,
    }: Arguments,
    format: Format,
) -> Done {
    let component = Upload::Encoded(files::component(&file)?);
    let unknown = |error| unknown_outcome(error, "it was published", "--if-changed");
    let version = registry.call(async |client| {
        client
            .publish(&name, component, if_changed)
            .await
            .map_err(unknown)
    })?;
    match format {
        Format::Text => say(one_line(&format!(
            "{} is version {} of {name}",
            version.component.label, version.number
        ))),
        Format::Json => output::json(&version.to_json()),
    }
    Ok(0)
}
