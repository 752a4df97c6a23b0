//! Numbers, texts, lists and options as bytes.
//!
//! A number below 251 is one byte. A larger one is a byte that gives its width, then itself, little-endian. A
//! signed number is first folded so that small ones stay small: 0, -1, 1, -2 become 0, 1, 2, 3. A text or a list
//! starts with its length, and an option with a flag.

use super::tags::Tag;
use crate::component::error::{Damage, NotInFormat};
use crate::component::version::Format;
use crate::name::Symbol;

const TWO_BYTES: u8 = 251;
const FOUR_BYTES: u8 = 252;
const EIGHT_BYTES: u8 = 253;

/// The most items that a list is given room for on its own word, so that a few bytes cannot ask for a terabyte.
const RESERVE_LIMIT: usize = 1 << 16;

/// Up to this length, a symbol is quicker to build in place than by the general constructor.
const SHORT_SYMBOL: usize = 8;

pub(super) type Read<T> = Result<T, Damage>;
pub(super) type Written = Result<(), NotInFormat>;

/// The bytes that are still to be read.
pub(super) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    fn array<const N: usize>(&mut self) -> Read<[u8; N]> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or(Damage::CutShort)?;
        self.0 = rest;
        Ok(*bytes)
    }

    #[inline]
    pub fn byte(&mut self) -> Read<u8> {
        let [byte] = self.array()?;
        Ok(byte)
    }

    #[inline]
    pub fn flag(&mut self) -> Read<bool> {
        match self.byte()? {
            0 => Ok(false),
            1 => Ok(true),
            _ => Err(Damage::BadNumber),
        }
    }

    #[inline]
    pub fn u64(&mut self) -> Read<u64> {
        match self.byte()? {
            small @ ..TWO_BYTES => Ok(small.into()),
            width => self.wide(width),
        }
    }

    fn wide(&mut self, width: u8) -> Read<u64> {
        match width {
            TWO_BYTES => Ok(u16::from_le_bytes(self.array()?).into()),
            FOUR_BYTES => Ok(u32::from_le_bytes(self.array()?).into()),
            EIGHT_BYTES => Ok(u64::from_le_bytes(self.array()?)),
            _ => Err(Damage::BadNumber),
        }
    }

    #[inline]
    pub fn u32(&mut self) -> Read<u32> {
        u32::try_from(self.u64()?).map_err(|_| Damage::BadNumber)
    }

    #[inline]
    pub fn i64(&mut self) -> Read<i64> {
        let folded = self.u64()?;
        Ok((folded >> 1) as i64 ^ -((folded & 1) as i64))
    }

    #[inline]
    pub fn tag<T: Tag>(&mut self) -> Read<T> {
        let number = self.u32()?;
        T::from_number(number).ok_or(Damage::UnknownTag(number))
    }

    /// A tag of a kind that not every format has all of.
    #[inline]
    pub fn tag_in<T: Tag>(&mut self, format: Format) -> Read<T> {
        let tag: T = self.tag()?;
        if tag.since() > format {
            return Err(Damage::UnknownTag(tag.number().into()));
        }
        Ok(tag)
    }

    /// A number that takes four bytes whatever it is, so that a list of them can be indexed.
    pub fn fixed(&mut self) -> Read<u32> {
        self.array().map(u32::from_le_bytes)
    }

    /// The length of a text or a list, each of whose items takes at least a byte.
    #[inline]
    pub fn length(&mut self) -> Read<usize> {
        match usize::try_from(self.u64()?) {
            Ok(length) if length <= self.0.len() => Ok(length),
            _ => Err(Damage::CutShort),
        }
    }

    #[inline]
    pub fn text(&mut self) -> Read<&'a str> {
        let length = self.length()?;
        let bytes = self.0.split_off(..length).ok_or(Damage::CutShort)?;
        str::from_utf8(bytes).map_err(|_| Damage::BadText)
    }

    #[inline]
    pub fn symbol(&mut self) -> Read<Symbol> {
        let text = self.text()?;
        if text.len() <= SHORT_SYMBOL {
            Ok(Symbol::new_inline(text))
        } else {
            Ok(Symbol::new(text))
        }
    }

    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let length = self.length()?;
        let mut items = Vec::with_capacity(length.min(RESERVE_LIMIT));
        for _ in 0..length {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A list in an expression that has no form with fewer than `least` items. Such lists may be inside one
    /// another, so none is given room on its own word.
    pub fn list_of_at_least<T>(
        &mut self,
        least: usize,
        mut item: impl FnMut(&mut Self) -> Read<T>,
    ) -> Read<Vec<T>> {
        let length = self.length()?;
        if length < least {
            return Err(Damage::ImpossibleExpression);
        }
        (0..length).map(|_| item(self)).collect()
    }

    pub fn option<T>(&mut self, value: impl FnOnce(&mut Self) -> Read<T>) -> Read<Option<T>> {
        if self.flag()? {
            Ok(Some(value(self)?))
        } else {
            Ok(None)
        }
    }

    pub fn finish(self) -> Read<()> {
        match self.0.len() {
            0 => Ok(()),
            count => Err(Damage::TrailingBytes(count)),
        }
    }
}

