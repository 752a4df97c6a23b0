//! Conversions of the registry's records, and of the protocol's types that they hold.

use tenon_proto::capabilities::Capabilities;
use tenon_proto::model::{ComponentInfo, Entry, JobId, Judged, Sent, Settings, Version, Wait};
use tenon_proto::requests::Settled;

use super::same_fields::same_fields;
use crate::format::freeze::Freeze;
use crate::format::frozen;
use crate::format::records::{
    Counters, Delivery, JobRecord, NodeRecord, Options, Passed, Progress, PrunedJob, Rejection,
    SendRecord, Sender, Tally,
};

same_fields! {
    Counters => Counters { job, delivery }
    NodeRecord => NodeRecord<'a> { name, session, defaults }
    JobRecord => JobRecord<'a> { id, name, node, epoch, program, instances, options, ended }
    Progress => Progress<'a> { journal_length, holds, last_rejection, passed_over }
    Delivery => Delivery<'a> { sent, sender }
    SendRecord => SendRecord<'a> { sent, settled }
    Tally => Tally { rejections, forgotten, forgotten_until, encoder, encoder_since }
    Passed => Passed<'a> { job, queue, delivery }
    Rejection => Rejection<'a> { settled, is_left }
    PrunedJob => PrunedJob<'a> { record, journal_length, format, pruned_at }
    Version => Version<'a> { name, number, component }
    ComponentInfo => ComponentInfo<'a> { digest, places, label, ty, size }
    Sent => Sent<'a> { queue, delivery, component }
    Settled => Settled<'a> { job, verdict }
    Wait => Wait<'a> { channel, required }
    Judged => Judged<'a> { wait, number, sender, component, verdict }
    Settings => Settings<'a> { policy, on_reject, fuel, limits, memory }
}

impl Freeze for JobId {
    type Frozen<'a> = u64;

    fn freeze(&self) -> u64 {
        self.0
    }

    fn thaw(frozen: u64) -> Self {
        JobId(frozen)
    }
}

impl Freeze for Capabilities {
    type Frozen<'a> = frozen::Capabilities<'a>;

    fn freeze(&self) -> frozen::Capabilities<'_> {
        frozen::Capabilities {
            newest_format: self.newest_format,
            features: self.features.names().collect(),
        }
    }

    fn thaw(frozen: frozen::Capabilities<'_>) -> Self {
        Capabilities {
            newest_format: frozen.newest_format,
            features: frozen.features.into_iter().map(str::to_owned).collect(),
        }
    }
}

impl Freeze for Entry {
    type Frozen<'a> = frozen::Entry<'a>;

    fn freeze(&self) -> frozen::Entry<'_> {
        match self {
            Entry::Printed(line) => frozen::Entry::Printed { line },
            Entry::Sent(sent) => frozen::Entry::Sent {
                sent: sent.freeze(),
            },
            Entry::Judged(judged) => frozen::Entry::Judged {
                judged: judged.freeze(),
            },
            Entry::Ended(outcome) => frozen::Entry::Ended {
                outcome: outcome.freeze(),
            },
        }
    }

    fn thaw(frozen: frozen::Entry<'_>) -> Self {
        match frozen {
            frozen::Entry::Printed { line } => Entry::Printed(line.to_owned()),
            frozen::Entry::Sent { sent } => Entry::Sent(Freeze::thaw(sent)),
            frozen::Entry::Judged { judged } => Entry::Judged(Box::new(Freeze::thaw(judged))),
            frozen::Entry::Ended { outcome } => Entry::Ended(Freeze::thaw(outcome)),
        }
    }
}

impl Freeze for Options {
    type Frozen<'a> = frozen::Options<'a>;

    fn freeze(&self) -> frozen::Options<'_> {
        match self {
            Options::Asked(settings) => frozen::Options::Asked {
                settings: settings.freeze(),
            },
            Options::Fixed(options) => frozen::Options::Fixed {
                options: options.freeze(),
            },
        }
    }

    fn thaw(frozen: frozen::Options<'_>) -> Self {
        match frozen {
            frozen::Options::Asked { settings } => Options::Asked(Freeze::thaw(settings)),
            frozen::Options::Fixed { options } => Options::Fixed(Freeze::thaw(options)),
        }
    }
}

impl Freeze for Sender {
    type Frozen<'a> = frozen::Sender<'a>;

    fn freeze(&self) -> frozen::Sender<'_> {
        match self {
            Sender::Client(id) => frozen::Sender::Client { id },
            Sender::Job(name) => frozen::Sender::Job { name },
        }
    }

    fn thaw(frozen: frozen::Sender<'_>) -> Self {
        match frozen {
            frozen::Sender::Client { id } => Sender::Client(id.to_owned()),
            frozen::Sender::Job { name } => Sender::Job(name.to_owned()),
        }
    }
}
