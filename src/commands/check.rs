//! `tenon check`.

use std::path::PathBuf;

use serde_json::{Value, json};
use tenon_lang::text::{abridged, one_line};
use tenon_lang::{Component, limits};
use tenon_proto::json::merged;

use crate::files::{self, StaticErrors};
use crate::output::{self, Done, Format, say};

#[derive(clap::Args)]
pub struct Arguments {
    /// Source files or encoded components; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

pub fn run(arguments: Arguments, format: Format) -> Done {
    let (mut checked, mut errors) = (Vec::new(), StaticErrors(Vec::new()));
    for path in &arguments.files {
        match (files::try_component(path)?, format) {
            (Ok(component), Format::Text) => print(&files::name(path), &component)?,
            (Ok(component), Format::Json) => {
                checked.push(describe(&files::name(path), &component)?)
            }
            (Err(error), _) => errors.0.push(error),
        }
    }
    match (format, errors.0.is_empty()) {
        (Format::Text, true) => Ok(0),
        (Format::Text, false) => Err(errors.into()),
        (Format::Json, is_sound) => {
            output::json(&merged(
                if is_sound {
                    json!({"outcome": "checked"})
                } else {
                    errors.to_json()
                },
                json!({"files": checked}),
            ));
            Ok(if is_sound { 0 } else { 3 })
        }
    }
}

fn print(file: &str, component: &Component) -> anyhow::Result<()> {
    let header = component.header()?;
    say(format_args!(
        "{}: {}",
        one_line(file),
        one_line(&abridged(&header, limits::SIZE))
    ));
    let instances = if header.instances.is_empty() {
        Vec::new()
    } else {
        header.instances.describe()
    };
    for (label, lines) in [("where", header.constraints()), ("instances", instances)] {
        for (index, line) in lines.iter().enumerate() {
            say(format_args!(
                "  {:width$} {}",
                if index == 0 { label } else { "" },
                one_line(line),
                width = label.len()
            ));
        }
    }
    Ok(())
}

fn describe(file: &str, component: &Component) -> anyhow::Result<Value> {
    let header = component.header()?;
    Ok(json!({
        "file": file,
        "type": abridged(&header, limits::SIZE),
        "constraints": header.constraints(),
        "instances": header.instances.to_json(),
        "limits": header.instances.limits,
        "digest": component.digest().to_string(),
    }))
}
