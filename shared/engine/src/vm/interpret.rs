//! The inner loop: arithmetic, jumps, data, closures and calls.
//!
//! It is one function, and its steps are macros, so that the running frame stays in the processor's registers.
//! Whatever is rare or large leaves the loop by an [`Exit`].

use super::code::{ABSENT, Instruction, Location};
use super::function::Entry;
use super::machine::{Frame, Machine};
use super::object::{Captures, Closure, Object};
use super::programs::CodeId;
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;

/// Why the inner loop was left. Positions are on the stack, not in the frame.
pub(super) enum Exit {
    /// A call has overdrawn the fuel, or its frame lacks registers. None of its code has run.
    Entered,
    /// The next instruction allocates, and the heap needs seeing to first.
    Allocating,
    Operate {
        operation: u32,
        at: usize,
        names: Value,
    },
    /// A function of the prelude or the library is called on the argument after it.
    ApplyBuiltin {
        at: usize,
    },
    /// A module variable has no definition yet.
    Unresolved(Value),
    Finished(Value),
    Failed(Failure),
}

impl Machine {
    /// The running frame must have its registers. Compiled code stays within them, and within its own
    /// instructions, whether or not it is well typed.
    pub(super) fn interpret(&mut self, fuel_left: &mut i64) -> Exit {
        let Machine {
            programs,
            runtime: Runtime { heap, .. },
            stack,
            callers,
            frame,
            ..
        } = self;
        let Some(mut code) = programs.code(frame.code) else {
            return Exit::Failed(Failure::IllTyped);
        };

        let mut id = frame.code;
        let mut next = frame.next as usize;
        let mut base = frame.base as usize;
        let mut sender = frame.sender;
        let mut fuel = *fuel_left;
        let mut instructions = &*code.instructions;
        let mut registers = &mut stack[base..];
        // A call and its return go back and forth between two codes, so the last one is kept at hand.
        let mut previous = (id, code);

        let exit = 'run: loop {
            macro_rules! r {
                ($register:expr) => {
                    registers[$register as usize]
                };
            }

            macro_rules! or_fail {
                ($option:expr, $failure:ident) => {
                    match $option {
                        Some(value) => value,
                        None => break 'run Exit::Failed(Failure::$failure),
                    }
                };
            }

            macro_rules! jump_if {
                ($condition:expr, $target:expr) => {
                    if $condition {
                        next = $target as usize;
                    }
                };
            }

            macro_rules! switch_to {
                ($callee:expr) => {
                    let callee = $callee;
                    if callee != id {
                        let found = if callee == previous.0 {
                            previous.1
                        } else {
                            or_fail!(programs.code(callee), IllTyped)
                        };
                        previous = (id, code);
                        id = callee;
                        code = found;
                        instructions = &*code.instructions;
                    }
                };
            }

            /// Enters the code. Every loop and call passes here, so only here are fuel and stack checked.
            macro_rules! start {
                () => {
                    next = 0;
                    fuel -= code.cost;
                    if fuel < 0 || registers.len() < code.registers {
                        break 'run Exit::Entered;
                    }
                };
            }

            macro_rules! push_frame {
                ($at:expr) => {
                    callers.push(Frame {
                        code: id,
                        next: next as u32,
                        base: base as u32,
                        sender,
                    });
                    base += $at as usize;
                    registers = &mut std::mem::take(&mut registers)[$at as usize..];
                };
            }

            macro_rules! give_back {
                ($value:expr) => {{
                    let value = $value;
                    let Some(caller) = callers.pop() else {
                        break 'run Exit::Finished(value);
                    };
                    r!(0) = value;
                    next = caller.next as usize;
                    base = caller.base as usize;
                    sender = caller.sender;
                    registers = &mut stack[base..];
                    switch_to!(caller.code);
                }};
            }

            /// The code of the function in a register; built-in ones are applied outside the loop.
            macro_rules! callee {
                ($at:expr, $entry:ident) => {{
                    let function = heap.get(r!($at));
                    if let Some(Object::Closure(closure)) = function {
                        CodeId::of(closure, Entry::$entry)
                    } else if let Some(Object::Builtin(_) | Object::Partial(_)) = function {
                        break 'run Exit::ApplyBuiltin {
                            at: base + $at as usize,
                        };
                    } else {
                        break 'run Exit::Failed(Failure::IllTyped);
                    }
                }};
            }

