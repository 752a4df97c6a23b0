//! Small helpers for the text that people read.

use std::borrow::Cow;
use std::fmt::{self, Display, Write};

/// Whether a terminal would act on `c` rather than show it.
fn drives_terminal(c: char) -> bool {
    // The two ranges reorder the text around them.
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escape_except(text: &str, keep: impl Fn(char) -> bool) -> Cow<'_, str> {
    let needs_escape = |c| drives_terminal(c) && !keep(c);
    if !text.chars().any(needs_escape) {
        return Cow::Borrowed(text);
    }

    let mut shown = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if needs_escape(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    Cow::Owned(shown)
}

/// `text` with every control character spelled out, so that it stays on one line.
pub fn one_line(text: &str) -> Cow<'_, str> {
    escape_except(text, |_| false)
}

/// `text` with its control characters spelled out, except line feeds and tabs.
pub fn printable(text: &str) -> Cow<'_, str> {
    escape_except(text, |c| c == '\n' || c == '\t')
}

/// Shows a string as a literal of the language.
pub struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for c in self.0.chars() {
            match c {
                '"' | '\\' => write!(f, "\\{c}")?,
                c if drives_terminal(c) => write!(f, "{}", c.escape_default())?,
                c => f.write_char(c)?,
            }
        }
        f.write_char('"')
    }
}

/// A string that refuses to grow past a size, which stops whatever is writing to it.
pub struct Capped {
    /// What has been written.
    pub text: String,
    room: usize,
}

impl Capped {
    /// An empty string with room for `room` bytes.
    pub fn new(room: usize) -> Self {
        Self {
            text: String::new(),
            room,
        }
    }
}

impl Write for Capped {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        let fits = piece.floor_char_boundary(self.room);
        self.text.push_str(&piece[..fits]);
        self.room -= fits;
        if fits == piece.len() {
            Ok(())
        } else {
            Err(fmt::Error)
        }
    }
}

/// At most `room` bytes of `value`, and an ellipsis if there was more. The rest is never computed.
pub fn abridged(value: impl Display, room: usize) -> String {
    let mut out = Capped::new(room);
    if write!(out, "{value}").is_err() {
        out.text.push('…');
    }
    out.text
}

/// A type or a name, short enough for a message.
pub fn brief(value: impl Display) -> String {
    abridged(value, 400)
}

/// Shows `items` with commas between them.
pub fn commas<I>(items: I) -> impl Display
where
    I: IntoIterator<Item: Display, IntoIter: Clone>,
{
    let items = items.into_iter();
    fmt::from_fn(move |f| {
        let mut separator = "";
        for item in items.clone() {
            write!(f, "{separator}{item}")?;
            separator = ", ";
        }
        Ok(())
    })
}

/// The candidate that `typed` is most likely a slip for. The order of the candidates does not
/// matter.
pub fn near_spelling<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    /// A distance costs the product of two lengths.
    const LONGEST_WORD: usize = 64;

    if typed.len() > LONGEST_WORD {
        return None;
    }
    let lowercase = typed.to_lowercase();
    let most_slips = (typed.chars().count() + 1) / 4;

    let (_, nearest) = candidates
        .into_iter()
        .filter(|candidate| *candidate != typed)
        .filter(|candidate| candidate.len().abs_diff(typed.len()) <= most_slips + 1)
        .map(|candidate| {
            let slips = strsim::osa_distance(&lowercase, &candidate.to_lowercase());
            (slips, candidate)
        })
        .filter(|(slips, _)| *slips <= most_slips)
        .min()?;
    Some(nearest)
}

/// [`near_spelling`], worded as a hint.
pub fn did_you_mean<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    near_spelling(typed, candidates).map(|near| format!("did you mean `{near}`?"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(one_line("a\u{1b}[2J\n\u{9b}é"), "a\\u{1b}[2J\\n\\u{9b}é");
        assert_eq!(printable("a\r\n\tb"), "a\\r\n\tb");
        assert_eq!(Quoted("é\"\\\n\0").to_string(), r#""é\"\\\n\u{0}""#);
    }

    #[test]
    fn abridging_respects_characters() {
        assert_eq!(abridged("ééé", 5), "éé…");
        assert_eq!(abridged("ééé", 6), "ééé");
    }

    #[test]
    fn only_near_words_are_suggested() {
        assert_eq!(near_spelling("Txa", ["Tax", "Rate"]), Some("Tax"));
        assert_eq!(near_spelling("X", ["Y"]), None);
    }
}
