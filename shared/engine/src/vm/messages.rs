//! The steps of a message that are no applications: making its sender and its selector.

use tenon_lang::types::{Relations, Type};

use super::arguments::Arguments;
use super::object::{Object, copied_bytes};
use super::operation::{Lookup, Selector};
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;
use crate::fuel;

/// What a message has in hand before its first application.
pub(super) struct MessageStart {
    /// The receiver's `lkp`.
    pub lookup: Value,
    /// The present sender's context, cut to what `lkp` accepts.
    pub sender: Value,
    /// The receiver's context, which is the sender while its method runs.
    pub next_sender: Value,
}

impl Runtime {
    /// (send), up to the first application.
    pub(super) fn begin_message(
        &mut self,
        receiver: Value,
        sender: Value,
        lookup: &Lookup,
        arguments: &Arguments,
    ) -> Result<MessageStart, Failure> {
        let fields = *self.heap.fields_of(receiver)?;
        let context = self.select(fields, &lookup.context)?;

        // Either type may have been a type variable, which stands for a `mu`.
        let context_type = arguments.fill(&lookup.context_type).unfolded();
        let accepted = arguments.fill(&lookup.accepted).unfolded();
        let copied = copied_bytes(&lookup.context_type);

        Ok(MessageStart {
            lookup: self.select(fields, &lookup.function)?,
            sender: self.cut_sender(sender, &accepted)?,
            next_sender: self
                .heap
                .allocate(Object::Sender(context, context_type, copied)),
        })
    }

    /// The sender's fields that `accepted` lists, and whose static types fit. The sender may come from
    /// another component, so this much is left until the message is sent.
    fn cut_sender(&mut self, sender: Value, accepted: &Type) -> Result<Value, Failure> {
        let mut kept = Vec::new();
        // Outside every method there is no sender.
        if let Some(Object::Sender(context, context_type, _)) = self.heap.get(sender) {
            let fields = self.heap.environment(*context)?;
            self.meter.charge(fuel::of_entries(fields.len()))?;

            let mut relations = Relations::default();
            for (name, value) in fields {
                if let Some(wanted) = accepted.field_type(name)
                    && let Some(provided) = context_type.field_type(name)
                {
                    self.meter.charge(fuel::of_subtyping(&provided, &wanted))?;
                    if relations.is_subtype(&provided, &wanted) {
                        kept.push((name.clone(), *value));
                    }
                }
            }
        }
        Ok(self.heap.allocate(Object::Environment(kept.into())))
    }

    pub(super) fn selector(&mut self, selector: &Selector, arguments: &Arguments) -> Value {
        self.heap.allocate(Object::Selector(Box::new(Selector {
            method: selector.method.clone(),
            ty: arguments.fill(&selector.ty),
            copied: copied_bytes(&selector.ty),
        })))
    }
}
