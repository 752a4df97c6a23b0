//! Reading and committing records, and the checkpoints between commits.

use std::fs::File;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OptionalExtension};

use super::disk::{self, Reserve};
use super::fault::may_be_in_log;
use super::open::{self, MissingLog};
use super::stamp::Stamp;
use crate::store::contract::{Batch, Store, Visitor};
use crate::store::error::{Fault, StoreError};

/// A larger value goes to the table `large`.
const INLINE_LIMIT: usize = 200;
/// Before a batch of this many bytes, the disk is asked whether it has room.
const LARGE_BATCH: u64 = 256 << 10;
/// What stays of the log's file after a batch that made it longer, such as an import.
const LOG_BYTES_KEPT: i64 = 16 << 20;

const READ: &str = "SELECT coalesce(r.value, l.value) FROM records r LEFT JOIN large l ON l.id = r.large WHERE key = ?1";
const SCAN: &str =
    "SELECT key, coalesce(r.value, l.value) FROM records r LEFT JOIN large l ON l.id = r.large
    WHERE key >= ?1 AND key < ?2 ORDER BY key";
const PUT: &str =
    "INSERT INTO records VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET value = ?2, large = ?3";
const PUT_LARGE: &str = "INSERT INTO large (value) VALUES (?1)";
const REMOVE: &str = "DELETE FROM records WHERE key = ?1";
const KEYS: &str = "SELECT key FROM records WHERE key >= ?1 AND key < ?2 ORDER BY key";

pub struct SqliteStore {
    path: PathBuf,
    connection: Connection,
    access: Access,
}

enum Access {
    Read { _lock: File },
    Write(Writer),
}

struct Writer {
    /// The latest that was committed.
    stamp: Stamp,
    reserve: Reserve,
    /// Set for good once there is no knowing what the log holds.
    unsynced: Option<Fault>,
}

impl SqliteStore {
    /// Opens the store at `path`, or makes one. A file that is refused is not written to.
    pub fn open(path: &Path) -> Result<SqliteStore, StoreError> {
        let (mut connection, stamp) = open::to_write(path).map_err(|fault| error(path, fault))?;
        let mut writer = Writer {
            stamp,
            reserve: Reserve::beside(path),
            unsynced: None,
        };
        writer
            .start(&mut connection)
            .map_err(|cause| error(path, cause.into()))?;
        Ok(SqliteStore {
            path: path.to_owned(),
            connection,
            access: Access::Write(writer),
        })
    }

    /// Opens a store that may be on a read-only disk, and changes nothing there.
    pub fn open_to_read(path: &Path, missing_log: MissingLog) -> Result<SqliteStore, StoreError> {
        let (connection, _lock) =
            open::to_read(path, missing_log).map_err(|fault| error(path, fault))?;
        Ok(SqliteStore {
            path: path.to_owned(),
            connection,
            access: Access::Read { _lock },
        })
    }

    fn reading<T>(
        &self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, StoreError> {
        work(&self.connection).map_err(|cause| error(&self.path, cause.into()))
    }

    fn writing(
        &mut self,
        work: impl FnOnce(&mut Writer, &mut Connection) -> Result<(), Fault>,
    ) -> Result<(), StoreError> {
        let done = match &mut self.access {
            Access::Read { .. } => Err(Fault::Failed("it was opened only to be read".to_owned())),
            Access::Write(Writer {
                unsynced: Some(fault),
                ..
            }) => Err(fault.clone()),
            Access::Write(writer) => work(writer, &mut self.connection),
        };
        done.map_err(|fault| error(&self.path, fault))
    }
}

fn error(path: &Path, fault: Fault) -> StoreError {
    StoreError {
        store: path.display().to_string(),
        fault,
    }
}

impl Writer {
    fn start(&mut self, connection: &mut Connection) -> rusqlite::Result<()> {
        open::prepare(connection)?;
        connection.pragma_update(None, "journal_size_limit", LOG_BYTES_KEPT)?;
        // A checkpoint that a crash cut short is finished first, since it may have been that of closing.
        if self.stamp.is_pending() {
            self.checkpoint(connection)?;
        }
        self.checkpoint(connection)
    }

