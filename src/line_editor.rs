//! Reads the REPL's entries, with editing, completion and a history if there is a terminal.

use std::io::IsTerminal;
use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{CompletionType, Config, Context, Editor, Helper};

/// Gives the words that can stand at a byte offset of an entry, and the offset at which they would start.
pub type Complete<'a> = &'a dyn Fn(&str, usize) -> (usize, Vec<String>);

struct Completion<'a> {
    complete: Complete<'a>,
    /// The lines of the entry above the one that is being edited. They may declare variables.
    above: String,
}

impl Completer for Completion<'_> {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let above = self.above.len();
        let (start, words) = (self.complete)(&format!("{}{line}", self.above), above + cursor);
        Ok((start.saturating_sub(above), words))
    }
}

impl Hinter for Completion<'_> {
    type Hint = String;
}
impl Highlighter for Completion<'_> {}
impl Validator for Completion<'_> {}
impl Helper for Completion<'_> {}

pub struct LineEditor<'a> {
    editor: Editor<Completion<'a>, FileHistory>,
    /// Only what a person types is kept.
    history_file: Option<PathBuf>,
    has_ended: bool,
}

impl<'a> LineEditor<'a> {
    pub fn new(complete: Complete<'a>) -> rustyline::Result<Self> {
        let config = Config::builder().completion_type(CompletionType::List);
        let mut editor = Editor::with_config(config.build())?;
        let above = String::new();
        editor.set_helper(Some(Completion { complete, above }));

        let mut history_file = None;
        if std::io::stdin().is_terminal()
            && let Some(home) = std::env::home_dir()
        {
            let file = history_file.insert(home.join(".tenon_history"));
            // There is none the first time.
            let _ = editor.load_history(file);
        }
        Ok(LineEditor {
            editor,
            history_file,
            has_ended: false,
        })
    }

    /// Whether a person is typing.
    pub fn is_interactive(&self) -> bool {
        self.history_file.is_some()
    }

    /// Reads lines for as long as `is_unfinished` holds of them. `None` after the end of the input.
    pub fn read_entry(
        &mut self,
        is_unfinished: &dyn Fn(&str) -> bool,
    ) -> rustyline::Result<Option<String>> {
        if self.has_ended {
            return Ok(None);
        }

        let mut entry = String::new();
        loop {
            if let Some(completion) = self.editor.helper_mut() {
                completion.above.clone_from(&entry);
            }
            let prompt = if entry.is_empty() { "> " } else { ". " };
            match self.editor.readline(prompt) {
                Ok(line) => {
                    entry.push_str(&line);
                    // An empty line ends an entry that is not finished, which then shows why it is not.
                    if line.trim().is_empty() || !is_unfinished(&entry) {
                        break;
                    }
                    entry.push('\n');
                }
                Err(ReadlineError::Interrupted) => entry.clear(),
                Err(ReadlineError::Eof) => {
                    self.has_ended = true;
                    break;
                }
                Err(error) => return Err(error),
            }
        }

        self.remember(entry.trim())?;
        Ok(Some(entry))
    }

    /// The file grows with each entry, so that a session that is killed loses nothing.
    fn remember(&mut self, entry: &str) -> rustyline::Result<()> {
        self.editor.add_history_entry(entry)?;
        if let Some(file) = &self.history_file
            && let Err(error) = self.editor.append_history(file)
        {
            tracing::debug!("cannot keep the history: {error}");
        }
        Ok(())
    }
}
