//! A trace as lines of text: the name of each rule, and beside it the term that the rule applies to.

use anstyle::{AnsiColor, Style};
use tenon_engine::job::Job;
use tenon_engine::local::{Observer, Offer};
use tenon_engine::step::{Reducer, Snapshot, TraceItem, Tracing};
use tenon_lang::outcome::Outcome;
use tenon_lang::term::MARK;
use tenon_lang::text::{Quoted, one_line};
use tenon_lang::verdict::Verdict;

use super::common::{Detail, FOLDED, constraints_before, offer_type};
use crate::terminal::Palette;

/// The width of the column of rule names. A space follows it.
const LABEL_WIDTH: usize = 10;
const PROBLEMS_SHOWN: usize = 10;

const LABEL_STYLE: Style = Style::new().bold();
const REDEX_STYLE: Style = AnsiColor::Cyan.on_default().bold();

pub struct TextTracer<'a> {
    tracing: Tracing,
    palette: Palette,
    write_line: &'a mut dyn FnMut(&str),
    /// How many core steps have been folded away since the last line.
    folded: u64,
    most_steps: u64,
}

impl<'a> TextTracer<'a> {
    /// Lines are `width` columns wide, where the term allows it.
    pub fn new(
        detail: Detail,
        width: usize,
        palette: Palette,
        write_line: &'a mut dyn FnMut(&str),
    ) -> Self {
        TextTracer {
            tracing: detail.tracing(width.saturating_sub(LABEL_WIDTH + 1)),
            palette,
            write_line,
            folded: 0,
            most_steps: u64::MAX,
        }
    }

    /// Ends a run that takes more steps. Fuel would not do, since most steps are free.
    pub fn stop_after(&mut self, steps: u64) {
        self.most_steps = steps;
    }

    fn line(&mut self, label: &str, text: &str) {
        let text = one_line(text);
        let line = match self.palette {
            Palette::Plain => format!("{label:LABEL_WIDTH$} {text}"),
            Palette::Coloured => {
                let [open, close] = MARK;
                let text = text
                    .replace(open, &format!("{REDEX_STYLE}{open}"))
                    .replace(close, &format!("{close}{REDEX_STYLE:#}"));
                // A redex may go on past this line, and its colour must not run into the next label.
                format!("{LABEL_STYLE}{label:LABEL_WIDTH$}{LABEL_STYLE:#} {text}{REDEX_STYLE:#}")
            }
        };
        (self.write_line)(&line);
    }

    /// Writes the lines of `text`, with `label` beside the first.
    fn block(&mut self, label: &str, text: &str) {
        for (index, line) in text.lines().enumerate() {
            self.line(if index == 0 { label } else { "" }, line);
        }
    }

    /// Writes something that has happened in the last step.
    fn remark(&mut self, text: &str) {
        self.line("", &format!("  {text}"));
    }

    fn snapshot(&mut self, label: &str, snapshot: &Snapshot) {
        self.block(label, &snapshot.term);
        for part in &snapshot.store {
            self.block("     where", part);
        }
    }

    fn constraints(&mut self, when: &str, constraints: &[String]) {
        let list = if constraints.is_empty() {
            "none".to_owned()
        } else {
            constraints.join("; ")
        };
        self.remark(&format!("constraints {when}: {list}"));
    }

    fn count_folded_steps(&mut self) {
        match std::mem::take(&mut self.folded) {
            0 => {}
            1 => self.line(FOLDED, "1 step"),
            steps => self.line(FOLDED, &format!("{steps} steps")),
        }
    }
}

impl Observer<Reducer> for TextTracer<'_> {
    fn slice(&self) -> u64 {
        1
    }

    fn starting(&mut self, reducer: &mut Reducer) {
        reducer.tracing = Some(self.tracing);
    }

    fn stepped(&mut self, reducer: &mut Reducer) -> Option<Outcome> {
        for item in std::mem::take(&mut reducer.trace) {
            if !matches!(item, TraceItem::Folded) {
                self.count_folded_steps();
            }
            match item {
                TraceItem::Folded => self.folded += 1,
                TraceItem::Step(rule, before) => self.snapshot(rule.name(), &before),
                TraceItem::ConstraintsAfter(constraints) => self.constraints("after", &constraints),
                TraceItem::End(last) => self.snapshot("end", &last),
            }
        }

        let most = self.most_steps;
        (reducer.steps() > most)
            .then(|| Outcome::OutOfFuel(format!("the trace has reached its limit of {most} steps")))
    }

    fn printed(&mut self, line: String) {
        self.count_folded_steps();
        self.remark(&format!("prints {}", Quoted(&line)));
    }

    fn judged(&mut self, job: &Job<Reducer>, offer: &Offer, verdict: Verdict) {
        self.remark(&format!("offer {}: {}", offer.label, offer_type(offer)));
        if let Some(constraints) = constraints_before(job) {
            self.constraints("before", &constraints);
        }

        self.remark(&verdict.to_string());
        for problem in verdict.problems().iter().take(PROBLEMS_SHOWN) {
            self.remark(&format!("  {problem}"));
        }
    }
}
