//! The state of compiling one function: its registers, its variables, and the code so far.

use tenon_lang::name::{Name, Symbol};
use tenon_lang::scope::Scope;
use tenon_lang::source::Place;
use tenon_lang::term::{Kind, NodeId, Term};

use super::cache::Cache;
use crate::program::Program;
use crate::vm::code::{
    ABSENT, Code, Instruction, Label, Location, Register, Table, Template, TypeTemplate,
};
use crate::vm::function::Mode;
use crate::vm::operation::Operation;

/// The target of a jump until [`Compiler::land`] sets it.
pub(super) const UNSET: Label = 0;

#[derive(Clone)]
pub(super) struct Variable {
    pub mode: Mode,
    pub home: Home,
}

#[derive(Clone)]
pub(super) enum Home {
    At(Location),
    /// A variable of open code, under its name, or of a frozen term. Only closures refer to it.
    Hole(Option<Name>),
}

/// Where the value of an expression goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    /// It is written only by the last instruction on each path, so the expression may still read it.
    Register(Register),
    /// It is the function's result.
    Tail,
}

pub(super) struct Compiler<'a> {
    pub program: &'a Program,
    pub term: &'a Term,
    pub cache: &'a Cache,
    pub scope: Scope<Variable>,
    /// The first register that is free.
    pub top: Register,
    /// The register of the name arguments.
    pub names: Register,
    /// The type variables in scope, outermost first. No sandbox hides them.
    pub type_variables: Vec<(Symbol, Location)>,
    /// The register of the first row of the module expression being compiled.
    pub row: Register,
    /// How many arguments this code takes, if it is what a call of the function with all of them runs.
    pub own_arguments: Option<u32>,

    /// The first register after the parameters.
    first_local: Register,
    /// The most registers that have been in use.
    registers: Register,
    instructions: Vec<Instruction>,
    operations: Vec<Operation>,
    closures: Vec<Template>,
    types: Vec<TypeTemplate>,
    tables: Vec<Table>,
    symbols: Vec<Symbol>,
    lines: Vec<(Label, Place)>,
}

impl<'a> Compiler<'a> {
    pub fn new(program: &'a Program, cache: &'a Cache, arguments: u32) -> Self {
        // Code that takes no value may still be passed a name or a row.
        let first_local = 1 + arguments.max(1);
        Compiler {
            program,
            term: &program.term,
            cache,
            scope: Scope::default(),
            top: first_local,
            names: ABSENT,
            type_variables: Vec::new(),
            row: ABSENT,
            own_arguments: None,
            first_local,
            registers: first_local,
            instructions: Vec::new(),
            operations: Vec::new(),
            closures: Vec::new(),
            types: Vec::new(),
            tables: Vec::new(),
            symbols: Vec::new(),
            lines: Vec::new(),
        }
    }

    pub fn finish(self, cost: u32) -> Code {
        Code {
            cost: cost.into(),
            instructions: self.instructions.into(),
            operations: self.operations.into(),
            closures: self.closures.into(),
            types: self.types.into(),
            tables: self.tables.into(),
            symbols: self.symbols.into(),
            type_variables: self.type_variables.into(),
            lines: self.lines.into(),
            registers: self.registers as usize,
        }
    }

    pub fn bind(&mut self, variable: &Symbol, mode: Mode, register: Register) {
        let home = Home::At(Location::Register(register));
        self.scope.bind(variable, Variable { mode, home });
    }

    /// What a variable holds and where, unless it is a hole or is not in scope.
    pub fn locate(&self, variable: &str) -> Option<(Mode, Location)> {
        let variable = self.scope.get(variable)?;
        match variable.home {
            Home::At(location) => Some((variable.mode, location)),
            Home::Hole(_) => None,
        }
    }

    /// Takes `count` registers from the top, and gives the first.
    pub fn reserve(&mut self, count: usize) -> Register {
        let first = self.top;
        self.top += count as Register;
        self.registers = self.registers.max(self.top);
        first
    }

    /// Where the operands of a call or an operation start: the target, if nothing is above it.
    pub fn workspace(&mut self, target: Target) -> Register {
        if let Target::Register(register) = target
            && register + 1 == self.top
            && register >= self.first_local
        {
            self.top = register;
        }
        self.top
    }

    /// Adds an instruction, whose failures are reported at the place of `origin`.
    pub fn emit(&mut self, origin: NodeId, instruction: Instruction) -> Label {
        let label = self.here();
        self.instructions.push(instruction);

        let place = &self.term[origin].place;
        if self.lines.last().is_none_or(|(_, last)| last != place) {
            self.lines.push((label, place.clone()));
        }
        label
    }

    pub fn operate(&mut self, origin: NodeId, operation: Operation, at: Register) {
        // One without operands still needs the register for its result.
        self.registers = self.registers.max(at + 1);

        let instruction = Instruction::Operate {
            operation: self.operations.len() as u32,
            at,
            names: self.names,
        };
        self.operations.push(operation);
        self.emit(origin, instruction);
    }

