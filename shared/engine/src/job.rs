//! A running program as its host sees it: it asks for things, and is offered components.

use std::sync::Arc;

use tenon_lang::channel::Channel;
use tenon_lang::component::Header;
use tenon_lang::instances::PerKind;
use tenon_lang::name::{NameArguments, Symbol};
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::rows::Row;
use tenon_lang::source::Place;
use tenon_lang::term::NodeId;
use tenon_lang::text::brief;
use tenon_lang::types::ComponentType;
use tenon_lang::verdict::{OnReject, Receiver, Verdict, extras};
use tenon_lang::{Component, Instances};

use crate::vm::Program;

/// Why [`Engine::step`] came back.
#[derive(Debug)]
pub enum Event {
    /// The slice of fuel is used up.
    Paused,
    Print(String),
    Send {
        queue: String,
        component: Component,
    },
    /// It is at the `rcv` that [`Engine::awaited`] describes.
    Receive,
    Ended(Outcome),
}

/// An `rcv` that is blocked.
pub struct Awaited {
    /// `None` for the queue that bears the job's name.
    pub channel: Option<Channel>,
    pub required: ComponentType,
    /// Its row, if it requires a module and the policy looks at constraints.
    pub row: Option<Row>,
    pub place: Place,
    /// Which expression it is, if the engine knows it to be one of the job's own program.
    pub site: Option<NodeId>,
}

/// An accepted component, as an engine needs it.
pub struct Splice {
    pub program: Arc<Program>,
    /// The extras to hide, sorted.
    pub hidden: Vec<Symbol>,
    /// The first of the component's own rows.
    pub row: Option<Row>,
}

/// A way to evaluate programs. Nothing that it does depends on how its fuel is sliced.
pub trait Engine {
    fn start(program: Arc<Program>, row: Option<Row>, options: &JobOptions) -> Self;

    /// Runs for about `fuel` units, or until the host is needed.
    fn step(&mut self, fuel: u64) -> Event;

    fn awaited(&self) -> Option<&Awaited>;

    /// Puts a component in the place of the awaited `rcv`.
    fn splice(&mut self, splice: Splice);

    fn fuel_used(&self) -> u64;
}

/// An engine, with what its verdicts depend on.
pub struct Job<E> {
    engine: E,
    options: Arc<JobOptions>,
    instances: Instances,
}

impl<E: Engine> Job<E> {
    /// Starts a program, unless its own instances are over the job's limits.
    pub fn start(program: Arc<Program>, options: Arc<JobOptions>) -> Result<Self, Outcome> {
        let instances = program.header().instances.clone();
        if let Some(refusal) = Instances::default().refusal_of(&instances, &options.limits) {
            return Err(Outcome::Rejected(refusal));
        }
        let rows = program
            .rows()
            .filter(|_| options.policy.checks_constraints());
        let row = rows.map(|rows| Row::first(rows.clone(), NameArguments::default()));
        Ok(Job {
            engine: E::start(program, row, &options),
            options,
            instances,
        })
    }

    /// An engine that has been started already.
    pub(crate) fn around(engine: E, options: Arc<JobOptions>, instances: Instances) -> Self {
        Job {
            engine,
            options,
            instances,
        }
    }

    pub(crate) fn into_parts(self) -> (E, Instances) {
        (self.engine, self.instances)
    }

    pub fn step(&mut self, fuel: u64) -> Event {
        self.engine.step(fuel)
    }

    pub fn engine(&mut self) -> &mut E {
        &mut self.engine
    }

    pub fn fuel_used(&self) -> u64 {
        self.engine.fuel_used()
    }

    pub fn options(&self) -> &JobOptions {
        &self.options
    }

    pub fn awaited(&self) -> Option<&Awaited> {
        self.engine.awaited()
    }

    /// The instances of the program and of all that it has accepted.
    pub fn instances(&self) -> &Instances {
        &self.instances
    }

    /// The verdict of the blocked `rcv`, from the header alone. `room` is what the node has left for this job.
    pub fn judge(&self, header: &Header, label: &str, room: &PerKind) -> Option<Verdict> {
        let Awaited { required, row, .. } = self.awaited()?;
        let mut allowed = self.options.limits.clone();
        for (kind, most) in room {
            allowed
                .entry(kind.clone())
                .and_modify(|own| *own = *most.min(own))
                .or_insert(*most);
        }
        let (policy, instances) = (self.options.policy, &self.instances);
        Some(
            Receiver {
                required,
                policy,
                row: row.as_ref(),
                instances,
                allowed: &allowed,
            }
            .judge(header, label),
        )
    }

    /// Splices in a component that was accepted, now or in the run that is being replayed.
    pub fn accept(&mut self, program: Arc<Program>, hidden: &[String], label: &str) {
        let Some(awaited) = self.awaited() else {
            return;
        };
        let hidden: Vec<Symbol> = hidden.iter().map(Symbol::new).collect();
        let row = match (&awaited.row, &program.header().ty, &awaited.required) {
            (Some(row), ComponentType::Module(provided), ComponentType::Module(required)) => {
                let visible = extras(provided, required)
                    .map(|(name, _)| name)
                    .filter(|it| hidden.binary_search(it).is_err());
                row.accept(visible.cloned(), &label.into(), program.rows())
            }
            _ => None,
        };
        self.instances.extend(&program.header().instances);
        self.engine.splice(Splice {
            program,
            hidden,
            row,
        });
    }

    /// How the run ends because of `verdict`, if it does.
    pub fn ended_by(&self, verdict: &Verdict, label: &str) -> Option<Outcome> {
        let awaited = self
            .awaited()
            .filter(|it| !matches!(it.channel, Some(Channel::Catalog(_))))?;
        let problems = verdict
            .problems()
            .iter()
            .take(10)
            .map(ToString::to_string)
            .collect::<Vec<_>>()
            .join("; ");
        (self.options.on_reject == OnReject::Fail && !verdict.is_accepted()).then(|| {
            Outcome::Rejected(
                awaited
                    .place
                    .prefix(format_args!("rejected {label}: {problems}")),
            )
        })
    }
}

impl Awaited {
    /// What it waits on, in the job called `job`.
    pub fn channel(&self, job: &str) -> Channel {
        self.channel
            .clone()
            .unwrap_or_else(|| Channel::Queue(job.to_owned()))
    }

    /// The required type, short enough for a message.
    pub fn wanted(&self) -> String {
        brief(&self.required)
    }
}
