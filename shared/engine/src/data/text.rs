//! A value as a report prints it.

use std::fmt::{self, Write};

use tenon_lang::text::{Capped, Quoted};
use tenon_lang::types::{Shape, Type, lookup};

use super::recursions::{Recursions, Within};
use super::values::Data;

/// Fails only if the text grows too long. A value that does not have its type prints as nonsense.
pub(crate) fn write<D: Data>(
    data: &D,
    value: D::Value,
    ty: &Type,
    out: &mut Capped,
) -> fmt::Result {
    let mut printer = Printer {
        data,
        out,
        recursions: Recursions::default(),
        due: Vec::new(),
    };

    printer.begin(value, Within::whole(ty), false)?;
    while let Some((due, mark)) = printer.due.pop() {
        printer.recursions.leave(mark);
        match due {
            Due::Parenthesis => printer.out.write_char(')')?,
            Due::Payload(value, at) => printer.begin(value, at, true)?,
            Due::Rest(rest) => printer.resume(rest)?,
        }
    }
    Ok(())
}

struct Printer<'a, D: Data> {
    data: &'a D,
    out: &'a mut Capped,
    recursions: Recursions<'a>,
    /// The last is next. Each has the mark of the `mu`s that it needs.
    due: Vec<(Due<'a, D::Value>, usize)>,
}

enum Due<'t, V> {
    Parenthesis,
    Payload(V, Within<'t>),
    Rest(Rest<'t, V>),
}

/// A list, a tuple or an environment whose bracket has been opened.
struct Rest<'t, V> {
    value: V,
    at: Within<'t>,
    /// The position of the next element, part or field. Of a list, only the rest is kept.
    next: usize,
}

impl<'a, D: Data> Printer<'a, D> {
    fn put_off(&mut self, due: Due<'a, D::Value>) {
        self.due.push((due, self.recursions.mark()));
    }

    /// Writes the outermost form of a value, and leaves its parts for later.
    fn begin(&mut self, value: D::Value, at: Within<'a>, is_payload: bool) -> fmt::Result {
        let at = self.recursions.open(at);
        match at.ty.shape() {
            Shape::Int => match self.data.int(&value).unwrap_or_default() {
                n @ ..0 if is_payload => write!(self.out, "({n})"),
                n => write!(self.out, "{n}"),
            },
            Shape::Bool => write!(self.out, "{}", self.data.bool(&value).unwrap_or_default()),
            Shape::String => {
                let text = self.data.string(&value).unwrap_or_default();
                write!(self.out, "{}", Quoted(&text))
            }

            Shape::List(_) => self.open('[', value, at),
            Shape::Tuple(_) => self.open('(', value, at),
            Shape::Environment(_) | Shape::OpenEnvironment(_) => self.open('{', value, at),
            Shape::Variant(tags) => {
                let Some((tag, payload)) = self.data.tagged(&value) else {
                    return self.out.write_str("()");
                };
                let Some(ty) = lookup(tags, &tag).filter(|ty| **ty != Type::UNIT) else {
                    return write!(self.out, "#{tag}");
                };

                if is_payload {
                    self.out.write_char('(')?;
                    self.put_off(Due::Parenthesis);
                }
                self.put_off(Due::Payload(payload, at.part(ty)));
                write!(self.out, "#{tag} ")
            }

            Shape::Function(..) | Shape::Forall(..) | Shape::Generic(_) => {
                self.out.write_str("<fun>")
            }
            Shape::Code(..) => self.out.write_str("<code>"),
            Shape::Rebinding { .. } => self.out.write_str("<rebinding>"),
            Shape::Frozen(..) => self.out.write_str("<frozen>"),
            Shape::Ref(_) => self.out.write_str("<object>"),
            Shape::Unit
            | Shape::Never
            | Shape::Unknown
            | Shape::Mu(_)
            | Shape::Recursion(_)
            | Shape::Parameter(_)
            | Shape::Variable(_) => self.out.write_str("()"),
        }
    }

    fn open(&mut self, bracket: char, value: D::Value, at: Within<'a>) -> fmt::Result {
        self.put_off(Due::Rest(Rest { value, at, next: 0 }));
        self.out.write_char(bracket)
    }

    /// Goes on to the next element, part or field, or closes the bracket.
    fn resume(&mut self, mut rest: Rest<'a, D::Value>) -> fmt::Result {
        let at = rest.at;
        let separator = if rest.next == 0 { "" } else { ", " };

        let (part, ty) = if let Shape::List(element) = at.ty.shape() {
            let Some((head, tail)) = self.data.uncons(&rest.value) else {
                return self.out.write_char(']');
            };
            self.out.write_str(separator)?;
            rest.value = tail;
            (head, element)
        } else if let Shape::Tuple(parts) = at.ty.shape() {
            let part = self.data.part(&rest.value, rest.next);
            let Some(typed) = part.zip(parts.get(rest.next)) else {
                return self.out.write_char(')');
            };
            self.out.write_str(separator)?;
            typed
        } else {
            let listed = at.ty.fields().get(rest.next..).unwrap_or_default();
            let Some((absent, value)) = self.data.first_present(&rest.value, listed) else {
                return self.out.write_char('}');
            };
            let field = &listed[absent];
            write!(self.out, "{separator}{} = ", field.name)?;
            rest.next += absent;
            (value, &field.ty)
        };

        rest.next += 1;
        self.put_off(Due::Rest(rest));
        self.begin(part, at.part(ty), false)
    }
}
