//! The reference against the table.

use tenon_lang::library::Function;

#[test]
fn the_reference_lists_exactly_the_table() {
    let page = include_str!("../../../../docs/library.md");
    let (reference, _) = page.split_once("## Fuel").unwrap();
    let is_entry = |line: &&str| {
        let first_cell = line.split('|').nth(1).unwrap_or_default();
        line.starts_with("| `") && first_cell.contains('.')
    };
    let listed: Vec<_> = reference.lines().filter(is_entry).collect();

    let entry = |function: Function| {
        let signature = function.signature();
        let documentation = function.documentation();
        format!("| `{function}` | `{signature}` | {documentation} |")
    };
    assert_eq!(listed, Function::all().map(entry).collect::<Vec<_>>());
}
