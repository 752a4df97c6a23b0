//! The reducer's steps as text or as JSON. Either is put out as it happens, so a long trace streams.

use anstyle::{AnsiColor, Style};
use serde_json::{Value, json};
use tenon_engine::job::Job;
use tenon_engine::local::LocalRun;
use tenon_engine::local::{Observer, Offer};
use tenon_engine::step::{Reducer, Snapshot, TraceItem, Tracing};
use tenon_lang::Component;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::term::MARK;
use tenon_lang::text::{Quoted, brief, one_line};
use tenon_lang::verdict::Verdict;

/// The width of the column of rule names.
const GUTTER: usize = 11;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Detail {
    All,
    Modules,
}

fn offer_type(offer: &Offer) -> String {
    offer.component.header().map(brief).unwrap_or_default()
}

/// `None` under a policy that has no constraints.
fn constraints_before(job: &Job<Reducer>) -> Option<Vec<String>> {
    Some(job.awaited()?.row.as_ref()?.describe_open())
}

/// Writes a trace as lines of text.
pub struct Tracer<W> {
    tracing: Tracing,
    has_colour: bool,
    write: W,
    folded: u64,
}

impl<W: FnMut(String)> Tracer<W> {
    pub fn new(detail: Detail, width: usize, has_colour: bool, write: W) -> Self {
        Tracer {
            tracing: Tracing {
                width: width.saturating_sub(GUTTER),
                folds_core: detail == Detail::Modules,
            },
            has_colour,
            write,
            folded: 0,
        }
    }

    fn line(&mut self, label: &str, text: &str) {
        let (bold, redex) = (Style::new().bold(), AnsiColor::Cyan.on_default().bold());
        let line = match (one_line(text), self.has_colour) {
            (text, true) => {
                let text = text
                    .replace(MARK[0], &format!("{redex}{}", MARK[0]))
                    .replace(MARK[1], &format!("{}{redex:#}", MARK[1]));
                format!(
                    "{bold}{label:width$}{bold:#} {text}{redex:#}",
                    width = GUTTER - 1
                )
            }
            (text, false) => format!("{label:width$} {text}", width = GUTTER - 1),
        };
        (self.write)(line);
    }

    fn unfold(&mut self) {
        match std::mem::take(&mut self.folded) {
            0 => {}
            1 => self.line("(core)", "1 step"),
            steps => self.line("(core)", &format!("{steps} steps")),
        }
    }

    fn term(&mut self, mut label: &str, Snapshot { term, store }: &Snapshot) {
        term.lines()
            .for_each(|line| self.line(std::mem::take(&mut label), line));
        for part in store {
            let mut label = "     where";
            part.lines()
                .for_each(|line| self.line(std::mem::take(&mut label), line));
        }
    }

    fn constraints(&mut self, when: &str, constraints: &[String]) {
        self.line(
            "",
            &format!(
                "  constraints {when}: {}",
                if constraints.is_empty() {
                    "none".to_owned()
                } else {
                    constraints.join("; ")
                }
            ),
        );
    }
}

impl<W: FnMut(String)> Observer<Reducer> for Tracer<W> {
    fn slice(&self) -> u64 {
        1
    }

    fn starting(&mut self, reducer: &mut Reducer) {
        reducer.tracing = Some(self.tracing);
    }

    fn stepped(&mut self, reducer: &mut Reducer) -> Option<Outcome> {
        for item in std::mem::take(&mut reducer.trace) {
            if !matches!(item, TraceItem::Folded) {
                self.unfold();
            }
            match item {
                TraceItem::Folded => self.folded += 1,
                TraceItem::Step(rule, before) => self.term(rule.name(), &before),
                TraceItem::ConstraintsAfter(constraints) => self.constraints("after", &constraints),
                TraceItem::End(term) => self.term("end", &term),
            }
        }
        None
    }

    fn printed(&mut self, line: String) {
        self.unfold();
        self.line("", &format!("  prints {}", Quoted(&line)));
    }

    fn judged(&mut self, job: &Job<Reducer>, offer: &Offer, verdict: Verdict) {
        self.line(
            "",
            &format!("  offer {}: {}", offer.label, offer_type(offer)),
        );
        constraints_before(job)
            .into_iter()
            .for_each(|constraints| self.constraints("before", &constraints));
        self.line("", &format!("  {verdict}"));
        verdict
            .problems()
            .iter()
            .take(10)
            .for_each(|problem| self.line("", &format!("    {problem}")));
    }
}

