//! The language server, on standard input and output.

mod document;

use std::collections::HashMap;

use anyhow::bail;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use lsp_types::*;
use tenon_lang::editor;

use self::document::Document;

/// By their URIs.
#[derive(Default)]
struct Documents(HashMap<String, Document>);

pub fn serve() -> anyhow::Result<()> {
    let (connection, threads) = Connection::stdio();
    let capabilities = ServerCapabilities {
        text_document_sync: Some(TextDocumentSyncKind::FULL.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..ServerCapabilities::default()
    };
    connection.initialize(serde_json::to_value(capabilities)?)?;
    let mut documents = Documents::default();
    loop {
        match connection.receiver.recv() {
            Ok(Message::Request(request)) if connection.handle_shutdown(&request)? => break,
            Ok(Message::Request(request)) => {
                connection.sender.send(documents.answer(request).into())?
            }
            Ok(Message::Notification(notification)) => match documents.note(notification) {
                Ok(Some(found)) => connection.sender.send(
                    Notification::new(told::PublishDiagnostics::METHOD.to_owned(), found).into(),
                )?,
                Ok(None) => {}
                Err(error) => tracing::warn!("a notification cannot be read: {error}"),
            },
            Ok(Message::Response(_)) => {}
            Err(_) => bail!("the editor has gone without asking for a shutdown"),
        }
    }
    drop(connection);
    Ok(threads.join()?)
}

fn respond<R: asked::Request>(
    request: Request,
    handle: impl FnOnce(R::Params) -> R::Result,
) -> Response {
    match serde_json::from_value(request.params) {
        Ok(params) => Response::new_ok(request.id, handle(params)),
        Err(error) => Response::new_err(
            request.id,
            ErrorCode::InvalidParams as i32,
            error.to_string(),
        ),
    }
}

impl Documents {
    /// Gives the diagnostics of the document that has changed.
    fn note(
        &mut self,
        Notification { method, params }: Notification,
    ) -> serde_json::Result<Option<PublishDiagnosticsParams>> {
        let (uri, text, version) = match method.as_str() {
            told::DidOpenTextDocument::METHOD => {
                let it = serde_json::from_value::<DidOpenTextDocumentParams>(params)?.text_document;
                (it.uri, it.text, it.version)
            }
            told::DidChangeTextDocument::METHOD => {
                let mut it = serde_json::from_value::<DidChangeTextDocumentParams>(params)?;
                let Some(change) = it.content_changes.pop() else {
                    return Ok(None);
                };
                (it.text_document.uri, change.text, it.text_document.version)
            }
            told::DidCloseTextDocument::METHOD => {
                let uri = serde_json::from_value::<DidCloseTextDocumentParams>(params)?
                    .text_document
                    .uri;
                self.0.remove(uri.as_str());
                return Ok(Some(PublishDiagnosticsParams::new(uri, Vec::new(), None)));
            }
            _ => return Ok(None),
        };
        let document = Document::new(&uri, &text);
        let diagnostics = document.diagnostics(&uri);
        self.0.insert(uri.as_str().to_owned(), document);
        Ok(Some(PublishDiagnosticsParams::new(
            uri,
            diagnostics,
            Some(version),
        )))
    }

    fn answer(&self, request: Request) -> Response {
        match request.method.as_str() {
            asked::HoverRequest::METHOD => respond::<asked::HoverRequest>(request, |it| {
                self.hover(it.text_document_position_params)
            }),
            asked::GotoDefinition::METHOD => respond::<asked::GotoDefinition>(request, |it| {
                self.definition(it.text_document_position_params)
            }),
            asked::Formatting::METHOD => {
                respond::<asked::Formatting>(request, |it| self.format(&it.text_document.uri))
            }
            other => Response::new_err(
                request.id,
                ErrorCode::MethodNotFound as i32,
                format!("tenon lsp does not know {other}"),
            ),
        }
    }

    fn hover(&self, at: TextDocumentPositionParams) -> Option<Hover> {
        let document = self.0.get(at.text_document.uri.as_str())?;
        let (extent, text) = editor::hover(&document.source, document.offset(at.position))?;
        let contents = MarkupContent {
            kind: MarkupKind::Markdown,
            value: format!("```tenon\n{text}\n```"),
        };
        Some(Hover {
            contents: HoverContents::Markup(contents),
            range: Some(document.range(extent)),
        })
    }

    fn definition(&self, at: TextDocumentPositionParams) -> Option<GotoDefinitionResponse> {
        let document = self.0.get(at.text_document.uri.as_str())?;
        let extent = editor::definition(&document.source, document.offset(at.position))?;
        Some(Location::new(at.text_document.uri, document.range(extent)).into())
    }

    fn format(&self, uri: &Uri) -> Option<Vec<TextEdit>> {
        let document = self.0.get(uri.as_str())?;
        let text = editor::format(&document.source).ok()?;
        Some(
            (text != document.source.text())
                .then(|| TextEdit::new(document.whole(), text))
                .into_iter()
                .collect(),
        )
    }
}
