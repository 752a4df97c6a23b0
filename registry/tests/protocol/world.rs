//! A registry in memory, with the test in the place of its clients, its nodes and its clock.

use std::time::Duration;

use tenon_lang::channel::Channel;
use tenon_lang::verdict::{OnReject, Verdict};
use tenon_lang::{Component, Source};
use tenon_proto::capabilities::Capabilities;
use tenon_proto::model::{Entry, JobId, JobStatus, Settings, Wait};
use tenon_proto::requests::{JobRef, Pruned, Refusal, Reply, Request, Upload};
use tenon_proto::stream::{Append, Effect, FromNode, Hello, Lease, ToNode};
use tenon_registry::gate::Gate;
use tenon_registry::machine::{CallId, ConnectionId, Input, Limits, Output, Registry};
use tenon_registry::store::{MemoryStore, Store};

pub struct World {
    pub registry: Registry,
    pub gate: Gate,
    pub now: Duration,
    /// What has been said to nodes since the test last looked.
    transcript: Vec<String>,
}

impl World {
    pub fn new() -> World {
        World::on(&MemoryStore::default())
    }

    /// A second world on the same store is the first after a crash.
    pub fn on(store: &MemoryStore) -> World {
        World::with(Box::new(store.clone()), Limits::default())
    }

    pub fn with(store: Box<dyn Store>, limits: Limits) -> World {
        let registry = Registry::open(store, limits, Duration::ZERO);
        World {
            registry: registry.unwrap(),
            gate: Gate::default(),
            now: Duration::ZERO,
            transcript: Vec::new(),
        }
    }

    /// Gives the last reply to a client, if there is one.
    pub fn commit(&mut self) -> Option<Result<Reply, Refusal>> {
        let mut last_reply = None;
        for output in self.registry.commit().unwrap() {
            match output {
                Output::Reply(_, reply) => last_reply = Some(reply),
                output => self.transcript.extend(line(output)),
            }
        }
        last_reply
    }

    /// What has been said to nodes, after one more commit.
    pub fn said(&mut self) -> Vec<String> {
        self.commit();
        std::mem::take(&mut self.transcript)
    }

    /// Hands in a request, and does not commit.
    pub fn ask(&mut self, request: Request) {
        let request = request.try_map(|upload| self.gate.admit(upload)).unwrap();
        self.handle(Input::Request(CallId(0), Box::new(request)));
    }

    pub fn call(&mut self, request: Request) -> Result<Reply, Refusal> {
        self.ask(request);
        self.commit().unwrap()
    }

    pub fn job(&mut self, name: &str) -> JobStatus {
        let request = Request::GetJob {
            job: JobRef::Name(name.into()),
            wait: Duration::ZERO,
        };
        match self.call(request).unwrap() {
            Reply::Job(status) => *status,
            other => panic!("{other:?}"),
        }
    }

    pub fn prune(&mut self) -> Pruned {
        self.ask(Request::Prune);
        loop {
            match self.commit() {
                Some(Ok(Reply::Pruned(pruned))) => return pruned,
                _ => assert!(self.registry.is_pruning()),
            }
        }
    }

    /// Lets time pass. It passes at once, so no node is taken for silent.
    pub fn after(&mut self, seconds: u64) -> Vec<String> {
        self.now += Duration::from_secs(seconds);
        self.handle(Input::Tick);
        self.said()
    }

    pub fn journal(&mut self, job: u64, from: u64) -> Result<Vec<Entry>, Refusal> {
        let request = Request::ReadJournal {
            job: JobId(job),
            from,
            wait: Duration::ZERO,
        };
        match self.call(request)? {
            Reply::Journal(entries) => Ok(entries),
            other => panic!("{other:?}"),
        }
    }

    /// Sends `1` to [`queue`] with this id.
    pub fn send_as(&mut self, id: &str) -> Reply {
        let request = Request::Send {
            queue: "q".into(),
            component: source("1"),
            id: id.into(),
        };
        self.call(request).unwrap()
    }

    /// The job that gave the last verdict on a send, and whether it accepted; or else why there is none.
    pub fn fate(&mut self, id: &str) -> String {
        let request = Request::GetVerdict {
            id: id.into(),
            wait: Duration::ZERO,
        };
        match self.call(request).unwrap() {
            Reply::Verdict(settled) if settled.verdict.is_accepted() => {
                format!("accepted by {}", settled.job)
            }
            Reply::Verdict(settled) => format!("rejected by {}", settled.job),
            Reply::Unjudged(prospect) => prospect.to_string(),
            other => panic!("{other:?}"),
        }
    }

    /// Node `n` on connection `n`, with job `n`, which has done nothing yet.
    pub fn running_job(&mut self, n: u64, on_reject: OnReject) {
        let name = n.to_string();
        self.ask(Request::Submit {
            name: name.clone(),
            node: name.clone(),
            program: source("rcv int"),
            settings: Settings {
                on_reject: Some(on_reject),
                ..Settings::default()
            },
            resume: false,
        });
        self.hello(n, &name, n);
    }

