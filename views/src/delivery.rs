//! One delivery in full: the two types side by side, the verdict, and the component as source.

use std::fmt::Display;

use maud::{Markup, html};
use tenon_lang::term::Kind;
use tenon_lang::text::{abridged, one_line, printable};
use tenon_lang::types::{ComponentType, Interface};
use tenon_lang::verdict::{Reason, Verdict};
use tenon_lang::{Component, Source, syntax};
use tenon_proto::model::Judged;

use crate::timeline::judgement;

/// No larger component is printed, and no more of a type.
const SHOWN_BYTES: usize = 64 << 10;
const LINE_WIDTH: usize = 80;

/// `component` is `None` if it has been pruned.
pub fn render(job: &str, judged: &Judged, component: Option<&Component>) -> Markup {
    let verdict = &judged.verdict;
    let title = format!("{job} {}", judgement(judged));
    let required = recorded_type(&judged.wait.required, verdict);
    let provided = match component.map(Component::header) {
        Some(Ok(header)) => marked_type(&header.ty, verdict),
        _ => recorded_type(&judged.component.ty, verdict),
    };

    html! {
        h2.good[verdict.is_accepted()].bad[!verdict.is_accepted()] { (one_line(&title)) }
        ul {
            @for problem in verdict.problems() {
                li { (one_line(&problem.to_string())) }
            }
        }
        div.pair {
            section { h3 { "Required" } (required) }
            section { h3 { "Provided" } (provided) }
        }
        h3 { "Source, as decoded" }
        (source(judged, component))
        p.quiet { "Digest " code { (judged.component.digest) } }
    }
}

fn source(judged: &Judged, component: Option<&Component>) -> Markup {
    let Some(component) = component else {
        return html! { p.quiet { "It has been pruned." } };
    };

    if component.bytes().len() <= SHOWN_BYTES
        && let Ok(body) = component.body()
    {
        // What the encoding shares is printed each time, so a small body can have a huge text.
        let text = abridged(
            body.term.print(body.root, LINE_WIDTH, None),
            4 * SHOWN_BYTES,
        );
        return html! { pre { (printable(&text)) } };
    }
    html! { p.quiet { "It has " (judged.component.size) " bytes, which is too many to show." } }
}

/// A type as a journal has it: in source notation, and cut off if it is long. One that was cut off
/// is no type any more, and is shown as it is.
fn recorded_type(text: &str, verdict: &Verdict) -> Markup {
    match parse_interface(text) {
        Some(interface) => marked_interface(&interface, verdict),
        None => html! { pre { (one_line(text)) } },
    }
}

/// The parser takes only whole programs, and `rcv` is the least one that has a module type.
fn parse_interface(text: &str) -> Option<Interface> {
    let parsed = syntax::parse(&Source::new("type", &format!("rcv {text}"))).ok()?;
    if parsed.errors.is_empty()
        && let Kind::Receive(required, _) = &parsed.term[parsed.root].kind
        && let ComponentType::Module(interface) = required.as_ref()
    {
        return Some(interface.clone());
    }
    None
}

fn marked_type(ty: &ComponentType, verdict: &Verdict) -> Markup {
    match ty {
        ComponentType::Core(ty) => html! { pre { (one_line(&abridged(ty, SHOWN_BYTES))) } },
        ComponentType::Module(interface) => marked_interface(interface, verdict),
    }
}

/// A line for each input and output, marked if the verdict speaks of it.
fn marked_interface(interface: &Interface, verdict: &Verdict) -> Markup {
    let mut room = SHOWN_BYTES;

    let inputs = interface.inputs.iter().map_while(|(name, input)| {
        let keyword = if input.external { "extern " } else { "" };
        let text = format_args!("{keyword}{name}: {}", input.ty);
        entry(text, remark(verdict, name, Side::Input), &mut room)
    });
    let inputs: Vec<_> = inputs.collect();

    let outputs = interface.outputs.iter().map_while(|(name, ty)| {
        let text = format_args!("{name}: {ty}");
        entry(text, remark(verdict, name, Side::Output), &mut room)
    });
    let outputs: Vec<_> = outputs.collect();

    let program = interface
        .program
        .as_ref()
        .and_then(|ty| entry(ty, None, &mut room));

    html! {
        dl {
            dt.quiet { @if interface.inputs.is_empty() { "no " } "inputs" }
            @for input in inputs { (input) }
            dt.quiet { @if interface.outputs.is_empty() { "no " } "outputs" }
            @for output in outputs { (output) }
            @if let Some(program) = program {
                dt.quiet { "program" }
                (program)
            }
            @if room == 0 { dd.quiet { "…" } }
        }
    }
}

/// Takes the length of its text from `room`. `None` once that is used up.
fn entry(text: impl Display, remark: Option<&str>, room: &mut usize) -> Option<Markup> {
    if *room == 0 {
        return None;
    }
    let text = abridged(text, *room);
    *room = room.saturating_sub(text.len());

    let code = html! { code { (one_line(&text)) } };
    Some(match remark {
        Some(remark) => html! { dd { mark { (code) " " strong { (remark) } } } },
        None => html! { dd { (code) } },
    })
}

/// One name may be both an input and an output.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Input,
    Output,
}

impl Side {
    fn of(reason: Reason) -> Side {
        if matches!(reason, Reason::ExtraInput | Reason::InputType) {
            Side::Input
        } else {
            Side::Output
        }
    }
}

/// What the verdict says of an input or an output.
fn remark(verdict: &Verdict, name: &str, side: Side) -> Option<&'static str> {
    if side == Side::Output && verdict.hidden().iter().any(|hidden| hidden == name) {
        return Some("hidden");
    }

    let mut problems = verdict.problems().iter();
    let problem = problems.find(|problem| {
        Side::of(problem.reason) == side && problem.name.as_deref() == Some(name)
    })?;
    Some(problem.reason.word())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(ty: &str, hidden: &[&str]) -> String {
        let hidden = hidden.iter().map(ToString::to_string).collect();
        recorded_type(ty, &Verdict::Accepted { hidden }).into_string()
    }

    #[test]
    fn a_type_is_split_only_between_its_entries() {
        let ty = "[; C: <<X: int, Y: int | int>>, F: {a: int, b: int} -> int; bool]";
        let expected = html! {
            dl {
                dt.quiet { "no inputs" }
                dt.quiet { "outputs" }
                dd { code { "C: <<X: int, Y: int | int>>" } }
                dd { code { "F: {a: int, b: int} -> int" } }
                dt.quiet { "program" }
                dd { code { "bool" } }
            }
        };
        assert_eq!(shown(ty, &[]), expected.into_string());
    }

    #[test]
    fn only_the_output_of_a_hidden_name_is_marked() {
        let page = shown("[extern X: int; X: int]", &["X"]);
        assert!(page.contains("<dd><code>extern X: int</code></dd>"));
        assert!(page.contains("<mark><code>X: int</code> <strong>hidden</strong></mark>"));
    }

    #[test]
    fn a_type_that_was_cut_off_is_shown_as_it_is() {
        assert_eq!(shown("[; X: int, Y…", &[]), "<pre>[; X: int, Y…</pre>");
    }

    #[test]
    fn a_wide_type_is_shown_only_in_part() {
        let outputs: Vec<_> = (10_000..20_000).map(|n| format!("X{n}: int")).collect();
        let page = shown(&format!("[; {}]", outputs.join(", ")), &[]);
        assert!(page.contains("X10000: int") && page.contains('…') && !page.contains("X19999"));
    }
}
