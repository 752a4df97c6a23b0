//! Export and import on a running registry. An archive passes through a temporary file, so that the state machine
//! never waits for the network.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::sync::Arc;
use std::time::Duration;

use tenon_proto::progress::{Progress, TRANSFER_BYTES};
use tenon_proto::requests::{Refusal, RefusalKind};
use tenon_proto::wire::v1::ArchivePiece;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio::time::timeout;
use tonic::{Status, Streaming};

use crate::machine::Contents;
use crate::serve::handle::Handle;
use crate::store::archive;

/// Each takes a temporary file, and an import takes as much memory.
pub(super) const MAX_AT_ONCE: usize = 4;
/// How long an archive may stand still on its way in.
const IMPORT_STALL: Duration = Duration::from_secs(60);
/// How long a reader that is alive may take over one piece. The listener notices one that is not far sooner.
const PIECE_TIMEOUT: Duration = Duration::from_secs(2 * 3_600);
const PIECES_IN_FLIGHT: usize = 4;

pub(super) fn take_turn(transfers: &Arc<Semaphore>) -> Result<OwnedSemaphorePermit, Refusal> {
    transfers.clone().try_acquire_owned().map_err(|_| {
        RefusalKind::Unavailable.because(format!(
            "the registry is busy with {MAX_AT_ONCE} exports and imports, which is its limit"
        ))
    })
}

pub(super) async fn export(
    handle: &Handle,
    turn: OwnedSemaphorePermit,
) -> Result<mpsc::Receiver<Result<ArchivePiece, Status>>, Refusal> {
    let mut file = tempfile::tempfile().map_err(file_failed)?;
    let written = handle.visit(move |registry| -> io::Result<File> {
        archive::write(registry.store(), &mut file)?;
        file.rewind()?;
        Ok(file)
    });
    let file = written.await?.map_err(file_failed)?;

    let (pieces, outbound) = mpsc::channel(PIECES_IN_FLIGHT);
    tokio::spawn(send_pieces(file, pieces, turn));
    Ok(outbound)
}

async fn send_pieces(
    file: File,
    pieces: mpsc::Sender<Result<ArchivePiece, Status>>,
    _turn: OwnedSemaphorePermit,
) {
    for piece in archive::pieces(file) {
        let piece = match piece {
            Ok(data) => Ok(ArchivePiece { data: data.into() }),
            Err(error) => Err(file_failed(error).into()),
        };
        if pieces.send_timeout(piece, PIECE_TIMEOUT).await.is_err() {
            return;
        }
    }
}

/// Gives the number of records.
pub(super) async fn import(
    handle: &Handle,
    progress: &Progress,
    pieces: Streaming<ArchivePiece>,
) -> Result<u64, Status> {
    let file = receive_pieces(pieces, progress).await?;

    // Even a small archive may hold many components, so its check always gets a thread.
    let checked = handle.on_a_thread(|gate| {
        let records = archive::read(file).map_err(|error| RefusalKind::Invalid.because(error))?;
        Contents::check(records, gate)
    });
    let contents = checked.await??;

    let restored = handle.visit(|registry| registry.restore(contents));
    Ok(restored.await??)
}

async fn receive_pieces(
    mut pieces: Streaming<ArchivePiece>,
    progress: &Progress,
) -> Result<File, Status> {
    let mut file = tempfile::tempfile().map_err(file_failed)?;
    let mut size = 0;
    loop {
        let received = progress.received();
        let Ok(piece) = timeout(IMPORT_STALL, pieces.message()).await else {
            // On a slow link one piece takes longer than that.
            if progress.received() - received >= TRANSFER_BYTES * IMPORT_STALL.as_secs() {
                continue;
            }
            return Err(RefusalKind::Invalid
                .because("the archive has stopped coming")
                .into());
        };
        let Some(piece) = piece? else {
            break;
        };

        size += piece.data.len() as u64;
        if size > archive::LIMIT {
            return Err(RefusalKind::OverLimit.because(archive::too_large()).into());
        }
        file.write_all(&piece.data).map_err(file_failed)?;
    }
    file.rewind().map_err(file_failed)?;
    Ok(file)
}

fn file_failed(error: io::Error) -> Refusal {
    RefusalKind::Unavailable.because(format!(
        "cannot pass the archive through a temporary file: {error}"
    ))
}
