//! Which encodings may be trusted.
//!
//! A body records a type for each expression, and the machine believes it: its values carry no tags. So a
//! stranger's types must be checked. But they cannot be held to equal what this checker infers, for then a
//! release with a sharper bound would refuse what an earlier one stored. Nor can the term simply be checked
//! afresh, since a sharper type need not check where a blunter one did: `new` makes an invariant type of its
//! operand's.
//!
//! So the recorded types are checked as a *derivation*, each against the recorded types of its parts. Most
//! rules leave a checker no choice, and there the recorded type must be exactly the rule's. A choice arises
//! only where a rule takes a bound, and there any safe bound will do:
//!
//! - An expression whose rule takes one ([`takes_a_bound`]) may record a supertype of ours.
//! - A module's input, whose type is a lower bound, may be recorded at a subtype of ours, in the header or in a
//!   constraint on a row.
//!
//! Nothing is inferred here. A body holds every parameter's type and every type argument, and they are checked as
//! if they had been written, so it does not matter which checker chose them.
//!
//! The bytes must also be the ones that their format writes for this term and these types, so nothing can hide
//! in them.
//!
//! **This is sound.** Each expression of the first kind is put under an ascription of its recorded type, and the
//! ordinary checker must accept that program, with the recorded type at every expression. An ascription does
//! nothing at run time, so the component runs as that program does, which anyone could have sent as source.
//! The second kind only asks more of a receiver than the body needs: what fits the subtype fits ours.
//!
//! **This lasts**, if a later checker keeps three promises about the forms that a released format holds. Given
//! the same types for the parts, it accepts what it accepted, within limits that now count the ascriptions too.
//! It gives the same type, or a sharper one by a rule that [`takes_a_bound`] lists. And it gives a module
//! expression the same rows, with constraints on the same names.

use std::sync::Arc;

use super::contents::{Body, Header};
use super::encoding::{self, Frame};
use super::error::{Damage, InvalidComponent};
use super::version::Format;
use crate::limits;
use crate::name::NameScope;
use crate::rows::{Constraint, Demand, Rows};
use crate::term::{Binary, Kind, Node, NodeId, Term, Typing};
use crate::text::brief;
use crate::types::{ComponentType, Interface, Relations, Type, lookup};

pub(super) fn verify(bytes: &[u8]) -> Result<(), InvalidComponent> {
    if bytes.len() > limits::SIZE {
        return Err(InvalidComponent::TooLarge(bytes.len()));
    }

    let frame = Frame::of(bytes)?;
    let claimed = frame.read_header()?;
    let body = frame.read_body(&[])?;
    if !claimed.instances.is_possible() {
        return Err(Damage::ImpossibleInstances.into());
    }

    // Nearly every component records the very derivation that this checker finds, which is quicker to test.
    // When it does not, how it differs from that one is also the plainest reason to give for a refusal.
    let Err(difference) = matches_our_derivation(bytes, frame.format, &claimed, body) else {
        return Ok(());
    };

    // The check has overwritten the recorded types.
    let body = frame.read_body(&[])?;
    let header = body.header(claimed.ty, claimed.instances);
    if is_canonical(bytes, frame.format, &header, &body) && is_derivation(&header.ty, &body) {
        Ok(())
    } else {
        Err(difference)
    }
}

fn matches_our_derivation(
    bytes: &[u8],
    format: Format,
    claimed: &Header,
    mut body: Body,
) -> Result<(), InvalidComponent> {
    let actual = body.check()?;
    if actual != claimed.ty {
        return Err(InvalidComponent::FalseClaim {
            claimed: brief(&claimed.ty),
            actual: brief(&actual),
        });
    }

    let header = body.header(actual, claimed.instances.clone());
    if !is_canonical(bytes, format, &header, &body) {
        return Err(Damage::NotCanonical.into());
    }
    Ok(())
}

/// `header` has the rows of the body's root, so this also holds the encoded header to those.
fn is_canonical(bytes: &[u8], format: Format, header: &Header, body: &Body) -> bool {
    encoding::write_in(format, header, body).is_ok_and(|encoding| encoding.bytes == bytes)
}

/// Whether the types that `recorded` holds derive the type `claimed` for it.
fn is_derivation(claimed: &ComponentType, recorded: &Body) -> bool {
    let Ascribed { mut body, copies } = Ascribed::of(recorded);
    let Ok(derived) = body.check() else {
        return false;
    };

    let mut relations = Relations::default();
    for ((_, node), copy) in recorded.term.nodes().zip(copies) {
        let checked = &body.term[copy];
        // The checker resolves a free `print` to the prelude's. Left as a variable, it is unbound at run time.
        let is_unresolved =
            matches!(node.kind, Kind::Variable(_)) && matches!(checked.kind, Kind::Prelude(_));
        if is_unresolved || !is_safe_typing(&mut relations, &node.typing, &checked.typing) {
            return false;
        }
    }

    match (claimed, &derived) {
        (ComponentType::Module(claimed), ComponentType::Module(derived)) => {
            is_safe_interface(&mut relations, claimed, derived)
        }
        (ComponentType::Core(_), _) | (_, ComponentType::Core(_)) => *claimed == derived,
    }
}

/// A copy of a body, in which each expression that takes a bound is ascribed its recorded type.
struct Ascribed {
    body: Body,
    /// For each expression of the original, its copy, or the ascription around that.
    copies: Vec<NodeId>,
}

