//! Checks a scenario file and the programs that it names, and reports all that is wrong at once.

use std::collections::{BTreeMap, BTreeSet};
use std::str::FromStr;
use std::time::Duration;

use tenon_lang::channel::Channel;
use tenon_lang::component::is_encoding;
use tenon_lang::diagnostic::{Diagnostic, Warnings};
use tenon_lang::source::Span;
use tenon_lang::text::did_you_mean;
use tenon_lang::{Component, Source, StaticError, imports};
use tenon_proto::model::Settings;
use tenon_registry::machine::Limits;
use tenon_views::aliases::Aliases;
use tenon_views::timeline::FaultKind;
use toml::Spanned;

use super::expectation::Expectation;
use super::file::{self, Scalar};
use super::model::{Action, ActionKind, Latency, NodeSpec, REGISTRY, Scenario, Target};
use crate::size;

const MOST_NODES: usize = 100_000;
const DEFAULT_LATENCY_MS: [u32; 2] = [1, 5];
const MOST_LATENCY_MS: u32 = 2_000;

/// The faults that a file may ask for.
const FAULT_KINDS: [FaultKind; 4] = [
    FaultKind::Crash,
    FaultKind::Restart,
    FaultKind::Partition,
    FaultKind::Heal,
];

#[derive(Debug, thiserror::Error)]
pub enum ScenarioError {
    /// The scenario file itself is wrong, or names a file that cannot be read.
    #[error("{0}")]
    Scenario(StaticError),
    #[error("{}", .0.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n\n"))]
    Programs(Vec<StaticError>),
}

impl Scenario {
    /// `files` has the programs and their libraries, by their paths from the scenario's folder.
    pub fn load(
        name: &str,
        bytes: &[u8],
        files: &mut dyn imports::Loader,
    ) -> Result<Scenario, ScenarioError> {
        let source = Source::from_bytes(name, bytes).map_err(ScenarioError::Scenario)?;
        let source = Source::new(name, &file::with_plain_spaces(source.text()));
        let invalid = |errors| ScenarioError::Scenario(StaticError::new(source.clone(), errors));
        let file = file::parse(source.text()).map_err(|error| invalid(vec![*error]))?;

        let mut loader = Loader {
            files,
            components: BTreeMap::new(),
            errors: Vec::new(),
            program_errors: Vec::new(),
            warnings: Vec::new(),
            aliases: Aliases::default(),
        };
        let nodes = loader.nodes(&file);
        let actions = loader.actions(&file, &nodes);
        let latency = loader.latency(&file.network);

        if !loader.errors.is_empty() {
            return Err(invalid(loader.errors));
        }
        if !loader.program_errors.is_empty() {
            return Err(ScenarioError::Programs(loader.program_errors));
        }
        Ok(Scenario {
            nodes,
            actions,
            latency,
            limits: limits(&file.registry),
            warnings: loader.warnings,
            aliases: loader.aliases,
        })
    }
}

/// Its methods record an error and go on with what they have, so that the next error is found too.
struct Loader<'a> {
    files: &'a mut dyn imports::Loader,
    /// By path, and `None` for one that failed: a file is checked, and reported, only once.
    components: BTreeMap<String, Option<Component>>,
    errors: Vec<Diagnostic>,
    program_errors: Vec<StaticError>,
    warnings: Vec<Warnings>,
    aliases: Aliases,
}

