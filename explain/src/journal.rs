//! The entries of a job's journal.

use tenon_lang::text::printable;
use tenon_proto::model::Entry;
use tenon_views::timeline::{Tone, entry_line};

use crate::terminal::Palette;

/// A printed line stands as it is, and all else after `--`.
pub fn lines(entry: &Entry, palette: Palette) -> Vec<String> {
    if let Entry::Printed(text) = entry {
        return vec![printable(text).into_owned()];
    }

    let line = entry_line("", entry);
    let mut lines = vec![palette.paint(line.tone, &format!("-- {}", line.text))];
    for detail in &line.details {
        lines.push(palette.paint(Tone::Plain, &format!("--   {detail}")));
    }
    lines
}
