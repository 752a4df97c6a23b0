//! Export and import on a running registry. An archive passes through a temporary file.

use std::io::{self, Seek, Write};
use std::time::Duration;

use tenon_proto::requests::{Refusal, RefusalKind};
use tenon_proto::wire::v1::ArchivePiece;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Status, Streaming};

use super::grpc::Replies;
use super::handle::Handle;
use crate::machine::Contents;
use crate::store::archive;

/// How long the other side may take over one piece.
const PATIENCE: Duration = Duration::from_secs(60);

fn failed(error: impl std::fmt::Display) -> Refusal {
    RefusalKind::Unavailable.because(format!(
        "cannot pass the archive through a temporary file: {error}"
    ))
}

pub(super) async fn export(handle: &Handle) -> Result<Replies<ArchivePiece>, Refusal> {
    let mut file = tempfile::tempfile().map_err(failed)?;
    let written = handle.visit(move |registry| {
        archive::write(registry.store(), &mut file)?;
        file.rewind().map(|()| file)
    });
    let (file, (pieces, outbound)) = (written.await?.map_err(failed)?, mpsc::channel(4));
    tokio::spawn(async move {
        for piece in archive::pieces(file) {
            let piece = piece
                .map(|data| ArchivePiece { data: data.into() })
                .map_err(|error| failed(error).into());
            if pieces.send_timeout(piece, PATIENCE).await.is_err() {
                return;
            }
        }
    });
    Ok(ReceiverStream::new(outbound))
}

pub(super) async fn import(
    handle: &Handle,
    mut pieces: Streaming<ArchivePiece>,
) -> Result<u64, Status> {
    let (mut file, mut size) = (tempfile::tempfile().map_err(failed)?, 0);
    let stalled = |_| RefusalKind::Invalid.because("the archive has stopped coming");
    while let Some(piece) = tokio::time::timeout(PATIENCE, pieces.message())
        .await
        .map_err(stalled)??
    {
        size += piece.data.len() as u64;
        if size > archive::LIMIT {
            return Err(RefusalKind::OverLimit.because(archive::too_large()).into());
        }
        file.write_all(&piece.data).map_err(failed)?;
    }
    file.rewind().map_err(failed)?;
    let checked = handle.at_gate(usize::MAX, |gate| {
        let records =
            archive::read(file).map_err(|error: io::Error| RefusalKind::Invalid.because(error))?;
        Contents::check(records, gate)
    });
    let contents = checked.await??;
    Ok(handle
        .visit(|registry| registry.restore(contents))
        .await??)
}
