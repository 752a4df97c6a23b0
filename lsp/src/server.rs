//! The open documents, and the answer to each message about them. Nothing here does IO.

use std::collections::HashMap;

use serde_json::{Value, from_value, json};
use tenon_lang::component::check_source;
use tenon_lang::diagnostic::Diagnostic;
use tenon_lang::editor;

use crate::document::Document;
use crate::message::{ErrorCode, Notification, RequestError};
use crate::protocol::{
    DidChangeTextDocumentParams, DidOpenTextDocumentParams, TextDocumentParams,
    TextDocumentPositionParams,
};

/// `TextDocumentSyncKind.Full`: each change brings the whole text.
const SYNC_FULL: u8 = 1;
/// `DiagnosticSeverity.Error`.
const SEVERITY_ERROR: u8 = 1;

#[derive(Default)]
pub struct Server {
    /// By their URIs.
    documents: HashMap<String, Document>,
}

impl Server {
    pub fn capabilities() -> Value {
        json!({
            "textDocumentSync": SYNC_FULL,
            "hoverProvider": true,
            "definitionProvider": true,
            "documentFormattingProvider": true,
        })
    }

    /// Follows a change in the editor, and gives the diagnostics of the document that has changed.
    pub fn update(&mut self, change: Notification) -> serde_json::Result<Option<Value>> {
        let was_repaired = change.was_repaired;
        let diagnostics = match change.method.as_str() {
            "textDocument/didOpen" => {
                let params: DidOpenTextDocumentParams = from_value(change.params)?;
                let opened = params.text_document;
                let document = Document::new(&opened.uri, &opened.text, was_repaired);
                self.set(opened.uri, opened.version, document)
            }
            "textDocument/didChange" => {
                let params: DidChangeTextDocumentParams = from_value(change.params)?;
                let Some(newest) = params.content_changes.last() else {
                    return Ok(None);
                };
                let changed = params.text_document;
                let document = Document::new(&changed.uri, &newest.text, was_repaired);
                self.set(changed.uri, changed.version, document)
            }
            "textDocument/didClose" => {
                let params: TextDocumentParams = from_value(change.params)?;
                let uri = params.text_document.uri;
                self.documents.remove(&uri);
                // An editor would go on showing the last errors of the closed file.
                json!({"uri": uri, "diagnostics": []})
            }
            _ => return Ok(None),
        };
        Ok(Some(diagnostics))
    }

    /// Gives the `PublishDiagnosticsParams` for the new text.
    fn set(&mut self, uri: String, version: Option<i64>, document: Document) -> Value {
        let mut diagnostics = Vec::new();
        if let Err(error) = check_source(&document.source) {
            for diagnostic in error.diagnostics() {
                diagnostics.push(diagnostic_json(&uri, &document, diagnostic));
            }
        }

        let params = json!({"uri": uri, "diagnostics": diagnostics, "version": version});
        self.documents.insert(uri, document);
        params
    }

    pub fn answer(&self, method: &str, params: Value) -> Result<Value, RequestError> {
        let result = match method {
            "textDocument/hover" => from_value(params).map(|at| self.hover(at)),
            "textDocument/definition" => from_value(params).map(|at| self.definition(at)),
            "textDocument/formatting" => from_value(params).map(|file| self.format(file)),
            unknown => {
                let message = format!("tenon lsp does not know {unknown}");
                return Err(RequestError::new(ErrorCode::MethodNotFound, message));
            }
        };
        match result {
            Ok(result) => Ok(result.unwrap_or_default()),
            Err(error) => Err(RequestError::new(ErrorCode::InvalidParams, error)),
        }
    }

    fn hover(&self, at: TextDocumentPositionParams) -> Option<Value> {
        let document = self.documents.get(&at.text_document.uri)?;
        let (span, text) = editor::hover(&document.source, document.offset(at.position))?;
        Some(json!({
            "contents": {"kind": "markdown", "value": format!("```tenon\n{text}\n```")},
            "range": document.range(span),
        }))
    }

    fn definition(&self, at: TextDocumentPositionParams) -> Option<Value> {
        let uri = at.text_document.uri;
        let document = self.documents.get(&uri)?;
        let span = editor::definition(&document.source, document.offset(at.position))?;
        Some(json!({"uri": uri, "range": document.range(span)}))
    }

    /// Gives the edits: one that replaces everything, or none.
    fn format(&self, file: TextDocumentParams) -> Option<Value> {
        let document = self.documents.get(&file.text_document.uri)?;
        if document.was_repaired {
            // The edit would put the repair into the user's file.
            return None;
        }

        let formatted = editor::format(&document.source).ok()?;
        if formatted == document.source.text() {
            return Some(json!([]));
        }
        let text = formatted.replace('\n', document.line_end);
        let edit = json!({"range": document.whole_range(), "newText": text});
        Some(json!([edit]))
    }
}

fn diagnostic_json(uri: &str, document: &Document, diagnostic: &Diagnostic) -> Value {
    // The protocol has no place for a label or a hint, so they are further lines of the message.
    let mut lines = vec![diagnostic.message.as_str()];
    lines.extend(diagnostic.label.as_deref());
    lines.extend(diagnostic.hint.as_deref());

    let mut object = json!({
        "range": document.range(diagnostic.at.unwrap_or_default()),
        "severity": SEVERITY_ERROR,
        "source": "tenon",
        "message": lines.join("\n"),
    });
    if let Some((span, message)) = &diagnostic.related {
        let location = json!({"uri": uri, "range": document.range(*span)});
        object["relatedInformation"] = json!([{"location": location, "message": message}]);
    }
    object
}
