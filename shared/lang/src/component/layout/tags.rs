//! The forms that the formats have, each with the number that stands for it. None is ever changed, or added to a
//! format that has been released.

use crate::component::version::Format;

pub(super) trait Tag: Copy + std::fmt::Debug {
    fn number(self) -> u8;

    fn from_number(number: u32) -> Option<Self>;

    /// The first format that has it.
    fn since(self) -> Format;
}

macro_rules! tags {
    ($($(#[$doc:meta])* $name:ident { $($variant:ident = $number:literal $(since $format:ident)?,)* })*) => {
        $(
            $(#[$doc])*
            #[derive(Clone, Copy, Debug, PartialEq, Eq)]
            pub(super) enum $name {
                $($variant = $number,)*
            }

            impl Tag for $name {
                #[inline]
                fn number(self) -> u8 {
                    self as u8
                }

                #[inline]
                fn since(self) -> Format {
                    match self {
                        $(Self::$variant => [$(Format::$format,)? Format::One][0],)*
                    }
                }

                #[inline]
                fn from_number(number: u32) -> Option<Self> {
                    let tag = match number {
                        $($number => Self::$variant,)*
                        _ => return None,
                    };
                    #[cfg(test)]
                    READ.with_borrow_mut(|read| read.insert(format!("{}::{tag:?}", stringify!($name))));
                    Some(tag)
                }
            }
        )*

        #[cfg(test)]
        pub(super) const ALL: &[&str] = &[$($(concat!(stringify!($name), "::", stringify!($variant)),)*)*];
    };
}

#[cfg(test)]
thread_local! {
    /// The tags that this thread has read, spelled as in [`ALL`].
    pub(super) static READ: std::cell::RefCell<std::collections::BTreeSet<String>> = Default::default();
}

tags! {
    /// The form of an expression.
    ExpressionTag {
        Int = 0,
        Bool = 1,
        String = 2,
        Unit = 3,
        Variable = 4,
        Prelude = 5,
        Block = 6,
        Function = 7,
        Apply = 8,
        If = 9,
        List = 10,
        Case = 11,
        Ascribe = 12,
        Unary = 13,
        Binary = 14,
        Module = 15,
        Delete = 16,
        Link = 17,
        LazyLink = 18,
        Rename = 19,
        Run = 20,
        Result = 21,
        Receive = 22,
        Send = 23,
        Code = 24,
        Rebinding = 25,
        NameFunction = 26,
        NameApply = 27,
        Environment = 28,
        Select = 29,
        Within = 30,
        Frozen = 31,
        Defrost = 32,
        Message = 33,
        Library = 34 since Two,
        TypeFunction = 35 since Two,
        TypeApply = 36 since Two,
        Tuple = 37 since Two,
        Tag = 38 since Two,
        Match = 39 since Two,
        InferredFunction = 40 since Two,
        InferredTypeApply = 41 since Two,
        InferredAscribe = 42 since Two,
    }

    /// A function of the prelude.
    PreludeTag {
        Print = 0,
        Show = 1,
        Length = 2,
        Fail = 3 since Two,
        Try = 4 since Two,
    }

    /// An operator with one operand.
    UnaryTag {
        Negate = 0,
        Not = 1,
        RunCode = 2,
        New = 3,
        Deref = 4,
    }

    /// An operator with two operands.
    BinaryTag {
        Add = 0,
        Subtract = 1,
        Multiply = 2,
        Divide = 3,
        Remainder = 4,
        Equal = 5,
        NotEqual = 6,
        Less = 7,
        LessOrEqual = 8,
        Greater = 9,
        GreaterOrEqual = 10,
        And = 11,
        Or = 12,
        Cons = 13,
        Append = 14,
        Rebind = 15,
        Override = 16,
        With = 17,
        Evolve = 18,
    }

    /// A binding of a block.
    BindingTag {
        Let = 0,
        LetRec = 1,
        Def = 2,
        Group = 3 since Two,
        Pattern = 4 since Two,
    }

    /// The form of a pattern.
    PatternTag {
        Any = 0 since Two,
        Variable = 1 since Two,
        Int = 2 since Two,
        Bool = 3 since Two,
        String = 4 since Two,
        Unit = 5 since Two,
        Nil = 6 since Two,
        Cons = 7 since Two,
        Tuple = 8 since Two,
        Environment = 9 since Two,
        Tag = 10 since Two,
    }

    /// Where an `rcv` takes its component from.
    OriginTag {
        Own = 0,
        Queue = 1,
        Catalog = 2,
    }

    /// A name of open code. Sorted names are in the order of these numbers.
    NameTag {
        Constant = 0,
        Variable = 1,
        Bound = 2,
    }

    /// The form of a type in a table. The base types are never written.
    TypeTag {
        Function = 6,
        List = 7,
        Ref = 8,
        Environment = 9,
        Frozen = 10,
        Code = 11,
        Rebinding = 12,
        Forall = 13,
        Mu = 14,
        Recursion = 15,
        Tuple = 16 since Two,
        Variant = 17 since Two,
        OpenEnvironment = 18 since Two,
        Generic = 19 since Two,
        Parameter = 20 since Two,
        Variable = 21 since Two,
    }

    /// What a component's type, or an expression's, is the type of.
    SortTag {
        Core = 0,
        Module = 1,
    }

    /// What a constraint asks of an extra.
    DemandTag {
        Absent = 0,
        Fits = 1,
    }
}
