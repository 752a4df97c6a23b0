//! The answer to each message about a document.

use std::collections::BTreeSet;

use serde_json::{Value, from_value, json};
use tenon_lang::editor::{self, Completion, CompletionKind};

use crate::diagnostics::Subject;
use crate::document::Document;
use crate::message::{ErrorCode, Notification, RequestError};
use crate::protocol::{
    DidChangeTextDocumentParams, DidChangeWatchedFilesParams, DidOpenTextDocumentParams, Range,
    TextDocumentParams, TextDocumentPositionParams,
};
use crate::workspace::Workspace;

/// `TextDocumentSyncKind.Full`: each change brings the whole text.
const SYNC_FULL: u8 = 1;

#[derive(Default)]
pub struct Server {
    workspace: Workspace,
}

impl Server {
    pub fn capabilities() -> Value {
        json!({
            "textDocumentSync": SYNC_FULL,
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": {"triggerCharacters": [".", "#"]},
            "documentFormattingProvider": true,
        })
    }

    /// Follows a change in the editor, and gives the `PublishDiagnosticsParams` of each document that it bears on.
    pub fn update(&mut self, change: Notification) -> serde_json::Result<Vec<Value>> {
        let was_repaired = change.was_repaired;
        let mut published = Vec::new();
        let changed = match change.method.as_str() {
            "textDocument/didOpen" => {
                let params: DidOpenTextDocumentParams = from_value(change.params)?;
                let opened = params.text_document;
                let document = Document::new(&opened.uri, &opened.text, was_repaired);
                self.workspace.set(&opened.uri, opened.version, document);
                vec![opened.uri]
            }
            "textDocument/didChange" => {
                let params: DidChangeTextDocumentParams = from_value(change.params)?;
                let Some(newest) = params.content_changes.last() else {
                    return Ok(published);
                };
                let edited = params.text_document;
                let document = Document::new(&edited.uri, &newest.text, was_repaired);
                self.workspace.set(&edited.uri, edited.version, document);
                vec![edited.uri]
            }
            "textDocument/didClose" => {
                let params: TextDocumentParams = from_value(change.params)?;
                let uri = params.text_document.uri;
                self.workspace.close(&uri);
                // An editor would go on showing the last errors of the closed file.
                published.push(json!({"uri": uri, "diagnostics": []}));
                // Its importers now see what is on the disk.
                vec![uri]
            }
            "workspace/didChangeWatchedFiles" => {
                let params: DidChangeWatchedFilesParams = from_value(change.params)?;
                let uris = params.changes.into_iter().map(|file| file.uri);
                // The disk does not count for a file that is open.
                uris.filter(|uri| self.document(uri).is_none()).collect()
            }
            _ => Vec::new(),
        };

        let importers: BTreeSet<_> = changed
            .iter()
            .flat_map(|uri| self.workspace.importers(uri))
            .collect();
        for uri in changed.iter().chain(&importers) {
            published.extend(self.check(uri));
        }
        Ok(published)
    }

    /// Gives nothing for a file that is not open.
    fn check(&mut self, uri: &str) -> Option<Value> {
        let open = self.workspace.get(uri)?;
        let subject = Subject {
            uri,
            document: &open.document,
            workspace: &self.workspace,
        };
        let mut loader = self.workspace.loader();
        let diagnostics = subject.diagnostics(&mut loader);
        let params = json!({"uri": uri, "diagnostics": diagnostics, "version": open.version});

        self.workspace.set_imports(uri, loader.sought);
        Some(params)
    }

    pub fn answer(&self, method: &str, params: Value) -> Result<Value, RequestError> {
        let result = match method {
            "textDocument/hover" => from_value(params).map(|at| self.hover(at)),
            "textDocument/definition" => from_value(params).map(|at| self.definition(at)),
            "textDocument/completion" => from_value(params).map(|at| self.complete(at)),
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

    fn document(&self, uri: &str) -> Option<&Document> {
        self.workspace.get(uri).map(|open| &open.document)
    }

    fn hover(&self, at: TextDocumentPositionParams) -> Option<Value> {
        let document = self.document(&at.text_document.uri)?;
        let offset = document.offset(at.position);
        let (span, text) = editor::hover(&document.source, offset, &mut self.workspace.loader())?;
        Some(json!({
            "contents": {"kind": "markdown", "value": format!("```tenon\n{text}\n```")},
            "range": document.range(span),
        }))
    }

    fn definition(&self, at: TextDocumentPositionParams) -> Option<Value> {
        let uri = at.text_document.uri;
        let document = self.document(&uri)?;
        let offset = document.offset(at.position);
        let loader = &mut self.workspace.loader();
        let (source, span) = editor::definition(&document.source, offset, loader)?;

        if source.name() == document.source.name() {
            Some(json!({"uri": uri, "range": document.range(span)}))
        } else {
            Some(self.workspace.locate(&source, span))
        }
    }

    fn complete(&self, at: TextDocumentPositionParams) -> Option<Value> {
        let document = self.document(&at.text_document.uri)?;
        let offset = document.offset(at.position);
        let found = editor::complete(&document.source, offset, &mut self.workspace.loader());

        let range = document.range(found.replaces);
        let items = found.items.iter().map(|item| completion_item(item, range));
        // The list has only the words that start as typed, and only so many, so the editor must ask again.
        Some(json!({"isIncomplete": true, "items": items.collect::<Value>()}))
    }

    /// Gives the edits: one that replaces everything, or none.
    fn format(&self, file: TextDocumentParams) -> Option<Value> {
        let document = self.document(&file.text_document.uri)?;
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

fn completion_item(completion: &Completion, replaces: Range) -> Value {
    // The numbers of `CompletionItemKind`.
    let kind = match completion.kind {
        CompletionKind::Function => 3,
        CompletionKind::Field => 5,
        CompletionKind::Variable => 6,
        CompletionKind::Library => 9,
        CompletionKind::Tag => 20,
    };
    // Left to itself, an editor would not count a tag's `#` as a part of the word.
    let edit = json!({"range": replaces, "newText": completion.word});

    let mut item = json!({"label": completion.word, "kind": kind, "textEdit": edit});
    if let Some(ty) = &completion.ty {
        item["detail"] = json!(ty);
    }
    if let Some(text) = completion.documentation {
        item["documentation"] = json!({"kind": "markdown", "value": text.trim()});
    }
    item
}
