//! One delivery in full: the two types side by side, the verdict, and the component as source.

use maud::{Markup, html};
use tenon_lang::Component;
use tenon_lang::text::{abridged, one_line, printable};
use tenon_lang::verdict::{Reason, Verdict};
use tenon_proto::model::Judged;

use crate::timeline::judgement;

/// No larger component is printed, and no more of a type.
const SHOWN_BYTES: usize = 64 << 10;

pub fn render(job: &str, judged: &Judged, component: Option<&Component>) -> Markup {
    let header = component.and_then(|component| component.header().ok());
    let provided = header.map_or_else(
        || judged.component.ty.clone(),
        |header| abridged(header.ty, SHOWN_BYTES),
    );
    let small = component
        .filter(|it| it.bytes().len() <= SHOWN_BYTES)
        .and_then(|it| it.body().ok());
    let verdict = &judged.verdict;
    html! {
        h2.good[verdict.is_accepted()].bad[!verdict.is_accepted()] { (one_line(&format!("{job} {}", judgement(judged)))) }
        ul { @for problem in verdict.problems() { li { (one_line(&problem.to_string())) } } }
        div.pair {
            section { h3 { "Required" } (marked_type(&judged.wait.required, verdict)) }
            section { h3 { "Provided" } (marked_type(&provided, verdict)) }
        }
        h3 { "Source, as decoded" }
        @match small {
            Some(body) => pre { (printable(&abridged(body.term.print(body.root, 80, None), 4 * SHOWN_BYTES))) },
            None if component.is_some() => p.quiet { "It has " (judged.component.size) " bytes, which is too many to show." },
            None => p.quiet { "It has been pruned." },
        }
        p.quiet { "Digest " code { (judged.component.digest) } }
    }
}

/// What the verdict says of an input or an output.
fn remark(verdict: &Verdict, name: &str, is_input: bool) -> Option<&'static str> {
    match verdict {
        Verdict::Accepted { hidden } => {
            (!is_input && hidden.iter().any(|it| it == name)).then_some("hidden")
        }
        Verdict::Rejected { problems } => problems
            .iter()
            .filter(|it| is_input == matches!(it.reason, Reason::ExtraInput | Reason::InputType))
            .find(|it| it.name.as_deref() == Some(name))
            .map(|it| it.reason.word()),
    }
}

fn marked_type(ty: &str, verdict: &Verdict) -> Markup {
    let Some(parts) = module_parts(ty) else {
        return html! { pre { (one_line(ty)) } };
    };
    html! {
        dl { @for (title, entries) in ["inputs", "outputs", "program"].iter().zip(parts) {
            dt.quiet { @if entries.is_empty() { "no " } (title) }
            @for entry in entries {
                @let name = entry.split(':').next().unwrap_or_default().trim_start_matches("extern ");
                dd { @match remark(verdict, name, *title == "inputs") {
                    Some(remark) => mark { code { (one_line(entry)) } " " strong { (remark) } },
                    None => code { (one_line(entry)) },
                } }
            }
        } }
    }
}

/// The entries of `[inputs; outputs; program]`. A job tells the registry its required type only as text.
fn module_parts(ty: &str) -> Option<Vec<Vec<&str>>> {
    let inner = ty.strip_prefix('[')?;
    let inner = inner.strip_suffix(']').unwrap_or(inner);
    let (mut parts, mut entries, mut start, mut depth) = (Vec::new(), Vec::new(), 0, 0_i32);
    for (at, c) in inner.char_indices().chain([(inner.len(), ';')]) {
        let (before, after) = inner.split_at(at);
        match c {
            '(' | '{' | '<' => depth += 1,
            '>' if before.ends_with('-') => {}
            ')' | '}' | '>' => depth -= 1,
            // The comma between two conditions of a `forall` comes before a name variable.
            ',' | ';' if after.is_empty() || depth == 0 && !after.starts_with(", '") => {
                entries.extend(Some(inner[start..at].trim()).filter(|entry| !entry.is_empty()));
                start = at + 1;
                parts.extend((c == ';').then(|| std::mem::take(&mut entries)));
            }
            _ => {}
        }
    }
    Some(parts)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_type_is_split_only_between_its_entries() {
        let parts = super::module_parts(
            "[; F: {a: int, b: int} -> int, C: <<X: int, Y: int | int>>; bool]",
        );
        assert_eq!(
            parts,
            Some(vec![
                vec![],
                vec!["F: {a: int, b: int} -> int", "C: <<X: int, Y: int | int>>"],
                vec!["bool"]
            ])
        );
    }
}
