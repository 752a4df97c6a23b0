//! The bytes of every record, variant and key. They are what stores hold, so none of them may ever change.

use std::fmt::Debug;

use tenon_lang::channel::Channel;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::types::{Mismatch, Step};
use tenon_lang::verdict::{OnReject, Policy, Problem, Reason, Verdict};
use tenon_lang::{Counts, Digest, Instances};
use tenon_proto::capabilities::Capabilities;
use tenon_proto::model::{ComponentInfo, Entry, JobId, Judged, Sent, Settings, Version, Wait};
use tenon_proto::requests::Settled;

use super::freeze::{Freeze, decode, encode};
use super::frozen::VARIANTS;
use super::keys::{TABLES, Table, entry_key, passed_key, pruned_name_key, version_key};
use super::records::{
    Counters, Delivery, JobRecord, NodeRecord, Options, Passed, Progress, PrunedJob, Rejection,
    SendRecord, Sender, Tally,
};
use crate::store::FORMAT;

/// The bytes of [`component`], which `<component>` stands for below.
const COMPONENT: &str = "\
    d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1d1 \
    e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2e2 04612e746e 03696e74 fb2c01";

fn bytes(hex: &str) -> Vec<u8> {
    let digits = hex.replace("<component>", COMPONENT).replace(' ', "");
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
        .collect()
}

/// Holds a value to its bytes, both ways. Gives the name of its type and its first byte: for an enum, the tag.
#[track_caller]
fn golden<T: Freeze + Debug + PartialEq>(value: T, hex: &str) -> (&'static str, u8) {
    let bytes = bytes(hex);
    assert_eq!(encode(&value), bytes, "{value:?}");
    assert_eq!(decode::<T>(&bytes).ok(), Some(value));

    for length in 0..bytes.len() {
        assert!(decode::<T>(&bytes[..length]).is_err(), "cut at {length}");
    }
    assert!(decode::<T>(&[&bytes[..], &[0]].concat()).is_err());

    let name = std::any::type_name::<T>().rsplit("::").next().unwrap();
    (name, bytes[0])
}

fn component() -> ComponentInfo {
    ComponentInfo {
        digest: Digest([0xd1; 32]),
        places: Digest([0xe2; 32]),
        label: "a.tn".into(),
        ty: "int".into(),
        size: 300,
    }
}

fn sent() -> Sent {
    Sent {
        queue: "q".into(),
        delivery: 7,
        component: component(),
    }
}

fn per_kind() -> PerKind {
    PerKind::from([("a".into(), 1), ("b".into(), 2)])
}

fn options() -> JobOptions {
    JobOptions {
        policy: Policy::Hybrid,
        on_reject: OnReject::Fail,
        fuel: Some(u64::MAX),
        limits: per_kind(),
        memory: 1 << 20,
    }
}

fn settings() -> Settings {
    Settings {
        policy: Some(Policy::Constraint),
        on_reject: Some(OnReject::Wait),
        fuel: None,
        limits: per_kind(),
        memory: Some(9),
    }
}

fn acceptance() -> Verdict {
    Verdict::Accepted {
        hidden: vec!["X".into(), "Y".into()],
    }
}

fn rejection() -> Verdict {
    let mismatch = Mismatch {
        path: vec![Step::Field("f".into()), Step::Result],
        expected: Some("e".into()),
        found: None,
    };
    let problem = Problem {
        reason: Reason::OutputType,
        name: Some("X".into()),
        message: "m".into(),
        mismatch: Some(mismatch),
    };
    Verdict::Rejected {
        problems: vec![problem],
    }
}

fn judged() -> Box<Judged> {
    let wait = Wait {
        channel: Channel::Catalog("c".into()),
        required: "r".into(),
    };
    Box::new(Judged {
        wait,
        number: 5,
        sender: Some("s".into()),
        component: component(),
        verdict: acceptance(),
    })
}

fn job() -> JobRecord {
    let counts = Counts {
        i: 4,
        o: 2,
        j: 3,
        p: 1,
    };
    JobRecord {
        id: JobId(8),
        name: "j".into(),
        node: "n".into(),
        epoch: 2,
        program: component(),
        instances: Instances {
            counts: [("k".into(), counts)].into(),
            limits: [("l".into(), 6)].into(),
        },
        options: Options::Asked(Settings::default()),
        ended: Some(Outcome::Value("1".into())),
    }
}

