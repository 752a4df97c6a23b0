//! The experiment on generated cases, and its table.

use std::path::Path;
use std::time::Instant;

use anyhow::Context;
use indicatif::ProgressBar;
use maud::{PreEscaped, html};
use rayon::prelude::*;
use serde_json::{Value, json};
use tenon_engine::experiment::{Estimate, Knob, Knobs, PolicyTally, Share, Tally};
use tenon_lang::text::{commas, one_line};
use tenon_views::page;
use tenon_views::timeline::Tone;

use super::{Arguments, Experiment, plot, print_csv};
use crate::files;
use crate::output::{self, Done, Format, heading, note, say, table};

const METHOD: &str = "Accepted: the cases in which every offer was. Diverged: of those whose static program is also well typed, \
    the ones with another result than it. Link errors: of the accepted cases. In brackets, 95% confidence intervals.";

pub fn run(cases: u32, arguments: &Arguments, format: Format) -> Done {
    let Experiment {
        seed,
        names,
        extras,
        rcvs,
        virtual_share,
        sweep,
        save,
        threads,
        svg,
        ..
    } = &arguments.experiment;
    let asked = Knob::ALL
        .into_iter()
        .zip([names, extras, rcvs, virtual_share]);
    let base = asked.fold(Knobs::default(), |knobs, (knob, value)| {
        value.map_or(knobs, |value| knob.set(knobs, value))
    });
    let points = sweep.as_ref().map_or_else(
        || vec![base],
        |(knob, values)| values.iter().map(|value| knob.set(base, *value)).collect(),
    );

    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or(0).into())
        .build()?;
    let (progress, start) = (
        ProgressBar::new(u64::from(cases) * points.len() as u64),
        Instant::now(),
    );
    let try_case = |knobs, number: u32| {
        Tally::of_case(knobs, *seed, number.into(), &|| start.elapsed())
            .inspect(|_| progress.inc(1))
    };
    let measure = |knobs: Knobs| {
        (0..cases)
            .into_par_iter()
            .map(|number| try_case(knobs, number))
            .try_reduce(Tally::default, |a, b| Ok(a.plus(b)))
    };
    let results: Vec<_> = pool.install(|| {
        points
            .into_iter()
            .map(|knobs| measure(knobs).map(|tally| (knobs, tally)))
            .collect::<Result<_, _>>()
    })?;
    progress.finish_and_clear();

    let swept = sweep.as_ref().map(|(knob, _)| *knob);
    let fixed = Knob::ALL
        .into_iter()
        .filter(|knob| Some(*knob) != swept)
        .map(|knob| format!("{} = {}", knob.words().0, knob.get(base)));
    let title = format!(
        "{cases} generated cases{}, seed {seed}; {}",
        if swept.is_some() {
            " for each value"
        } else {
            ""
        },
        commas(fixed)
    );
    match format {
        Format::Json => output::json(
            &json!({"cases": cases, "seed": seed, "sweep": swept.map(|it| it.words().0), "points": results.iter().map(point_json).collect::<Value>()}),
        ),
        Format::Text if arguments.csv => print_csv(csv_rows(&results))?,
        Format::Text => {
            say(format_args!("{title}\n"));
            table(&rows(&results, swept));
            say(format_args!("\n{}", METHOD.replace(". ", ".\n")));
        }
    }
    let plots = swept.map(|knob| plot::sweep(knob, &results)).transpose()?;
    svg.iter()
        .zip(&plots)
        .try_for_each(|(path, plots)| files::write(path, plots))?;
    // The plots hold only numbers and words of our own.
    let body = html! { div.plots { (PreEscaped(plots.unwrap_or_default())) } p.quiet { (METHOD) } (page::table(&rows(&results, swept))) };
    arguments
        .html
        .iter()
        .try_for_each(|path| files::write(path, page::page(&title, body.clone())))?;
    save.iter().try_for_each(|folder| {
        save_examples(
            folder,
            results
                .iter()
                .map(|(_, it)| it.clone())
                .fold(Tally::default(), Tally::plus),
        )
    })?;
    Ok(0)
}

fn save_examples(folder: &Path, tally: Tally) -> anyhow::Result<()> {
    for (kind, (_, case)) in tally.disagreements {
        let folder = folder.join(kind.word());
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot make {}", folder.display()))?;
        let offers = case
            .offers
            .iter()
            .zip(1..)
            .map(|(text, number)| (folder.join(format!("offer-{number:02}.tn")), text));
        let all: Vec<_> = [(folder.join("host.tn"), &case.host)]
            .into_iter()
            .chain(offers)
            .collect();
        all.iter()
            .try_for_each(|(path, text)| files::write(path, text))?;
        note(one_line(&format!(
            "saved: tenon compare --together {}",
            all.iter()
                .map(|(path, _)| files::name(path))
                .collect::<Vec<_>>()
                .join(" ")
        )));
    }
    Ok(())
}

