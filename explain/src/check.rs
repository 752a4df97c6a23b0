//! What checking has found out about a component: its type, its constraints and its instance counts.

use serde_json::{Value, json};
use tenon_lang::check::inner_constraints;
use tenon_lang::component::Header;
use tenon_lang::term::{NodeId, Term};
use tenon_lang::text::{abridged, one_line};
use tenon_lang::{Component, InvalidComponent, limits};

pub fn lines(file: &str, component: &Component) -> Result<Vec<String>, InvalidComponent> {
    let header = component.header()?;
    let body = component.body()?;
    let ty = abridged(&header, limits::SIZE);

    let mut lines = vec![format!("{}: {}", one_line(file), one_line(&ty))];
    lines.extend(labelled(
        "where",
        &constraints(&header, &body.term, body.root),
    ));
    if !header.instances.is_empty() {
        lines.extend(labelled("instances", &header.instances.describe()));
    }
    Ok(lines)
}

/// Those of a term's own type, and then, each with its place, those of the module expressions inside it.
pub(crate) fn constraints(header: &Header, term: &Term, root: NodeId) -> Vec<String> {
    let mut constraints = match &header.rows {
        Some(rows) => rows.describe_in_full(),
        None => Vec::new(),
    };
    for inner in inner_constraints(term, root) {
        constraints.extend(inner.lines.iter().map(|line| inner.place.prefix(line)));
    }
    constraints
}

/// The items one below the other, with `label` before the first.
fn labelled(label: &str, items: &[String]) -> Vec<String> {
    let width = label.len();
    let mut lines = Vec::new();
    for item in items {
        let label = if lines.is_empty() { label } else { "" };
        lines.push(format!("  {label:width$} {}", one_line(item)));
    }
    lines
}

pub fn to_json(file: &str, component: &Component) -> Result<Value, InvalidComponent> {
    let header = component.header()?;
    let body = component.body()?;
    Ok(json!({
        "file": file,
        "type": abridged(&header, limits::SIZE),
        "constraints": constraints(&header, &body.term, body.root),
        "instances": header.instances.to_json(),
        "limits": header.instances.limits,
        "digest": component.digest().to_string(),
    }))
}
