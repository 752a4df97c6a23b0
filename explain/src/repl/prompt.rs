//! Carries out the REPL's entries, and shows their answers.

use std::sync::atomic::{AtomicBool, Ordering};

use tenon_engine::local::Runner;
use tenon_engine::repl::{Answer, Declared, Repl, Watcher};
use tenon_lang::check::Warning;
use tenon_lang::diagnostic::Warnings;
use tenon_lang::imports::Loader;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::{abridged, brief, one_line};
use tenon_lang::{Component, Source};

use super::command::{Command, HELP, NAMES};
use crate::check::{as_written, constraints};
use crate::errors::StaticErrors;
use crate::narrator::Narrator;
use crate::terminal::Console;
use crate::trace::{Detail, TextTracer};

/// The most bytes that `:type` shows.
const TYPE_LENGTH: usize = 20_000;

/// The files that entries may name.
pub trait Files {
    fn exists(&self, path: &str) -> bool;

    fn source(&self, path: &str) -> anyhow::Result<Source>;

    /// Reads what is imported.
    fn loader(&self) -> Box<dyn Loader>;

    /// Shows the warnings of an entry, as those of a file are shown.
    fn warn(&self, warnings: Option<Warnings>);

    /// Reads a file, and checks it.
    fn component(&self, path: &str) -> anyhow::Result<Component>;
}

/// Whether the session goes on after an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Continue,
    Quit,
}

pub struct Prompt<'a> {
    repl: Repl,
    tracing: Option<Detail>,
    console: &'a dyn Console,
    files: &'a dyn Files,
    interrupted: &'a AtomicBool,
}

impl<'a> Prompt<'a> {
    /// To set `interrupted` cancels the entry that is being evaluated.
    pub fn new(
        runner: Runner,
        console: &'a dyn Console,
        files: &'a dyn Files,
        interrupted: &'a AtomicBool,
    ) -> Self {
        Prompt {
            repl: Repl::new(runner),
            tracing: None,
            console,
            files,
            interrupted,
        }
    }

    /// Whether `entry` is code that a further line might complete.
    pub fn is_unfinished(&self, entry: &str) -> bool {
        let is_code = matches!(Command::parse(entry), Ok(Command::Evaluate(_)));
        is_code
            && self
                .repl
                .is_unfinished(&source(entry), &mut *self.files.loader())
    }

    /// The words that can stand at the byte offset `cursor` of an entry, and where they would start.
    pub fn complete(&self, entry: &str, cursor: usize) -> (usize, Vec<String>) {
        // Code may also follow a command's name.
        let mut start = 0;
        if let Some(command) = entry.strip_prefix(':') {
            start = 1 + command.find(char::is_whitespace).unwrap_or(command.len());
            if cursor <= start {
                let typed = entry.get(1..cursor).unwrap_or_default();
                let names = NAMES.into_iter().filter(|name| name.starts_with(typed));
                return (cursor.min(1), names.map(str::to_owned).collect());
            }
        }

        let code = source(&entry[start..]);
        let offset = (cursor - start) as u32;
        let found = self.repl.complete(&code, offset, &mut *self.files.loader());
        let words = found.items.into_iter().map(|item| item.word).collect();
        (start + found.replaces.start as usize, words)
    }

    /// Carries out one entry. After an error the session can go on as it was.
    pub fn enter(&mut self, entry: &str) -> anyhow::Result<Flow> {
        match Command::parse(entry)? {
            Command::Quit => return Ok(Flow::Quit),
            Command::Nothing => {}
            Command::Help => self.console.say(HELP),
            Command::Type(expression) => self.show_type(expression)?,
            Command::Evaluate(code) => self.evaluate(&source(code), self.tracing)?,
            Command::Load(path) => self.evaluate(&self.files.source(path)?, self.tracing)?,
            Command::Trace(code) => {
                self.evaluate(&source(code), self.tracing.or(Some(Detail::All)))?
            }
            Command::ToggleTracing if self.tracing.is_some() => self.set_tracing(None),
            Command::ToggleTracing => self.set_tracing(Some(Detail::All)),
            Command::SetTracing(tracing) => self.set_tracing(tracing),
            Command::ShowPolicy => self.show_policy(),
            Command::SetPolicy(policy) => {
                self.repl.local.options_mut().policy = policy;
                self.show_policy();
            }
            Command::Offer { queue, component } => self.offer(queue, component)?,
            Command::Publish { name, component } => self.publish(name, component)?,
        }
        Ok(Flow::Continue)
    }

    fn say(&self, text: &str) {
        self.console.say(&one_line(text));
    }

    fn show_type(&self, expression: &str) -> Result<(), StaticErrors> {
        let entry = self
            .repl
            .check(&source(expression), &mut *self.files.loader())?;
        self.say(&abridged(&entry.header, TYPE_LENGTH));
        for constraint in constraints(&entry.header, &entry.term, entry.root) {
            self.say(&format!("  where {constraint}"));
        }
        Ok(())
    }

