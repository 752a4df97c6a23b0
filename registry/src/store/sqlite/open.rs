//! Opening a store's file, and refusing one that is not whole. A file that is refused is not written to.

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use super::disk;
use super::stamp::Stamp;
use crate::store::error::Fault;
use crate::store::version::FORMAT;

/// "Tnon", in the file's header.
const APPLICATION_ID: i32 = 0x546e_6f6e;

/// A table without row ids writes one page for a small record, but reads a whole row to compare its key. So a
/// large value goes to the end of a second table, and its record holds the row's id.
const SCHEMA: &str = "
    CREATE TABLE records (key BLOB PRIMARY KEY, value BLOB, large INTEGER) WITHOUT ROWID;
    CREATE TABLE large (id INTEGER PRIMARY KEY, value BLOB NOT NULL);
    CREATE TRIGGER removed AFTER DELETE ON records WHEN old.large IS NOT NULL
        BEGIN DELETE FROM large WHERE id = old.large; END;
    CREATE TRIGGER replaced AFTER UPDATE ON records WHEN old.large IS NOT NULL
        BEGIN DELETE FROM large WHERE id = old.large; END;
";

/// What to do with a file whose log is missing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MissingLog {
    Refuse,
    /// Read it as it was at its last checkpoint.
    Salvage,
}

/// A store that has been found whole.
struct Found {
    /// Zero for a file that has nothing in it yet.
    format: u32,
    stamp: Stamp,
}

/// Opens the store at `path`, or makes one, and locks it for as long as the connection lives.
pub(super) fn to_write(path: &Path) -> Result<(Connection, Stamp), Fault> {
    // SQLite would delete such a log.
    if !disk::has_content(path) && has_log(path) {
        return Err(Fault::Incomplete(format!(
            "its log {} is here, but the file itself is missing or empty. Put that back, or remove the log",
            log_name(path)
        )));
    }

    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE;
    let connection = connect(path, "", flags)?;
    if connection.is_readonly(rusqlite::MAIN_DB)? {
        let cause = "it is read-only; `tenon export --store` can still read it";
        return Err(Fault::Unopenable(cause.to_owned()));
    }
    let found = examine(&connection, path, MissingLog::Refuse)?;
    if found.format == 0 {
        // This comes before there is a log, so that the file alone always says what it is.
        connection.execute_batch(&format!(
            "BEGIN; {SCHEMA} PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}; COMMIT;"
        ))?;
    }
    Ok((connection, found.stamp))
}

/// Sets up a connection from [`to_write`], and marks an older store as one that its release must not open.
pub(super) fn prepare(connection: &Connection) -> rusqlite::Result<()> {
    connection.pragma_update(None, "journal_mode", "WAL")?;
    connection.pragma_update(None, "synchronous", "FULL")?;
    connection.pragma_update(None, "cache_size", -(24 << 10))?;
    // Checkpoints must be stamped, so SQLite makes none of its own.
    connection.pragma_update(None, "wal_autocheckpoint", 0)?;

    // A file that outgrew this limit in the log could never be checkpointed, nor pruned.
    let most_pages = disk::file_size_limit() / disk::PAGE;
    if let Ok(most_pages) = u32::try_from(most_pages) {
        connection.pragma_update(None, "max_page_count", most_pages)?;
    }

    if number(connection, "user_version")?.unsigned_abs() < FORMAT {
        connection.pragma_update(None, "user_version", FORMAT)?;
    }
    Ok(())
}