    /// The three steps that [`Stamp`] describes. After a failure it goes on from where it was.
    fn checkpoint(&mut self, connection: &mut Connection) -> rusqlite::Result<()> {
        if !self.stamp.is_pending() {
            self.restamp(connection, self.stamp.next(true))?;
        }
        // The log's file must stay, even for a moment: without it the store now looks incomplete.
        connection.query_row("PRAGMA wal_checkpoint(RESTART)", [], |_| Ok(()))?;
        self.restamp(connection, self.stamp.settled())
    }

    fn restamp(&mut self, connection: &mut Connection, stamp: Stamp) -> rusqlite::Result<()> {
        stamp.commit(connection)?;
        self.stamp = stamp;
        Ok(())
    }

    fn commit(&mut self, connection: &mut Connection, batch: &Batch) -> Result<(), Fault> {
        if let Err(cause) = apply(connection, batch) {
            // The next commit is written where this one was. Once that is synced, this one is surely gone.
            if may_be_in_log(&cause) && self.stamp.commit(connection).is_err() {
                let fault = Fault::Unsynced(cause.to_string());
                self.unsynced = Some(fault.clone());
                return Err(fault);
            }
            return Err(cause.into());
        }

        // The batch is safe in the log, so a failure here is not its own. It is tried again after the next.
        if let Err(cause) = self.checkpoint_if_due(connection) {
            tracing::debug!("a checkpoint has failed: {cause}");
        }
        Ok(())
    }

    fn checkpoint_if_due(&mut self, connection: &mut Connection) -> rusqlite::Result<()> {
        if log_pages(connection)? >= self.reserve.log_pages() {
            self.checkpoint(connection)?;
        }
        Ok(())
    }

    /// Copies the live records to a new file and back, if a good part of this one is unused.
    fn vacuum_if_worthwhile(&mut self, connection: &mut Connection) -> rusqlite::Result<()> {
        let count =
            |pragma| connection.pragma_query_value(None, pragma, |row| row.get::<_, i64>(0));
        if count("freelist_count")? * 4 >= count("page_count")? {
            self.checkpoint(connection)?;
            connection.execute_batch("VACUUM")?;
        }
        Ok(())
    }

    /// Leaves one file that needs no other.
    fn close(&mut self, connection: &mut Connection) -> rusqlite::Result<()> {
        self.reserve.release();
        if self.stamp.is_pending() {
            self.checkpoint(connection)?;
        }
        self.restamp(connection, self.stamp.next(false))?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
        Ok(())
    }
}

fn log_pages(connection: &Connection) -> rusqlite::Result<u64> {
    let mut statement = connection.prepare_cached("PRAGMA wal_checkpoint(NOOP)")?;
    let pages: i64 = statement.query_row([], |row| row.get(1))?;
    Ok(pages.unsigned_abs())
}

fn apply(connection: &mut Connection, batch: &Batch) -> rusqlite::Result<()> {
    let transaction = connection.transaction()?;
    {
        let mut put = transaction.prepare_cached(PUT)?;
        let mut put_large = transaction.prepare_cached(PUT_LARGE)?;
        let mut remove = transaction.prepare_cached(REMOVE)?;
        for (key, value) in batch {
            match value.as_deref() {
                None => remove.execute([key])?,
                Some(value) if value.len() <= INLINE_LIMIT => {
                    put.execute((key, value, None::<i64>))?
                }
                Some(value) => {
                    let row = put_large.insert([value])?;
                    put.execute((key, None::<&[u8]>, row))?
                }
            };
        }
    }
    transaction.commit()
}

/// A batch is written twice, to the log and then to the file. One that fitted only the log would stay there,
/// and might leave the reserve too small to get it out.
fn check_room(connection: &Connection, path: &Path, batch: &Batch) -> Result<(), Fault> {
    let size: u64 = batch
        .values()
        .flatten()
        .map(|value| value.len() as u64)
        .sum();
    if size < LARGE_BATCH {
        return Ok(());
    }

    let unused_pages: i64 =
        connection.pragma_query_value(None, "freelist_count", |row| row.get(0))?;
    let growth = size.saturating_sub(unused_pages.unsigned_abs() * disk::PAGE);
    let free = disk::free_bytes(path);
    if free < size + growth {
        return Err(Fault::Full(format!(
            "{} bytes are needed, and its disk has {free}",
            size + growth
        )));
    }
    Ok(())
}

impl Store for SqliteStore {
    fn commit(&mut self, batch: &Batch) -> Result<(), StoreError> {
        check_room(&self.connection, &self.path, batch)
            .map_err(|fault| error(&self.path, fault))?;
        self.writing(|writer, connection| {
            writer.reserve.hold();
            writer.commit(connection, batch)
        })
    }

