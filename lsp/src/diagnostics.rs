//! The errors and warnings of a document, as the protocol has them.

use serde_json::{Value, json};
use tenon_lang::diagnostic::Diagnostic;
use tenon_lang::imports::{Loader, examine};

use crate::document::Document;
use crate::workspace::Workspace;

/// `DiagnosticSeverity`.
#[derive(Clone, Copy)]
enum Severity {
    Error = 1,
    Warning = 2,
}

/// A document to be checked, which may be a program or a library.
pub struct Subject<'a> {
    pub uri: &'a str,
    pub document: &'a Document,
    pub workspace: &'a Workspace,
}

impl Subject<'_> {
    /// Its errors, or its warnings if it has none.
    pub fn diagnostics(&self, loader: &mut dyn Loader) -> Vec<Value> {
        match examine(&self.document.source, loader) {
            Ok(examined) => {
                let warnings = examined.checked.warnings.iter();
                warnings
                    .map(|warning| self.shown(&warning.diagnostic(), Severity::Warning))
                    .collect()
            }
            Err(error) => {
                let errors = error.diagnostics().iter();
                errors
                    .map(|error| self.shown(error, Severity::Error))
                    .collect()
            }
        }
    }

    fn shown(&self, diagnostic: &Diagnostic, severity: Severity) -> Value {
        // The protocol has no place for a label or a hint, so they are further lines of the message.
        let mut lines = vec![diagnostic.message.as_str()];
        lines.extend(diagnostic.label.as_deref());
        lines.extend(diagnostic.hint.as_deref());
        let mut message = lines.join("\n");

        let mut at = diagnostic.at.unwrap_or_default();
        let mut related = Vec::new();
        if let Some(library) = &diagnostic.library {
            // The library may not be open, so its error stands at the `import`, with a link to its place.
            let source = &library.source;
            let places = [(at, &diagnostic.message)];
            let second = diagnostic.related.iter().map(|(at, label)| (*at, label));
            for (at, label) in places.into_iter().chain(second) {
                let location = self.workspace.locate(source, at);
                related.push(json!({"location": location, "message": label}));
            }

            let file = source.name().rsplit('/').next().unwrap_or_default();
            let (line, column) = source.line_and_column(at.start);
            message = format!("{file}:{line}:{column}: {message}");
            at = library.imported_at;
        } else if let Some((at, label)) = &diagnostic.related {
            let location = json!({"uri": self.uri, "range": self.document.range(*at)});
            related.push(json!({"location": location, "message": label}));
        }

        let mut object = json!({
            "range": self.document.range(at),
            "severity": severity as u8,
            "source": "tenon",
            "message": message,
        });
        if !related.is_empty() {
            object["relatedInformation"] = related.into();
        }
        object
    }
}
