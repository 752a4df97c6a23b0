//! The names that the declarations of libraries have while a program is checked: `double'7`.
//!
//! Only primes may follow a prime in a variable, so no source can spell one, and nothing can hide one.

use smol_str::format_smolstr;

use crate::name::Symbol;

/// The name for a variable of the declaration numbered `number`.
pub(super) fn linked_name(written: &str, number: u32) -> Symbol {
    format_smolstr!("{written}'{number}")
}

/// What a library calls the variable, if it is one of a library's declarations.
pub fn written_name(variable: &str) -> Option<&str> {
    let (written, number) = variable.rsplit_once('\'')?;
    number
        .starts_with(|c: char| c.is_ascii_digit())
        .then_some(written)
}

/// A message, with each linked name in it as its library writes it.
pub(super) fn with_written_names(message: &str) -> String {
    let mut pieces = message.split('\'');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit());
        if rest.len() == piece.len() {
            plain.push('\'');
        }
        plain.push_str(rest);
    }
    plain
}
