//! `rcv` and `send`: the operations that hand over to the host.

use tenon_lang::channel::Channel;
use tenon_lang::rows::Row;

use super::arguments::Arguments;
use super::machine::Machine;
use super::module::DueSum;
use super::object::{Object, Resolving};
use super::operation::{ChannelKind, ReceiveSite, SendSite, Sort};
use super::programs::Programs;
use super::readback;
use super::resolve::Payload;
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;
use crate::job::{Awaited, Event};

/// How far a `send` has come.
pub(super) enum SendProgress {
    Done(Event),
    /// The component reaches a variable that only this sum can define.
    Waiting(DueSum),
}

impl Runtime {
    /// A row as a register holds it.
    pub(super) fn row_value(&mut self, row: Option<Row>) -> Value {
        match row {
            Some(row) => self.heap.allocate(Object::Row(row)),
            None => Value::NONE,
        }
    }

    /// The row that is `offset` after `first`. There is none under a policy that ignores constraints.
    pub(super) fn row_after(&self, first: Value, offset: u32) -> Option<Row> {
        let Some(Object::Row(first)) = self.heap.get(first) else {
            return None;
        };
        Some(first.offset(offset))
    }

    /// What an `rcv` waits for.
    pub(super) fn awaited(
        &self,
        site: &ReceiveSite,
        first_row: Value,
        channel: Value,
        arguments: &Arguments,
    ) -> Result<Awaited, Failure> {
        let channel = match site.channel {
            ChannelKind::Own => None,
            ChannelKind::Queue => Some(Channel::Queue(self.channel_name("queue", channel)?)),
            ChannelKind::Catalog => Some(Channel::Catalog(
                self.channel_name("catalog entry", channel)?,
            )),
        };

        Ok(Awaited {
            channel,
            required: site
                .required
                .try_map(|ty| arguments.fill_within_limits(ty))?,
            row: self.row_after(first_row, site.row_offset),
            place: site.place.clone(),
            site: None,
        })
    }

    /// Makes the component that a `send` sends, unless a sum must be performed first. The instruction then
    /// starts again, and finds in its third register how far it had come.
    pub(super) fn send(
        &mut self,
        programs: &Programs,
        site: &SendSite,
        operands: &mut [Value],
        arguments: &Arguments,
    ) -> Result<SendProgress, Failure> {
        let [component, queue, unfinished, ..] = *operands else {
            return Err(Failure::IllTyped);
        };
        let queue = self.channel_name("queue", queue)?;
        let payload = match &site.sort {
            Sort::Value(ty) => Payload::Value(component, arguments.fill(ty)),
            Sort::Module => Payload::Module(component),
            Sort::Configuration => Payload::Configuration(component),
        };

        let mut pass = Resolving::default();
        if let Some(Object::Resolving(interrupted)) = self.heap.get_mut(unfinished) {
            std::mem::swap(&mut pass, interrupted);
        } else {
            self.start_pass(&payload, &mut pass, false)?;
        }
        if let Some(sum) = self.resolve_payload(programs, &payload, &mut pass)? {
            operands[2] = self.heap.allocate(Object::Resolving(Box::new(pass)));
            return Ok(SendProgress::Waiting(sum));
        }

        let component = readback::component(self, programs, &payload, pass, site)?;

        // The result is `()`, and the other two registers must keep nothing alive.
        operands[..3].fill(Value::NONE);
        Ok(SendProgress::Done(Event::Send { queue, component }))
    }

    fn channel_name(&self, what: &str, name: Value) -> Result<String, Failure> {
        let name = self.heap.string(name)?;
        Channel::check_name(what, name).map_err(Failure::Other)?;
        Ok(name.to_string())
    }
}

impl Machine {
    pub(super) fn after_send(&mut self, progress: SendProgress) -> Result<Option<Event>, Failure> {
        match progress {
            SendProgress::Done(event) => {
                let scratch = self.runtime.meter.end_scratch();
                self.reserve(scratch)?;
                Ok(Some(event))
            }
            SendProgress::Waiting(sum) => {
                self.retry_after(Some(sum))?;
                Ok(None)
            }
        }
    }
}
