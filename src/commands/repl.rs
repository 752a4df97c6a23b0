//! `tenon repl`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{anyhow, bail};
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;
use tenon_engine::job::Job;
use tenon_engine::local::{Observer, Offer};
use tenon_engine::repl::{Answer, Declared, Repl};
use tenon_engine::step::Reducer;
use tenon_lang::outcome::Outcome;
use tenon_lang::text::{abridged, brief, did_you_mean, one_line};
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, Source, StaticError};

use super::run::{Narrator, Surroundings};
use crate::files::{self, StaticErrors};
use crate::flags::JobFlags;
use crate::output::{self, Done, Format, note, say};
use crate::trace::{Detail, Tracer};

const HELP: &str = "\
EXPR                     evaluate it; an unfinished entry goes on on the next line
let .. | def .. | type ..   with no `in`: declare it for the rest of the session
:type EXPR               its type and constraints
:trace [on|modules|off]  show the steps of each entry; `:trace EXPR` shows those of one
:policy [POLICY]         the policy for later `rcv`s
:offer [QUEUE=]X         queue a component; X is a .tn file, or a closed expression
:publish NAME=X          add a version to the catalog
:help   :quit";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    surroundings: Surroundings,
    #[command(flatten)]
    job: JobFlags,
}

struct Prompt {
    repl: Repl,
    trace: Option<Detail>,
    interrupted: Arc<AtomicBool>,
}

fn history_file() -> Option<PathBuf> {
    std::env::home_dir()
        .filter(|_| std::io::stdin().is_terminal())
        .map(|home| home.join(".tenon_history"))
}

pub fn run(arguments: Arguments, _: Format) -> Done {
    let (_, local) = arguments
        .surroundings
        .load(None, arguments.job.settings().options())?;
    let mut prompt = Prompt {
        repl: Repl::new(local),
        trace: None,
        interrupted: Arc::default(),
    };
    let (mut editor, history) = (DefaultEditor::new()?, history_file());
    if let Some(history) = &history {
        // There is none the first time.
        let _ = editor.load_history(history);
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGINT, prompt.interrupted.clone())?;
        say(concat!(
            "Tenon ",
            env!("CARGO_PKG_VERSION"),
            ". :help lists the commands, and Ctrl-D leaves."
        ));
    }
    let mut entry = String::new();
    loop {
        let (line, is_last) = match editor.readline(if entry.is_empty() { "> " } else { ". " }) {
            Ok(line) => (line, false),
            Err(ReadlineError::Interrupted) => {
                entry.clear();
                continue;
            }
            Err(ReadlineError::Eof) => (String::new(), true),
            Err(error) => return Err(error.into()),
        };
        entry.push_str(&line);
        // An empty line ends an entry that is not finished, and shows why it is not.
        if !line.trim().is_empty() && prompt.is_unfinished(&entry) {
            entry.push('\n');
            continue;
        }
        let text = std::mem::take(&mut entry);
        editor.add_history_entry(text.trim())?;
        if let Some(Err(error)) = history
            .as_ref()
            .map(|history| editor.append_history(history))
        {
            tracing::debug!("cannot keep the history: {error}");
        }
        if matches!(text.trim(), ":quit" | ":q") {
            return Ok(0);
        }
        if let Err(error) = prompt.obey(text.trim()) {
            output::failure(&error, Format::Text);
        }
        if is_last {
            return Ok(0);
        }
    }
}

fn source(text: &str) -> Source {
    Source::new("<repl>", text)
}

fn is_blank(text: &str) -> bool {
    text.lines()
        .all(|line| line.trim().is_empty() || line.trim_start().starts_with("//"))
}

/// A file if there is one of that name, and else an expression.
fn component(text: &str) -> anyhow::Result<Component> {
    if text.ends_with(".tn") || Path::new(text).is_file() {
        return files::component(Path::new(text));
    }
    Ok(Component::compile(&Source::new("<offer>", text)).map_err(StaticErrors::from)?)
}

/// `NAME=X`. No expression starts with a word and a single `=`.
fn named(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = text.split_once('=')?;
    let is_word = !name.is_empty()
        && name
            .trim_end()
            .chars()
            .all(|c| c.is_alphanumeric() || "_-./".contains(c));
    (is_word && !rest.starts_with('=')).then(|| (name.trim(), rest.trim()))
}

impl Prompt {
    fn is_unfinished(&self, entry: &str) -> bool {
        let ends_early = |error: StaticError| {
            error
                .diagnostics()
                .iter()
                .any(|it| it.message.ends_with("found the end of the file"))
        };
        !entry.trim_start().starts_with(':')
            && !is_blank(entry)
            && self
                .repl
                .check(&source(entry))
                .err()
                .is_some_and(ends_early)
    }

