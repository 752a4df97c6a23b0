//! Variables, names, name variables, tags and reserved words.
//!
//! They may have letters of any script. A generated state machine for that is slow to compile, so
//! they are read by hand.

use unicode_general_category::GeneralCategory::*;
use unicode_general_category::get_general_category;

use super::token::Token;

/// The word that `text` starts with, and its length.
pub(super) fn word(text: &str) -> Option<(Token, usize)> {
    let mut chars = text.chars();
    let token = match chars.next()? {
        '\'' if chars.next().is_some_and(|c| c == '_' || is_letter(c)) => Token::NameVariable,
        '#' if chars.next().is_some_and(starts_name) => Token::Tag,
        c if starts_variable(c) => Token::Variable,
        c if starts_name(c) => Token::Name,
        _ => return None,
    };

    let mut rest = chars.as_str().trim_start_matches(continues_word);
    if token == Token::Variable {
        rest = rest.trim_start_matches('\'');
    }
    let length = text.len() - rest.len();
    Some((
        Token::reserved_word(&text[..length]).unwrap_or(token),
        length,
    ))
}

fn starts_variable(c: char) -> bool {
    match c {
        '_' | 'a'..='z' => true,
        // `λ` and `μ` are keywords, so that `λx` is two tokens.
        '\0'..='\x7f' | 'λ' | 'μ' | 'µ' => false,
        _ => matches!(get_general_category(c), LowercaseLetter | OtherLetter),
    }
}

fn starts_name(c: char) -> bool {
    c != 'Λ' && get_general_category(c) == UppercaseLetter
}

fn is_letter(c: char) -> bool {
    matches!(
        get_general_category(c),
        UppercaseLetter | LowercaseLetter | TitlecaseLetter | ModifierLetter | OtherLetter
    )
}

fn continues_word(c: char) -> bool {
    if c.is_ascii() {
        return c == '_' || c.is_ascii_alphanumeric();
    }
    is_letter(c)
        || matches!(
            get_general_category(c),
            NonspacingMark | SpacingMark | EnclosingMark
        )
}