#[test]
#[rustfmt::skip]
fn every_variant_has_its_bytes() {
    let x = || "x".to_owned();
    let module = Outcome::Module { ty: x(), inputs: vec!["I".into()], outputs: vec!["O".into()] };

    let covered = [
        golden(Entry::Printed("é".into()), "00 02c3a9"),
        golden(Entry::Sent(sent()), "01 0171 07 <component>"),
        golden(Entry::Judged(judged()), "02 010163 0172 05 010173 <component> 00 02 0158 0159"),
        golden(Entry::Ended(Outcome::Cancelled(x())), "03 05 0178"),

        golden(Options::Asked(settings()), "00 0102 0100 00 02016101016202 0109"),
        golden(Options::Fixed(options()), "01 03 01 01fdffffffffffffffff 02016101016202 fc00001000"),

        golden(Sender::Client(x()), "00 0178"),
        golden(Sender::Job(x()), "01 0178"),

        golden(Channel::Queue(x()), "00 0178"),
        golden(Channel::Catalog(x()), "01 0178"),

        golden(Outcome::Value(x()), "00 0178"),
        golden(module, "01 0178 010149 01014f"),
        golden(Outcome::RuntimeError(x()), "02 0178"),
        golden(Outcome::LinkError { missing: "M".into(), message: x() }, "03 014d 0178"),
        golden(Outcome::OutOfFuel(x()), "04 0178"),
        golden(Outcome::Cancelled(x()), "05 0178"),
        golden(Outcome::StaticError(x()), "06 0178"),
        golden(Outcome::Rejected(x()), "07 0178"),
        golden(Outcome::Blocked(x()), "08 0178"),
        golden(Outcome::Running(x()), "09 0178"),

        golden(acceptance(), "00 02 0158 0159"),
        golden(rejection(), "01 01 04 010158 016d 01 02 060166 04 010165 00"),

        golden(Policy::Hiding, "00"),
        golden(Policy::HidingLocal, "01"),
        golden(Policy::Constraint, "02"),
        golden(Policy::Hybrid, "03"),

        golden(OnReject::Wait, "00"),
        golden(OnReject::Fail, "01"),
        golden(OnReject::Leave, "02"),

        golden(Reason::Kind, "00"),
        golden(Reason::ValueType, "01"),
        golden(Reason::ProgramType, "02"),
        golden(Reason::MissingOutput, "03"),
        golden(Reason::OutputType, "04"),
        golden(Reason::ExtraInput, "05"),
        golden(Reason::InputType, "06"),
        golden(Reason::Clash, "07"),
        golden(Reason::Incompatible, "08"),
        golden(Reason::Instances, "09"),

        golden(Step::Input(x()), "00 0178"),
        golden(Step::Output(x()), "01 0178"),
        golden(Step::Program, "02"),
        golden(Step::Argument, "03"),
        golden(Step::Result, "04"),
        golden(Step::Element, "05"),
        golden(Step::Field(x()), "06 0178"),
        golden(Step::Variable(x()), "07 0178"),
        golden(Step::OpenName(x()), "08 0178"),
        golden(Step::Definition(x()), "09 0178"),
        golden(Step::Position(x()), "0a 0178"),
        golden(Step::Tag(x()), "0b 0178"),
    ];

    for variant in VARIANTS {
        assert!(covered.contains(variant), "{variant:?} has no golden bytes");
    }
}

