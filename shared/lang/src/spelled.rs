//! Enums whose variants are words.

use crate::text::{commas, did_you_mean};

/// Declares an enum whose variants are spelled as words in flags, files and JSON.
macro_rules! spelled {
    (
        $(#[$meta:meta])*
        $what:literal $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub enum $name {
            $($(#[$doc])* $variant,)*
        }

        impl $name {
            /// Every one, in the usual order.
            pub const ALL: &[$name] = &[$($name::$variant),*];

            /// Its spelling.
            pub fn word(self) -> &'static str {
                match self {
                    $($name::$variant => $word,)*
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.word())
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(word: &str) -> Result<Self, String> {
                let found = Self::ALL.iter().find(|variant| variant.word() == word);
                found
                    .copied()
                    .ok_or_else(|| $crate::spelled::unknown($what, word, &[$($word),*]))
            }
        }
    };
}

pub(crate) use spelled;

/// The message for a `word` that is none of `words`.
pub(crate) fn unknown(what: &str, word: &str, words: &[&str]) -> String {
    let hint = did_you_mean(word, words.iter().copied())
        .unwrap_or_else(|| format!("expected one of {}", commas(words)));
    format!("`{word}` is no {what}; {hint}")
}
