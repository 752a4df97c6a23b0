//! The default store: one SQLite file, which one registry has to itself.

use std::path::Path;
use std::time::Duration;

use bytes::Bytes;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension};

use super::contract::{Batch, Store, Visitor};
use super::error::{Fault, StoreError};
use super::version::FORMAT;

/// "Tnon", in the file's header.
const APPLICATION_ID: i32 = 0x546e_6f6e;

/// A table without row ids writes one page for a small record, but reads a whole row to compare its key. So a
/// value above this size goes to the end of a second table, and its record holds the row's id.
const INLINE_LIMIT: usize = 200;

const SCHEMA: &str = "
    CREATE TABLE records (key BLOB PRIMARY KEY, value BLOB, large INTEGER) WITHOUT ROWID;
    CREATE TABLE large (id INTEGER PRIMARY KEY, value BLOB NOT NULL);
    CREATE TRIGGER removed AFTER DELETE ON records WHEN old.large IS NOT NULL
        BEGIN DELETE FROM large WHERE id = old.large; END;
    CREATE TRIGGER replaced AFTER UPDATE ON records WHEN old.large IS NOT NULL
        BEGIN DELETE FROM large WHERE id = old.large; END;
";

const READ: &str = "SELECT coalesce(r.value, l.value) FROM records r LEFT JOIN large l ON l.id = r.large WHERE key = ?1";
const SCAN: &str =
    "SELECT key, coalesce(r.value, l.value) FROM records r LEFT JOIN large l ON l.id = r.large
    WHERE key >= ?1 AND key < ?2 ORDER BY key";
const PUT: &str =
    "INSERT INTO records VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET value = ?2, large = ?3";
const PUT_LARGE: &str = "INSERT INTO large (value) VALUES (?1)";
const REMOVE: &str = "DELETE FROM records WHERE key = ?1";

pub struct SqliteStore {
    connection: Connection,
    name: String,
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Fault {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Fault::Locked,
            Some(ErrorCode::NotADatabase) => {
                Fault::Damaged("it does not start as a Tenon store".to_owned())
            }
            Some(ErrorCode::DatabaseCorrupt) | None => Fault::Damaged(error.to_string()),
            Some(ErrorCode::CannotOpen | ErrorCode::PermissionDenied | ErrorCode::ReadOnly) => {
                Fault::Unopenable(error.to_string())
            }
            Some(_) => Fault::Failed(error.to_string()),
        }
    }
}

impl SqliteStore {
    /// Opens the store at `path`, or makes one. A file that is refused is not written to.
    pub fn open(path: &Path) -> Result<SqliteStore, StoreError> {
        let name = path.display().to_string();
        match connect(path) {
            Ok(connection) => Ok(SqliteStore { connection, name }),
            Err(fault) => Err(StoreError { store: name, fault }),
        }
    }

    fn attempt<T>(
        &mut self,
        work: impl FnOnce(&mut Connection) -> rusqlite::Result<T>,
    ) -> Result<T, StoreError> {
        work(&mut self.connection).map_err(|error| StoreError {
            store: self.name.clone(),
            fault: error.into(),
        })
    }
}

fn connect(path: &Path) -> Result<Connection, Fault> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE
        | OpenFlags::SQLITE_OPEN_CREATE
        | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(path, flags)?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    // A registry that was just killed may hold the lock for a moment longer.
    connection.busy_timeout(Duration::from_millis(500))?;
    connection.pragma_update(None, "locking_mode", "EXCLUSIVE")?;
    let number = |pragma| connection.pragma_query_value(None, pragma, |row| row.get::<_, i32>(0));
    let is_new = match (
        number("application_id")?,
        number("user_version")?.unsigned_abs(),
        number("schema_version")?,
    ) {
        (0, 0, 0) => true,
        (APPLICATION_ID, FORMAT, _) => false,
        (APPLICATION_ID, newer, _) if newer > FORMAT => return Err(Fault::Newer(newer)),
        _ => return Err(Fault::Foreign),
    };
    let health: String = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    if health != "ok" {
        return Err(Fault::Damaged(health.replace('\n', " ")));
    }
    connection.pragma_update(None, "journal_mode", "WAL")?;
    connection.pragma_update(None, "synchronous", "FULL")?;
    // Digests scatter writes over many pages. A longer log lets several writes to one page reach the file as one.
    connection.pragma_update(None, "cache_size", -(24 << 10))?;
    connection.pragma_update(None, "wal_autocheckpoint", 3_000)?;
    let creation = format!(
        "{SCHEMA} PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT};"
    );
    connection.execute_batch(&format!(
        "BEGIN EXCLUSIVE; {} COMMIT;",
        if is_new { &creation } else { "" }
    ))?;
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
    Ok(connection)
}

impl Store for SqliteStore {
    fn commit(&mut self, batch: &Batch) -> Result<(), StoreError> {
        self.attempt(|connection| {
            let transaction = connection.transaction()?;
            let [mut put, mut put_large, mut remove] = {
                let prepared = |sql| transaction.prepare_cached(sql);
                [prepared(PUT)?, prepared(PUT_LARGE)?, prepared(REMOVE)?]
            };
            for (key, value) in batch {
                match value.as_deref() {
                    None => remove.execute([key])?,
                    Some(value) if value.len() <= INLINE_LIMIT => {
                        put.execute((key, value, None::<i64>))?
                    }
                    Some(value) => put.execute((key, None::<&[u8]>, put_large.insert([value])?))?,
                };
            }
            drop([put, put_large, remove]);
            transaction.commit()
        })
    }

    fn read(&mut self, key: &[u8]) -> Result<Option<Bytes>, StoreError> {
        self.attempt(|it| {
            it.prepare_cached(READ)?
                .query_row([key], |row| row.get::<_, Vec<u8>>(0).map(Bytes::from))
                .optional()
        })
    }

    fn scan(&mut self, from: &[u8], until: &[u8], visit: Visitor<'_>) -> Result<(), StoreError> {
        self.attempt(|connection| {
            let mut statement = connection.prepare_cached(SCAN)?;
            let mut rows = statement.query([from, until])?;
            while let Some(row) = rows.next()?
                && visit(row.get_ref(0)?.as_blob()?, row.get_ref(1)?.as_blob()?)
            {}
            Ok(())
        })
    }

    fn keys(&mut self, from: &[u8], until: &[u8]) -> Result<Vec<Vec<u8>>, StoreError> {
        const KEYS: &str = "SELECT key FROM records WHERE key >= ?1 AND key < ?2 ORDER BY key";
        self.attempt(|it| {
            it.prepare_cached(KEYS)?
                .query_map([from, until], |row| row.get(0))?
                .collect()
        })
    }

    fn name(&self) -> String {
        self.name.clone()
    }
}
