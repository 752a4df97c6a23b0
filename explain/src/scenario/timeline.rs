//! A line for each moment of a run, as it happens.

use tenon_deploy::scenario::Scenario;
use tenon_lang::text::{abridged, commas, one_line};
use tenon_lang::verdict::Policy;
use tenon_proto::model::Time;
use tenon_views::aliases::Aliases;
use tenon_views::timeline::{CLIENT, Moment, Tone};

use crate::terminal::Console;

/// A longer name pushes only its own lines to the right.
const WIDEST_NAME: usize = 20;
/// The most bytes of the list of nodes that have one policy.
const NODE_LIST_LENGTH: usize = 60;

pub struct Timeline<'a> {
    console: &'a dyn Console,
    /// The width of the column that says where something has happened.
    name_width: usize,
    aliases: Aliases,
}

impl<'a> Timeline<'a> {
    /// Says how the scenario is run, in the sentence `how`, and which nodes have which policy.
    pub fn begin(scenario: &Scenario, how: &str, console: &'a dyn Console) -> Self {
        console.say(&format!("{how}. {}.", one_line(&nodes_by_policy(scenario))));
        console.say("");

        let widths = scenario.nodes.iter().map(|node| node.name.chars().count());
        Timeline {
            console,
            name_width: widths.fold(CLIENT.len(), usize::max).min(WIDEST_NAME),
            aliases: scenario.aliases.clone(),
        }
    }

    /// Times are counted from `start`.
    pub fn show(&self, moment: &Moment, start: Time) {
        let palette = self.console.palette();
        let width = self.name_width;
        let time = format!("{:>5} ms", moment.at().saturating_sub(start).as_millis());
        let line = self.aliases.shorten(moment).line();
        self.console.say(&format!(
            "{}  {:width$}  {}",
            palette.paint(Tone::Quiet, &time),
            one_line(&line.who),
            palette.paint(line.tone, &line.text)
        ));

        // Details go below the text: past two columns and their gaps, and two spaces further.
        let indent = " ".repeat(time.len() + width + 6);
        for detail in &line.details {
            self.console.say(&format!("{indent}{}", one_line(detail)));
        }
    }
}

/// `hiding: hq, depot; constraint: shop`.
fn nodes_by_policy(scenario: &Scenario) -> String {
    let mut groups = Vec::new();
    for policy in Policy::ALL {
        let names: Vec<_> = scenario
            .nodes
            .iter()
            .filter(|node| node.options.policy == *policy)
            .map(|node| &node.name)
            .collect();
        if !names.is_empty() {
            let names = abridged(commas(&names), NODE_LIST_LENGTH);
            groups.push(format!("{policy}: {names}"));
        }
    }
    groups.join("; ")
}