    pub fn make_closure(&mut self, origin: NodeId, template: Template, target: Target) {
        let index = self.closures.len() as u32;
        self.closures.push(template);
        self.produce(origin, target, |to| Instruction::Closure {
            to,
            template: index,
        });
    }

    pub fn make_type(&mut self, origin: NodeId, template: TypeTemplate, target: Target) {
        let index = self.types.len() as u32;
        self.types.push(template);
        self.produce(origin, target, |to| Instruction::Type {
            to,
            template: index,
        });
    }

    /// Adds a tag or a field to the pool, and gives its number.
    pub fn symbol(&mut self, symbol: &Symbol) -> u32 {
        self.symbols.push(symbol.clone());
        self.symbols.len() as u32 - 1
    }

    /// Adds a table that lists nothing, until [`Compiler::set_table`] says where its values go.
    pub fn new_table(&mut self) -> u32 {
        self.tables.push(Table::Ints(Vec::new()));
        self.tables.len() as u32 - 1
    }

    pub fn set_table(&mut self, number: u32, table: Table) {
        self.tables[number as usize] = table;
    }

    /// The position of the next instruction.
    pub fn here(&self) -> Label {
        self.instructions.len() as Label
    }

    /// Makes the jumps at `jumps` go to the next instruction.
    pub fn land(&mut self, jumps: impl IntoIterator<Item = Label>) {
        let here = self.here();
        for jump in jumps {
            if let Some(target) = self.instructions[jump as usize].target_mut() {
                *target = here;
            }
        }
    }

    /// Ends a branch that has reached its target, with a jump past the other unless it has returned.
    pub fn end_branch(&mut self, origin: NodeId, target: Target) -> Option<Label> {
        match target {
            Target::Register(_) => Some(self.emit(origin, Instruction::Jump { target: UNSET })),
            Target::Tail => None,
        }
    }

    /// Moves a finished value to its target.
    pub fn deliver(&mut self, origin: NodeId, from: Register, target: Target) {
        let instruction = match target {
            Target::Register(to) if to == from => return,
            Target::Register(to) => Instruction::Move { to, from },
            Target::Tail => Instruction::Return { from },
        };
        self.emit(origin, instruction);
    }

    /// Emits an instruction that writes one register, and sees its value to the target.
    pub fn produce(
        &mut self,
        origin: NodeId,
        target: Target,
        instruction: impl FnOnce(Register) -> Instruction,
    ) {
        let to = match target {
            Target::Register(to) => to,
            Target::Tail => self.reserve(1),
        };
        self.emit(origin, instruction(to));
        self.deliver(origin, to, target);
    }

    pub fn constant(&mut self, origin: NodeId, value: i64, target: Target) {
        self.produce(origin, target, |to| Instruction::Constant { to, value });
    }

    pub fn load(&mut self, origin: NodeId, location: Location, target: Target) {
        match location {
            Location::Register(from) => self.deliver(origin, from, target),
            Location::Captured(index) => {
                self.produce(origin, target, |to| Instruction::Captured { to, index })
            }
        }
    }

    pub fn ill_typed(&mut self, origin: NodeId, target: Target) {
        let at = self.reserve(1);
        self.conclude(origin, Operation::IllTyped, at, target);
    }

    /// Applies an operation to the operands from `at` on, and sees its result to the target.
    pub fn conclude(&mut self, origin: NodeId, operation: Operation, at: Register, target: Target) {
        self.operate(origin, operation, at);
        self.deliver(origin, at, target);
    }

    /// An operation on the values of `operands`.
    pub fn operation(
        &mut self,
        id: NodeId,
        operation: Operation,
        operands: &[NodeId],
        target: Target,
    ) {
        let at = self.workspace(target);
        for operand in operands {
            self.push(*operand);
        }
        self.conclude(id, operation, at, target);
    }

    /// Evaluates an expression into a new register at the top.
    pub fn push(&mut self, id: NodeId) -> Register {
        let register = self.reserve(1);
        self.expression(id, Target::Register(register));
        register
    }

    /// A register that holds the value of an expression: a variable's own, if it has one.
    pub fn operand(&mut self, id: NodeId) -> Register {
        if let Kind::Variable(variable) = &self.term[id].kind
            && let Some((mode, Location::Register(own))) = self.locate(variable)
            && mode.is_evaluated()
        {
            return own;
        }
        self.push(id)
    }

    /// Copies a register, or the lack of one, to a new register at the top.
    pub fn push_copy(&mut self, origin: NodeId, from: Register) -> Register {
        let to = self.reserve(1);
        let instruction = match from {
            ABSENT => Instruction::Constant { to, value: 0 },
            from => Instruction::Move { to, from },
        };
        self.emit(origin, instruction);
        to
    }
}
