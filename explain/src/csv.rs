//! Comma-separated values that are safe to print, and to open in a spreadsheet.

use tenon_lang::text::one_line;

/// The wide forms count in spreadsheets for East Asia.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// One record. No cell has a line break, since those are spelled out.
pub fn line(cells: &[impl AsRef<str>]) -> String {
    let fields: Vec<String> = cells.iter().map(|cell| field(cell.as_ref())).collect();
    fields.join(",")
}

fn field(cell: &str) -> String {
    let mut text = one_line(cell).into_owned();

    // A spreadsheet would run such a cell as a formula, unless a `'` marks it as text.
    let is_integer = cell.parse::<i64>().is_ok() && !cell.starts_with('+');
    if !is_integer && text.trim_start().starts_with(FORMULA_STARTS) {
        text.insert(0, '\'');
    }

    // In much of the world a spreadsheet splits at `;`, and would start a cell after it.
    if text.contains([',', ';', '"']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separators_are_quoted_and_formulas_are_defused() {
        let cells = ["", "a, b", "say \"x\"", "1\r\n2", "-3", "+3", " =A1,B1"];
        let expected = r#","a, b","say ""x""",1\r\n2,-3,'+3,"' =A1,B1""#;
        assert_eq!(line(&cells), expected);
        assert_eq!(
            line(&["a;=1+1;", "a\t=1", "＝1"]),
            r#""a;=1+1;",a\t=1,'＝1"#
        );
    }
}
