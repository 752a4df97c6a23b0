//! The state of a machine, and how it keeps its stack and heap within the job's memory.

use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Policy;

use super::code::Code;
use super::module::DueSum;
use super::programs::{CodeId, Programs};
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;
use crate::job::Awaited;

/// The engine that runs bytecode.
pub struct Machine {
    pub(super) programs: Programs,
    pub(super) runtime: Runtime,
    /// The registers of all frames.
    pub(super) stack: Vec<Value>,
    pub(super) callers: Vec<Frame>,
    pub(super) frame: Frame,
    pub(super) fuel_used: u64,
    pub(super) fuel_limit: Option<u64>,
    pub(super) memory_limit: usize,
    pub(super) policy: Policy,
    pub(super) state: State,
}

/// Where a call is, or will go on.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub code: CodeId,
    pub next: u32,
    /// Its register 0 on the stack.
    pub base: u32,
    /// The sender of the innermost method call in progress.
    pub sender: Value,
}

pub(super) enum State {
    Running,
    /// At an `rcv`, whose results go to the stack from position `at` on.
    Blocked {
        awaited: Box<Awaited>,
        at: usize,
    },
    Ended(Box<Outcome>),
}

impl Machine {
    pub(super) fn code(&self) -> Result<&Code, Failure> {
        self.programs.code(self.frame.code).ok_or(Failure::IllTyped)
    }

    /// The position on the stack after the running frame's registers.
    fn top(&self) -> Result<usize, Failure> {
        Ok(self.frame.base as usize + self.code()?.registers)
    }

    /// Arranges for the instruction that has just started to start again, after `sum` if there is one.
    pub(super) fn retry_after(&mut self, sum: Option<DueSum>) -> Result<(), Failure> {
        self.frame.next -= 1;
        let Some(sum) = sum else { return Ok(()) };

        // The routine's registers overlap none of this frame's, for its instruction needs them again.
        let operands = [sum.configuration, sum.operand, sum.row];
        let base = self.top()?;
        let end = base + operands.len();
        if end > self.stack.len() {
            self.stack.resize(end, Value::NONE);
        }
        self.stack[base..end].copy_from_slice(&operands);

        self.callers.push(self.frame);
        self.frame = Frame {
            code: CodeId::PERFORM_SUM,
            next: 0,
            base: base as u32,
            sender: self.frame.sender,
        };
        Ok(())
    }

    /// Sees to it that the running frame has its registers, and collects garbage if that is due.
    pub(super) fn make_room(&mut self) -> Result<(), Failure> {
        let top = self.top()?;
        if top > self.stack.len() {
            // By a quarter at least, so that a deep recursion seldom leaves the inner loop.
            let length = top.max(self.stack.len() + self.stack.len() / 4);
            self.reserve((length - self.stack.len()) * size_of::<Value>())?;
            self.stack.resize(length, Value::NONE);
        }
        self.reserve(0)
    }

    /// Fails unless `bytes` more would fit. It may collect, so every value in use must be in a register.
    pub(super) fn reserve(&mut self, bytes: usize) -> Result<(), Failure> {
        let limit = self.memory_limit;
        let heap = &self.runtime.heap;
        let may_not_fit = bytes > 0 && self.bytes_with(bytes) > limit.max(heap.next_collection);
        if !heap.wants_collection() && !may_not_fit {
            return Ok(());
        }

        // Only what is alive counts against a job.
        self.collect()?;
        let needed = self.bytes_with(bytes);
        if needed > limit {
            return Err(Failure::OverMemory { needed, limit });
        }
        Ok(())
    }

    fn bytes_with(&self, more: usize) -> usize {
        (self.runtime.heap.bytes + self.stack_bytes()).saturating_add(more)
    }

    fn stack_bytes(&self) -> usize {
        size_of_val(self.stack.as_slice()) + size_of_val(self.callers.as_slice())
    }

    fn collect(&mut self) -> Result<(), Failure> {
        let top = self.top()?.min(self.stack.len());
        let registers = self.stack[..top].iter().copied();
        let frames = self.callers.iter().chain([&self.frame]);
        let roots = registers.chain(frames.map(|frame| frame.sender));

        let stack_bytes = self.stack_bytes();
        let heap = &mut self.runtime.heap;
        let mut in_use = self.programs.unmarked();
        heap.collect(roots, |program| in_use[program as usize] = true);
        heap.bytes += self.programs.keep(&in_use);
        heap.plan_collection(stack_bytes, self.memory_limit);
        Ok(())
    }
}
