//! Standard output and standard error. Users' text is escaped here, so that it cannot drive a terminal.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::io::{self, ErrorKind, Write};

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use serde_json::{Value, json};
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::text::{one_line, printable};
use tenon_views::timeline::Tone;

use crate::files::StaticErrors;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
}

/// A command's exit status.
pub type Done = anyhow::Result<u8>;

/// Ends the process quietly if no one reads its output any more.
pub fn written(result: io::Result<()>) {
    match result {
        Ok(()) => {}
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
        Err(error) => {
            note(format_args!("error: cannot write the output: {error}"));
            std::process::exit(1);
        }
    }
}

/// Prints a line of the result. What is in it must have been escaped.
pub fn say(line: impl Display) {
    written(writeln!(io::stdout().lock(), "{line}"));
}

/// Prints a line on standard error.
pub fn note(line: impl Display) {
    let _ = writeln!(io::stderr().lock(), "{line}");
}

pub fn json(value: &Value) {
    say(safe_json(value.to_string()));
}

/// JSON allows some characters as they are that a terminal acts on.
pub fn safe_json(text: String) -> String {
    let escape = |c: char| match one_line(c.encode_utf8(&mut [0; 4])) {
        Cow::Owned(_) if c != '\n' => format!("\\u{:04x}", u32::from(c)),
        _ => c.to_string(),
    };
    if matches!(printable(&text), Cow::Borrowed(_)) {
        text
    } else {
        text.chars().map(escape).collect()
    }
}

/// The columns of the terminal, or of a page if there is none.
pub fn width() -> usize {
    let asked = std::env::var("COLUMNS")
        .ok()
        .and_then(|columns| columns.parse().ok());
    asked
        .or_else(|| terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into()))
        .unwrap_or(100)
        .clamp(30, 1_000)
}

pub fn stdout_has_colour() -> bool {
    static HAS_COLOUR: std::sync::LazyLock<bool> =
        std::sync::LazyLock::new(|| AutoStream::choice(&io::stdout()) != ColorChoice::Never);
    *HAS_COLOUR
}

pub fn stderr_has_colour() -> bool {
    AutoStream::choice(&io::stderr()) != ColorChoice::Never
}

/// A user's text for one line of standard output.
pub fn toned(tone: Tone, text: &str) -> impl Display {
    let style = match tone {
        _ if !stdout_has_colour() => Style::new(),
        Tone::Plain => Style::new(),
        Tone::Quiet => Style::new().dimmed(),
        Tone::Good => AnsiColor::Green.on_default(),
        Tone::Bad => AnsiColor::Red.on_default(),
        Tone::Fault => AnsiColor::Yellow.on_default(),
    };
    fmt::from_fn(move |f| write!(f, "{style}{}{style:#}", one_line(text)))
}

/// Prints rows with their columns lined up. A row of one cell belongs to the row before it.
pub fn table(rows: &[Vec<(Tone, String)>]) {
    const WIDEST: usize = 48;
    let width = |text: &str| unicode_width::UnicodeWidthStr::width(&*one_line(text));
    let mut widths = Vec::new();
    for row in rows {
        for (column, (_, text)) in row.iter().enumerate().take(row.len().saturating_sub(1)) {
            widths.resize(widths.len().max(column + 1), 0);
            widths[column] = widths[column].max(width(text).min(WIDEST));
        }
    }
    for row in rows {
        let mut line = String::from(if row.len() == 1 { "    " } else { "" });
        for (column, (tone, text)) in row.iter().enumerate() {
            let padding = widths
                .get(column)
                .filter(|_| column + 1 < row.len())
                .map_or(0, |wanted| wanted.saturating_sub(width(text)) + 2);
            line.push_str(&format!("{}{:padding$}", toned(*tone, text), ""));
        }
        say(line.trim_end());
    }
}

/// The first row of a [`table`].
pub fn heading<'a>(titles: impl IntoIterator<Item = &'a str>) -> Vec<(Tone, String)> {
    titles
        .into_iter()
        .map(|title| (Tone::Quiet, title.to_owned()))
        .collect()
}

/// Prints a value or a module's type as the result, and anything else as an error.
pub fn outcome(outcome: &Outcome) -> u8 {
    let text = outcome.to_string();
    if outcome.is_success() {
        say(printable(&text))
    } else {
        note(printable(&text))
    }
    tenon_deploy::exit::status(outcome)
}

/// Prints a whole report.
pub fn report(report: &Report, format: Format) -> u8 {
    if format == Format::Json {
        json(&report.to_json());
        return tenon_deploy::exit::status(&report.outcome);
    }
    report.printed.iter().for_each(|line| say(printable(line)));
    outcome(&report.outcome)
}

/// Prints why a command failed, and gives its exit status.
pub fn failure(error: &anyhow::Error, format: Format) -> u8 {
    let errors = error.downcast_ref::<StaticErrors>();
    match (errors, format) {
        (Some(errors), Format::Json) => json(&errors.to_json()),
        (Some(errors), Format::Text) => note(errors.render(stderr_has_colour())),
        (None, _) => {
            note(format_args!("error: {}", printable(&format!("{error:#}"))));
            if format == Format::Json {
                json(&json!({"outcome": "error", "message": format!("{error:#}")}));
            }
        }
    }
    if errors.is_some() { 3 } else { 1 }
}
