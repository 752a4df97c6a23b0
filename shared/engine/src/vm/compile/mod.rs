//! From a typed term to bytecode, one function at a time.
//!
//! The types recorded in a term only choose between instructions. If they lie, the code computes nonsense or
//! fails, but it stays within its registers.

mod calls;
mod conditions;
mod expressions;
mod modules;

use tenon_lang::name::{Name, Symbol};
use tenon_lang::scope::Scope;
use tenon_lang::term::{Input, Kind, NodeId, Term};

use super::code::{ABSENT, Code, Instruction, Label, Location, Operation, Register, Template};
use super::program::{Capture, Entry, Function, Mode, Program};

/// A run of this many instructions costs a unit of fuel.
const INSTRUCTIONS_PER_FUEL: usize = 32;

#[derive(Clone)]
struct Variable {
    mode: Mode,
    home: Home,
}

#[derive(Clone)]
enum Home {
    At(Location),
    /// A variable of open code, under its name, or of a frozen term. Only closures refer to it.
    Hole(Option<Name>),
}

/// Where the value of an expression goes.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    /// It is written only by the last instruction on each path, so the expression may still read it.
    Register(Register),
    /// It is the function's result.
    Tail,
}

struct Compiler<'a> {
    program: &'a Program,
    term: &'a Term,
    instructions: Vec<Instruction>,
    origins: Vec<NodeId>,
    closures: Vec<Template>,
    scope: Scope<Variable>,
    /// The first register that is free, and the most that have been in use.
    top: Register,
    registers: Register,
    /// The first register after the parameters.
    first_local: Register,
    /// The register of the name arguments.
    names: Register,
    /// The register of the first row of the module expression being compiled.
    row: Register,
    /// How many arguments this code takes, if it is what a call of the function with all of them runs.
    own_arguments: Option<u32>,
}

pub(super) fn compile(program: &Program, function: &Function, entry: Entry) -> Code {
    let taken = if entry == Entry::AllArguments {
        function.parameters
    } else {
        function.parameters.min(1)
    };
    let first_local = 1 + taken.max(1);
    let mut compiler = Compiler {
        program,
        term: &program.term,
        instructions: Vec::new(),
        origins: Vec::new(),
        closures: Vec::new(),
        scope: Scope::default(),
        top: first_local,
        registers: first_local,
        first_local,
        names: ABSENT,
        row: ABSENT,
        own_arguments: (taken == function.parameters).then_some(taken),
    };
    let body = compiler.prologue(function, taken);
    compiler.expression(body, Target::Tail);
    Code {
        cost: (1 + compiler.instructions.len() / INSTRUCTIONS_PER_FUEL) as i64,
        instructions: compiler.instructions.into(),
        origins: compiler.origins.into(),
        closures: compiler.closures.into(),
        registers: compiler.registers as usize,
    }
}

