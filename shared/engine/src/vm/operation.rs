//! The instructions that are too rare or too large for the inner loop, with the constants that each needs.
//!
//! A type or a name in a constant may mention name and type variables. Those are filled in when the operation runs.

use std::sync::Arc;

use tenon_lang::library;
use tenon_lang::name::{Name, NameBinder, Symbol};
use tenon_lang::rows::Rows;
use tenon_lang::source::Place;
use tenon_lang::types::{ComponentType, Type};

use crate::library::{arity, type_arity};
use crate::program::ExpressionId;

/// The comment on each gives its operands, in the order of their registers.
pub(super) enum Operation {
    String(Symbol),
    /// Two strings to -1, 0 or 1.
    CompareStrings,
    /// The same for two values of this type, which mentions no variable because it is data.
    Compare(Type),
    AppendStrings,
    AppendLists,
    /// A function of the prelude or the library, as a value.
    Builtin(Builtin),
    /// A register for the result, and all the arguments.
    CallBuiltin(Builtin),
    /// The same, with the function as a value in the first register.
    CallPartial,
    /// The closures of a `let rec`, which are given each other.
    Tie(Box<[Knot]>),

    /// A module variable that has no definition yet.
    NewVariable,
    /// The variables of the inputs and the locals, then closures for the outputs, the locals and the program.
    Module(Box<ModuleLiteral>),
    Sum,
    /// A configuration, a closure for the other operand, and the row to give it.
    SumLater,
    /// The end of a waiting sum: the configuration and the operand.
    FinishSum,
    Rewire(Box<Rewiring>),
    /// A module to the configuration whose program is this output.
    Run(Symbol),
    /// A module to the closure of this output.
    Output(Symbol),
    /// A configuration to its program's closure.
    Program,
    /// The first row of a fresh evaluation.
    FreshRows(Arc<Rows>),
    /// The first row of an evaluation, to the one that is this many further on.
    OffsetRow(u32),
    /// A row and a channel's name, to the extras to hide, the component's closure and its row.
    Receive(Box<ReceiveSite>),
    /// The extras to hide and the module.
    Hide,
    /// A component, a queue's name, and a register for the state of resolving its variables.
    Send(Box<SendSite>),

    /// The closure of the text.
    Code,
    /// A closure for each of these names.
    Rebinding(Box<[Name]>),
    Rebind,
    Override,
    RenameRebinding(Box<Renaming>),
    /// Closed code to a closure.
    CloseCode,
    /// The constant that a name application passes.
    NameArgument(Box<Name>),
    /// A constant, to the name arguments so far with that one added.
    BindName(Box<NameBinder>),

    /// The values of the fields. The constant is sorted by field, and says which operand each has.
    Environment(Box<[(Symbol, usize)]>),
    Select(Box<Slot>),
    /// An environment stays where it is, and these fields of it go to the registers after it.
    Spread(Box<[Slot]>),
    With,
    /// An environment and a frozen term, to whether it can run and its closure.
    Defrost,
    NewObject,
    Deref,
    Evolve,
    /// A receiver and an argument. Adds its context as a sender, its `lkp`, and the present sender cut to fit.
    Lookup(Box<Lookup>),
    Selector(Box<Selector>),
    /// Exchanges the register with the present sender.
    SwapSender,

    /// Stands for what could not be compiled because it is not well typed.
    IllTyped,
}

impl Operation {
    /// Whether its constants hold types that need the type arguments.
    pub fn looks_at_types(&self) -> bool {
        matches!(
            self,
            Operation::Module(_)
                | Operation::FreshRows(_)
                | Operation::Receive(_)
                | Operation::Send(_)
                | Operation::Lookup(_)
                | Operation::Selector(_)
        )
    }
}

/// A function of the prelude or of the standard library.
#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Print,
    Show,
    Length,
    Fail,
    Try,
    Library(library::Function),
}

impl Builtin {
    /// How many types and values it takes before it does anything.
    pub fn arity(self) -> usize {
        match self {
            Builtin::Print | Builtin::Show | Builtin::Length => 1,
            Builtin::Fail | Builtin::Try => 2,
            Builtin::Library(function) => type_arity(function) + arity(function),
        }
    }
}

/// A capture of one closure of a `let rec` that is to hold another. Both go by their positions in the group.
pub(super) struct Knot {
    pub holder: usize,
    pub capture: usize,
    pub held: usize,
}

/// Where a field is in the environments of one closed type.
///
/// An environment has no field that its type does not list, and both are sorted. So one that has as many
/// fields as its type has each at the type's position, and each optional field that it lacks moves the later
/// ones down by one.
pub(super) struct Slot {
    pub name: Symbol,
    /// The field's position in the type.
    pub index: usize,
    /// How many fields the type lists.
    pub width: usize,
}

pub(super) struct ModuleLiteral {
    pub inputs: Box<[Input]>,
    pub outputs: Box<[(Symbol, Type)]>,
    pub locals: usize,
    pub has_program: bool,
}

pub(super) struct Input {
    pub name: Symbol,
    pub ty: Type,
    pub external: bool,
}

/// Shared, because an operator that waits takes its map along.
pub(super) type NameMap = Arc<[(Symbol, Symbol)]>;

/// An operator on one module: it changes which names there are and what they are bound to, and runs no code.
#[derive(Clone)]
pub(super) enum Rewiring {
    Delete(Symbol),
    /// Each input with its output.
    Link(NameMap),
    LazyLink(NameMap),
    Rename {
        /// Each old name with its new one.
        inputs: NameMap,
        /// Each new name with its old one.
        outputs: NameMap,
    },
}

/// [`Rewiring::Rename`] for a rebinding, whose names may be variables.
pub(super) struct Renaming {
    pub inputs: Box<[(Name, Name)]>,
    pub outputs: Box<[(Name, Name)]>,
}

pub(super) struct ReceiveSite {
    pub channel: ChannelKind,
    pub required: ComponentType,
    /// How far its row is from the first of the evaluation.
    pub row_offset: u32,
    pub place: Place,
    /// For the host, which may ask which `rcv` is blocked.
    pub id: ExpressionId,
}

pub(super) enum ChannelKind {
    /// The queue that bears the job's name.
    Own,
    Queue,
    Catalog,
}

pub(super) struct SendSite {
    pub sort: Sort,
    /// The place of the operand.
    pub place: Place,
    /// The operand, if it is a variable, for messages.
    pub variable: Option<Symbol>,
}

/// What an expression evaluates to.
pub(super) enum Sort {
    Value(Type),
    Module,
    Configuration,
}

/// What a message needs from the type of its receiver.
pub(super) struct Lookup {
    /// The field `ctx`.
    pub context: Slot,
    /// Unfolded.
    pub context_type: Type,
    /// The field `lkp`.
    pub function: Slot,
    /// The type of the sender that `lkp` takes, unfolded.
    pub accepted: Type,
}

/// The frozen term `frozen(method: ty) method` that a message makes.
pub(super) struct Selector {
    pub method: Symbol,
    pub ty: Type,
    /// How many bytes of `ty` are its own, and not the program's.
    pub copied: usize,
}
