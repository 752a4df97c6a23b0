//! SQLite's errors as the faults of a store.

use rusqlite::{ErrorCode, ffi};

use crate::store::error::Fault;

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Fault {
        let cause = error.to_string();
        if extended_code(&error) == Some(ffi::SQLITE_IOERR_WRITE) {
            // A quota, or a limit on the size of files, comes as this.
            return Fault::Full(cause);
        }
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Fault::Locked,
            Some(ErrorCode::NotADatabase) => {
                Fault::Damaged("it does not start as a Tenon store".to_owned())
            }
            Some(ErrorCode::DatabaseCorrupt) | None => Fault::Damaged(cause),
            Some(ErrorCode::CannotOpen | ErrorCode::PermissionDenied | ErrorCode::ReadOnly) => {
                Fault::Unopenable(cause)
            }
            Some(ErrorCode::DiskFull) => Fault::Full(cause),
            Some(_) => Fault::Failed(cause),
        }
    }
}

/// Whether a commit that failed so may be whole in the log, where a restart would find it.
pub(super) fn may_be_in_log(error: &rusqlite::Error) -> bool {
    error.sqlite_error_code() == Some(ErrorCode::SystemIoFailure)
        && extended_code(error) != Some(ffi::SQLITE_IOERR_WRITE)
}

fn extended_code(error: &rusqlite::Error) -> Option<i32> {
    error.sqlite_error().map(|error| error.extended_code.get())
}
