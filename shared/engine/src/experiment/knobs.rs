//! What an experiment can vary.

use std::str::FromStr;

use tenon_lang::text::did_you_mean;

/// The parameters of the generator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knobs {
    /// The size of the pool that all names are drawn from.
    pub names: usize,
    /// The mean number of extras of a component, which has from none to twice this.
    pub extras: usize,
    /// The number of `rcv`s of a host.
    pub rcvs: usize,
    /// The chance that an output is also an input of its module.
    pub virtual_share: f64,
}

impl Default for Knobs {
    fn default() -> Self {
        Knobs {
            names: 16,
            extras: 1,
            rcvs: 2,
            virtual_share: 0.5,
        }
    }
}

/// One of the [`Knobs`]. A sweep treats them all as numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knob {
    Names,
    Extras,
    Rcvs,
    Virtual,
}

impl Knob {
    pub const ALL: [Knob; 4] = [Knob::Names, Knob::Extras, Knob::Rcvs, Knob::Virtual];

    /// What flags and tables call it.
    pub fn flag(self) -> &'static str {
        match self {
            Knob::Names => "names",
            Knob::Extras => "extras",
            Knob::Rcvs => "rcvs",
            Knob::Virtual => "virtual",
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Knob::Names => "size of the name pool",
            Knob::Extras => "mean number of extras",
            Knob::Rcvs => "number of rcvs",
            Knob::Virtual => "share of virtual entities",
        }
    }

    pub fn get(self, knobs: Knobs) -> f64 {
        match self {
            Knob::Names => knobs.names as f64,
            Knob::Extras => knobs.extras as f64,
            Knob::Rcvs => knobs.rcvs as f64,
            Knob::Virtual => knobs.virtual_share,
        }
    }

    pub fn set(self, mut knobs: Knobs, value: f64) -> Knobs {
        match self {
            Knob::Names => knobs.names = value as usize,
            Knob::Extras => knobs.extras = value as usize,
            Knob::Rcvs => knobs.rcvs = value as usize,
            Knob::Virtual => knobs.virtual_share = value,
        }
        knobs
    }

    /// Reads a value that the knob can be turned to.
    pub fn parse(self, text: &str) -> Result<f64, String> {
        let range = match self {
            Knob::Names => 2.0..=10_000.0,
            Knob::Extras => 0.0..=100.0,
            Knob::Rcvs => 1.0..=50.0,
            Knob::Virtual => 0.0..=1.0,
        };
        let is_count = self != Knob::Virtual;

        if let Ok(value) = text.trim().parse::<f64>()
            && range.contains(&value)
            && (!is_count || value.fract() == 0.0)
        {
            return Ok(value);
        }

        let kind = if is_count {
            "a whole number"
        } else {
            "a number"
        };
        let (least, most) = range.into_inner();
        Err(format!("{} is {kind} from {least} to {most}", self.flag()))
    }
}

impl FromStr for Knob {
    type Err = String;

    fn from_str(word: &str) -> Result<Knob, String> {
        if let Some(knob) = Knob::ALL.into_iter().find(|knob| knob.flag() == word) {
            return Ok(knob);
        }
        let hint = did_you_mean(word, Knob::ALL.map(Knob::flag))
            .unwrap_or_else(|| "there are names, extras, rcvs and virtual".to_owned());
        Err(format!("`{word}` is no knob; {hint}"))
    }
}
