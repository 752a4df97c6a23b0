//! (rcv) and (c-rcv), in two halves, for the verdict between them is the host's.

use tenon_lang::channel::Channel;
use tenon_lang::term::{Kind, Origin, Typing};
use tenon_lang::types::{ComponentType, Type};

use super::rule::Rule;
use super::state::{Reducer, Stepped};
use super::trace::{Mark, TraceItem};
use super::tree::{Expr, Tree};
use crate::failure::{Failure, bounded};
use crate::job::{Awaited, Event, Splice};

/// The string `name`, if it is allowed as the name of a `what`.
pub(super) fn channel_name(what: &str, name: &Tree) -> Result<String, Failure> {
    let name = name.string()?;
    Channel::check_name(what, name).map_err(Failure::Other)?;
    Ok(name.to_string())
}

impl Reducer {
    /// The first half: the `rcv` in focus waits.
    pub(super) fn block(&mut self, required: &ComponentType, origin: &Origin<Tree>) -> Stepped {
        let channel = match origin {
            Origin::Own => None,
            Origin::Queue(name) => Some(Channel::Queue(channel_name("queue", name)?)),
            Origin::Catalog(name) => Some(Channel::Catalog(channel_name("catalog entry", name)?)),
        };

        // Type arguments may have made it larger than any type that can be written.
        required.try_map(bounded)?;

        let typing = &self.focus.node.typing;
        let mut rule = Rule::ReceiveCore;
        let mut row = None;
        if typing.is_module() {
            rule = Rule::Receive;
            row = self.row.as_ref().map(|row| row.offset(typing.first_row()));
        }

        self.fire(rule, Mark::Focus);
        self.awaited = Some(Awaited {
            channel,
            required: required.clone(),
            row,
            place: self.focus.node.place.clone(),
            site: None,
        });
        Ok(Some(Event::Receive))
    }

    /// The second half: rcv τ → (freeze H e) \ H
    pub(super) fn receive(&mut self, awaited: Awaited, splice: Splice) -> Result<(), Failure> {
        let Splice {
            program,
            hidden,
            row,
        } = splice;
        self.meter.charge_receipt(program.encoded)?;

        if self.tracing.is_some()
            && let Some(row) = row.as_ref().or(awaited.row.as_ref())
        {
            self.trace
                .push(TraceItem::ConstraintsAfter(row.describe_open()));
        }

        // The component's rows are the ones that the host has just made. A typing that had rows of
        // its own would get fresh ones when it is entered.
        let mut component = self.import(&program.term, program.root);
        self.reserve(0)?;

        let price = std::mem::take(&mut component.price);
        let without_rows = Typing::Module {
            configuration: component.node.typing.is_configuration(),
            first_row: 0,
            rows: None,
        };
        if component.node.typing.is_module() {
            let expr = component.expr().map(Tree::clone, Type::clone);
            component = component.derive(expr, without_rows.clone());
        }

        let operator = |kind| self.focus.derive(Expr::Syntax(kind), without_rows.clone());
        if self.policy.freezes_hidden() {
            for name in &hidden {
                component = operator(Kind::Link(vec![(name.clone(), name.clone())], component));
            }
        }
        for name in hidden {
            component = operator(Kind::Delete(component, name));
        }

        self.focus = component.replacing(&self.focus);
        self.focus.price = price;
        self.row = row;
        Ok(())
    }
}
