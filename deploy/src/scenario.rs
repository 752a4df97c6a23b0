//! A scenario with all its files checked: what `up` and `sim` run.

use std::collections::{BTreeMap, BTreeSet};
use std::str::FromStr;
use std::time::Duration;

use tenon_lang::channel::Channel;
use tenon_lang::diagnostic::Diagnostic;
use tenon_lang::options::JobOptions;
use tenon_lang::source::Span;
use tenon_lang::text::did_you_mean;
use tenon_lang::{Component, Source, StaticError};
use tenon_proto::model::Settings;
use tenon_views::timeline::FaultKind;
use toml::Spanned;

use crate::file;

const MOST_NODES: usize = 100_000;
/// What a fault calls the registry.
pub const REGISTRY: &str = "registry";

#[derive(Clone)]
pub struct Scenario {
    pub nodes: Vec<NodeSpec>,
    /// In the order in which they happen.
    pub actions: Vec<Action>,
    /// The least and the most that a message takes, in a simulation.
    pub latency: [Duration; 2],
}

#[derive(Clone)]
pub struct NodeSpec {
    pub name: String,
    pub options: JobOptions,
    /// It runs as a job of the node's name.
    pub program: Option<Component>,
    pub expect: Option<String>,
}

#[derive(Clone)]
pub struct Action {
    pub at: Duration,
    pub deed: Deed,
}

#[derive(Clone)]
pub enum Deed {
    /// The component goes to a queue, or into the catalog.
    Deliver(Channel, Component),
    Fault(FaultKind, Target),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Registry,
    /// By its position in [`Scenario::nodes`].
    Node(usize),
}

#[derive(Debug, thiserror::Error)]
pub enum ScenarioError {
    /// The scenario file itself is wrong, or names a file that cannot be read.
    #[error("{0}")]
    Scenario(StaticError),
    #[error("{}", .0.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n\n"))]
    Programs(Vec<StaticError>),
}

/// Gives the bytes of a file that the scenario names.
pub type ReadFile<'a> = &'a dyn Fn(&str) -> std::io::Result<Vec<u8>>;

struct Loader<'a> {
    read: ReadFile<'a>,
    components: BTreeMap<String, Option<Component>>,
    errors: Vec<Diagnostic>,
    program_errors: Vec<StaticError>,
}

impl Scenario {
    pub fn load(name: &str, bytes: &[u8], read: ReadFile<'_>) -> Result<Scenario, ScenarioError> {
        let source = Source::from_bytes(name, bytes).map_err(ScenarioError::Scenario)?;
        let source = Source::new(name, &file::with_plain_spaces(source.text()));
        let invalid = |errors| ScenarioError::Scenario(StaticError::new(source.clone(), errors));
        let file = file::parse(source.text()).map_err(|error| invalid(vec![*error]))?;
        let mut loader = Loader {
            read,
            components: BTreeMap::new(),
            errors: Vec::new(),
            program_errors: Vec::new(),
        };
        let nodes = loader.nodes(&file);
        let scenario = Scenario {
            actions: loader.actions(&file, &nodes),
            latency: loader.latency(&file.network),
            nodes,
        };
        match loader {
            Loader { errors, .. } if !errors.is_empty() => Err(invalid(errors)),
            Loader { program_errors, .. } if !program_errors.is_empty() => {
                Err(ScenarioError::Programs(program_errors))
            }
            _ => Ok(scenario),
        }
    }

    pub fn name_of(&self, target: Target) -> &str {
        match target {
            Target::Registry => REGISTRY,
            Target::Node(index) => &self.nodes[index].name,
        }
    }

    pub fn has_faults(&self) -> bool {
        self.actions
            .iter()
            .any(|action| matches!(action.deed, Deed::Fault(..)))
    }

    /// The nodes that have a program, with it.
    pub fn jobs(&self) -> impl Iterator<Item = (&NodeSpec, &Component)> {
        self.nodes
            .iter()
            .filter_map(|node| Some((node, node.program.as_ref()?)))
    }
}

