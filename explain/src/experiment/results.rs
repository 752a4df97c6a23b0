//! What an experiment tries, and what it has counted.

use std::str::FromStr;

use tenon_engine::experiment::{Knob, Knobs, PolicyTally, Share, Tally};
use tenon_lang::text::commas;

/// The factor from a share to percent.
pub(super) const PERCENT: f64 = 100.0;
/// The factor from the nanoseconds that are counted to the microseconds that are shown.
pub(super) const MICROSECONDS: f64 = 1e-3;

/// One knob, and the values to turn it to.
#[derive(Clone)]
pub struct Sweep {
    knob: Knob,
    /// In ascending order, each once.
    values: Vec<f64>,
}

impl FromStr for Sweep {
    type Err = String;

    fn from_str(text: &str) -> Result<Sweep, String> {
        let (knob, list) = text
            .split_once('=')
            .ok_or("expected KNOB=VALUES, as in names=4,8,16")?;
        let knob: Knob = knob.parse()?;

        let mut values = Vec::new();
        for value in list.split(',') {
            values.push(knob.parse(value)?);
        }
        values.sort_by(f64::total_cmp);
        values.dedup();
        Ok(Sweep { knob, values })
    }
}

pub struct Plan {
    /// How many cases are generated for each setting of the knobs.
    pub cases: u32,
    pub seed: u64,
    /// The setting of the knobs that are not swept.
    pub knobs: Knobs,
    pub sweep: Option<Sweep>,
}

impl Plan {
    /// Each setting of the knobs that is to be measured.
    pub fn settings(&self) -> Vec<Knobs> {
        let Some(Sweep { knob, values }) = &self.sweep else {
            return vec![self.knobs];
        };
        let turn_to = |value: &f64| knob.set(self.knobs, *value);
        values.iter().map(turn_to).collect()
    }

    pub(super) fn swept(&self) -> Option<Knob> {
        self.sweep.as_ref().map(|sweep| sweep.knob)
    }

    pub(super) fn title(&self) -> String {
        let Plan { cases, seed, .. } = self;
        let each = match self.sweep {
            Some(_) => " for each value",
            None => "",
        };
        let fixed = Knob::ALL
            .into_iter()
            .filter(|knob| Some(*knob) != self.swept())
            .map(|knob| format!("{} = {}", knob.flag(), knob.get(self.knobs)));
        let fixed = commas(fixed);
        format!("{cases} generated cases{each}, seed {seed}; {fixed}")
    }
}

/// What was counted at one setting of the knobs.
pub struct Point {
    pub knobs: Knobs,
    pub tally: Tally,
}

pub struct Results {
    pub plan: Plan,
    /// In the order of [`Plan::settings`].
    pub points: Vec<Point>,
}

/// A generated case on which the policies disagree.
pub struct Example {
    /// The name of the kind of disagreement.
    pub kind: &'static str,
    /// The host, and then its offers in order.
    pub files: Vec<ExampleFile>,
}

pub struct ExampleFile {
    pub name: String,
    pub text: String,
}

impl Results {
    /// The smallest case of each kind of disagreement, over all points.
    pub fn examples(&self) -> Vec<Example> {
        let tallies = self.points.iter().map(|point| point.tally.clone());
        let total = tallies.fold(Tally::default(), Tally::plus);

        let mut examples = Vec::new();
        for (kind, (_, case)) in total.disagreements {
            let mut files = vec![ExampleFile {
                name: "host.tn".to_owned(),
                text: case.host,
            }];
            for (index, text) in case.offers.into_iter().enumerate() {
                let name = format!("offer-{:02}.tn", index + 1);
                files.push(ExampleFile { name, text });
            }
            let kind = kind.word();
            examples.push(Example { kind, files });
        }
        examples
    }
}

/// The shares that are counted for each policy, by their names in JSON and CSV.
pub(super) fn shares(tally: &PolicyTally) -> [(&'static str, Share); 3] {
    [
        ("accepted", tally.accepted),
        ("diverged", tally.diverged),
        ("link_errors", tally.link_errors),
    ]
}
