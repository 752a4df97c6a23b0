//! A trace as one JSON object: a report, with `steps` as its first key and a step on each line.

use serde_json::{Value, json};
use tenon_engine::job::Job;
use tenon_engine::local::{Observer, Offer, Runner};
use tenon_engine::step::{Reducer, Snapshot, TraceItem, Tracing};
use tenon_lang::Component;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::term::MARK;
use tenon_lang::verdict::Verdict;
use tenon_proto::json::merged;

use super::common::{Detail, FOLDED, constraints_before, offer_type};
use crate::terminal::printable_json;

/// No term is broken into lines at this width, and the printer's sums of columns cannot overflow.
const ENDLESS_WIDTH: usize = usize::MAX / 4;

/// Runs `program` on the reducer, and gives the object to `write` piece by piece.
pub fn stream_json(
    runner: &mut Runner,
    program: &Component,
    detail: Detail,
    write: &mut dyn FnMut(&str),
) -> Outcome {
    let mut report = Report::new(Outcome::Running(String::new()));
    if let Ok(header) = program.header() {
        report.instances = header.instances;
    }

    write("{\"steps\":[\n");
    let mut tracer = JsonTracer {
        tracing: detail.tracing(ENDLESS_WIDTH),
        write,
        report,
        pending: None,
        separator: "",
    };
    tracer.report.outcome = runner.observe_reducer(program, &mut tracer);
    tracer.flush();

    // The object is open already, so the report's keys follow without a brace of their own.
    let rest = tracer.report.to_json().to_string().replacen('{', "\n],", 1);
    (tracer.write)(&printable_json(rest));
    tracer.report.outcome
}

struct JsonTracer<'a> {
    tracing: Tracing,
    write: &'a mut dyn FnMut(&str),
    report: Report,
    pending: Option<Pending>,
    /// What goes before the next element of `steps`.
    separator: &'static str,
}

/// The newest element of `steps`. It is written only when the next begins, for it may still grow.
enum Pending {
    /// The offers to its `rcv` are added to it.
    Step(Value),
    /// Core steps in a row.
    Folded { count: u64 },
}

impl JsonTracer<'_> {
    fn begin(&mut self, next: Pending) {
        self.flush();
        self.pending = Some(next);
    }

    fn flush(&mut self) {
        let element = match self.pending.take() {
            Some(Pending::Step(step)) => step,
            Some(Pending::Folded { count }) => json!({"rule": FOLDED, "count": count}),
            None => return,
        };
        (self.write)(&printable_json(format!("{}{element}", self.separator)));
        self.separator = ",\n";
    }

    /// The last step, unless it was folded away. That of an `rcv` never is.
    fn last_step(&mut self) -> Option<&mut Value> {
        match &mut self.pending {
            Some(Pending::Step(step)) => Some(step),
            Some(Pending::Folded { .. }) | None => None,
        }
    }
}

impl Observer<Reducer> for JsonTracer<'_> {
    fn slice(&self) -> u64 {
        1
    }

    fn starting(&mut self, reducer: &mut Reducer) {
        reducer.tracing = Some(self.tracing);
    }

    fn stepped(&mut self, reducer: &mut Reducer) -> Option<Outcome> {
        for item in std::mem::take(&mut reducer.trace) {
            match item {
                TraceItem::Folded => match &mut self.pending {
                    Some(Pending::Folded { count }) => *count += 1,
                    Some(Pending::Step(_)) | None => self.begin(Pending::Folded { count: 1 }),
                },
                TraceItem::Step(rule, before) => self.begin(step(Some(rule.name()), &before)),
                TraceItem::End(last) => self.begin(step(None, &last)),
                TraceItem::ConstraintsAfter(constraints) => {
                    if let Some(step) = self.last_step() {
                        step["constraints_after"] = json!(constraints);
                    }
                }
            }
        }
        None
    }

    fn printed(&mut self, line: String) {
        self.report.printed.push(line);
    }

    fn keeps_lines(&self) -> bool {
        true
    }

    fn judged(&mut self, job: &Job<Reducer>, offer: &Offer, verdict: Verdict) {
        if let Some(step) = self.last_step() {
            step["constraints_before"] = json!(constraints_before(job));

            let offer = json!({"offer": offer.label, "type": offer_type(offer)});
            let offer = merged(offer, verdict.to_json());
            match &mut step["offers"] {
                Value::Array(offers) => offers.push(offer),
                absent => *absent = json!([offer]),
            }
        }
        self.report.receives.push(verdict);
    }
}

/// `rule` is `None` for the term that the run ends with.
fn step(rule: Option<&str>, snapshot: &Snapshot) -> Pending {
    let Unmarked { text, mut redex } = unmark(&snapshot.term);
    let mut store = Vec::new();
    for part in &snapshot.store {
        let part = unmark(part);
        store.push(part.text);
        redex = redex.or(part.redex);
    }
    Pending::Step(json!({"rule": rule, "term": text, "redex": redex, "store": store}))
}

struct Unmarked {
    text: String,
    /// The part of the text that the marks were around, if it had them.
    redex: Option<String>,
}

fn unmark(marked: &str) -> Unmarked {
    let mut text = String::new();
    let mut marks = Vec::new();

    // A string literal may hold the same characters, and keeps them.
    let mut is_in_string = false;
    let mut is_escaped = false;
    for c in marked.chars() {
        if c == '"' && !is_escaped {
            is_in_string = !is_in_string;
        }
        is_escaped = is_in_string && c == '\\' && !is_escaped;

        if !is_in_string && MARK.iter().any(|mark| mark.starts_with(c)) {
            marks.push(text.len());
        } else {
            text.push(c);
        }
    }

    let redex = match marks[..] {
        [start, end] => Some(text[start..end].to_owned()),
        _ => None,
    };
    Unmarked { text, redex }
}