/// The bytes that have been written.
#[derive(Default)]
pub(super) struct Writer(pub Vec<u8>);

impl Writer {
    #[inline]
    pub fn byte(&mut self, byte: u8) {
        self.0.push(byte);
    }

    #[inline]
    pub fn flag(&mut self, flag: bool) {
        self.byte(flag.into());
    }

    #[inline]
    pub fn u64(&mut self, number: u64) {
        if number < TWO_BYTES.into() {
            self.byte(number as u8);
        } else {
            self.wide(number);
        }
    }

    fn wide(&mut self, number: u64) {
        if let Ok(number) = u16::try_from(number) {
            self.byte(TWO_BYTES);
            self.0.extend(number.to_le_bytes());
        } else if let Ok(number) = u32::try_from(number) {
            self.byte(FOUR_BYTES);
            self.0.extend(number.to_le_bytes());
        } else {
            self.byte(EIGHT_BYTES);
            self.0.extend(number.to_le_bytes());
        }
    }

    #[inline]
    pub fn u32(&mut self, number: u32) {
        self.u64(number.into());
    }

    #[inline]
    pub fn i64(&mut self, number: i64) {
        self.u64(((number << 1) ^ (number >> 63)) as u64);
    }

    #[inline]
    pub fn tag(&mut self, tag: impl Tag) {
        self.u32(tag.number().into());
    }

    /// A tag of a kind that not every format has all of.
    #[inline]
    pub fn tag_in(&mut self, format: Format, tag: impl Tag) -> Written {
        if tag.since() > format {
            return Err(NotInFormat);
        }
        self.tag(tag);
        Ok(())
    }

    pub fn fixed(&mut self, number: u32) {
        self.0.extend(number.to_le_bytes());
    }

    #[inline]
    pub fn length(&mut self, length: usize) {
        self.u64(length as u64);
    }

    #[inline]
    pub fn text(&mut self, text: &str) {
        self.length(text.len());
        self.0.extend_from_slice(text.as_bytes());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_has_its_bytes_at_each_edge_of_each_width() {
        let golden: [(i64, &[u8]); 10] = [
            (0, &[0]),
            (-1, &[1]),
            (125, &[250]),
            (-126, &[251, 251, 0]),
            (-32_768, &[251, 255, 255]),
            (32_768, &[252, 0, 0, 1, 0]),
            (-(1 << 31), &[252, 255, 255, 255, 255]),
            (1 << 31, &[253, 0, 0, 0, 0, 1, 0, 0, 0]),
            (i64::MAX, &[253, 254, 255, 255, 255, 255, 255, 255, 255]),
            (i64::MIN, &[253, 255, 255, 255, 255, 255, 255, 255, 255]),
        ];
        for (number, bytes) in golden {
            let mut writer = Writer::default();
            writer.i64(number);
            assert_eq!(writer.0, bytes);
            assert_eq!(Reader(bytes).i64(), Ok(number));
        }
    }

    #[test]
    fn a_list_cannot_claim_more_items_than_there_are_bytes() {
        let mut reader = Reader(&[253, 255, 255, 255, 255, 255, 255, 255, 127, 0]);
        assert_eq!(reader.list(|_| Ok(())), Err(Damage::CutShort));
    }
}
