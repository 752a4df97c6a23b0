//! Source positions, which travel beside a component so that its digest does not depend on them.
//! They only ever feed messages, so positions that are missing or damaged are simply unknown.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::binary;
use crate::source::Place;

const FORMAT: u8 = 1;

/// Consecutive expressions on one line. File 0 is the unknown one.
#[derive(Serialize, Deserialize)]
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

    pub fn push(&mut self, place: &Place) {
        let file = place.file.as_ref().map_or(0, |file| {
            let known = self.files.iter().rposition(|known| known == file);
            1 + known.unwrap_or_else(|| {
                self.files.push(file.clone());
                self.files.len() - 1
            }) as u32
        });
        match self.runs.last_mut() {
            Some(run) if (run.file, run.line) == (file, place.line) => run.length += 1,
            _ => self.runs.push(Run {
                file,
                line: place.line,
                length: 1,
            }),
        }
    }

    pub fn finish(self) -> Vec<u8> {
        if self.files.is_empty() {
            Vec::new()
        } else {
            binary::to_bytes(&(FORMAT, self.files, self.runs))
        }
    }
}

#[derive(Default)]
pub(super) struct PlaceReader {
    files: Vec<Arc<String>>,
    /// Last first.
    runs: Vec<Run>,
}

impl PlaceReader {
    pub fn new(bytes: &[u8]) -> Self {
        match binary::from_bytes::<(u8, Vec<Arc<String>>, Vec<Run>)>(bytes) {
            Ok((FORMAT, files, runs)) => Self {
                files,
                runs: runs.into_iter().rev().collect(),
            },
            _ => Self::default(),
        }
    }

    pub fn next(&mut self) -> Place {
        let Some(run) = self.runs.last_mut() else {
            return Place::default();
        };
        let file = (run.file as usize)
            .checked_sub(1)
            .and_then(|index| self.files.get(index))
            .cloned();
        let place = Place {
            file,
            line: run.line,
        };
        run.length = run.length.saturating_sub(1);
        if run.length == 0 {
            self.runs.pop();
        }
        place
    }
}

pub(super) fn first_file(mut bytes: &[u8]) -> Option<String> {
    match binary::read::<(u8, u64, &str)>(&mut bytes) {
        Ok((FORMAT, 1.., file)) => Some(crate::text::abridged(file, 255)),
        _ => None,
    }
}
