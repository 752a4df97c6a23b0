//! The inner loop: arithmetic, jumps, lists, closures and calls.

use tenon_lang::term::Prelude;

use super::code::{ABSENT, Instruction, Location, Operation};
use super::program::Entry;
use super::value::{Captures, Closure, Object, Value};
use super::{Frame, Machine};
use crate::failure::Failure;

/// Why the inner loop was left. Positions are on the stack, not in the frame.
pub(super) enum Exit {
    /// Fuel, stack or heap needs seeing to.
    Checkpoint,
    Operate {
        operation: Operation,
        at: usize,
        names: Value,
    },
    ApplyPrelude {
        function: Prelude,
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
    pub(super) fn interpret(&mut self) -> Exit {
        let Machine {
            programs,
            heap,
            stack,
            callers,
            frame,
            fuel: fuel_left,
            ..
        } = self;
        let Frame {
            code: mut id,
            next,
            base,
            mut sender,
        } = *frame;
        let Some(mut code) = programs.code(id) else {
            return Exit::Failed(Failure::IllTyped);
        };
        let (mut next, mut base, mut fuel) = (next as usize, base as usize, *fuel_left);
        let mut instructions = &*code.instructions;
        let mut registers = &mut stack[base..];
        // A call and its return go back and forth between two codes.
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
                        (previous, id, code) = ((id, code), callee, found);
                        instructions = &*code.instructions;
                    }
                };
            }
            macro_rules! start {
                () => {
                    (next, fuel) = (0, fuel - code.cost);
                    if fuel <= 0 || registers.len() < code.registers {
                        break 'run Exit::Checkpoint;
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
                    (next, base, sender) =
                        (caller.next as usize, caller.base as usize, caller.sender);
                    registers = &mut stack[base..];
                    switch_to!(caller.code);
                }};
            }
            /// The code of the function in a register; the prelude's are applied outside the loop.
            macro_rules! callee {
                ($at:expr, $entry:ident) => {
                    match heap.get(r!($at)) {
                        Some(Object::Closure(closure)) => closure.code(Entry::$entry),
                        Some(Object::Prelude(function)) => {
                            break 'run Exit::ApplyPrelude {
                                function: *function,
                                at: base + $at as usize,
                            };
                        }
                        _ => break 'run Exit::Failed(Failure::IllTyped),
                    }
                };
            }
            /// Puts in the register its value or the closure for it, and gives the code if there is any to run.
            macro_rules! delayed_code {
                ($at:expr) => {{
                    let mut object = heap.get(r!($at));
                    if let Some(Object::Variable { definition, .. }) = object {
                        if *definition == Value::NONE {
                            break 'run Exit::Unresolved(r!($at));
                        }
                        (r!($at), object) = (*definition, heap.get(*definition));
                    }
                    match object {
                        Some(Object::Closure(closure)) => {
                            closure.delayed.then(|| closure.code(Entry::FirstArgument))
                        }
                        Some(Object::Ready(value)) => {
                            r!($at) = *value;
                            None
                        }
                        _ => break 'run Exit::Failed(Failure::IllTyped),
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
                ($index:expr) => {
                    *or_fail!(
                        heap.closure(r!(0))
                            .ok()
                            .and_then(|it| it.captures.get($index as usize)),
                        IllTyped
                    )
                };
            }
            macro_rules! before_allocating {
                () => {
                    if heap.wants_collection() {
                        next -= 1;
                        break 'run Exit::Checkpoint;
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
                    let divisor = or_fail!(Some(r!(b).0).filter(|it| *it != 0), DivisionByZero);
                    r!(to) = Value(or_fail!(r!(a).0.checked_div(divisor), Overflow));
                }
                Instruction::Remainder { to, a, b } => {
                    let divisor = or_fail!(Some(r!(b).0).filter(|it| *it != 0), DivisionByZero);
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
                    Some((head, tail)) => (r!(to), r!(to + 1)) = (head, tail),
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
                    let captures = match &*template.captures {
                        [] => Captures::new(),
                        [only] => Captures::from_buf_and_len([fetch(only), Value::NONE], 1),
                        [first, second] => Captures::from_buf([fetch(first), fetch(second)]),
                        many => Captures::from_vec(many.iter().map(fetch).collect()),
                    };
                    let (program, text, delayed) = (id.program(), template.text, template.delayed);
                    r!(to) = heap.allocate(Object::Closure(Closure {
                        program,
                        text,
                        delayed,
                        captures,
                    }));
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
                        && programs
                            .get(closure.program)
                            .is_some_and(|it| it.has_two_parameters(closure.text))
                    {
                        let callee = closure.code(Entry::AllArguments);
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
                    (r!(0), r!(1)) = (r!(at), r!(at + 1));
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
