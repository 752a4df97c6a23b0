//! Reads the REPL's entries, with editing and a history if there is a terminal.

use std::io::IsTerminal;
use std::path::PathBuf;

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

pub struct LineEditor {
    editor: DefaultEditor,
    /// Only what a person types is kept.
    history_file: Option<PathBuf>,
    has_ended: bool,
}

impl LineEditor {
    pub fn new() -> rustyline::Result<LineEditor> {
        let mut editor = DefaultEditor::new()?;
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