            /// Puts in the register its value or the closure for it, and gives the code if there is any to run.
            macro_rules! delayed_code {
                ($at:expr) => {{
                    let mut object = heap.get(r!($at));
                    if let Some(Object::Variable(variable)) = object {
                        if variable.definition == Value::NONE {
                            break 'run Exit::Unresolved(r!($at));
                        }
                        r!($at) = variable.definition;
                        object = heap.get(variable.definition);
                    }

                    if let Some(Object::Closure(closure)) = object {
                        closure
                            .delayed
                            .then(|| CodeId::of(closure, Entry::FirstArgument))
                    } else if let Some(Object::Ready(value)) = object {
                        r!($at) = *value;
                        None
                    } else {
                        break 'run Exit::Failed(Failure::IllTyped);
                    }
                }};
            }

            macro_rules! force {
                ($at:expr) => {
                    if let Some(callee) = delayed_code!($at) {
                        push_frame!($at);
                        switch_to!(callee);
                        start!();
                    }
                };
            }

            macro_rules! captured {
                ($index:expr) => {{
                    let running = or_fail!(heap.closure(r!(0)).ok(), IllTyped);
                    *or_fail!(running.captures.get($index as usize), IllTyped)
                }};
            }

            macro_rules! divisor {
                ($register:expr) => {
                    match r!($register).0 {
                        0 => break 'run Exit::Failed(Failure::DivisionByZero),
                        divisor => divisor,
                    }
                };
            }

            /// Leaves if the heap needs seeing to. The instruction then starts again.
            macro_rules! before_allocating {
                () => {
                    if heap.wants_check() {
                        next -= 1;
                        break 'run Exit::Allocating;
                    }
                };
            }