impl Loader<'_> {
    fn error<T>(&mut self, value: &Spanned<T>, message: impl Into<String>, hint: Option<String>) {
        self.errors
            .push(Diagnostic::new(Span::from(value.span()), message).maybe_hint(hint));
    }

    fn word<T: FromStr<Err = String>>(&mut self, word: Option<&Spanned<String>>) -> Option<T> {
        word.and_then(|word| {
            word.get_ref()
                .parse()
                .map_err(|message| self.error(word, message, None))
                .ok()
        })
    }

    fn name(&mut self, what: &str, name: &Spanned<String>) -> String {
        Channel::check_name(what, name.get_ref())
            .unwrap_or_else(|message| self.error(name, message, None));
        name.get_ref().clone()
    }

    fn component(&mut self, path: &Spanned<String>) -> Option<Component> {
        if let Some(known) = self.components.get(path.get_ref()) {
            return known.clone();
        }
        let component = match (self.read)(path.get_ref()) {
            Ok(bytes) => Component::from_file(path.get_ref(), bytes)
                .map_err(|error| self.program_errors.push(error))
                .ok(),
            Err(error) => {
                self.error(
                    path,
                    format!("cannot read {}: {error}", path.get_ref()),
                    Some("paths are relative to the scenario file".into()),
                );
                None
            }
        };
        self.components
            .entry(path.get_ref().clone())
            .or_insert(component)
            .clone()
    }

    fn nodes(&mut self, file: &file::File) -> Vec<NodeSpec> {
        let mut written: Vec<_> = file.nodes.iter().collect();
        written.sort_by_key(|(name, _)| name.span().start);
        if written.is_empty() {
            self.errors.push(
                Diagnostic::unplaced("this scenario has no node")
                    .hint("add a table such as `[nodes.shop]`"),
            );
        }
        let (mut nodes, mut taken) = (Vec::new(), BTreeSet::from([REGISTRY.to_owned()]));
        for (key, node) in written {
            let (policy, on_reject) = (
                self.word(node.policy.as_ref()),
                self.word(node.on_reject.as_ref()),
            );
            let options = Settings {
                policy,
                on_reject,
                fuel: node.fuel,
                limits: node.limits.clone(),
                memory: node.memory,
            }
            .options();
            let program = node.program.as_ref().and_then(|path| self.component(path));
            if let (Some(expect), None) = (&node.expect, &node.program) {
                self.error(
                    expect,
                    "this node has no `program` whose value could be expected",
                    None,
                );
            }
            let group = self.name("node", key);
            let names = match &node.count {
                None => vec![group],
                Some(count)
                    if (1..=MOST_NODES.saturating_sub(nodes.len())).contains(count.get_ref()) =>
                {
                    (1..=*count.get_ref())
                        .map(|number| format!("{group}-{number}"))
                        .collect()
                }
                Some(count) => {
                    self.error(
                        count,
                        format!(
                            "a count is at least 1, and a scenario has at most {MOST_NODES} nodes"
                        ),
                        None,
                    );
                    Vec::new()
                }
            };
            if let Some(name) = names.iter().find(|name| !taken.insert((*name).clone())) {
                self.error(key, format!("the name {name} is taken"), None);
            }
            let expect = node.expect.as_ref().map(|expect| expect.get_ref().clone());
            nodes.extend(names.into_iter().map(|name| NodeSpec {
                name,
                options: options.clone(),
                program: program.clone(),
                expect: expect.clone(),
            }));
        }
        nodes
    }

    fn actions(&mut self, file: &file::File, nodes: &[NodeSpec]) -> Vec<Action> {
        let mut timed = Vec::new();
        for send in &file.send {
            let queue = Channel::Queue(self.name("queue", &send.to));
            timed.extend(
                self.component(&send.file)
                    .map(|it| (send.at_ms, send.file.span().start, Deed::Deliver(queue, it))),
            );
        }
        for version in &file.publish {
            let entry = Channel::Catalog(self.name("catalog entry", &version.name));
            timed.extend(self.component(&version.file).map(|it| {
                (
                    version.at_ms,
                    version.file.span().start,
                    Deed::Deliver(entry, it),
                )
            }));
        }
        for fault in &file.fault {
            timed.extend(
                self.fault(fault, nodes)
                    .map(|deed| (fault.at_ms, fault.kind.span().start, deed)),
            );
        }
        timed.sort_by_key(|(at_ms, position, _)| (*at_ms, *position));
        timed
            .into_iter()
            .map(|(at_ms, _, deed)| Action {
                at: Duration::from_millis(at_ms.into()),
                deed,
            })
            .collect()
    }

    fn fault(
        &mut self,
        file::Fault { kind, target, .. }: &file::Fault,
        nodes: &[NodeSpec],
    ) -> Option<Deed> {
        let kinds = [
            FaultKind::Crash,
            FaultKind::Restart,
            FaultKind::Partition,
            FaultKind::Heal,
        ];
        let known = kinds.into_iter().find(|it| it.word() == kind.get_ref());
        if known.is_none() {
            let hint = did_you_mean(kind.get_ref(), kinds.map(FaultKind::word));
            self.error(kind, "a fault is a crash, restart, partition or heal", hint);
        }
        let (name, names) = (
            target.get_ref(),
            nodes.iter().map(|node| node.name.as_str()),
        );
        let found = if name == REGISTRY {
            Some(Target::Registry)
        } else {
            names.clone().position(|it| it == name).map(Target::Node)
        };
        if found.is_none() {
            self.error(
                target,
                format!("there is no node called {name}"),
                did_you_mean(name, names.chain([REGISTRY])),
            );
        }
        Some(Deed::Fault(known?, found?))
    }

    fn latency(&mut self, network: &file::Network) -> [Duration; 2] {
        if let Some(latency) = network
            .latency_ms
            .as_ref()
            .filter(|it| !it.get_ref().is_sorted() || it.get_ref()[1] > 2_000)
        {
            self.error(
                latency,
                "a latency is `[least, most]`, and at most 2000 ms",
                None,
            );
        }
        network
            .latency_ms
            .as_ref()
            .map_or([1, 5], |it| *it.get_ref())
            .map(|ms| Duration::from_millis(ms.into()))
    }
}
