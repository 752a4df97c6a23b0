//! The table for a host and the user's own offers.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use maud::{Markup, html};
use rayon::prelude::*;
use serde_json::json;
use tenon_engine::compare::{Comparison, DEFAULT_FUEL, compare, in_brief};
use tenon_lang::Component;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::text::{abridged, brief, commas, one_line, printable};
use tenon_lang::verdict::Policy;
use tenon_views::page::page;
use tenon_views::timeline::Tone;

use super::{Arguments, print_csv};
use crate::files;
use crate::output::{self, Done, Format, heading, say, table, toned};

/// A cell shows this many verdicts and printed lines.
const SHOWN: usize = 5;

struct Row {
    offer: String,
    comparison: Comparison,
    /// Why nothing was run, on one line.
    unchecked: Option<String>,
}

impl Row {
    fn cells(&self) -> impl Iterator<Item = (&'static str, &Report)> {
        let policies = self
            .comparison
            .policies
            .iter()
            .map(|(policy, report)| (policy.word(), report));
        policies.chain([("static", &self.comparison.linked)])
    }

    /// What there is to say below the table.
    fn remarks(&self) -> Vec<String> {
        let ill_typed = match (&self.unchecked, &self.comparison.linked.outcome) {
            (Some(why), _) => Some(format!("it does not check: {why}")),
            (None, Outcome::StaticError(why)) => {
                Some(format!("the static program is ill-typed: {why}"))
            }
            _ => None,
        };
        self.comparison
            .disagreements()
            .into_iter()
            .map(|(_, sentence)| sentence)
            .chain(ill_typed)
            .collect()
    }

    fn is_marked(&self) -> bool {
        !self.comparison.disagreements().is_empty()
    }
}

/// The files that `offers` name. The host may lie in a folder of its offers.
fn expand(offers: &[PathBuf], host: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let (mut files, host) = (Vec::new(), host.canonicalize().ok());
    for offer in offers {
        if !offer.is_dir() {
            files.push(offer.clone());
            continue;
        }
        let entries = std::fs::read_dir(offer).and_then(|all| {
            all.map(|entry| Ok(entry?.path()))
                .collect::<Result<Vec<_>, _>>()
        });
        let mut found = entries.with_context(|| format!("cannot read {}", offer.display()))?;
        found.retain(|path| {
            path.extension().is_some_and(|it| it == "tn" || it == "tnc")
                && path.is_file()
                && path.canonicalize().ok() != host
        });
        if found.is_empty() {
            bail!("{} has no .tn file to offer", offer.display());
        }
        found.sort();
        files.extend(found);
    }
    Ok(files)
}

/// An offer, or why it is none: in full, and on one line.
fn load(path: &Path) -> Result<Component, (String, String)> {
    let first_line = |error: &tenon_lang::StaticError| {
        let first = &error.to_json()[0];
        format!(
            "{}{}",
            first["line"]
                .as_u64()
                .map(|line| format!("line {line}: "))
                .unwrap_or_default(),
            first["message"].as_str().unwrap_or("")
        )
    };
    let checked =
        files::try_component(path).map_err(|error| (format!("{error:#}"), format!("{error:#}")))?;
    checked.map_err(|error| (error.to_string(), first_line(&error)))
}

pub fn run(host_path: &Path, arguments: &Arguments, format: Format) -> Done {
    let options = arguments.bounds.settings().over(&JobOptions {
        fuel: Some(DEFAULT_FUEL),
        ..JobOptions::default()
    });
    let (Some(host), surroundings) = arguments.surroundings.load(Some(host_path), options)? else {
        return Ok(2);
    };
    let paths = expand(&arguments.offers, host_path)?;
    let groups: Vec<_> = paths
        .chunks(if arguments.together {
            paths.len().max(1)
        } else {
            1
        })
        .collect();
    let row = |group: &&[PathBuf]| {
        let (mut offers, mut rows, mut names) = (Vec::new(), Vec::new(), Vec::new());
        for path in *group {
            match load(path) {
                Ok(offer) => _ = (offers.push(offer), names.push(files::name(path))),
                Err((full, why)) => rows.push(Row {
                    offer: files::name(path),
                    comparison: Comparison::failed(Outcome::StaticError(full)),
                    unchecked: Some(why),
                }),
            }
        }
        let tried = (!offers.is_empty()).then(|| Row {
            offer: names.join(", "),
            comparison: compare(&host, &offers, &surroundings),
            unchecked: None,
        });
        tried.into_iter().chain(rows).collect::<Vec<_>>()
    };
    let rows: Vec<Row> = groups.par_iter().flat_map_iter(row).collect();
    match format {
        Format::Json => output::json(
            &json!({"rows": rows.iter().map(|row| row.comparison.to_json(&row.offer)).collect::<Vec<_>>()}),
        ),
        Format::Text if arguments.csv => print_csv(csv_rows(&rows))?,
        Format::Text => print_table(&rows),
    }
    arguments.html.iter().try_for_each(|path| {
        files::write(
            path,
            page(
                &format!("Policies for {}", files::name(host_path)),
                html_table(&rows),
            ),
        )
    })?;
    Ok(0)
}

fn verdict_tone(is_good: bool) -> Tone {
    if is_good { Tone::Good } else { Tone::Bad }
}

