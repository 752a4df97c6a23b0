//! What all the conversions share: their error, and helpers for fields and lists.

use tenon_lang::text::abridged;

/// A complaint may quote what the peer sent, which can be of any length.
const MAX_MESSAGE_BYTES: usize = 500;

/// A message that does not say what the .proto files ask for.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(String);

impl From<String> for Malformed {
    fn from(message: String) -> Self {
        Malformed(abridged(message, MAX_MESSAGE_BYTES))
    }
}

/// A field that must be set.
pub(crate) fn required<W, T: TryFrom<W, Error = Malformed>>(
    field: Option<W>,
    name: &str,
) -> Result<T, Malformed> {
    field.ok_or_else(|| missing(name))?.try_into()
}

pub(super) fn missing(name: &str) -> Malformed {
    Malformed(format!("the field `{name}` is not set"))
}

/// A field that may be unset.
pub(super) fn optional<W, T: TryFrom<W, Error = Malformed>>(
    field: Option<W>,
) -> Result<Option<T>, Malformed> {
    field.map(T::try_from).transpose()
}

/// Converts every item of a list from its wire form.
pub(crate) fn each<W, T: TryFrom<W, Error = Malformed>>(
    items: Vec<W>,
) -> Result<Vec<T>, Malformed> {
    items.into_iter().map(T::try_from).collect()
}

/// Converts every item of a list to its wire form.
pub(super) fn all<T, W: From<T>>(items: Vec<T>) -> Vec<W> {
    items.into_iter().map(W::from).collect()
}
