//! A variable of a session.

use std::rc::Rc;

use tenon_lang::name::Symbol;
use tenon_lang::types::Type;

use crate::vm::Kept;

/// Tells apart the declarations of one name.
pub(super) type VariableId = u64;

pub(super) struct Variable {
    pub id: VariableId,
    pub name: Symbol,
    pub value: Kept,
    /// Its type, if a copy of its value would behave just as the value does. Otherwise it has a history.
    pub copied_as: Option<Type>,
    /// Whether a function in it, when called, may give something that cannot be copied.
    pub may_make_state: bool,
}

/// The variables that a task uses, in the order of their first uses.
pub(super) type Inputs = Vec<Rc<Variable>>;
