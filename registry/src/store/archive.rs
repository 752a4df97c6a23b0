//! A whole store as one file, which any kind of store can be filled from.
//!
//! It is the magic, the format's version, the records, an empty record, and the BLAKE3 hash of all that. A
//! record is the lengths of its key and its value, and then both. Numbers are four bytes, little-endian.

use std::io::{self, BufReader, BufWriter, Read, Write};

use super::contract::{Batch, Store};
use super::version::FORMAT;

const MAGIC: &[u8; 14] = b"tenon archive\n";
/// An import is one transaction, so all of it is in memory.
pub const LIMIT: u64 = 8 << 30;
const PIECE: u64 = 1 << 20;

pub fn too_large() -> String {
    format!("the archive is over the limit of {} GiB", LIMIT >> 30)
}

pub fn write(store: &mut dyn Store, file: impl Write) -> io::Result<()> {
    let (mut file, mut hash, mut written) = (BufWriter::new(file), blake3::Hasher::new(), Ok(()));
    let mut put = |parts: &[&[u8]]| {
        parts.iter().try_for_each(|part| {
            hash.update(part);
            file.write_all(part)
        })
    };
    put(&[MAGIC, &FORMAT.to_le_bytes()])?;
    let mut visit = |key: &[u8], value: &[u8]| {
        written = put(&[
            &(key.len() as u32).to_le_bytes(),
            &(value.len() as u32).to_le_bytes(),
            key,
            value,
        ]);
        written.is_ok()
    };
    store
        .scan(&[], &[u8::MAX], &mut visit)
        .map_err(io::Error::other)?;
    written?;
    put(&[&[0; 8]])?;
    file.write_all(hash.finalize().as_bytes())?;
    file.flush()
}

struct Reader<R> {
    file: BufReader<R>,
    hash: blake3::Hasher,
}

impl<R: Read> Reader<R> {
    fn bytes(&mut self, length: u32) -> io::Result<Vec<u8>> {
        // It grows as the bytes come, so a false length costs nothing.
        let mut bytes = Vec::new();
        self.file
            .by_ref()
            .take(length.into())
            .read_to_end(&mut bytes)?;
        self.hash.update(&bytes);
        match self.hash.count() {
            at if bytes.len() < length as usize => Err(io::Error::other(format!(
                "the archive is cut short, at byte {at}"
            ))),
            0..=LIMIT => Ok(bytes),
            _ => Err(io::Error::other(too_large())),
        }
    }

    fn number(&mut self) -> io::Result<u32> {
        Ok(self
            .bytes(4)?
            .first_chunk()
            .copied()
            .map_or(0, u32::from_le_bytes))
    }
}

/// Whether a file has something in it that does not start as an archive.
pub fn is_something_else(file: impl Read) -> bool {
    let mut start = Vec::new();
    file.take(MAGIC.len() as u64)
        .read_to_end(&mut start)
        .is_err()
        || !MAGIC.starts_with(&start)
}

pub fn read(file: impl Read) -> io::Result<Batch> {
    let mut records = Batch::new();
    each_record(file, |key, value| {
        drop(records.insert(key, Some(value.into())))
    })
    .map(|()| records)
}

/// Fails where [`read`] would, but keeps nothing in memory.
pub fn verify(file: impl Read) -> io::Result<()> {
    each_record(file, |_, _| ())
}

fn each_record(file: impl Read, mut take: impl FnMut(Vec<u8>, Vec<u8>)) -> io::Result<()> {
    let mut reader = Reader {
        file: BufReader::new(file),
        hash: blake3::Hasher::new(),
    };
    if !reader
        .bytes(MAGIC.len() as u32)
        .is_ok_and(|start| start == MAGIC)
    {
        return Err(io::Error::other(
            "this is not an archive from `tenon export`",
        ));
    }
    let format = reader.number()?;
    if format != FORMAT {
        return Err(io::Error::other(format!(
            "the archive is in format {format}, and this release of Tenon reads format {FORMAT}"
        )));
    }
    while let (key @ 1.., value) = (reader.number()?, reader.number()?) {
        take(reader.bytes(key)?, reader.bytes(value)?);
    }
    let hash = reader.hash.finalize();
    if hash != *reader.bytes(32)?.as_slice() || reader.bytes(1).is_ok() {
        return Err(io::Error::other(
            "the archive is damaged: it does not match its checksum",
        ));
    }
    Ok(())
}

/// A file in pieces that each fit a gRPC message.
pub fn pieces(mut file: impl Read) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    std::iter::from_fn(move || {
        let mut piece = Vec::new();
        file.by_ref()
            .take(PIECE)
            .read_to_end(&mut piece)
            .map(|length| (length > 0).then_some(piece))
            .transpose()
    })
}