/// Opens a store without writing to its disk. No registry can open it while the returned file is open.
pub(super) fn to_read(path: &Path, missing_log: MissingLog) -> Result<(Connection, File), Fault> {
    let file = File::open(path).map_err(|error| Fault::Unopenable(error.to_string()))?;
    if !disk::share(&file) {
        return Err(Fault::Locked);
    }

    // SQLite's own locks need a file that can be written, and it would make a log where there is none.
    let parameters = if has_log(path) { NO_LOCKS } else { FILE_ALONE };
    let connection = connect(path, parameters, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    if examine(&connection, path, missing_log)?.format == 0 {
        return Err(Fault::Unopenable("there is nothing in the file".to_owned()));
    }

    // A process loses its locks on a file whenever it closes that file, which `examine` may have done.
    if !disk::share(&file) {
        return Err(Fault::Locked);
    }
    Ok((connection, file))
}

const FILE_ALONE: &str = "immutable=1";
const NO_LOCKS: &str = if cfg!(windows) {
    "vfs=win32-none"
} else {
    "vfs=unix-none"
};

fn connect(path: &Path, parameters: &str, flags: OpenFlags) -> rusqlite::Result<Connection> {
    let mut uri = "file:".to_owned();
    for byte in path.as_os_str().as_encoded_bytes() {
        uri += &format!("%{byte:02x}");
    }
    let flags = flags | OpenFlags::SQLITE_OPEN_URI | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection =
        Connection::open_with_flags(format!("{uri}?{parameters}"), flags).map_err(without_uri)?;

    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    // A registry that was just killed may hold the lock for a moment longer.
    connection.busy_timeout(Duration::from_millis(500))?;
    connection.pragma_update(None, "locking_mode", "EXCLUSIVE")?;
    Ok(connection)
}

/// The message would end in the escaped path, and the store's name is given anyway.
fn without_uri(error: rusqlite::Error) -> rusqlite::Error {
    match error {
        rusqlite::Error::SqliteFailure(code, _) => {
            rusqlite::Error::SqliteFailure(code, Some("unable to open the file".to_owned()))
        }
        other => other,
    }
}

fn examine(connection: &Connection, path: &Path, missing_log: MissingLog) -> Result<Found, Fault> {
    identify(connection, path, missing_log).map_err(|fault| match fault {
        Fault::Damaged(cause) if has_log(path) => Fault::Damaged(format!(
            "{cause}; is {} left over from another file?",
            log_name(path)
        )),
        other => other,
    })
}

fn identify(connection: &Connection, path: &Path, missing_log: MissingLog) -> Result<Found, Fault> {
    let application = number(connection, "application_id")?;
    let format = number(connection, "user_version")?.unsigned_abs();
    let is_blank = (application, format, number(connection, "schema_version")?) == (0, 0, 0);
    if application == APPLICATION_ID && format > FORMAT {
        return Err(Fault::Newer(format));
    }
    if !is_blank && (application != APPLICATION_ID || format == 0) {
        return Err(Fault::Foreign);
    }

    let stamp = Stamp::read(connection)?;
    if has_log(path) {
        // A crash in a checkpoint leaves a file that cannot be read alone, and then there is no telling.
        let alone = connect(path, FILE_ALONE, OpenFlags::SQLITE_OPEN_READ_ONLY);
        let in_file = alone.and_then(|alone| Stamp::read(&alone));
        if in_file.is_ok_and(|in_file| !stamp.continues(in_file)) {
            return Err(Fault::Unopenable(format!(
                "the log {} is not this file's. If the file was restored on purpose, remove the log; \
                 both have been left as they are",
                log_name(path)
            )));
        }
    } else {
        // A store of format 1 has all of itself in the log until its first checkpoint.
        let needs_log = stamp.needs_log || (is_blank && disk::has_content(path));
        if needs_log && missing_log == MissingLog::Refuse {
            return Err(Fault::Incomplete(format!(
                "it was not closed, and its latest commits are in {}, which is missing. Put that beside it, \
                 or keep what is left with `tenon export --salvage`; it has been left as it is",
                log_name(path)
            )));
        }
    }

    let health: String = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    if health != "ok" {
        return Err(Fault::Damaged(health.replace('\n', " ")));
    }
    Ok(Found { format, stamp })
}

fn number(connection: &Connection, pragma: &str) -> rusqlite::Result<i32> {
    connection.pragma_query_value(None, pragma, |row| row.get(0))
}

fn has_log(path: &Path) -> bool {
    disk::has_content(&disk::companion(path, "-wal"))
}

fn log_name(path: &Path) -> String {
    let log = disk::companion(path, "-wal");
    log.file_name().unwrap_or_default().display().to_string()
}
