//! What is known of the place where text is shown, and how text is made fit for it.

use std::borrow::Cow;

use anstyle::{AnsiColor, Style};
use tenon_lang::outcome::Outcome;
use tenon_lang::text::{one_line, printable};
use tenon_views::timeline::Tone;

/// Whether lines may hold the escape sequences of colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Palette {
    Plain,
    Coloured,
}

impl Palette {
    /// A user's text, escaped to stay on one line, in the colour of `tone`.
    pub fn paint(self, tone: Tone, text: &str) -> String {
        let style = match (self, tone) {
            (Palette::Plain, _) | (_, Tone::Plain) => Style::new(),
            (Palette::Coloured, Tone::Quiet) => Style::new().dimmed(),
            (Palette::Coloured, Tone::Good) => AnsiColor::Green.on_default(),
            (Palette::Coloured, Tone::Bad) => AnsiColor::Red.on_default(),
            (Palette::Coloured, Tone::Fault) => AnsiColor::Yellow.on_default(),
        };
        format!("{style}{}{style:#}", one_line(text))
    }
}

/// Takes lines as they come about, for what is shown while a program runs.
pub trait Console {
    /// Shows a line of the result.
    fn say(&self, line: &str);

    /// Shows a remark or an error, apart from the result.
    fn note(&self, line: &str);

    /// The number of columns.
    fn width(&self) -> usize;

    /// The palette of the result.
    fn palette(&self) -> Palette;

    /// Shows a value or a module's type as the result, and any other outcome as an error.
    fn show_outcome(&self, outcome: &Outcome) {
        let text = outcome.to_string();
        if outcome.is_success() {
            self.say(&printable(&text));
        } else {
            self.note(&printable(&text));
        }
    }
}

/// The same JSON, with escapes for the characters that JSON allows as they are but a terminal acts on.
pub fn printable_json(json: String) -> String {
    if matches!(printable(&json), Cow::Borrowed(_)) {
        return json;
    }

    let mut escaped = String::with_capacity(json.len());
    for c in json.chars() {
        let drives_terminal = matches!(one_line(c.encode_utf8(&mut [0; 4])), Cow::Owned(_));
        // A bare line feed is layout: inside a string it has been escaped already.
        if drives_terminal && c != '\n' {
            escaped.push_str(&format!("\\u{:04x}", u32::from(c)));
        } else {
            escaped.push(c);
        }
    }
    escaped
}
