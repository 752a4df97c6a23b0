//! The frame of every self-contained HTML page. `maud` escapes all that is put into one.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use tenon_lang::text::one_line;

use crate::timeline::Tone;

/// The styles of pages and diagrams.
pub const STYLE: &str = include_str!("style.css");

/// A whole document, which loads nothing and runs no script.
pub fn page(title: &str, body: Markup) -> String {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (title) }
                style { (PreEscaped(STYLE)) }
            }
            body { main { h1 { (title) } (body) } }
        }
    }
    .into_string()
}

/// A table whose first row is its heading. A row of one cell belongs to the row before it.
pub fn table(rows: &[Vec<(Tone, String)>]) -> Markup {
    let Some((heading, rows)) = rows.split_first() else {
        return html! {};
    };

    html! {
        div.scroll {
            table {
                thead {
                    tr { @for (_, title) in heading { th scope="col" { (title) } } }
                }
                tbody {
                    @for row in rows {
                        @let span = (row.len() == 1).then_some(heading.len());
                        tr {
                            @for (tone, text) in row {
                                td class=(tone.class()) colspan=[span] { (one_line(text)) }
                            }
                        }
                    }
                }
            }
        }
    }
}
