//! `tenon lsp`.

use crate::output::{Done, Format};

#[derive(clap::Args)]
pub struct Arguments {
    /// Some editors pass this; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run(_: Arguments, _: Format) -> Done {
    crate::lsp::serve().map(|()| 0)
}
