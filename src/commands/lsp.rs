//! `tenon lsp` serves an editor.

use crate::exit::{self, ExitStatus};

#[derive(clap::Args)]
pub struct Arguments {
    /// Some editors pass this; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run() -> anyhow::Result<ExitStatus> {
    tenon_lsp::serve()?;
    Ok(exit::SUCCESS)
}