impl Ascribed {
    fn of(recorded: &Body) -> Ascribed {
        let mut term = Term::default();
        let mut copies: Vec<NodeId> = Vec::with_capacity(recorded.term.nodes.len());

        for (_, node) in recorded.term.nodes() {
            // `Term::add` would merge nested blocks, and so leave an expression without a copy.
            let mut add = |kind| {
                term.append(Node {
                    kind,
                    typing: Typing::Unchecked,
                    at: node.at,
                    place: node.place.clone(),
                    inferred: false,
                })
            };

            // In a decoded body, parts come before wholes.
            let mut copy = add(node.kind.map(|part| copies[part.index()], Type::clone));
            if let Some(ty) = node.typing.core()
                && takes_a_bound(&node.kind)
            {
                copy = add(Kind::Ascribe(copy, ty.clone()));
            }
            copies.push(copy);
        }

        let root = copies[recorded.root.index()];
        Ascribed {
            body: Body { term, root },
            copies,
        }
    }
}

/// Whether the core type of this form is, or holds, a bound of other types.
///
/// No other form may record a blunter type than its rule gives. Read-back, for one, takes the type of a
/// captured variable from any one of its uses.
fn takes_a_bound(kind: &Kind<NodeId>) -> bool {
    match kind {
        Kind::If(..)
        | Kind::List(_)
        | Kind::Case(_)
        | Kind::Match(..)
        | Kind::Defrost(..)
        | Kind::Rename(..) => true,
        Kind::Binary(operator, ..) => matches!(
            operator,
            Binary::Cons | Binary::Append | Binary::With | Binary::Rebind | Binary::Override
        ),
        Kind::Int(_)
        | Kind::Bool(_)
        | Kind::String(_)
        | Kind::Unit
        | Kind::Variable(_)
        | Kind::Prelude(_)
        | Kind::Library(_)
        | Kind::Block(..)
        | Kind::Function(..)
        | Kind::TypeFunction(..)
        | Kind::TypeApply(..)
        | Kind::Tuple(_)
        | Kind::Tag(..)
        | Kind::Apply(..)
        | Kind::Ascribe(..)
        | Kind::Unary(..)
        | Kind::Module(_)
        | Kind::Delete(..)
        | Kind::Link(..)
        | Kind::LazyLink(..)
        | Kind::Run(..)
        | Kind::Result(_)
        | Kind::Receive(..)
        | Kind::Send(..)
        | Kind::Code(..)
        | Kind::Rebinding(..)
        | Kind::NameFunction(..)
        | Kind::NameApply(..)
        | Kind::Environment(_)
        | Kind::Select(..)
        | Kind::Within(..)
        | Kind::Frozen(..)
        | Kind::Message(..)
        | Kind::Invalid => false,
    }
}

fn is_safe_typing(relations: &mut Relations, recorded: &Typing, derived: &Typing) -> bool {
    match recorded {
        Typing::Unchecked => false,
        Typing::Core(ty) => derived.core() == Some(ty),
        Typing::Module {
            configuration,
            first_row,
            rows,
        } => {
            derived.is_module()
                && *configuration == derived.is_configuration()
                && *first_row == derived.first_row()
                && are_safe_rows(relations, rows.as_ref(), derived.rows())
        }
    }
}

fn are_safe_rows(
    relations: &mut Relations,
    recorded: Option<&Arc<Rows>>,
    derived: Option<&Arc<Rows>>,
) -> bool {
    let (Some(recorded), Some(derived)) = (recorded, derived) else {
        return recorded.is_none() && derived.is_none();
    };

    let mut pairs = recorded.constraints.iter().zip(&derived.constraints);
    recorded.count == derived.count
        && recorded.constraints.len() == derived.constraints.len()
        && pairs.all(|(recorded, derived)| implies(relations, recorded, derived))
}

fn implies(relations: &mut Relations, recorded: &Constraint, derived: &Constraint) -> bool {
    let is_as_strict = match (&recorded.demand, &derived.demand) {
        (Demand::Absent, Demand::Absent) => true,
        (Demand::Fits(asked), Demand::Fits(needed)) => relations.is_subtype(asked, needed),
        (Demand::Absent, Demand::Fits(_)) | (Demand::Fits(_), Demand::Absent) => false,
    };
    is_as_strict
        && recorded.name == derived.name
        && recorded.rows == derived.rows
        && recorded.except == derived.except
}

fn is_safe_interface(relations: &mut Relations, claimed: &Interface, derived: &Interface) -> bool {
    if claimed.outputs != derived.outputs
        || claimed.program != derived.program
        || claimed.inputs.len() != derived.inputs.len()
    {
        return false;
    }

    for ((name, asked), (derived_name, needed)) in claimed.inputs.iter().zip(&derived.inputs) {
        let is_as_strict = name == derived_name
            && asked.external == needed.external
            && relations.is_subtype(&asked.ty, &needed.ty);

        // The checker has not seen this type, so it is held to the conditions on an input that is written out.
        let is_well_formed = relations
            .well_formed(&asked.ty, &mut NameScope::default())
            .is_ok();
        let own_output_fits = lookup(&claimed.outputs, name)
            .is_none_or(|output| relations.is_subtype(output, &asked.ty));

        if !(is_as_strict && is_well_formed && own_output_fits) {
            return false;
        }
    }
    true
}
