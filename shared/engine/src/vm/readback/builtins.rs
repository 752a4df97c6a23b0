//! The functions of the prelude and the library, as they are written.

use tenon_lang::term::{Kind, NodeId, Prelude};
use tenon_lang::types::Type;

use crate::vm::operation::Builtin;

impl Builtin {
    /// The expression that names it.
    pub(super) fn term(self) -> Kind<NodeId> {
        match self {
            Builtin::Print => Kind::Prelude(Prelude::Print),
            Builtin::Show => Kind::Prelude(Prelude::Show),
            Builtin::Length => Kind::Prelude(Prelude::Length),
            Builtin::Fail => Kind::Prelude(Prelude::Fail),
            Builtin::Try => Kind::Prelude(Prelude::Try),
            Builtin::Library(function) => Kind::Library(function),
        }
    }

    pub(super) fn ty(self) -> Type {
        match self {
            Builtin::Print => Prelude::Print.ty(),
            Builtin::Show => Prelude::Show.ty(),
            Builtin::Length => Prelude::Length.ty(),
            Builtin::Fail => Prelude::Fail.ty(),
            Builtin::Try => Prelude::Try.ty(),
            Builtin::Library(function) => function.ty(),
        }
    }
}