#[test]
fn every_table_has_its_bytes() {
    for &table in TABLES {
        let digest = Digest([0xd1; 32]);
        let digest_key = |byte: &str| format!("{byte}{}", "d1".repeat(32));

        let (key, expected) = match table {
            Table::Format => {
                golden(2_u32, "02");
                (table.only(), "21".into())
            }
            Table::Counters => {
                let counters = Counters {
                    job: 250,
                    delivery: 251,
                };
                golden(counters, "fa fbfb00");
                (table.only(), "23".into())
            }
            // These three hold the bytes of the component format, as they are.
            Table::Components => (table.blob(&digest), digest_key("63")),
            Table::Headers => (table.blob(&digest), digest_key("68")),
            Table::Places => (table.blob(&digest), digest_key("70")),
            Table::Nodes => {
                let node = NodeRecord {
                    name: "n".into(),
                    session: 9,
                    defaults: options(),
                };
                golden(
                    node,
                    "016e 09 03 01 01fdffffffffffffffff 02016101016202 fc00001000",
                );
                (table.named("n"), "6e 6e".into())
            }
            Table::Capabilities => {
                let capabilities = Capabilities {
                    newest_format: 2,
                    features: ["f".to_owned()].into_iter().collect(),
                };
                golden(capabilities, "02 010166");
                (table.named("n"), "61 6e".into())
            }
            Table::Jobs => {
                golden(
                    job(),
                    "08 016a 016e 02 <component> 01016b04020301 01016c06 000000000000 01000131",
                );
                (table.numbered(8), "6a 0000000000000008".into())
            }
            Table::Progress => {
                let progress = Progress {
                    journal_length: 9,
                    holds: per_kind(),
                    last_rejection: Some(4),
                    passed_over: vec![1..3, 5..6],
                };
                golden(progress, "09 02016101016202 0104 02 0103 0506");
                (table.numbered(8), "6b 0000000000000008".into())
            }
            // Its records are the variants of `Entry`.
            Table::Journal => (
                entry_key(JobId(8), 258),
                "65 0000000000000008 0000000000000102".into(),
            ),
            Table::Queued => {
                let delivery = Delivery {
                    sent: sent(),
                    sender: Sender::Job("j".into()),
                };
                golden(delivery, "0171 07 <component> 01016a");
                (table.numbered(7), "71 0000000000000007".into())
            }
            Table::Sends => {
                let settled = Settled {
                    job: "j".into(),
                    verdict: acceptance(),
                };
                let send = SendRecord {
                    sent: sent(),
                    settled: Some(settled),
                };
                golden(send, "0171 07 <component> 01 016a 00 02 0158 0159");
                (table.named("i"), "73 69".into())
            }
            Table::Catalog => {
                let version = Version {
                    name: "c".into(),
                    number: 3,
                    component: component(),
                };
                golden(version, "0163 03 <component>");
                (version_key("c", 3), "76 0163 0000000000000003".into())
            }
            Table::Tallies => {
                let tally = Tally {
                    rejections: 5,
                    forgotten: 4,
                    forgotten_until: 3,
                    encoder: 2,
                    encoder_since: 1,
                };
                golden(tally, "05 04 03 02 01");
                (table.numbered(8), "74 0000000000000008".into())
            }
            Table::Passed => {
                let passed = Passed {
                    job: JobId(8),
                    queue: "q".into(),
                    delivery: 7,
                };
                golden(passed, "08 0171 07");
                (passed_key(JobId(8), "q"), "6c 0000000000000008 71".into())
            }
            Table::Rejections => {
                let settled = Settled {
                    job: "j".into(),
                    verdict: Verdict::Rejected {
                        problems: Vec::new(),
                    },
                };
                golden(
                    Rejection {
                        settled,
                        is_left: true,
                    },
                    "016a 01 00 01",
                );
                (table.numbered(7), "72 0000000000000007".into())
            }
            Table::PrunedJobs => {
                let pruned = PrunedJob {
                    record: job(),
                    journal_length: 9,
                    format: 2,
                    pruned_at: Some(5),
                };
                golden(
                    pruned,
                    "08 016a 016e 02 <component> 01016b04020301 01016c06 000000000000 01000131 09 02 0105",
                );
                (table.numbered(8), "67 0000000000000008".into())
            }
            // These three hold a number.
            Table::PrunedNames => (pruned_name_key("j", Some(&digest)), digest_key("69 016a")),
            Table::Doomed => (table.numbered(8), "64 0000000000000008".into()),
            Table::PrunedSends => (table.named("i"), "75 69".into()),
        };
        assert_eq!(key, bytes(&expected), "{table:?}");
    }
}

#[test]
fn an_unknown_tag_is_refused() {
    let error = decode::<Entry>(&bytes("03 63 0178")).err().unwrap();
    assert!(error.to_string().contains("Outcome has no tag 99"));
}

/// An older release would take a new variant for damage, and overlook a new table. It must refuse the store instead.
#[test]
fn a_new_variant_or_table_comes_with_a_new_format() {
    assert_eq!((FORMAT, VARIANTS.len(), TABLES.len()), (2, 51, 20));
}