/// The lines of one cell: the verdicts, and then the outcome.
fn cell(report: &Report, row: &Row) -> Vec<(Tone, String)> {
    let mut lines = Vec::new();
    for verdict in report.receives.iter().take(SHOWN) {
        let text = verdict.to_string();
        let (word, names) = text.split_once([',', ':']).unwrap_or((&text, ""));
        lines.push((verdict_tone(verdict.is_accepted()), word.to_owned()));
        lines.extend(
            (!names.is_empty()).then(|| (Tone::Plain, format!(" {}", abridged(names, 44)))),
        );
    }
    lines.extend((report.receives.len() > SHOWN).then(|| {
        (
            Tone::Quiet,
            format!("and {} more", report.receives.len() - SHOWN),
        )
    }));
    let outcome = if row.unchecked.is_some() {
        "does not check".to_owned()
    } else {
        abridged(in_brief(&report.outcome), 32)
    };
    lines.push(if report.outcome.is_success() {
        (Tone::Plain, format!("→ {outcome}"))
    } else {
        (Tone::Fault, format!("→ {outcome}"))
    });
    lines
}

fn print_table(rows: &[Row]) {
    let mut lines = vec![heading([
        "",
        "OFFER",
        "HIDING",
        "HIDING-LOCAL",
        "CONSTRAINT",
        "HYBRID",
        "STATIC",
    ])];
    for row in rows {
        let cells: Vec<_> = row.cells().map(|(_, report)| cell(report, row)).collect();
        let height = cells.iter().map(Vec::len).max().unwrap_or(0);
        for index in 0..height {
            let head = if index == 0 {
                [if row.is_marked() { "*" } else { "" }, &row.offer]
            } else {
                ["", ""]
            };
            // The outcomes stand side by side, on the last line.
            let line_of = |cell: &Vec<(Tone, String)>| {
                if index + 1 == height {
                    cell.last()
                } else {
                    cell[..cell.len() - 1].get(index)
                }
                .cloned()
            };
            let rest = cells
                .iter()
                .map(|cell| line_of(cell).unwrap_or((Tone::Plain, String::new())));
            lines.push(
                head.map(|text| (Tone::Plain, text.to_owned()))
                    .into_iter()
                    .chain(rest)
                    .collect(),
            );
        }
    }
    table(&lines);
    for row in rows.iter().filter(|row| !row.remarks().is_empty()) {
        say(format_args!(
            "\n{} {}",
            if row.is_marked() { "*" } else { " " },
            one_line(&row.offer)
        ));
        row.remarks()
            .iter()
            .for_each(|remark| say(toned(Tone::Plain, &format!("    {remark}"))));
    }
}

/// A line for each offer and policy.
fn csv_rows(rows: &[Row]) -> Vec<Vec<String>> {
    let mut lines = vec![
        [
            "offer", "policy", "verdict", "hidden", "problems", "outcome", "result", "printed",
            "remarks",
        ]
        .map(str::to_owned)
        .to_vec(),
    ];
    for row in rows {
        for (policy, report) in row.cells() {
            let each = |part: &dyn Fn(&tenon_lang::verdict::Verdict) -> String| {
                report
                    .receives
                    .iter()
                    .map(part)
                    .collect::<Vec<_>>()
                    .join("; ")
            };
            let after = |verdict: &tenon_lang::verdict::Verdict, prefix| {
                verdict
                    .to_string()
                    .strip_prefix(prefix)
                    .unwrap_or("")
                    .to_owned()
            };
            lines.push(vec![
                row.offer.clone(),
                policy.to_owned(),
                each(&|verdict| {
                    if verdict.is_accepted() {
                        "accepted"
                    } else {
                        "rejected"
                    }
                    .to_owned()
                }),
                each(&|verdict| after(verdict, "accepted, hiding ")),
                each(&|verdict| after(verdict, "rejected: ")),
                report.outcome.word().to_owned(),
                row.unchecked
                    .clone()
                    .unwrap_or_else(|| report.outcome.text().to_owned()),
                report.printed.join("\n"),
                row.remarks().join("; "),
            ]);
        }
    }
    lines
}

pub fn comparison_table(offer: &str, comparison: Comparison) -> Markup {
    html_table(&[Row {
        offer: offer.to_owned(),
        comparison,
        unchecked: None,
    }])
}

fn html_table(rows: &[Row]) -> Markup {
    html! {
        p.quiet { "Static is the offer written in place of the rcv. Rows in which the policies disagree are marked *." }
        div.scroll { table {
            thead { tr { th { "offer" } @for policy in Policy::ALL { th { (policy) } } th { "static" } } }
            tbody { @for row in rows {
                tr.marked[row.is_marked()] {
                    th scope="row" { @if row.is_marked() { "* " } (one_line(&row.offer)) }
                    @for (_, report) in row.cells() { td { (html_cell(report, row)) } }
                }
                @if !row.remarks().is_empty() {
                    tr.marked[row.is_marked()] { td {} td colspan="5" { @for remark in row.remarks() { div { (one_line(&remark)) } } } }
                }
            } }
        } }
    }
}

fn html_cell(report: &Report, row: &Row) -> Markup {
    html! {
        @for verdict in report.receives.iter().take(SHOWN) {
            div class=(verdict_tone(verdict.is_accepted()).class()) title=(brief(commas(verdict.problems()))) { (one_line(&verdict.to_string())) }
        }
        @if !report.printed.is_empty() { pre { (printable(&brief(report.printed.join("\n")))) } }
        div title=(brief(report.outcome.text())) {
            "→ " code { @if row.unchecked.is_some() { "does not check" } @else { (one_line(&in_brief(&report.outcome))) } }
        }
    }
}