    fn obey(&mut self, text: &str) -> anyhow::Result<()> {
        let Some(command) = text.strip_prefix(':') else {
            return if is_blank(text) {
                Ok(())
            } else {
                self.evaluate(text, self.trace)
            };
        };
        match command
            .split_once(char::is_whitespace)
            .map_or((command, ""), |(command, rest)| (command, rest.trim()))
        {
            ("help" | "h" | "?", _) => say(HELP),
            ("type" | "t", expression) => {
                let header = self
                    .repl
                    .check(&source(expression))
                    .map_err(StaticErrors::from)?
                    .header;
                say(one_line(&abridged(&header, 20_000)));
                header
                    .constraints()
                    .iter()
                    .for_each(|line| say(format_args!("  where {}", one_line(line))));
            }
            ("trace", setting @ ("" | "on" | "all" | "modules" | "off")) => {
                self.trace = match setting {
                    "" if self.trace.is_some() => None,
                    "off" => None,
                    "modules" => Some(Detail::Modules),
                    _ => Some(Detail::All),
                };
                say(if self.trace.is_some() {
                    "tracing is on"
                } else {
                    "tracing is off"
                });
            }
            ("trace", expression) => self.evaluate(expression, self.trace.or(Some(Detail::All)))?,
            ("policy", policy) => {
                let current = &mut self.repl.local.options_mut().policy;
                *current = if policy.is_empty() {
                    *current
                } else {
                    policy.parse().map_err(|message: String| anyhow!(message))?
                };
                say(format_args!("the policy is {current}"));
            }
            ("offer", offer) => {
                let (queue, text) =
                    named(offer).map_or((None, offer), |(queue, text)| (Some(queue), text));
                let component = component(text)?;
                say(format_args!(
                    "queued {}",
                    one_line(&brief(component.header()?))
                ));
                match queue {
                    Some(queue) => self.repl.local.offer_to(queue, component),
                    None => self.repl.local.offer(component),
                }
            }
            ("publish", version) => {
                let (name, text) = named(version).ok_or_else(|| {
                    anyhow!("expected `:publish NAME=FILE` or `:publish NAME=EXPR`")
                })?;
                let component = component(text)?;
                say(format_args!(
                    "published {}",
                    one_line(&brief(component.header()?))
                ));
                self.repl.local.publish(name, component);
            }
            (other, _) => {
                let hint = did_you_mean(
                    other,
                    [
                        "type", "trace", "policy", "offer", "publish", "help", "quit",
                    ],
                );
                bail!(
                    "there is no command :{other}; {}",
                    hint.unwrap_or_else(|| ":help lists them".to_owned())
                );
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, text: &str, trace: Option<Detail>) -> anyhow::Result<()> {
        self.interrupted.store(false, Ordering::Relaxed);
        let (mut narrator, mut tracer) = (
            Narrator,
            trace.map(|detail| {
                Tracer::new(detail, output::width(), output::stdout_has_colour(), say)
            }),
        );
        let inner: &mut dyn Observer<Reducer> = if let Some(tracer) = &mut tracer {
            tracer
        } else {
            &mut narrator
        };
        match self
            .repl
            .enter(
                &source(text),
                &mut Interruptible {
                    inner,
                    interrupted: &self.interrupted,
                },
            )
            .map_err(StaticErrors::from)?
        {
            Answer::Evaluated {
                outcome: Outcome::Value(value),
                ty: Some(ty),
            } => say(one_line(&format!("{value} : {}", brief(ty)))),
            Answer::Evaluated {
                outcome: outcome @ Outcome::Blocked(_),
                ..
            } => note(one_line(&format!(
                "{outcome}; queue a component with :offer, and try again"
            ))),
            Answer::Evaluated { outcome, .. } => _ = output::outcome(&outcome),
            Answer::Declared(variables) => {
                for Declared {
                    variable,
                    ty,
                    value,
                } in variables
                {
                    let value = value
                        .map(|value| format!(" = {}", brief(value)))
                        .unwrap_or_default();
                    say(one_line(&format!("{variable}: {}{value}", brief(ty))));
                }
            }
        }
        Ok(())
    }
}

/// Lets Ctrl-C end an entry, and not the session.
struct Interruptible<'a> {
    inner: &'a mut dyn Observer<Reducer>,
    interrupted: &'a AtomicBool,
}

impl Observer<Reducer> for Interruptible<'_> {
    fn slice(&self) -> u64 {
        self.inner.slice().min(10_000)
    }

    fn starting(&mut self, reducer: &mut Reducer) {
        reducer.tracing = None;
        self.inner.starting(reducer);
    }

    fn stepped(&mut self, reducer: &mut Reducer) -> Option<Outcome> {
        self.inner.stepped(reducer).or_else(|| {
            self.interrupted
                .load(Ordering::Relaxed)
                .then(|| Outcome::Cancelled("interrupted".to_owned()))
        })
    }

    fn printed(&mut self, line: String) {
        self.inner.printed(line);
    }

    fn judged(&mut self, job: &Job<Reducer>, offer: &Offer, verdict: Verdict) {
        self.inner.judged(job, offer, verdict);
    }
}