    pub fn handle(&mut self, input: Input) {
        self.registry.handle(self.now, input);
    }

    /// Hands in a node's message, and does not commit.
    pub fn receive(&mut self, connection: u64, message: FromNode) {
        let message = message.map(|component| self.gate.admit_encoded(component));
        self.handle(Input::Node(ConnectionId(connection), message));
    }

    pub fn hear(&mut self, connection: u64, message: FromNode) -> Vec<String> {
        self.receive(connection, message);
        self.said()
    }

    pub fn hello(&mut self, connection: u64, name: &str, session: u64) -> Vec<String> {
        self.hear(connection, FromNode::Hello(hello(name, session)))
    }

    pub fn disconnect(&mut self, connection: u64) -> Vec<String> {
        self.handle(Input::Disconnected(ConnectionId(connection)));
        self.said()
    }

    /// Node `n` on connection `n`, with job `n`, which waits on the queue.
    pub fn waiting_job(&mut self, n: u64) {
        self.running_job(n, OnReject::Wait);
        self.hear(n, append_and_wait(lease(n, 1), 0, Vec::new(), queue()));
    }
}

fn line(output: Output) -> Option<String> {
    let (to, message) = match output {
        Output::ToNode(to, message) => (to, message),
        Output::Close(connection) => return Some(format!("{}: close", connection.0)),
        _ => return None,
    };

    let text = match message {
        ToNode::Welcome { resumed, jobs, .. } => format!("welcome {resumed} {jobs}"),
        ToNode::Assign(assign) => format!(
            "assign job {} epoch {} at {}",
            assign.lease.job.0, assign.lease.epoch, assign.journal_length
        ),
        ToNode::Revoke(lease) => format!("revoke job {}", lease.job.0),
        ToNode::Offer { number, .. } => format!("offer {number}"),
        ToNode::Recorded { acceptances, .. } => format!("recorded {}", acceptances.len()),
        ToNode::Pause(lease) => format!("pause job {}", lease.job.0),
        ToNode::Resume(lease) => format!("resume job {}", lease.job.0),
        ToNode::Refused(_) => "refused".to_owned(),
        ToNode::Body { .. } | ToNode::Heartbeat(_) => return None,
    };
    Some(format!("{}: {text}", to.0))
}

pub fn source(text: &str) -> Upload {
    Upload::Source {
        program: Source::new("x.tn", text),
        libraries: Vec::new(),
    }
}

pub fn compile(text: &str) -> Component {
    Component::compile(&Source::new("x.tn", text)).unwrap()
}

pub fn queue() -> Channel {
    Channel::Queue("q".into())
}

pub fn submit(name: &str, node: &str, program: Upload) -> Request {
    Request::Submit {
        name: name.into(),
        node: node.into(),
        program,
        settings: Settings::default(),
        resume: false,
    }
}

/// A send to [`queue`], without an id.
pub fn send(text: &str) -> Request {
    Request::Send {
        queue: "q".into(),
        component: source(text),
        id: String::new(),
    }
}

pub fn hello(name: &str, session: u64) -> Hello {
    Hello {
        protocol: 1,
        name: name.into(),
        session,
        defaults: Default::default(),
        capabilities: Capabilities::current(),
        encoder: 1,
    }
}

pub fn lease(job: u64, epoch: u64) -> Lease {
    Lease {
        job: JobId(job),
        epoch,
    }
}

pub fn append(lease: Lease, first: u64, effects: Vec<Effect>) -> FromNode {
    FromNode::Append(Append {
        lease,
        first,
        effects,
        wait: None,
    })
}

pub fn append_and_wait(
    lease: Lease,
    first: u64,
    effects: Vec<Effect>,
    channel: Channel,
) -> FromNode {
    let wait = Some(Wait {
        channel,
        required: "int".into(),
    });
    FromNode::Append(Append {
        lease,
        first,
        effects,
        wait,
    })
}

pub fn accept(number: u64) -> Vec<Effect> {
    vec![Effect::Verdict {
        number,
        verdict: Verdict::Accepted { hidden: Vec::new() },
        holds: Default::default(),
    }]
}

pub fn reject(number: u64) -> Vec<Effect> {
    vec![Effect::Verdict {
        number,
        verdict: Verdict::Rejected {
            problems: Vec::new(),
        },
        holds: Default::default(),
    }]
}

pub fn prints(count: usize) -> Vec<Effect> {
    vec![Effect::Print("a line".into()); count]
}

/// Sends to [`queue`].
pub fn sends(count: usize) -> Vec<Effect> {
    vec![
        Effect::Send {
            queue: "q".into(),
            component: compile("1")
        };
        count
    ]
}

pub fn cancel(job: &str) -> Request {
    Request::Cancel { job: job.into() }
}