impl Loader<'_> {
    fn error<T>(&mut self, value: &Spanned<T>, message: impl Into<String>, hint: Option<String>) {
        let error = Diagnostic::new(Span::from(value.span()), message);
        self.errors.push(error.maybe_hint(hint));
    }

    fn word<T: FromStr<Err = String>>(&mut self, word: Option<&Spanned<String>>) -> Option<T> {
        let word = word?;
        match word.get_ref().parse() {
            Ok(meaning) => Some(meaning),
            Err(message) => {
                self.error(word, message, None);
                None
            }
        }
    }

    fn size(&mut self, written: Option<&Spanned<Scalar>>) -> Option<u64> {
        let written = written?;
        match size::parse(&written.get_ref().text()) {
            Ok(bytes) => Some(bytes),
            Err(message) => {
                self.error(written, message, None);
                None
            }
        }
    }

    fn name(&mut self, what: &str, name: &Spanned<String>) -> String {
        if let Err(message) = Channel::check_name(what, name.get_ref()) {
            self.error(name, message, None);
        }
        name.get_ref().clone()
    }

    fn component(&mut self, path: &Spanned<String>) -> Option<Component> {
        if let Some(known) = self.components.get(path.get_ref()) {
            return known.clone();
        }

        let component = self.read_component(path);
        self.components
            .insert(path.get_ref().clone(), component.clone());
        component
    }

    fn read_component(&mut self, path: &Spanned<String>) -> Option<Component> {
        let bytes = match self.files.read(path.get_ref()) {
            Ok(bytes) => bytes,
            Err(error) => {
                let message = format!("cannot read {}: {error}", path.get_ref());
                let hint = "paths are relative to the scenario file".to_owned();
                self.error(path, message, Some(hint));
                return None;
            }
        };

        match self.compile(path.get_ref(), bytes) {
            Ok(component) => Some(component),
            Err(error) => {
                self.program_errors.push(error);
                None
            }
        }
    }

    fn compile(&mut self, name: &str, bytes: Vec<u8>) -> Result<Component, StaticError> {
        if is_encoding(&bytes) {
            return Component::from_file(name, bytes);
        }

        let source = Source::from_bytes(name, &bytes)?;
        let checked = imports::check_program(&source, self.files)?;
        self.warnings.extend(checked.warnings_in(&source));
        self.aliases.learn(&checked.term);
        Component::from_checked(&source, checked)
    }

    fn nodes(&mut self, file: &file::File) -> Vec<NodeSpec> {
        // The map has them by name, but they start in the order in which they are written.
        let mut tables: Vec<_> = file.nodes.iter().collect();
        tables.sort_by_key(|(key, _)| key.span().start);
        if tables.is_empty() {
            let error = Diagnostic::unplaced("this scenario has no node");
            self.errors
                .push(error.hint("add a table such as `[nodes.shop]`"));
        }

        let mut nodes = Vec::new();
        let mut taken = BTreeSet::from([REGISTRY.to_owned()]);
        for (key, table) in tables {
            let template = self.node(key, table);
            let room = MOST_NODES.saturating_sub(nodes.len());
            let names = match &table.count {
                None => vec![template.name.clone()],
                Some(count) => self.numbered_names(&template.name, count, room),
            };

            for name in &names {
                if !taken.insert(name.clone()) {
                    self.error(key, format!("the name {name} is taken"), None);
                    break;
                }
            }
            for name in names {
                nodes.push(NodeSpec {
                    name,
                    ..template.clone()
                });
            }
        }
        nodes
    }

    fn node(&mut self, key: &Spanned<String>, table: &file::Node) -> NodeSpec {
        let settings = Settings {
            policy: self.word(table.policy.as_ref()),
            on_reject: self.word(table.on_reject.as_ref()),
            fuel: table.fuel,
            limits: table.limits.clone(),
            memory: self.size(table.memory.as_ref()),
        };

        let program = table.program.as_ref().and_then(|path| self.component(path));
        if let (Some(expect), None) = (&table.expect, &table.program) {
            let message = "this node has no `program` whose value could be expected";
            self.error(expect, message, None);
        }

        let expect = table.expect.as_ref().map(|expect| expect.get_ref().text());
        NodeSpec {
            name: self.name("node", key),
            options: settings.options(),
            program,
            total_memory: self.size(table.total_memory.as_ref()),
            expect: expect.map(Expectation::new),
        }
    }

    /// `group-1`, `group-2` and so on, if there is room for that many more nodes.
    fn numbered_names(&mut self, group: &str, count: &Spanned<usize>, room: usize) -> Vec<String> {
        if !(1..=room).contains(count.get_ref()) {
            let message =
                format!("a count is at least 1, and a scenario has at most {MOST_NODES} nodes");
            self.error(count, message, None);
            return Vec::new();
        }

        (1..=*count.get_ref())
            .map(|number| format!("{group}-{number}"))
            .collect()
    }

    fn actions(&mut self, file: &file::File, nodes: &[NodeSpec]) -> Vec<Action> {
        // By time, and then by where each is written, whatever its kind.
        let mut actions = BTreeMap::new();
        let mut add = |at_ms: u32, written: &Spanned<String>, kind| {
            let at = milliseconds(at_ms);
            actions.insert((at, written.span().start), Action { at, kind });
        };

        for send in &file.send {
            let queue = Channel::Queue(self.name("queue", &send.to));
            if let Some(component) = self.component(&send.file) {
                add(
                    send.at_ms,
                    &send.file,
                    ActionKind::Deliver(queue, component),
                );
            }
        }
        for publish in &file.publish {
            let entry = Channel::Catalog(self.name("catalog entry", &publish.name));
            if let Some(component) = self.component(&publish.file) {
                add(
                    publish.at_ms,
                    &publish.file,
                    ActionKind::Deliver(entry, component),
                );
            }
        }
        for fault in &file.fault {
            let kind = self.fault_kind(&fault.kind);
            let target = self.target(&fault.target, nodes);
            if let (Some(kind), Some(target)) = (kind, target) {
                add(fault.at_ms, &fault.kind, ActionKind::Fault(kind, target));
            }
        }

        actions.into_values().collect()
    }

    fn fault_kind(&mut self, word: &Spanned<String>) -> Option<FaultKind> {
        let known = FAULT_KINDS
            .into_iter()
            .find(|kind| kind.word() == word.get_ref());
        if known.is_none() {
            let hint = did_you_mean(word.get_ref(), FAULT_KINDS.map(FaultKind::word));
            self.error(word, "a fault is a crash, restart, partition or heal", hint);
        }
        known
    }

    fn target(&mut self, written: &Spanned<String>, nodes: &[NodeSpec]) -> Option<Target> {
        let name = written.get_ref();
        if name == REGISTRY {
            return Some(Target::Registry);
        }
        if let Some(index) = nodes.iter().position(|node| node.name == *name) {
            return Some(Target::Node(index));
        }

        let names = nodes.iter().map(|node| node.name.as_str());
        let hint = did_you_mean(name, names.chain([REGISTRY]));
        self.error(written, format!("there is no node called {name}"), hint);
        None
    }

    fn latency(&mut self, network: &file::Network) -> Latency {
        let written = network.latency_ms.as_ref();
        let [least, most] = written.map_or(DEFAULT_LATENCY_MS, |bounds| *bounds.get_ref());
        if let Some(written) = written
            && (least > most || most > MOST_LATENCY_MS)
        {
            let message = format!("a latency is `[least, most]`, and at most {MOST_LATENCY_MS} ms");
            self.error(written, message, None);
        }

        Latency {
            least: milliseconds(least),
            most: milliseconds(most),
        }
    }
}

fn limits(written: &file::Registry) -> Limits {
    let defaults = Limits::default();
    Limits {
        journal: written.max_journal.unwrap_or(defaults.journal),
        queue: written.max_queue.unwrap_or(defaults.queue),
        ..defaults
    }
}

fn milliseconds(count: u32) -> Duration {
    Duration::from_millis(count.into())
}
