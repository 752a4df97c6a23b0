//! Carries out the REPL's entries, and shows their answers.

use std::sync::atomic::{AtomicBool, Ordering};

use tenon_engine::local::{Observer, Runner};
use tenon_engine::repl::{Answer, Declared, Repl};
use tenon_engine::step::Reducer;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::{abridged, brief, one_line};
use tenon_lang::{Component, Source};

use super::command::{Command, HELP};
use super::interrupt::Interruptible;
use crate::check::constraints;
use crate::errors::StaticErrors;
use crate::narrator::Narrator;
use crate::terminal::Console;
use crate::trace::{Detail, TextTracer};

/// The most bytes that `:type` shows.
const TYPE_LENGTH: usize = 20_000;

/// The files that `:offer` and `:publish` may name.
pub trait Files {
    fn exists(&self, path: &str) -> bool;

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
        is_code && self.repl.is_unfinished(&source(entry))
    }

    /// Carries out one entry. After an error the session can go on as it was.
    pub fn enter(&mut self, entry: &str) -> anyhow::Result<Flow> {
        match Command::parse(entry)? {
            Command::Quit => return Ok(Flow::Quit),
            Command::Nothing => {}
            Command::Help => self.console.say(HELP),
            Command::Type(expression) => self.show_type(expression)?,
            Command::Evaluate(code) => self.evaluate(code, self.tracing)?,
            Command::Trace(code) => self.evaluate(code, self.tracing.or(Some(Detail::All)))?,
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
        let entry = self.repl.check(&source(expression))?;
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
        let component = Component::compile(&Source::new("<offer>", text));
        Ok(component.map_err(StaticErrors::from)?)
    }

    fn evaluate(&mut self, code: &str, tracing: Option<Detail>) -> Result<(), StaticErrors> {
        let console = self.console;
        let mut write_line = |line: &str| console.say(line);
        let observer: &mut dyn Observer<Reducer> = match tracing {
            Some(detail) => {
                &mut TextTracer::new(detail, console.width(), console.palette(), &mut write_line)
            }
            None => &mut Narrator(console),
        };

        // An interruption that came too late for the last entry is not meant for this one.
        self.interrupted.store(false, Ordering::Relaxed);
        let mut observer = Interruptible {
            observer,
            interrupted: self.interrupted,
        };
        let answer = self.repl.enter(&source(code), &mut observer)?;
        self.show_answer(answer);
        Ok(())
    }

    fn show_answer(&self, answer: Answer) {
        match answer {
            Answer::Evaluated {
                outcome: Outcome::Value(value),
                ty: Some(ty),
            } => {
                self.say(&format!("{value} : {}", brief(ty)));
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
                    let declaration = format!("{variable}: {}", brief(ty));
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
