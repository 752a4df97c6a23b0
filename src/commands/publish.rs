//! `tenon publish` adds a version to the catalog.

use std::path::PathBuf;

use tenon_proto::requests::Upload;

use crate::exit::{self, ExitStatus};
use crate::files;
use crate::flags::{RegistryFlags, values};
use crate::output::{self, Format};
use crate::remote::with_retry_advice;

#[derive(clap::Args)]
pub struct Arguments {
    /// The entry of the catalog, as in `rcv T from catalog "NAME"`
    #[arg(value_parser = values::name)]
    name: String,
    file: PathBuf,
    /// Add no version if the newest is this very component, so that a retry is harmless
    #[arg(long)]
    if_changed: bool,
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let name = &arguments.name;
    let component = Upload::Encoded(files::component(&arguments.file)?);
    let version = arguments.registry.call(async |client| {
        let published = client.publish(name, component, arguments.if_changed).await;
        published.map_err(|error| with_retry_advice(error, "it was published", "--if-changed"))
    })?;

    match format {
        Format::Text => output::say_escaped(&format!(
            "{} is version {} of {name}",
            version.component.label, version.number
        )),
        Format::Json => output::json(&version.to_json()),
    }
    Ok(exit::SUCCESS)
}
