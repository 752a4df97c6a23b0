//! Enums whose tags are written out. Serde's derive would number variants by their place in the source.

use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{Error, SeqAccess, Visitor};

/// Declares enums that are encoded as a tag, followed by the variant's fields in order.
macro_rules! tagged {
    ($(
        $(#[$doc:meta])*
        enum $name:ident $(<$life:lifetime>)? {
            $($tag:literal => $variant:ident $({ $($field:ident: $ty:ty),* })?,)*
        }
    )*) => {
        $(
            $(#[$doc])*
            pub(crate) enum $name $(<$life>)? {
                $($variant $({ $($field: $ty),* })?,)*
            }

            impl $(<$life>)? serde::Serialize for $name $(<$life>)? {
                fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    match self {
                        $(Self::$variant $({ $($field),* })? => {
                            let tag: u32 = $tag;
                            serde::Serialize::serialize(&(tag, $($($field),*)?), serializer)
                        })*
                    }
                }
            }

            impl<'de $(: $life, $life)?> Tagged<'de> for $name $(<$life>)? {
                fn read<A: serde::de::SeqAccess<'de>>(mut fields: A) -> Result<Self, A::Error> {
                    match next::<u32, A>(&mut fields)? {
                        $($tag => Ok(Self::$variant $({ $($field: next(&mut fields)?),* })?),)*
                        tag => Err(unknown_tag(stringify!($name), tag)),
                    }
                }
            }

            impl<'de $(: $life, $life)?> serde::Deserialize<'de> for $name $(<$life>)? {
                fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                    // Only the tag says how many fields follow. A tuple's length is not among its bytes.
                    input.deserialize_tuple(usize::MAX, TaggedVisitor(std::marker::PhantomData))
                }
            }
        )*

        /// Every variant, as the name of its enum and its tag.
        #[cfg(test)]
        pub(super) const VARIANTS: &[(&str, u8)] = &[$($((stringify!($name), $tag),)*)*];
    };
}

pub(super) use tagged;

pub(super) trait Tagged<'de>: Sized {
    fn read<A: SeqAccess<'de>>(fields: A) -> Result<Self, A::Error>;
}

pub(super) struct TaggedVisitor<T>(pub PhantomData<T>);

impl<'de, T: Tagged<'de>> Visitor<'de> for TaggedVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a tag and its fields")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, fields: A) -> Result<T, A::Error> {
        T::read(fields)
    }
}

pub(super) fn next<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(
    fields: &mut A,
) -> Result<T, A::Error> {
    fields
        .next_element()?
        .ok_or_else(|| A::Error::custom("a field is missing"))
}

pub(super) fn unknown_tag<E: Error>(name: &str, tag: u32) -> E {
    E::custom(format_args!("{name} has no tag {tag}"))
}
