//! `tenon prune` removes ended jobs, and the components that nothing refers to.

use serde_json::json;
use tenon_proto::requests::Pruned;

use crate::exit::{self, ExitStatus};
use crate::flags::RegistryFlags;
use crate::output::{self, Format};
use crate::remote::with_advice_to_look;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    registry: RegistryFlags,
}

pub fn run(arguments: Arguments, format: Format) -> anyhow::Result<ExitStatus> {
    let Arguments { registry } = arguments;
    let Pruned {
        jobs,
        components,
        bytes,
    } = registry.call(async |client| client.prune().await.map_err(with_advice_to_look))?;

    match format {
        Format::Text => output::say(format_args!(
            "removed {jobs} ended jobs and {components} components ({bytes} bytes)"
        )),
        Format::Json => {
            output::json(&json!({"jobs": jobs, "components": components, "bytes": bytes}));
        }
    }
    Ok(exit::SUCCESS)
}
