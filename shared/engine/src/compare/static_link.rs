//! The static program: a host with its offers written in the place of its `rcv`s.

use tenon_lang::component::Body;
use tenon_lang::instances::PerKind;
use tenon_lang::limits::deep;
use tenon_lang::name::{Name, Symbol};
use tenon_lang::outcome::Outcome;
use tenon_lang::source::Place;
use tenon_lang::term::{Binary, Binding, Definition, Input, Kind, Module, NodeId, Origin, Term};
use tenon_lang::types::{ComponentType, Relations, Type};
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, InvalidComponent};

use crate::job::{Engine, Job, room_under};
use crate::local::{Observer, Offer, Runner};
use crate::sending::BindersApart;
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

        let offer = offer.body()?;
        let link = |at_required_type| {
            let mut grafting = Grafting {
                site,
                offer: &offer,
                at_required_type,
                linked: Term::default(),
                apart: BindersApart::default(),
            };
            let root = grafting.copy(&body.term, body.root, true);
            Component::from_term(grafting.linked, root, instances.clone())
        };

        // A value keeps the type that its `rcv` had, since a sharper one can break the host's typing. One
        // that does not fit that type may still fit its place.
        program = link(true).or_else(|_| link(false))?;
    }
    printed_as(host, program)
}

/// `program`, with the type that the value of the configuration `host` is printed at, if that is open.
fn printed_as(host: &Component, program: Component) -> Result<Component, InvalidComponent> {
    let mut header = program.header()?;
    if let ComponentType::Module(original) = host.header()?.ty
        && let Some(open) = original.program.filter(Type::has_open_environment)
        && let ComponentType::Module(linked) = &mut header.ty
        && let Some(sharper) = &mut linked.program
        && Relations::default().is_subtype(sharper, &open)
    {
        *sharper = open;
        return Component::encode(&header, &program.body()?);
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

/// A copy of the host, with an offer in the place of one `rcv`.
struct Grafting<'a> {
    site: NodeId,
    offer: &'a Body,
    at_required_type: bool,
    linked: Term,
    /// The offer may have a `fun 'a` or a `fun <a>`, and land under one of the host's.
    apart: BindersApart,
}

impl Grafting<'_> {
    fn copy(&mut self, from: &Term, id: NodeId, is_host: bool) -> NodeId {
        let node = &from[id];
        if let Kind::Receive(required, origin) = &node.kind
            && is_host
            && id == self.site
        {
            return self.graft(from, required, origin, &node.place);
        }

        self.apart.enter(&node.kind);
        let copy_child = |child: &NodeId| deep(|| self.copy(from, *child, is_host));
        let kind = node.kind.map(copy_child, Type::clone);

        if let (Kind::Result(original), Kind::Result(module)) = (&node.kind, &kind)
            && is_host
            && self.at_required_type
        {
            let mut operand = *module;
            if !from[*original].typing.is_configuration() {
                operand = self.known_outputs(operand, &node.ty(), &node.place);
            }

            // The offer may show fields that an open type hid from the host.
            let result = self.linked.add(Kind::Result(operand), &node.place);
            let ty = self.apart.ty(&node.ty());
            if !ty.has_open_environment() {
                return result;
            }
            return self.linked.add(Kind::Ascribe(result, ty), &node.place);
        }
        self.linked.add(self.apart.leave(kind), &node.place)
    }

    /// `[x: T = X, ..;; | {X = x, ..}] + module`, for the fields of `record`.
    ///
    /// `result` of a module gives the outputs that its type knows. Once an offer is written in, its
    /// extras are known too, and they must not come to be evaluated.
    fn known_outputs(&mut self, module: NodeId, record: &Type, place: &Place) -> NodeId {
        let mut inputs = Vec::new();
        let mut fields = Vec::new();
        for (index, field) in self.apart.ty(record).fields().iter().enumerate() {
            let variable = smol_str::format_smolstr!("x{index}");
            let usage = self.linked.add(Kind::Variable(variable.clone()), place);
            fields.push((field.name.clone().into(), usage));
            inputs.push(Input {
                variable: variable.into(),
                ty: field.ty.clone(),
                name: Name::Constant(field.name.clone()),
                external: false,
            });
        }

        // A program that needs nothing would leave the module unevaluated.
        if inputs.is_empty() {
            return module;
        }
        let reader = Module {
            inputs,
            outputs: Vec::new(),
            locals: Vec::new(),
            program: Some(self.linked.add(Kind::Environment(fields), place)),
        };
        let reader = self.linked.add(Kind::Module(Box::new(reader)), place);
        self.linked
            .add(Kind::Binary(Binary::Add, reader, module), place)
    }

    fn graft(
        &mut self,
        host: &Term,
        required: &ComponentType,
        origin: &Origin<NodeId>,
        place: &Place,
    ) -> NodeId {
        let mut offer = self.copy(&self.offer.term, self.offer.root, false);
        if let ComponentType::Core(ty) = required
            && self.at_required_type
        {
            offer = self.linked.add(Kind::Ascribe(offer, ty.clone()), place);
        }

        // Working out the name of the queue may print, or fail. The offer is closed, and sees no variable.
        let is_computed = |name: &&NodeId| !matches!(host[**name].kind, Kind::String(_));
        let Some(name) = origin.operand().filter(is_computed) else {
            return offer;
        };
        let name = self.copy(host, *name, true);
        let evaluated = Binding::Let(Definition {
            variable: Symbol::from("_").into(),
            declared: None,
            value: name,
        });
        self.linked.add(Kind::Block(vec![evaluated], offer), place)
    }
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
