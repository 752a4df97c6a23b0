//! Source positions, which travel beside a component so that its digest does not depend on them.
//!
//! They are a version, a list of files and a list of runs, and give a place to each expression of the body in
//! turn, followed by one for each of its constraints. They only ever feed messages, so positions that are
//! missing or damaged are simply unknown.

use std::sync::Arc;

use super::wire::{Read, Reader, Writer};
use crate::source::Place;

const VERSION: u8 = 1;

/// The number of the unknown file. Those in the list count from 1.
const UNKNOWN_FILE: u32 = 0;

/// Consecutive places on one line.
struct Run {
    file: u32,
    line: u32,
    length: u32,
}

pub(super) struct PlaceWriter {
    files: Vec<Arc<String>>,
    runs: Vec<Run>,
}

impl PlaceWriter {
    /// The root's file comes first, and gives the component its label.
    pub fn new(root: &Place) -> Self {
        Self {
            files: root.file.iter().cloned().collect(),
            runs: Vec::new(),
        }
    }

    pub fn push(&mut self, Place { file, line }: &Place) {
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

        out.length(self.files.len());
        for name in &self.files {
            out.text(name);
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
pub(super) struct PlaceReader {
    files: Vec<Arc<String>>,
    /// What is left of them, last first.
    runs: Vec<Run>,
}

impl PlaceReader {
    pub fn new(bytes: &[u8]) -> Self {
        match bytes {
            [VERSION, rest @ ..] => Self::read(Reader(rest)).unwrap_or_default(),
            _ => Self::default(),
        }
    }

    fn read(mut input: Reader) -> Read<Self> {
        let files = input.list(|input| Ok(Arc::new(input.text()?.to_owned())))?;
        let mut runs = input.list(|input| {
            Ok(Run {
                file: input.u32()?,
                line: input.u32()?,
                length: input.u32()?,
            })
        })?;
        input.finish()?;

        runs.reverse();
        Ok(Self { files, runs })
    }

    pub fn next(&mut self) -> Place {
        let Some(run) = self.runs.last_mut() else {
            return Place::default();
        };
        let index = (run.file as usize).checked_sub(1);
        let place = Place {
            file: index.and_then(|index| self.files.get(index)).cloned(),
            line: run.line,
        };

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