fn rows(results: &[(Knobs, Tally)], swept: Option<Knob>) -> Vec<Vec<(Tone, String)>> {
    let show = |estimate: Option<Estimate>, scale: f64, unit: &str| {
        estimate.map_or("-".to_owned(), |it| {
            format!(
                "{:.2}{unit} ({:.2}–{:.2})",
                it.value * scale,
                it.low * scale,
                it.high * scale
            )
        })
    };
    let knob = swept.map(|knob| knob.words().0.to_uppercase());
    let mut rows = vec![heading(knob.as_deref().into_iter().chain([
        "POLICY",
        "ACCEPTED",
        "DIVERGED",
        "LINK ERRORS",
        "TIME PER VERDICT",
        "REJECTED FOR",
    ]))];
    for (knobs, tally) in results {
        for (policy, it) in &tally.policies {
            let shares = [it.accepted, it.diverged, it.link_errors]
                .map(|share| show(share.estimate(), 100.0, "%"));
            let reasons = commas(
                it.reasons
                    .iter()
                    .map(|(reason, count)| format!("{reason} {count}")),
            )
            .to_string();
            let cells = swept
                .map(|knob| knob.get(*knobs).to_string())
                .into_iter()
                .chain([policy.to_string()])
                .chain(shares);
            rows.push(
                cells
                    .chain([show(it.verdict_time.estimate(), 1e-3, " µs"), reasons])
                    .map(|cell| (Tone::Plain, cell))
                    .collect(),
            );
        }
    }
    rows
}

fn shares(tally: &PolicyTally) -> [(&'static str, Share); 3] {
    [
        ("accepted", tally.accepted),
        ("diverged", tally.diverged),
        ("link_errors", tally.link_errors),
    ]
}

fn share_json(share: Share) -> Value {
    let estimate = share.estimate();
    json!({"count": share.count, "of": share.of, "rate": estimate.map(|it| it.value), "interval": estimate.map(|it| [it.low, it.high])})
}

fn point_json((knobs, tally): &(Knobs, Tally)) -> Value {
    let policy = |it: &PolicyTally| {
        let mut object = Value::Object(
            shares(it)
                .into_iter()
                .map(|(name, share)| (name.to_owned(), share_json(share)))
                .collect(),
        );
        object["reasons"] = Value::Object(
            it.reasons
                .iter()
                .map(|(reason, count)| (reason.to_string(), json!(count)))
                .collect(),
        );
        object["verdict_ns"] = json!(
            it.verdict_time
                .estimate()
                .map(|it| json!({"mean": it.value, "interval": [it.low, it.high]}))
        );
        object
    };
    json!({
        "knobs": {"names": knobs.names, "extras": knobs.extras, "rcvs": knobs.rcvs, "virtual": knobs.virtual_share},
        "policies": Value::Object(tally.policies.iter().map(|(name, it)| (name.to_string(), policy(it))).collect()),
        "static_well_typed": share_json(tally.well_typed),
        "disagreements": Value::Object(tally.disagreements.iter().map(|(kind, (count, _))| (kind.word().to_owned(), json!(count))).collect()),
    })
}

fn csv_rows(results: &[(Knobs, Tally)]) -> Vec<Vec<String>> {
    let bounds = |estimate: Option<Estimate>| {
        estimate.map_or_else(Default::default, |it| {
            [it.value, it.low, it.high].map(|x| format!("{x:.6}"))
        })
    };
    let share_titles = shares(&PolicyTally::default())
        .into_iter()
        .flat_map(|(name, _)| {
            ["count", "of", "rate", "low", "high"].map(|part| format!("{name}_{part}"))
        });
    let knob_titles = Knob::ALL
        .map(|knob| knob.words().0)
        .into_iter()
        .chain(["policy"])
        .map(str::to_owned);
    let mut rows = vec![
        knob_titles
            .chain(share_titles)
            .chain(
                ["verdict_ns", "verdict_ns_low", "verdict_ns_high", "reasons"].map(str::to_owned),
            )
            .collect(),
    ];
    for (knobs, tally) in results {
        for (policy, it) in &tally.policies {
            let mut row: Vec<_> = Knob::ALL
                .iter()
                .map(|knob| knob.get(*knobs).to_string())
                .chain([policy.to_string()])
                .collect();
            for (_, share) in shares(it) {
                row.extend(
                    [share.count.to_string(), share.of.to_string()]
                        .into_iter()
                        .chain(bounds(share.estimate())),
                );
            }
            row.extend(bounds(it.verdict_time.estimate()));
            row.push(
                commas(
                    it.reasons
                        .iter()
                        .map(|(reason, count)| format!("{reason} {count}")),
                )
                .to_string(),
            );
            rows.push(row);
        }
    }
    rows
}
