//! The static program: a host with its offers written in the place of its `rcv`s.

use tenon_lang::component::Body;
use tenon_lang::instances::PerKind;
use tenon_lang::limits::deep;
use tenon_lang::outcome::Outcome;
use tenon_lang::term::{Kind, NodeId, Term};
use tenon_lang::types::Type;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, InvalidComponent};

use crate::job::{Engine, Job, room_under};
use crate::local::{Observer, Offer, Runner};
use crate::vm::Machine;

/// Writes each offer in the place of the `rcv` that the program then blocks at, or else of its
/// first.
pub(super) fn link_statically(
    host: &Component,
    offers: &[Component],
    runner: &Runner,
) -> Result<Component, InvalidComponent> {
    let mut program = host.clone();
    for offer in offers {
        let body = program.body()?;
        let Some(site) = next_site(&program, &body.term, runner) else {
            break;
        };

        let mut instances = program.header()?.instances;
        let added = offer.header()?.instances;
        if let Some(refusal) = instances.refusal_of(&added, room_under(&PerKind::new())) {
            return Err(InvalidComponent::IllTyped(refusal));
        }
        instances.extend(&added);

        let graft = Graft {
            site,
            offer: &offer.body()?,
        };
        let mut linked = Term::default();
        let root = copy(&body.term, body.root, &mut linked, Some(&graft));
        program = Component::from_term(linked, root, instances)?;
    }
    Ok(program)
}

/// The `rcv` of `term` that the next offer would meet.
fn next_site(program: &Component, term: &Term, runner: &Runner) -> Option<NodeId> {
    let mut sites = term
        .nodes()
        .filter(|(_, node)| matches!(node.kind, Kind::Receive(..)));
    let (first, _) = sites.next()?;

    // The order of the text need not be that of the run, so between several only a run can tell.
    if sites.next().is_some() {
        let mut awaited = AwaitedSite(None);
        if let Outcome::Blocked(_) = runner.clone().observe_machine(program, &mut awaited) {
            return awaited.0.or(Some(first));
        }
    }
    Some(first)
}

/// An offer, and the `rcv` that it replaces.
struct Graft<'a> {
    site: NodeId,
    offer: &'a Body,
}

fn copy(from: &Term, id: NodeId, into: &mut Term, graft: Option<&Graft>) -> NodeId {
    if let Some(Graft { site, offer }) = graft
        && *site == id
    {
        return copy(&offer.term, offer.root, into, None);
    }

    let copy_child = |child: &NodeId| deep(|| copy(from, *child, into, graft));
    let kind = from[id].kind.map(copy_child, Type::clone);
    into.add(kind, &from[id].place)
}

/// The `rcv` that a run was at when it last came back.
struct AwaitedSite(Option<NodeId>);

impl Observer<Machine> for AwaitedSite {
    fn stepped(&mut self, machine: &mut Machine) -> Option<Outcome> {
        self.0 = machine.awaited().and_then(|awaited| awaited.site);
        None
    }

    fn printed(&mut self, _: String) {}

    fn judged(&mut self, _: &Job<Machine>, _: &Offer, _: Verdict) {}
}