    fn set_tracing(&mut self, tracing: Option<Detail>) {
        self.tracing = tracing;
        self.say(match tracing {
            Some(_) => "tracing is on",
            None => "tracing is off",
        });
    }

    fn show_policy(&mut self) {
        let policy = self.repl.local.options_mut().policy;
        self.say(&format!("the policy is {policy}"));
    }

    fn offer(&mut self, queue: Option<&str>, text: &str) -> anyhow::Result<()> {
        let component = self.component(text)?;
        self.say(&format!("queued {}", brief(component.header()?)));
        match queue {
            Some(queue) => self.repl.local.offer_to(queue, component),
            None => self.repl.local.offer(component),
        }
        Ok(())
    }

    fn publish(&mut self, name: &str, text: &str) -> anyhow::Result<()> {
        let component = self.component(text)?;
        self.say(&format!("published {}", brief(component.header()?)));
        self.repl.local.publish(name, component);
        Ok(())
    }

    /// A file if there is one of that name, and else an expression.
    fn component(&self, text: &str) -> anyhow::Result<Component> {
        // A misspelt file name should not be reported as a faulty expression.
        if text.ends_with(".tn") || self.files.exists(text) {
            return self.files.component(text);
        }
        let component =
            Component::compile_with(&Source::new("<offer>", text), &mut *self.files.loader());
        Ok(component.map_err(StaticErrors::from)?)
    }

    fn evaluate(&mut self, code: &Source, tracing: Option<Detail>) -> Result<(), StaticErrors> {
        let entry = self.repl.check(code, &mut *self.files.loader())?;
        let warnings = entry.warnings.iter().map(Warning::diagnostic);
        self.files.warn(Warnings::new(code, warnings));

        let console = self.console;
        let mut write_line = |line: &str| console.say(line);
        let mut narrator = Narrator::new(console);
        let watcher = match tracing {
            Some(detail) => Watcher::Reducer(&mut TextTracer::new(
                detail,
                console.width(),
                console.palette(),
                &mut write_line,
            )),
            None => Watcher::Machine(&mut narrator),
        };

        // An interruption that came too late for the last entry is not meant for this one.
        self.interrupted.store(false, Ordering::Relaxed);
        let answer = self.repl.enter(entry, watcher, self.interrupted);
        self.show_answer(answer);
        narrator.show_calls();
        Ok(())
    }

    fn show_answer(&self, answer: Answer) {
        match answer {
            Answer::Evaluated {
                outcome: Outcome::Value(value),
                ty: Some(ty),
            } => {
                self.say(&format!("{value} : {}", ty.in_brief()));
            }
            Answer::Evaluated {
                outcome: outcome @ Outcome::Blocked(_),
                ..
            } => {
                let advice = format!("{outcome}; queue a component with :offer, and try again");
                self.console.note(&one_line(&advice));
            }
            Answer::Evaluated { outcome, .. } => self.console.show_outcome(&outcome),
            Answer::Declared(variables) => {
                for Declared {
                    variable,
                    ty,
                    value,
                } in variables
                {
                    let declaration = format!("{variable}: {}", as_written(&ty));
                    match value {
                        Some(value) => self.say(&format!("{declaration} = {}", brief(value))),
                        None => self.say(&declaration),
                    }
                }
            }
        }
    }
}

fn source(text: &str) -> Source {
    Source::new("<repl>", text)
}

#[cfg(test)]
mod tests {
    #![allow(clippy::unwrap_used)]

    use tenon_lang::imports::NoFiles;

    use super::*;
    use crate::terminal::Palette;

    /// It shows nothing, and has no files.
    struct Void;

    impl Console for Void {
        fn say(&self, _: &str) {}

        fn note(&self, _: &str) {}

        fn width(&self) -> usize {
            80
        }

        fn palette(&self) -> Palette {
            Palette::Plain
        }
    }

    impl Files for Void {
        fn exists(&self, _: &str) -> bool {
            false
        }

        fn source(&self, path: &str) -> anyhow::Result<Source> {
            anyhow::bail!("there is no {path}")
        }

        fn loader(&self) -> Box<dyn Loader> {
            Box::new(NoFiles)
        }

        fn warn(&self, _: Option<Warnings>) {}

        fn component(&self, path: &str) -> anyhow::Result<Component> {
            anyhow::bail!("there is no {path}")
        }
    }

    #[test]
    fn commands_and_the_variables_of_the_session_are_completed() {
        let interrupted = AtomicBool::new(false);
        let mut prompt = Prompt::new(Runner::new(Default::default()), &Void, &Void, &interrupted);
        prompt.enter("let point = {height = 1}").unwrap();

        for (entry, start, word) in [
            (":lo", 1, "load"),
            ("1 + poi", 4, "point"),
            (":type point.h", 12, "height"),
        ] {
            let expected = (start, vec![word.to_owned()]);
            assert_eq!(prompt.complete(entry, entry.len()), expected);
        }
    }
}
