//! The registry's lines, and the node's in brief.

use std::time::Duration;

use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::{Component, Digest, Source};
use tenon_node::machine::Node;
use tenon_proto::capabilities::Features;
use tenon_proto::model::{ComponentInfo, JobId};
use tenon_proto::stream::{Assign, Content, Effect, FromNode, Lease, Parcel, Standing, ToNode};

pub const LEASE: Lease = Lease {
    job: JobId(1),
    epoch: 1,
};

pub fn compile(text: &str) -> Component {
    Component::compile(&Source::new("x.tn", text)).unwrap()
}

pub fn info(component: &Component) -> ComponentInfo {
    ComponentInfo {
        digest: component.digest(),
        places: Digest::of(&[]),
        label: "x.tn".into(),
        ty: String::new(),
        size: 0,
    }
}

pub fn whole(text: &str) -> Parcel {
    Parcel {
        info: info(&compile(text)),
        content: Content::Whole(compile(text)),
    }
}

pub fn header_only(text: &str) -> Parcel {
    Parcel {
        content: Content::Header(compile(text).header_bytes().unwrap()),
        ..whole(text)
    }
}

pub fn assignment(program: &str, journal_length: u64) -> Assign {
    Assign {
        lease: LEASE,
        name: "job".into(),
        program: whole(program),
        options: JobOptions::default(),
        journal_length,
        holds: PerKind::new(),
        started: false,
    }
}

pub fn assign(program: &str, journal_length: u64) -> ToNode {
    ToNode::Assign(Box::new(assignment(program, journal_length)))
}

/// From a registry of the first release.
pub fn welcome(resumed: bool, jobs: u64) -> ToNode {
    let features = Default::default();
    ToNode::Welcome {
        resumed,
        jobs,
        features,
        probation: Default::default(),
    }
}

/// A message as a line of a transcript. An append starts with the number of its first entry.
pub fn brief(message: FromNode) -> String {
    let effect = |effect: &Effect| match effect {
        Effect::Print(line) => format!("print {line}"),
        Effect::Send { queue, .. } => format!("send to {queue}"),
        Effect::Verdict { verdict, .. } => verdict.to_string(),
        Effect::End(outcome) => format!("end {outcome}"),
    };
    match message {
        FromNode::Append(append) => {
            let mut parts: Vec<_> = append.effects.iter().map(effect).collect();
            if let Some(wait) = append.wait {
                parts.push(format!("wait {}", wait.required));
            }
            format!("{}: {}", append.first, parts.join(", "))
        }
        FromNode::Hello(_) => "hello".into(),
        FromNode::Fetch(_) => "fetch".into(),
        FromNode::Replay { from, .. } => format!("replay from {from}"),
        FromNode::Heartbeat(_) => "heartbeat".into(),
        FromNode::Report { standing, .. } => match standing {
            Standing::Running => "running".into(),
            Standing::Replaying { position } => format!("replaying at {position}"),
            Standing::Waiting(reason) => reason,
        },
        FromNode::Stint(Some(stint)) => format!("stint of {}", stint.lease.job.0),
        FromNode::Stint(None) => "no stint".into(),
    }
}

/// What the node says to a message, once its jobs have got as far as they can.
pub fn answer(node: &mut Node, message: ToNode) -> Vec<String> {
    node.receive(Duration::ZERO, message).unwrap();
    for _ in 0..10_000 {
        node.take_turn();
    }
    node.take_outbox().into_iter().map(brief).collect()
}

pub fn connect(node: &mut Node, resumed: bool) {
    node.connected(Duration::ZERO);
    assert_eq!(answer(node, welcome(resumed, 1)), ["hello"]);
}

pub fn welcomed() -> Node {
    let mut node = Node::new("n".into(), 1, JobOptions::default());
    connect(&mut node, false);
    node
}

pub fn offer(parcel: Parcel) -> ToNode {
    ToNode::Offer {
        lease: LEASE,
        number: 1,
        parcel,
    }
}

pub fn lease(job: u64) -> Lease {
    Lease {
        job: JobId(job),
        epoch: 1,
    }
}

/// Assigns one of several jobs.
pub fn assign_as(job: u64, program: &str, journal_length: u64) -> ToNode {
    ToNode::Assign(Box::new(Assign {
        lease: lease(job),
        ..assignment(program, journal_length)
    }))
}

/// A node that a registry of this release has let in.
pub fn current(memory: u64, probation: Duration) -> Node {
    let mut node = Node::new("n".into(), 1, JobOptions::default()).with_memory_limit(memory);
    node.connected(Duration::ZERO);
    let welcome = ToNode::Welcome {
        resumed: false,
        jobs: 0,
        features: Features::current(),
        probation,
    };
    assert_eq!(answer(&mut node, welcome), ["hello"]);
    node
}

/// What the node says at this second, besides its heartbeat.
pub fn tick(node: &mut Node, seconds: u64) -> Vec<String> {
    let now = Duration::from_secs(seconds);
    node.heard(now);
    node.tick(now).unwrap();

    let mut said = answer(node, ToNode::Heartbeat(0));
    said.retain(|line| line != "heartbeat");
    said
}

/// Like [`answer`], but each heartbeat comes back at once, and is left out.
pub fn answer_with_echoes(node: &mut Node, message: ToNode) -> Vec<String> {
    node.receive(Duration::ZERO, message).unwrap();

    let mut said = Vec::new();
    loop {
        for message in node.take_outbox() {
            match message {
                FromNode::Heartbeat(mark) => node
                    .receive(Duration::ZERO, ToNode::Heartbeat(mark))
                    .unwrap(),
                other => said.push(brief(other)),
            }
        }
        if !node.has_work() {
            return said;
        }
        node.take_turn();
    }
}
