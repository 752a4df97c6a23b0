//! What ties a store's file to its log.
//!
//! A checkpoint copies the log into the file. Each is made in three steps:
//!
//! 1. Commit a new generation that [needs a log](Stamp::needs_log).
//! 2. Checkpoint, so that the file says so.
//! 3. Commit that it does not. This stays in the log until the next checkpoint.
//!
//! So a file that is read without its log says that one is missing, and a log whose generation is not the
//! file's belongs to another file. A tool that folds the log into the file, as `sqlite3` does when it closes,
//! leaves one that rightly needs none.
//!
//! The stamp is a view and not a table, since the schema is on the first page of every file: a stranger's log
//! then covers the file's own stamp wherever its tables lie.

use rusqlite::Connection;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    pub generation: i64,
    /// What the file may have instead, until the checkpoint is done.
    pub previous: i64,
    pub needs_log: bool,
}

impl Stamp {
    /// That of a store of format 1, which has none.
    pub const ABSENT: Stamp = Stamp {
        generation: 0,
        previous: 0,
        needs_log: false,
    };

    pub fn read(connection: &Connection) -> rusqlite::Result<Stamp> {
        let count = "SELECT count(*) FROM sqlite_schema WHERE name = 'stamp'";
        if connection.query_row(count, [], |row| row.get::<_, i64>(0))? == 0 {
            return Ok(Stamp::ABSENT);
        }
        connection.query_row(
            "SELECT generation, previous, needs_log FROM stamp",
            [],
            |row| {
                Ok(Stamp {
                    generation: row.get(0)?,
                    previous: row.get(1)?,
                    needs_log: row.get(2)?,
                })
            },
        )
    }

    pub fn commit(self, connection: &mut Connection) -> rusqlite::Result<()> {
        let Stamp {
            generation,
            previous,
            needs_log,
        } = self;
        let transaction = connection.transaction()?;
        transaction.execute_batch(&format!(
            "DROP VIEW IF EXISTS stamp;
             CREATE VIEW stamp (generation, previous, needs_log) AS VALUES ({generation}, {previous}, {});",
            u8::from(needs_log)
        ))?;
        transaction.commit()
    }

    /// The first step of a checkpoint. The number is random, so copies of a store part ways at once.
    pub fn next(self, needs_log: bool) -> Stamp {
        let (_, random) = uuid::Uuid::new_v4().as_u64_pair();
        Stamp {
            generation: (random >> 1) as i64,
            previous: self.generation,
            needs_log,
        }
    }

    /// The third step.
    pub fn settled(self) -> Stamp {
        Stamp {
            generation: self.generation,
            previous: self.generation,
            needs_log: false,
        }
    }

    /// Whether the checkpoint that it began may not have been done.
    pub fn is_pending(self) -> bool {
        self.previous != self.generation
    }

    /// Whether a log that ends with this stamp goes on from a file that has that one.
    pub fn continues(self, file: Stamp) -> bool {
        file.generation == self.generation || file.generation == self.previous
    }
}
