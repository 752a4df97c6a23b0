//! A short way to read and write the few forms that most of any term is made of.
//!
//! The bytes are exactly those of [`crate::binary`], which handles every other form, at several times the cost.

use crate::name::Symbol;
use crate::term::{Binary, Kind};

/// See [`super::body`].
type Encoded = Kind<i32, u32>;

// The positions of these variants in `Kind`, and of a core type in a node's typing.
const INT: u8 = 0;
const VARIABLE: u8 = 4;
const FUNCTION: u8 = 7;
const APPLY: u8 = 8;
const BINARY: u8 = 14;
const CORE: u8 = 0;

/// The first variants of `Binary`, in order.
const OPERATORS: [Binary; 11] = {
    use Binary::*;
    [
        Add,
        Subtract,
        Multiply,
        Divide,
        Remainder,
        Equal,
        NotEqual,
        Less,
        LessOrEqual,
        Greater,
        GreaterOrEqual,
    ]
};

/// A number below this is one byte. This byte announces two more.
const TWO_BYTES: u8 = 251;

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    #[inline]
    fn unsigned(&mut self) -> Option<u32> {
        let (number, rest) = match self.0 {
            [small @ ..TWO_BYTES, rest @ ..] => (u32::from(*small), rest),
            [TWO_BYTES, low, high, rest @ ..] => (u16::from_le_bytes([*low, *high]).into(), rest),
            _ => return None,
        };
        self.0 = rest;
        Some(number)
    }

    #[inline]
    fn signed(&mut self) -> Option<i32> {
        self.unsigned()
            .map(|zigzag| (zigzag >> 1) as i32 ^ -((zigzag & 1) as i32))
    }

    #[inline]
    fn symbol(&mut self) -> Option<Symbol> {
        let length = self.unsigned()? as usize;
        let text = str::from_utf8(self.0.split_off(..length)?).ok()?;
        Some(if length <= 8 {
            Symbol::new_inline(text)
        } else {
            Symbol::new(text)
        })
    }
}

/// An expression and the number of its core type. For any other form, `bytes` stays as it is.
#[inline]
pub(super) fn read(bytes: &mut &[u8]) -> Option<(Encoded, u32)> {
    let (form, rest) = bytes.split_first()?;
    let mut it = Reader(rest);
    let kind = match *form {
        INT => Kind::Int(it.signed()?.into()),
        VARIABLE => Kind::Variable(it.symbol()?),
        FUNCTION => Kind::Function(it.symbol()?.into(), it.unsigned()?, it.signed()?),
        APPLY => Kind::Apply(it.signed()?, it.signed()?),
        BINARY => Kind::Binary(
            *OPERATORS.get(it.unsigned()? as usize)?,
            it.signed()?,
            it.signed()?,
        ),
        _ => return None,
    };
    let ty = it
        .unsigned()
        .filter(|typing| *typing == u32::from(CORE))
        .and_then(|_| it.unsigned())?;
    *bytes = it.0;
    Some((kind, ty))
}

struct Writer<'a>(&'a mut Vec<u8>);

impl Writer<'_> {
    #[inline]
    fn unsigned(&mut self, number: impl TryInto<u16>) -> Option<&mut Self> {
        match number.try_into().ok()?.to_le_bytes() {
            [small @ ..TWO_BYTES, 0] => self.0.push(small),
            [low, high] => self.0.extend([TWO_BYTES, low, high]),
        }
        Some(self)
    }

    #[inline]
    fn signed(&mut self, number: impl Into<i64>) -> Option<&mut Self> {
        let number = number.into();
        self.unsigned(((number << 1) ^ (number >> 63)) as u64)
    }

    #[inline]
    fn symbol(&mut self, symbol: &Symbol) -> Option<&mut Self> {
        self.unsigned(symbol.len())?
            .0
            .extend_from_slice(symbol.as_bytes());
        Some(self)
    }

    #[inline]
    fn expression(&mut self, kind: &Encoded) -> Option<&mut Self> {
        match kind {
            Kind::Int(number) => self.unsigned(INT)?.signed(*number),
            Kind::Variable(variable) => self.unsigned(VARIABLE)?.symbol(variable),
            Kind::Function(parameter, ty, body) => self
                .unsigned(FUNCTION)?
                .symbol(&parameter.name)?
                .unsigned(*ty)?
                .signed(*body),
            Kind::Apply(a, b) => self.unsigned(APPLY)?.signed(*a)?.signed(*b),
            Kind::Binary(operator, a, b) => self
                .unsigned(BINARY)?
                .unsigned(*operator as u8)?
                .signed(*a)?
                .signed(*b),
            _ => None,
        }
    }
}

/// Says whether it has written the expression, with the number of its core type.
#[inline]
pub(super) fn write(bytes: &mut Vec<u8>, kind: &Encoded, ty: u32) -> bool {
    let start = bytes.len();
    let is_written = Writer(bytes)
        .expression(kind)
        .and_then(|it| it.unsigned(CORE)?.unsigned(ty))
        .is_some();
    if !is_written {
        bytes.truncate(start);
    }
    is_written
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bytes_are_those_of_the_general_encoding() {
        let mut taken = 0;
        for n in [
            0,
            1,
            -1,
            125,
            126,
            -126,
            250,
            251,
            32_767,
            32_768,
            -32_768,
            -32_769,
            65_535,
            65_536,
            i32::MIN,
        ] {
            let (name, ty) = (
                Symbol::new("é".repeat(n.unsigned_abs() as usize % 200)),
                n.unsigned_abs(),
            );
            let forms = [
                Kind::Int(n.into()),
                Kind::Variable(name.clone()),
                Kind::Function(name.into(), ty, n),
                Kind::Apply(n, 1),
            ];
            for kind in forms
                .into_iter()
                .chain(OPERATORS.map(|it| Kind::Binary(it, -2, n)))
            {
                let (general, mut short) = (
                    crate::binary::to_bytes(&(&kind, u32::from(CORE), ty)),
                    Vec::new(),
                );
                let (is_written, mut rest) = (write(&mut short, &kind, ty), general.as_slice());
                let read_back = read(&mut rest).map(|it| format!("{it:?}"));
                assert_eq!(read_back, is_written.then(|| format!("{:?}", (&kind, ty))));
                assert_eq!([short.as_slice(), rest].concat(), general);
                taken += usize::from(is_written);
            }
        }
        assert!(taken > 100);
    }
}
