//! From a function of the table to its meaning.

use std::sync::Arc;

use tenon_lang::library::Function;
use tenon_lang::types::{Shape, Type};

use super::host::{Host, New};
use super::{lists, maps, sort, strings, texts};
use crate::failure::Failure;
use crate::program::Program;

/// What a call comes to.
pub(crate) enum Answer<V> {
    Value(V),
    /// A closed `fun` with the same parameters, for the engine to apply to the same arguments.
    Code(&'static Arc<Program>),
}

/// How many type arguments it takes.
pub(crate) fn type_arity(function: Function) -> usize {
    under_generics(&function.ty()).0
}

/// How many value arguments it takes before it does anything.
pub(crate) fn arity(function: Function) -> usize {
    let ty = function.ty();
    let (_, mut rest) = under_generics(&ty);
    let mut parameters = 0;
    while let Shape::Function(_, result) = rest.shape() {
        parameters += 1;
        rest = result;
    }
    parameters
}

fn under_generics(mut ty: &Type) -> (usize, &Type) {
    let mut binders = 0;
    while let Shape::Generic(body) = ty.shape() {
        binders += 1;
        ty = body;
    }
    (binders, ty)
}

/// Calls a function that has all its arguments.
pub(crate) fn call<H: Host>(function: Function, host: &mut H) -> Result<Answer<H::Value>, Failure> {
    let value = match function {
        Function::OptionMap => return code(&texts::OPTION_MAP),
        Function::OptionDefault => option_default(host),

        Function::ListLength => lists::length(host),
        Function::ListMap => return code(&texts::LIST_MAP),
        Function::ListFilter => return code(&texts::LIST_FILTER),
        Function::ListFold => return code(&texts::LIST_FOLD),
        Function::ListEach => return code(&texts::LIST_EACH),
        Function::ListReverse => lists::reverse(host),
        Function::ListConcat => lists::concat(host),
        Function::ListRange => lists::range(host),
        Function::ListFind => return code(&texts::LIST_FIND),
        Function::ListNth => lists::nth(host),
        Function::ListAny => return code(&texts::LIST_ANY),
        Function::ListAll => return code(&texts::LIST_ALL),
        Function::ListTake => lists::take(host),
        Function::ListDrop => lists::drop(host),
        Function::ListZip => lists::zip(host),
        Function::ListSum => lists::sum(host),
        Function::ListSort => sort::sort(host),
        Function::ListSortBy => return code(&texts::LIST_SORT_BY),

        Function::StringLength => strings::length(host),
        Function::StringChars => strings::chars(host),
        Function::StringSlice => strings::slice(host),
        Function::StringSplit => strings::split(host),
        Function::StringJoin => strings::join(host),
        Function::StringContains => strings::contains(host),
        Function::StringStartsWith => strings::has_end(host, |s, part| s.starts_with(part)),
        Function::StringEndsWith => strings::has_end(host, |s, part| s.ends_with(part)),
        Function::StringReplace => strings::replace(host),
        Function::StringTrim => strings::trim(host),
        Function::StringUpper => strings::change_case(host, str::make_ascii_uppercase),
        Function::StringLower => strings::change_case(host, str::make_ascii_lowercase),
        Function::StringToInt => strings::to_int(host),

        Function::IntAbs => int_abs(host),
        Function::IntMin => int_choice(host, i64::min),
        Function::IntMax => int_choice(host, i64::max),

        Function::MapEmpty => Ok(maps::empty(host)),
        Function::MapGet => maps::get(host),
        Function::MapSet => maps::set(host),
        Function::MapRemove => maps::remove(host),
        Function::MapSize => return code(&texts::MAP_SIZE),
        Function::MapToList => return code(&texts::MAP_TO_LIST),
        Function::MapFromList => return code(&texts::MAP_FROM_LIST),

        Function::ValueText => value_text(host),
        Function::ValueCompare => value_compare(host),
    };
    value.map(Answer::Value)
}

fn code<V>(text: &'static texts::Text) -> Result<Answer<V>, Failure> {
    text.program().map(Answer::Code)
}

fn option_default<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let (tag, payload) = host.tagged(&host.argument(1)?)?;
    if tag == "Some" {
        Ok(payload)
    } else {
        host.argument(0)
    }
}

fn int_abs<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let absolute = host.int_argument(0)?.checked_abs();
    Ok(host.make(New::Int(absolute.ok_or(Failure::Overflow)?)))
}

fn int_choice<H: Host>(host: &mut H, choose: fn(i64, i64) -> i64) -> Result<H::Value, Failure> {
    let chosen = choose(host.int_argument(0)?, host.int_argument(1)?);
    Ok(host.make(New::Int(chosen)))
}

fn value_text<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let text = host.text(&host.argument(0)?)?;
    host.reserve(1, text.len())?;
    strings::copy(host, &text)
}

fn value_compare<H: Host>(host: &mut H) -> Result<H::Value, Failure> {
    let order = host.compare(&host.argument(0)?, &host.argument(1)?)?;
    Ok(host.make(New::Int(order as i64)))
}