impl Compiler<'_> {
    /// Brings the captures and `taken` parameters into scope, and gives the body.
    fn prologue(&mut self, function: &Function, taken: u32) -> NodeId {
        let mut body = function.text;
        if function.under_names {
            self.names = self.reserve(1);
            self.emit(
                body,
                Instruction::Captured {
                    to: self.names,
                    index: 0,
                },
            );
        }
        for (capture, index) in function.captures.iter().zip(function.under_names.into()..) {
            self.scope.bind(
                &capture.variable,
                Variable {
                    mode: capture.mode,
                    home: Home::At(Location::Captured(index)),
                },
            );
        }
        if let Some(own_name) = &function.own_name {
            self.bind(own_name, Mode::Function(function.parameters), 0);
        }
        if let Kind::NameFunction(_, inner) = self.term[body].kind {
            self.operate(body, Operation::BindName, 1);
            self.names = 1;
            return inner;
        }
        for register in 1..=taken {
            if let Kind::Function(parameter, _, inner) = &self.term[body].kind {
                self.bind(&parameter.name, Mode::Value, register);
                body = *inner;
            }
        }
        // The closure of a module expression takes its first row.
        if self.term[function.text].typing.is_module() {
            self.row = 1;
        }
        body
    }

    fn bind(&mut self, variable: &Symbol, mode: Mode, register: Register) {
        self.scope.bind(
            variable,
            Variable {
                mode,
                home: Home::At(Location::Register(register)),
            },
        );
    }

    /// Takes `count` registers from the top, and gives the first.
    fn reserve(&mut self, count: usize) -> Register {
        let first = self.top;
        self.top += count as Register;
        self.registers = self.registers.max(self.top);
        first
    }

    /// Where the operands of a call or an operation start: the target, if nothing is above it.
    fn workspace(&mut self, target: Target) -> Register {
        if matches!(target, Target::Register(it) if it + 1 == self.top && it >= self.first_local) {
            self.top -= 1;
        }
        self.top
    }

    fn emit(&mut self, origin: NodeId, instruction: Instruction) -> Label {
        self.instructions.push(instruction);
        self.origins.push(origin);
        self.instructions.len() as Label - 1
    }

    fn operate(&mut self, origin: NodeId, operation: Operation, at: Register) {
        self.registers = self.registers.max(at + 1);
        self.emit(
            origin,
            Instruction::Operate {
                operation,
                at,
                names: self.names,
            },
        );
    }

    /// Makes the jumps at `jumps` go to the next instruction.
    fn land(&mut self, jumps: impl IntoIterator<Item = Label>) {
        let here = self.instructions.len() as Label;
        for jump in jumps {
            self.instructions[jump as usize]
                .target_mut()
                .into_iter()
                .for_each(|target| *target = here);
        }
    }

    /// Moves a finished value to its target.
    fn deliver(&mut self, origin: NodeId, from: Register, target: Target) {
        match target {
            Target::Register(to) if to == from => {}
            Target::Register(to) => _ = self.emit(origin, Instruction::Move { to, from }),
            Target::Tail => _ = self.emit(origin, Instruction::Return { from }),
        }
    }

    /// Emits an instruction that writes one register, and sees its value to the target.
    fn produce(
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

    fn ill_typed(&mut self, origin: NodeId, target: Target) {
        let at = self.reserve(1);
        self.operate(origin, Operation::IllTyped, at);
        self.deliver(origin, at, target);
    }

    /// Evaluates an expression into a new register at the top.
    fn push(&mut self, id: NodeId) -> Register {
        let register = self.reserve(1);
        self.expression(id, Target::Register(register));
        register
    }

    /// A register that holds the value of an expression: a variable's own, if it has one.
    fn operand(&mut self, id: NodeId) -> Register {
        if let Kind::Variable(variable) = &self.term[id].kind
            && let Some(Variable {
                mode: Mode::Value | Mode::Function(_),
                home: Home::At(Location::Register(own)),
            }) = self.scope.get(variable)
        {
            return *own;
        }
        self.push(id)
    }

    /// Copies a register, or the lack of one, to a new register at the top.
    fn push_copy(&mut self, origin: NodeId, from: Register) -> Register {
        let to = self.reserve(1);
        self.emit(
            origin,
            if from == ABSENT {
                Instruction::Constant { to, value: 0 }
            } else {
                Instruction::Move { to, from }
            },
        );
        to
    }

    fn load(&mut self, origin: NodeId, location: Location, target: Target) {
        match location {
            Location::Register(from) => self.deliver(origin, from, target),
            Location::Captured(index) => {
                self.produce(origin, target, |to| Instruction::Captured { to, index })
            }
        }
    }

    /// Makes a closure of `text`, which captures the variables free in it and no others.
    fn closure(&mut self, text: NodeId, own_name: Option<&Symbol>, target: Target) {
        let (mut captures, mut holes, mut refers_to_itself) = (Vec::new(), Vec::new(), false);
        let mut locations =
            Vec::from_iter((self.names != ABSENT).then_some(Location::Register(self.names)));
        for (variable, usage) in self.term.free_variables(text) {
            let capture = |mode: &Mode, open_as| Capture {
                variable: variable.clone(),
                mode: *mode,
                usage,
                open_as,
            };
            match self.scope.get(variable) {
                _ if own_name == Some(variable) => refers_to_itself = true,
                Some(Variable {
                    mode,
                    home: Home::At(location),
                }) => {
                    captures.push(capture(mode, None));
                    locations.push(*location);
                }
                Some(Variable {
                    mode,
                    home: Home::Hole(name),
                }) => holes.push(capture(mode, name.clone())),
                None => {}
            }
        }
        self.program.describe(text, || Function {
            text,
            parameters: self.program.parameters(text),
            under_names: self.names != ABSENT,
            holes: holes.len(),
            captures: captures.into_iter().chain(holes).collect(),
            own_name: own_name.filter(|_| refers_to_itself).cloned(),
            code: Default::default(),
        });
        let template = self.closures.len() as u32;
        self.closures.push(Template {
            text,
            delayed: self.program.is_delayed(text),
            captures: locations.into(),
        });
        self.produce(text, target, |to| Instruction::Closure { to, template });
    }

    fn push_closure(&mut self, text: NodeId) -> Register {
        let register = self.reserve(1);
        self.closure(text, None, Target::Register(register));
        register
    }

    /// Pushes a closure for each term of open code or a rebinding, with holes for the open variables.
    fn push_pieces(&mut self, open: &[Input], texts: impl Iterator<Item = NodeId>) {
        let mark = self.scope.mark();
        for input in open {
            self.scope.bind(
                &input.variable.name,
                Variable {
                    mode: Mode::ByName,
                    home: Home::Hole(Some(input.name.clone())),
                },
            );
        }
        texts.for_each(|text| _ = self.push_closure(text));
        self.scope.leave(mark);
    }
}
