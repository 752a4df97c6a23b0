//! A whole store as one file, which any kind of store can be filled from.
//!
//! It is the magic, the format's version, the records, an empty record, and the BLAKE3 hash of all that. A
//! record is the lengths of its key and its value, and then both. Numbers are four bytes, little-endian.

use std::io::{self, BufReader, BufWriter, Read, Write};

use super::contract::{Batch, Store};
use super::version::FORMAT;
use crate::format::Table;

const MAGIC: &[u8; 14] = b"tenon archive\n";
/// An import is one transaction, so all of it is in memory.
pub const LIMIT: u64 = 8 << 30;
/// The bytes in one of [`pieces`].
const PIECE: u64 = 1 << 20;

pub fn too_large() -> String {
    format!("the archive is over the limit of {} GiB", LIMIT >> 30)
}

pub fn write(store: &mut dyn Store, mut file: impl Write) -> io::Result<()> {
    write_records(store, &mut file)
}

fn write_records(store: &mut dyn Store, file: &mut dyn Write) -> io::Result<()> {
    let mut writer = Writer {
        file: BufWriter::new(file),
        hash: blake3::Hasher::new(),
    };
    writer.bytes(MAGIC)?;
    writer.bytes(&FORMAT.to_le_bytes())?;

    let mut written = Ok(());
    let mut visit = |key: &[u8], value: &[u8]| {
        written = writer.record(key, value);
        written.is_ok()
    };
    store
        .scan(&[], &[u8::MAX], &mut visit)
        .map_err(io::Error::other)?;
    written?;

    writer.record(&[], &[])?;
    writer.file.write_all(writer.hash.finalize().as_bytes())?;
    writer.file.flush()
}

struct Writer<'a> {
    file: BufWriter<&'a mut dyn Write>,
    hash: blake3::Hasher,
}

impl Writer<'_> {
    fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.hash.update(bytes);
        self.file.write_all(bytes)
    }

    fn record(&mut self, key: &[u8], value: &[u8]) -> io::Result<()> {
        self.bytes(&(key.len() as u32).to_le_bytes())?;
        self.bytes(&(value.len() as u32).to_le_bytes())?;
        self.bytes(key)?;
        self.bytes(value)
    }
}

struct Reader<'a> {
    file: BufReader<&'a mut dyn Read>,
    hash: blake3::Hasher,
}

impl<'a> Reader<'a> {
    /// Reads up to the first record.
    fn start(file: &'a mut dyn Read) -> io::Result<Self> {
        let mut reader = Reader {
            file: BufReader::new(file),
            hash: blake3::Hasher::new(),
        };
        let start = reader.bytes(MAGIC.len() as u32);
        if !start.is_ok_and(|start| start == MAGIC) {
            return Err(io::Error::other(
                "this is not an archive from `tenon export`",
            ));
        }

        match reader.number()? {
            1..=FORMAT => Ok(reader),
            format => Err(io::Error::other(format!(
                "the archive is in format {format}, and this release of Tenon reads formats up to {FORMAT}"
            ))),
        }
    }

    fn bytes(&mut self, length: u32) -> io::Result<Vec<u8>> {
        // It grows as the bytes come, so a false length costs nothing.
        let mut bytes = Vec::new();
        self.file
            .by_ref()
            .take(length.into())
            .read_to_end(&mut bytes)?;
        self.hash.update(&bytes);

        let position = self.hash.count();
        if bytes.len() < length as usize {
            return Err(io::Error::other(format!(
                "the archive is cut short, at byte {position}"
            )));
        }
        if position > LIMIT {
            return Err(io::Error::other(too_large()));
        }
        Ok(bytes)
    }

    fn number(&mut self) -> io::Result<u32> {
        let bytes = self.bytes(4)?;
        Ok(bytes.first_chunk().copied().map_or(0, u32::from_le_bytes))
    }

    /// The next key and its value. After the last, it checks the checksum.
    fn record(&mut self) -> io::Result<Option<(Vec<u8>, Vec<u8>)>> {
        let key_length = self.number()?;
        let value_length = self.number()?;
        if key_length > 0 {
            return Ok(Some((self.bytes(key_length)?, self.bytes(value_length)?)));
        }

        let expected = self.hash.finalize();
        let found = self.bytes(32)?;
        let has_more = self.bytes(1).is_ok();
        if expected != *found.as_slice() || has_more {
            return Err(io::Error::other(
                "the archive is damaged: it does not match its checksum",
            ));
        }
        Ok(None)
    }
}

/// Whether a file has something in it that does not start as an archive.
pub fn is_something_else(file: impl Read) -> bool {
    let mut start = Vec::new();
    let read = file.take(MAGIC.len() as u64).read_to_end(&mut start);
    read.is_err() || !MAGIC.starts_with(&start)
}

pub fn read(mut file: impl Read) -> io::Result<Batch> {
    let mut reader = Reader::start(&mut file)?;
    let mut records = Batch::new();
    while let Some((key, value)) = reader.record()? {
        records.insert(key, Some(value.into()));
    }
    Ok(records)
}

/// Fails where [`read`] would, but keeps nothing in memory.
pub fn verify(mut file: impl Read) -> io::Result<()> {
    let mut reader = Reader::start(&mut file)?;
    while reader.record()?.is_some() {}
    Ok(())
}

/// Whether a registry that is filled from the archive would have anything in it.
pub fn has_content(mut file: impl Read) -> io::Result<bool> {
    let mut reader = Reader::start(&mut file)?;
    while let Some((key, _)) = reader.record()? {
        if !Table::NO_CONTENT.iter().any(|table| table.owns(&key)) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A file in pieces that each fit a gRPC message.
pub fn pieces(mut file: impl Read) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    std::iter::from_fn(move || {
        let mut piece = Vec::new();
        match file.by_ref().take(PIECE).read_to_end(&mut piece) {
            Ok(0) => None,
            Ok(_) => Some(Ok(piece)),
            Err(error) => Some(Err(error)),
        }
    })
}