    fn commit_from_reserve(&mut self, batch: &Batch) -> Result<(), StoreError> {
        self.writing(
            |writer, connection| match writer.commit(connection, batch) {
                Err(Fault::Full(_)) => {
                    // After a checkpoint the log is written from its start, in room that it has already.
                    writer.reserve.release();
                    writer.checkpoint(connection)?;
                    writer.commit(connection, batch)
                }
                other => other,
            },
        )
    }

    fn shrink(&mut self) -> Result<(), StoreError> {
        self.writing(|writer, connection| {
            writer.reserve.release();
            if let Err(cause) = writer.vacuum_if_worthwhile(connection) {
                tracing::warn!(
                    "the store keeps its size, and will use the freed room again: {cause}"
                );
            }

            // The limit cuts the log's file at the commit that ends the checkpoint.
            connection.pragma_update(None, "journal_size_limit", 0)?;
            let checkpointed = writer.checkpoint(connection);
            connection.pragma_update(None, "journal_size_limit", LOG_BYTES_KEPT)?;
            writer.reserve.hold();
            Ok(checkpointed?)
        })
    }

    fn read(&mut self, key: &[u8]) -> Result<Option<Bytes>, StoreError> {
        self.reading(|connection| {
            let mut statement = connection.prepare_cached(READ)?;
            let value = statement.query_row([key], |row| row.get::<_, Vec<u8>>(0));
            Ok(value.optional()?.map(Bytes::from))
        })
    }

    fn scan(&mut self, from: &[u8], until: &[u8], visit: Visitor<'_>) -> Result<(), StoreError> {
        self.reading(|connection| {
            let mut statement = connection.prepare_cached(SCAN)?;
            let mut rows = statement.query([from, until])?;
            while let Some(row) = rows.next()? {
                let key = row.get_ref(0)?.as_blob()?;
                let value = row.get_ref(1)?.as_blob()?;
                if !visit(key, value) {
                    break;
                }
            }
            Ok(())
        })
    }

    fn keys(&mut self, from: &[u8], until: &[u8]) -> Result<Vec<Vec<u8>>, StoreError> {
        self.reading(|connection| {
            let mut statement = connection.prepare_cached(KEYS)?;
            statement
                .query_map([from, until], |row| row.get(0))?
                .collect()
        })
    }

    fn name(&self) -> String {
        self.path.display().to_string()
    }
}

impl Drop for SqliteStore {
    fn drop(&mut self) {
        if let Access::Write(writer) = &mut self.access
            && writer.unsynced.is_none()
            && let Err(cause) = writer.close(&mut self.connection)
        {
            tracing::warn!(
                "the store {} still needs its log: {cause}",
                self.path.display()
            );
        }
    }
}