            let instruction = &instructions[next];
            next += 1;
            match *instruction {
                Instruction::Constant { to, value } => r!(to) = Value(value),
                Instruction::Move { to, from } => r!(to) = r!(from),
                Instruction::Captured { to, index } => r!(to) = captured!(index),

                Instruction::Add { to, a, b } => {
                    r!(to) = Value(or_fail!(r!(a).0.checked_add(r!(b).0), Overflow))
                }
                Instruction::Subtract { to, a, b } => {
                    r!(to) = Value(or_fail!(r!(a).0.checked_sub(r!(b).0), Overflow))
                }
                Instruction::Multiply { to, a, b } => {
                    r!(to) = Value(or_fail!(r!(a).0.checked_mul(r!(b).0), Overflow))
                }
                Instruction::AddConstant { to, a, b } => {
                    r!(to) = Value(or_fail!(r!(a).0.checked_add(b.into()), Overflow))
                }
                Instruction::Divide { to, a, b } => {
                    let divisor = divisor!(b);
                    r!(to) = Value(or_fail!(r!(a).0.checked_div(divisor), Overflow));
                }
                Instruction::Remainder { to, a, b } => {
                    let divisor = divisor!(b);
                    // Only `i64::MIN % -1` wraps, and its result, 0, is right.
                    r!(to) = Value(r!(a).0.wrapping_rem(divisor));
                }

                Instruction::Jump { target } => next = target as usize,
                Instruction::JumpIfLess { a, b, target } => jump_if!(r!(a).0 < r!(b).0, target),
                Instruction::JumpUnlessLess { a, b, target } => {
                    jump_if!(r!(a).0 >= r!(b).0, target)
                }
                Instruction::JumpIfEqual { a, b, target } => jump_if!(r!(a) == r!(b), target),
                Instruction::JumpUnlessEqual { a, b, target } => jump_if!(r!(a) != r!(b), target),
                Instruction::JumpIfBelow { a, b, target } => jump_if!(r!(a).0 < b.into(), target),
                Instruction::JumpUnlessBelow { a, b, target } => {
                    jump_if!(r!(a).0 >= b.into(), target)
                }
                Instruction::JumpIfIs { a, b, target } => jump_if!(r!(a).0 == i64::from(b), target),
                Instruction::JumpUnlessIs { a, b, target } => {
                    jump_if!(r!(a).0 != i64::from(b), target)
                }

                Instruction::Cons { to, head, tail } => {
                    before_allocating!();
                    r!(to) = heap.allocate(Object::Cons(r!(head), r!(tail)));
                }
                Instruction::Uncons { to, list, target } => match heap.uncons(r!(list)) {
                    Some((head, tail)) => {
                        r!(to) = head;
                        r!(to + 1) = tail;
                    }
                    None => next = target as usize,
                },
                Instruction::Closure { to, template } => {
                    before_allocating!();
                    let template = &code.closures[template as usize];
                    let own = heap
                        .closure(r!(0))
                        .map_or(&[][..], |closure| &closure.captures);
                    let fetch = |location: &Location| match *location {
                        Location::Register(register) => r!(register),
                        Location::Captured(index) => {
                            own.get(index as usize).copied().unwrap_or_default()
                        }
                    };

                    // The sizes that fit in the object are spelled out, which spares them a loop.
                    let captures = match &*template.captures {
                        [] => Captures::new(),
                        [only] => Captures::from_buf_and_len([fetch(only), Value::NONE], 1),
                        [first, second] => Captures::from_buf([fetch(first), fetch(second)]),
                        many => Captures::from_vec(many.iter().map(fetch).collect()),
                    };
                    r!(to) = heap.allocate(Object::Closure(Closure {
                        program: id.program(),
                        function: template.function,
                        delayed: template.delayed,
                        captures,
                    }));
                }
                Instruction::Type { to, template } => {
                    before_allocating!();
                    r!(to) = heap.new_type(&code.types[template as usize], registers);
                }

                Instruction::Tuple { to, first, count } => {
                    before_allocating!();
                    r!(to) = heap.new_tuple(&registers[first as usize..][..count as usize]);
                }
                Instruction::Part { to, tuple, index } => {
                    let parts = or_fail!(heap.tuple(r!(tuple)).ok(), IllTyped);
                    r!(to) = *or_fail!(parts.get(index as usize), IllTyped);
                }
                Instruction::Tag {
                    to,
                    payload,
                    symbol,
                } => {
                    before_allocating!();
                    r!(to) = heap.new_tagged(&code.symbols[symbol as usize], r!(payload));
                }
                Instruction::Switch { to, value, table } => {
                    let table = &code.tables[table as usize];
                    if let Some((target, payload)) = heap.switch(r!(value), table) {
                        r!(to) = payload;
                        next = target as usize;
                    }
                }
                Instruction::Field {
                    to,
                    environment,
                    symbol,
                } => {
                    let name = &code.symbols[symbol as usize];
                    if let Some(value) = heap.find_field(r!(environment), name) {
                        r!(to) = value;
                        next += 1;
                    }
                }

                Instruction::Call { at } => {
                    let callee = callee!(at, FirstArgument);
                    push_frame!(at);
                    switch_to!(callee);
                    start!();
                }
                Instruction::CallWithAll { at } => {
                    let callee = callee!(at, AllArguments);
                    push_frame!(at);
                    switch_to!(callee);
                    start!();
                }
                Instruction::TryCallWithTwo { at, target } => {
                    if let Some(Object::Closure(closure)) = heap.get(r!(at))
                        && let Ok(function) = programs.function(closure)
                        && function.parameters == 2
                    {
                        let callee = CodeId::of(closure, Entry::AllArguments);
                        next = target as usize;
                        push_frame!(at);
                        switch_to!(callee);
                        start!();
                    }
                }
                Instruction::CallSelf { at } => {
                    r!(at) = r!(0);
                    push_frame!(at);
                    start!();
                }
                Instruction::TailCall { at } => {
                    let callee = callee!(at, FirstArgument);
                    r!(0) = r!(at);
                    r!(1) = r!(at + 1);
                    switch_to!(callee);
                    start!();
                }
                Instruction::TailCallWithAll { at, arguments } => {
                    let callee = callee!(at, AllArguments);
                    for offset in 0..=arguments {
                        r!(offset) = r!(at + offset);
                    }
                    switch_to!(callee);
                    start!();
                }
                Instruction::Loop => {
                    start!();
                }
                Instruction::Force { at } => force!(at),
                Instruction::ForceCaptured { at, index } => {
                    r!(at) = captured!(index);
                    force!(at);
                }
                Instruction::TailForce { at } => {
                    if let Some(callee) = delayed_code!(at) {
                        r!(0) = r!(at);
                        switch_to!(callee);
                        start!();
                    }
                }
                Instruction::Return { from } => give_back!(r!(from)),

                Instruction::Operate {
                    operation,
                    at,
                    names,
                } => {
                    let names = if names == ABSENT {
                        Value::NONE
                    } else {
                        r!(names)
                    };
                    break Exit::Operate {
                        operation,
                        at: base + at as usize,
                        names,
                    };
                }
            }
        };

        *frame = Frame {
            code: id,
            next: next as u32,
            base: base as u32,
            sender,
        };
        *fuel_left = fuel;
        exit
    }
}