struct JsonTracer<W> {
    tracing: Tracing,
    write: W,
    report: Report,
    /// The last step, which the offers to its `rcv` are still added to.
    held: Option<Value>,
    separator: &'static str,
}

/// The term without its marks, and the text that they were around.
fn unmarked(text: &str) -> (String, Option<String>) {
    let (mut plain, mut marks, mut in_string, mut escaped) =
        (String::new(), Vec::new(), false, false);
    for c in text.chars() {
        in_string ^= c == '"' && !escaped;
        escaped = in_string && c == '\\' && !escaped;
        if !in_string && MARK.iter().any(|mark| mark.starts_with(c)) {
            marks.push(plain.len())
        } else {
            plain.push(c)
        }
    }
    let redex = if let [start, end] = marks[..] {
        Some(plain[start..end].to_owned())
    } else {
        None
    };
    (plain, redex)
}

fn step_json(rule: Option<&str>, Snapshot { term, store }: &Snapshot) -> Value {
    let ((term, redex), (store, others)): (_, (Vec<_>, Vec<_>)) = (
        unmarked(term),
        store.iter().map(|part| unmarked(part)).unzip(),
    );
    json!({"rule": rule, "term": term, "redex": redex.or(others.into_iter().flatten().next()), "store": store})
}

impl<W: FnMut(String)> JsonTracer<W> {
    fn hold(&mut self, step: Option<Value>) {
        if let Some(last) = std::mem::replace(&mut self.held, step) {
            (self.write)(format!(
                "{}{last}",
                std::mem::replace(&mut self.separator, ",\n")
            ));
        }
    }
}

impl<W: FnMut(String)> Observer<Reducer> for JsonTracer<W> {
    fn slice(&self) -> u64 {
        1
    }

    fn starting(&mut self, reducer: &mut Reducer) {
        reducer.tracing = Some(self.tracing);
    }

    fn stepped(&mut self, reducer: &mut Reducer) -> Option<Outcome> {
        for item in std::mem::take(&mut reducer.trace) {
            match (item, &mut self.held) {
                (TraceItem::Folded, Some(fold)) if fold["rule"] == "(core)" => {
                    fold["count"] = json!(fold["count"].as_u64().unwrap_or(0) + 1)
                }
                (TraceItem::Folded, _) => self.hold(Some(json!({"rule": "(core)", "count": 1}))),
                (TraceItem::Step(rule, before), _) => {
                    self.hold(Some(step_json(Some(rule.name()), &before)))
                }
                (TraceItem::End(term), _) => self.hold(Some(step_json(None, &term))),
                (TraceItem::ConstraintsAfter(after), step) => step
                    .iter_mut()
                    .for_each(|step| step["constraints_after"] = json!(after)),
            }
        }
        None
    }

    fn printed(&mut self, line: String) {
        self.report.printed.push(line);
    }

    fn judged(&mut self, job: &Job<Reducer>, offer: &Offer, verdict: Verdict) {
        if let Some(Value::Object(step)) = &mut self.held {
            step.insert(
                "constraints_before".to_owned(),
                json!(constraints_before(job)),
            );
            let offer = tenon_proto::json::merged(
                json!({"offer": offer.label, "type": offer_type(offer)}),
                verdict.to_json(),
            );
            step.entry("offers")
                .or_insert_with(|| json!([]))
                .as_array_mut()
                .into_iter()
                .for_each(|offers| offers.push(offer.clone()));
        }
        self.report.receives.push(verdict);
    }
}

/// Writes the report, with `steps` as its first key and a step on each line.
pub fn stream_json(
    local: &mut LocalRun,
    program: &Component,
    detail: Detail,
    mut write: impl FnMut(String),
) -> Outcome {
    write("{\"steps\":[\n".to_owned());
    let (tracing, report) = (
        Tracing {
            width: usize::MAX / 4,
            folds_core: detail == Detail::Modules,
        },
        Report::new(Outcome::Running(String::new())),
    );
    let mut tracer = JsonTracer {
        tracing,
        write,
        report,
        held: None,
        separator: "",
    };
    tracer.report.instances = program
        .header()
        .map(|header| header.instances)
        .unwrap_or_default();
    tracer.report.outcome = local.observe(program, &mut tracer);
    tracer.hold(None);
    (tracer.write)(tracer.report.to_json().to_string().replacen('{', "\n],", 1));
    tracer.report.outcome
}
