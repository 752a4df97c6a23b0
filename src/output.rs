//! Standard output and standard error. Only text that has been escaped is printed, so that nothing that a user
//! wrote can drive a terminal.

use std::borrow::Cow;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::LazyLock;

use anstream::{AutoStream, ColorChoice};
use serde_json::{Value, json};
use tenon_explain::errors::StaticErrors;
use tenon_explain::terminal::{Console, Palette, printable_json};
use tenon_lang::diagnostic::Warnings;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::text::{one_line, printable};
use tenon_proto::model::Entry;

use crate::exit::{self, ExitStatus};

/// The width of output that goes to no terminal.
const PAGE_WIDTH: usize = 100;
const MIN_WIDTH: usize = 30;
const MAX_WIDTH: usize = 1_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
}

/// The process's own streams, for the libraries that print as they go.
pub struct Terminal;

impl Console for Terminal {
    fn say(&self, line: &str) {
        say(line);
    }

    fn note(&self, line: &str) {
        note(line);
    }

    fn width(&self) -> usize {
        let asked = std::env::var("COLUMNS").unwrap_or_default();
        let width = match asked.parse() {
            Ok(columns) => columns,
            Err(_) => match terminal_size::terminal_size_of(io::stdout()) {
                Some((terminal_size::Width(columns), _)) => columns.into(),
                None => PAGE_WIDTH,
            },
        };
        width.clamp(MIN_WIDTH, MAX_WIDTH)
    }

    fn palette(&self) -> Palette {
        palette()
    }
}

/// The palette of standard output.
pub fn palette() -> Palette {
    // It is asked for at every line of a timeline, and to find it takes a system call.
    static PALETTE: LazyLock<Palette> =
        LazyLock::new(|| palette_of(AutoStream::choice(&io::stdout())));
    *PALETTE
}

pub fn stderr_palette() -> Palette {
    palette_of(AutoStream::choice(&io::stderr()))
}

fn palette_of(choice: ColorChoice) -> Palette {
    if choice == ColorChoice::Never {
        Palette::Plain
    } else {
        Palette::Coloured
    }
}

/// Prints a piece of the result, and does not end the line. It must have been escaped.
pub fn write(text: impl Display) {
    let Err(error) = write!(io::stdout().lock(), "{text}") else {
        return;
    };

    // A reader such as `head` leaves once it has enough, and that is no failure.
    if error.kind() == ErrorKind::BrokenPipe {
        std::process::exit(exit::SUCCESS.into());
    }
    note(format_args!("error: cannot write the output: {error}"));
    std::process::exit(exit::FAILED.into());
}

/// Prints a line of the result. It must have been escaped.
pub fn say(line: impl Display) {
    write(format_args!("{line}\n"));
}

pub fn say_all(lines: Vec<String>) {
    for line in lines {
        say(line);
    }
}

/// Prints a line of the result that holds a user's text.
pub fn say_escaped(line: &str) {
    say(one_line(line));
}

/// Prints a user's file. A pipe gets it as it is, for there it is data.
pub fn source(text: &str) {
    if io::stdout().is_terminal() {
        write(printable(&text.replace("\r\n", "\n")));
    } else {
        write(text);
    }
}

/// Prints a line on standard error. It must have been escaped.
pub fn note(line: impl Display) {
    // If this fails, there is nowhere left to say so.
    let _ = writeln!(io::stderr().lock(), "{line}");
}

/// Prints a line on standard error that holds a user's text.
pub fn note_escaped(line: &str) {
    note(one_line(line));
}

/// Prints a file's warnings, if it has any, on standard error.
pub fn warn(warnings: Option<Warnings>) {
    if let Some(warnings) = warnings {
        note(warnings.render(stderr_palette() == Palette::Coloured));
    }
}

pub fn json(value: &Value) {
    say(printable_json(value.to_string()));
}

pub fn entry(entry: &Entry, format: Format) {
    match format {
        Format::Text => say_all(tenon_explain::journal::lines(entry, palette())),
        Format::Json => json(&entry.to_json()),
    }
}

/// Prints how a job has ended, and gives the exit status for that.
pub fn outcome(outcome: &Outcome) -> ExitStatus {
    Terminal.show_outcome(outcome);
    exit::for_outcome(outcome)
}

/// Prints a whole report, and gives the exit status for its outcome.
pub fn report(report: &Report, format: Format) -> ExitStatus {
    if format == Format::Json {
        json(&report.to_json());
        return exit::for_outcome(&report.outcome);
    }

    for line in &report.printed {
        say(printable(line));
    }
    outcome(&report.outcome)
}

/// Prints why a command failed, and gives the exit status for that.
pub fn failure(error: &anyhow::Error, format: Format) -> ExitStatus {
    if let Some(errors) = error.downcast_ref::<StaticErrors>() {
        match format {
            Format::Text => note(errors.render(stderr_palette())),
            Format::Json => json(&errors.to_json()),
        }
        return exit::STATIC_ERROR;
    }

    let message = format!("{error:#}");
    note(format_args!("error: {}", printable(&message)));
    if format == Format::Json {
        json(&json!({"outcome": "error", "message": message}));
    }
    exit::FAILED
}

/// Reports a misuse of flags that `clap` does not see.
pub fn usage_error(message: &str) -> ExitStatus {
    note(format_args!("error: {message}"));
    exit::USAGE
}

/// Prints help, or what `clap` has against the arguments, and exits.
pub fn exit_with_usage(error: &clap::Error) -> ! {
    // `clap` quotes an argument as it is. Its text without styles has lost escape sequences, but not all else.
    let drives_terminal =
        |argument: OsString| matches!(one_line(&argument.to_string_lossy()), Cow::Owned(_));
    if error.use_stderr() && std::env::args_os().any(drives_terminal) {
        note(printable(error.render().to_string().trim_end()));
        std::process::exit(exit::USAGE.into());
    }
    error.exit()
}
