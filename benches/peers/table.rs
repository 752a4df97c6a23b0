//! Prints the results as the rows of a Markdown table.

use std::fmt;
use std::time::Duration;

#[derive(Clone, Copy)]
pub enum Figure {
    Time(Duration),
    PerSecond(f64),
    Bytes(f64),
}

impl Figure {
    fn number(self) -> f64 {
        match self {
            Figure::Time(time) => time.as_secs_f64(),
            Figure::PerSecond(number) | Figure::Bytes(number) => number,
        }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Figure::Time(time) => write!(f, "{time:.2?}"),
            Figure::PerSecond(rate) => write!(f, "{rate:.0} a second"),
            Figure::Bytes(bytes) if bytes < 1e6 => write!(f, "{bytes:.0} bytes"),
            Figure::Bytes(bytes) => write!(f, "{:.0} MB", bytes / 1e6),
        }
    }
}

pub fn heading() {
    println!("| work | measured | beside | ratio | target |");
    println!("|---|---|---|---|---|");
}

pub fn alone(work: &str, figure: Figure, target: &str) {
    println!("| {work} | {figure} | | | {target} |");
}

/// `figure` is divided by `baseline`, the figure of `peer`, unless that could not be measured.
pub fn compared(work: &str, figure: Figure, peer: &str, baseline: Option<Figure>, target: &str) {
    match baseline {
        Some(baseline) => {
            let ratio = figure.number() / baseline.number();
            println!("| {work} | {figure} | {peer}: {baseline} | {ratio:.2} | {target} |");
        }
        None => println!("| {work} | {figure} | {peer}: not installed, so skipped | | {target} |"),
    }
}

pub fn skipped(work: &str, reason: &str) {
    println!("| {work} | {reason}, so skipped | | | |");
}
