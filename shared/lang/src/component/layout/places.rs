//! Source positions, which travel beside a component so that its digest does not depend on them.
//!
//! They are a version, a list of files and a list of runs, and give a place to each expression of the body in
//! turn, followed by one for each of its constraints. They only ever feed messages, so positions that are
//! missing or damaged are simply unknown.
//!
//! The first release knew no columns, and would drop all the places of a later version. So the columns stand
//! where it does not look: as one more entry of the list of files, to which no run refers. That text is
//! [`COLUMNS`], and then a character for each place, whose number is the column.

use std::sync::Arc;

use super::wire::{Read, Reader, Writer};
use crate::source::Place;

const VERSION: u8 = 1;

/// The number of the unknown file. Those in the list count from 1.
const UNKNOWN_FILE: u32 = 0;

/// No file's name starts so.
const COLUMNS: char = '\0';

/// Consecutive places on one line.
struct Run {
    file: u32,
    line: u32,
    length: u32,
}

pub(super) struct PlaceWriter {
    files: Vec<Arc<String>>,
    runs: Vec<Run>,
    columns: String,
}

impl PlaceWriter {
    /// The root's file comes first, and gives the component its label.
    pub fn new(root: &Place) -> Self {
        Self {
            files: root.file.iter().cloned().collect(),
            runs: Vec::new(),
            columns: COLUMNS.to_string(),
        }
    }

    pub fn push(&mut self, Place { file, line, column }: &Place) {
        // The few numbers that are no characters become unknown columns.
        self.columns
            .push(char::from_u32(*column).unwrap_or_default());

        let file = match file {
            Some(name) => self.file_number(name),
            None => UNKNOWN_FILE,
        };
        match self.runs.last_mut() {
            Some(run) if run.file == file && run.line == *line => run.length += 1,
            _ => self.runs.push(Run {
                file,
                line: *line,
                length: 1,
            }),
        }
    }

    fn file_number(&mut self, name: &Arc<String>) -> u32 {
        if let Some(index) = self.files.iter().rposition(|known| known == name) {
            return index as u32 + 1;
        }
        self.files.push(name.clone());
        self.files.len() as u32
    }

    pub fn finish(self) -> Vec<u8> {
        // A line says nothing without its file.
        if self.files.is_empty() {
            return Vec::new();
        }

        let mut out = Writer::default();
        out.byte(VERSION);

        let has_columns = self.columns.bytes().any(|byte| byte != 0);
        out.length(self.files.len() + usize::from(has_columns));
        for name in &self.files {
            out.text(name);
        }
        if has_columns {
            out.text(&self.columns);
        }

        out.length(self.runs.len());
        for Run { file, line, length } in self.runs {
            out.u32(file);
            out.u32(line);
            out.u32(length);
        }
        out.0
    }
}

#[derive(Default)]
pub(super) struct PlaceReader<'a> {
    files: Vec<Arc<String>>,
    /// What is left of them, last first.
    runs: Vec<Run>,
    /// What is left of them.
    columns: &'a str,
}

impl<'a> PlaceReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        match bytes {
            [VERSION, rest @ ..] => Self::read(Reader(rest)).unwrap_or_default(),
            _ => Self::default(),
        }
    }

    fn read(mut input: Reader<'a>) -> Read<Self> {
        let mut names = input.list(Reader::text)?;
        let mut runs = input.list(|input| {
            Ok(Run {
                file: input.u32()?,
                line: input.u32()?,
                length: input.u32()?,
            })
        })?;
        input.finish()?;

        let columns = names.last().and_then(|last| last.strip_prefix(COLUMNS));
        names.truncate(names.len() - usize::from(columns.is_some()));
        runs.reverse();
        Ok(Self {
            files: names
                .into_iter()
                .map(|name| Arc::new(name.to_owned()))
                .collect(),
            runs,
            columns: columns.unwrap_or_default(),
        })
    }

    pub fn next(&mut self) -> Place {
        let Some(run) = self.runs.last_mut() else {
            return Place::default();
        };
        let index = (run.file as usize).checked_sub(1);
        let mut columns = self.columns.chars();
        let place = Place {
            file: index.and_then(|index| self.files.get(index)).cloned(),
            line: run.line,
            column: columns.next().map_or(0, u32::from),
        };
        self.columns = columns.as_str();

        run.length = run.length.saturating_sub(1);
        if run.length == 0 {
            self.runs.pop();
        }
        place
    }
}

/// The name of the root's file, without reading the rest.
pub fn root_file(places: &[u8]) -> Option<&str> {
    let mut input = Reader(places.strip_prefix(&[VERSION])?);
    let file_count = input.u64().ok()?;
    if file_count == 0 {
        return None;
    }
    input.text().ok()
}
