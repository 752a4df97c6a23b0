//! What checking has found out about a file: a component's type, constraints and instance counts, or a library's
//! declarations.

use serde_json::{Value, json};
use tenon_lang::check::inner_constraints;
use tenon_lang::component::Header;
use tenon_lang::name::Symbol;
use tenon_lang::term::{NodeId, Term};
use tenon_lang::text::{abridged, brief, one_line};
use tenon_lang::types::ComponentType;
use tenon_lang::{Component, InvalidComponent, limits};

/// What a file without errors is.
pub enum Found {
    Component(Component),
    /// Its own variables and `def`s, in order.
    Library(Vec<(Symbol, ComponentType)>),
}

impl Found {
    pub fn lines(&self, file: &str) -> Result<Vec<String>, InvalidComponent> {
        let declarations = match self {
            Found::Component(component) => return component_lines(file, component),
            Found::Library(declarations) => declarations,
        };

        let mut lines = vec![format!("{}: a library", one_line(file))];
        for (name, ty) in declarations {
            lines.push(format!("  {name}: {}", one_line(&as_written(ty))));
        }
        Ok(lines)
    }

    pub fn to_json(&self, file: &str) -> Result<Value, InvalidComponent> {
        let declarations = match self {
            Found::Component(component) => return component_json(file, component),
            Found::Library(declarations) => declarations,
        };

        // The types share their parts, so the limit is on the text of them all.
        let mut room = limits::SIZE;
        let mut declares = Vec::new();
        for (name, ty) in declarations {
            let ty = abridged(ty, room);
            room = room.saturating_sub(ty.len());
            declares.push(json!({"name": name.to_string(), "type": ty}));
        }
        Ok(json!({"file": file, "declares": declares}))
    }
}

/// A type that is fresh from the checker, with the aliases that its source wrote, and cut short if it is long.
pub(crate) fn as_written(ty: &ComponentType) -> String {
    match ty {
        ComponentType::Core(ty) => ty.in_brief(),
        ComponentType::Module(_) => brief(ty),
    }
}

fn component_lines(file: &str, component: &Component) -> Result<Vec<String>, InvalidComponent> {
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

fn component_json(file: &str, component: &Component) -> Result<Value, InvalidComponent> {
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
