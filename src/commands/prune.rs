//! `tenon prune`.

use serde_json::json;
use tenon_proto::requests::Pruned;

use crate::flags::RegistryFlags;
use crate::output::{self, Done, Format, say};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    let Pruned {
        jobs,
        components,
        bytes,
    } = arguments
        .registry
        .call(async |client| Ok(client.prune().await?))?;
    match format {
        Format::Text => say(format_args!(
            "removed {jobs} ended jobs and {components} components ({bytes} bytes)"
        )),
        Format::Json => {
            output::json(&json!({"jobs": jobs, "components": components, "bytes": bytes}))
        }
    }
    Ok(0)
}
