//! The way between a live value and its bytes, which leads through its frozen twin.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use tenon_lang::binary;
use tenon_lang::name::Symbol;

/// A live type that has a twin in the format.
pub(crate) trait Freeze: Sized + 'static {
    type Frozen<'a>: Serialize + Deserialize<'a>;

    /// It borrows all text, since every commit does this, and a printed line can be megabytes.
    fn freeze(&self) -> Self::Frozen<'_>;

    fn thaw(frozen: Self::Frozen<'_>) -> Self;
}

pub(crate) fn encode(record: &impl Freeze) -> Vec<u8> {
    binary::to_bytes(&record.freeze())
}

pub(crate) fn decode<T: Freeze>(bytes: &[u8]) -> Result<T, impl std::fmt::Display + use<T>> {
    binary::from_record(bytes).map(T::thaw)
}

macro_rules! own_twin {
    ($($scalar:ty),*) => {$(
        impl Freeze for $scalar {
            type Frozen<'a> = $scalar;

            fn freeze(&self) -> $scalar {
                *self
            }

            fn thaw(frozen: $scalar) -> $scalar {
                frozen
            }
        }
    )*};
}

own_twin!(bool, u16, u32, u64);

impl Freeze for String {
    type Frozen<'a> = &'a str;

    fn freeze(&self) -> &str {
        self
    }

    fn thaw(frozen: &str) -> Self {
        frozen.to_owned()
    }
}

impl Freeze for Symbol {
    type Frozen<'a> = &'a str;

    fn freeze(&self) -> &str {
        self
    }

    fn thaw(frozen: &str) -> Self {
        Symbol::new(frozen)
    }
}

impl Freeze for Range<u64> {
    type Frozen<'a> = (u64, u64);

    fn freeze(&self) -> (u64, u64) {
        (self.start, self.end)
    }

    fn thaw((start, end): (u64, u64)) -> Self {
        start..end
    }
}

impl<T: Freeze> Freeze for Option<T> {
    type Frozen<'a> = Option<T::Frozen<'a>>;

    fn freeze(&self) -> Self::Frozen<'_> {
        self.as_ref().map(T::freeze)
    }

    fn thaw(frozen: Self::Frozen<'_>) -> Self {
        frozen.map(T::thaw)
    }
}

impl<T: Freeze> Freeze for Vec<T> {
    type Frozen<'a> = Vec<T::Frozen<'a>>;

    fn freeze(&self) -> Self::Frozen<'_> {
        self.iter().map(T::freeze).collect()
    }

    fn thaw(frozen: Self::Frozen<'_>) -> Self {
        frozen.into_iter().map(T::thaw).collect()
    }
}

impl<K: Freeze + Ord, V: Freeze> Freeze for BTreeMap<K, V> {
    type Frozen<'a> = Vec<(K::Frozen<'a>, V::Frozen<'a>)>;

    fn freeze(&self) -> Self::Frozen<'_> {
        self.iter()
            .map(|(key, value)| (key.freeze(), value.freeze()))
            .collect()
    }

    fn thaw(frozen: Self::Frozen<'_>) -> Self {
        frozen
            .into_iter()
            .map(|(key, value)| (K::thaw(key), V::thaw(value)))
            .collect()
    }
}
