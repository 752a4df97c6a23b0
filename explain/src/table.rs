//! Tables of users' text, for a terminal or for a page.

use maud::Markup;
use tenon_lang::text::one_line;
use tenon_views::page;
use tenon_views::timeline::Tone;
use unicode_width::UnicodeWidthStr;

use crate::terminal::Palette;

/// A wider cell pushes only its own row out of line.
const WIDEST_COLUMN: usize = 48;
const COLUMN_GAP: usize = 2;
const NOTE_INDENT: &str = "    ";

/// Its text is escaped when the table is shown.
#[derive(Clone)]
pub struct Cell {
    pub tone: Tone,
    pub text: String,
}

impl Cell {
    pub fn new(tone: Tone, text: impl ToString) -> Cell {
        let text = text.to_string();
        Cell { tone, text }
    }

    pub fn plain(text: impl ToString) -> Cell {
        Cell::new(Tone::Plain, text)
    }

    fn width(&self) -> usize {
        one_line(&self.text).width()
    }
}

pub struct Table {
    /// The first is the heading. A row of one cell is a note on the row before it.
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(titles: &[&str]) -> Table {
        let heading = titles.iter().map(|title| Cell::new(Tone::Quiet, title));
        Table {
            rows: vec![heading.collect()],
        }
    }

    pub fn add_row(&mut self, cells: Vec<Cell>) {
        self.rows.push(cells);
    }

    /// Adds a line that belongs to the last row, and runs across all columns.
    pub fn add_note(&mut self, tone: Tone, text: String) {
        self.rows.push(vec![Cell { tone, text }]);
    }

    /// Whether there is nothing below the heading.
    pub fn is_empty(&self) -> bool {
        self.rows.len() == 1
    }

    /// The rows, with their columns lined up.
    pub fn lines(&self, palette: Palette) -> Vec<String> {
        let widths = self.column_widths();
        let mut lines = Vec::new();
        for row in &self.rows {
            let mut line = String::new();
            if row.len() == 1 {
                line.push_str(NOTE_INDENT);
            }
            for (column, cell) in row.iter().enumerate() {
                line.push_str(&palette.paint(cell.tone, &cell.text));
                if column + 1 < row.len() {
                    let padding = widths[column].saturating_sub(cell.width()) + COLUMN_GAP;
                    line.push_str(&" ".repeat(padding));
                }
            }
            lines.push(line.trim_end().to_owned());
        }
        lines
    }

    /// Nothing follows the last cell of a row, so that one widens no column.
    fn column_widths(&self) -> Vec<usize> {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let mut widths = vec![0; columns];
        for row in &self.rows {
            let padded = row.iter().take(row.len().saturating_sub(1));
            for (width, cell) in widths.iter_mut().zip(padded) {
                *width = cell.width().min(WIDEST_COLUMN).max(*width);
            }
        }
        widths
    }

    pub fn html(&self) -> Markup {
        let mut rows = Vec::new();
        for row in &self.rows {
            let cells = row.iter().map(|cell| (cell.tone, cell.text.clone()));
            rows.push(cells.collect());
        }
        page::table(&rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_by_shown_width_and_a_note_widens_none() {
        let mut table = Table::new(&["JOB", "STATE"]);
        table.add_row(vec![Cell::plain("漢字"), Cell::plain("running")]);
        table.add_note(Tone::Bad, "a long remark on it".to_owned());
        table.add_row(vec![Cell::plain("a\nbc"), Cell::plain("")]);

        let expected = [
            "JOB    STATE",
            "漢字   running",
            "    a long remark on it",
            "a\\nbc",
        ];
        assert_eq!(table.lines(Palette::Plain), expected);
    }
}
