//! The state of a machine, and how it keeps its stack and heap within the job's memory.
//!
//! Only what is alive counts against a job, so the limit is checked by a collection, and when those run
//! decides whether a job near its limit survives. They therefore run only where the program allocates:
//! at an instruction that makes an object, at an operation, and at a call that lengthens the stack. The end
//! of a slice is none of these.

use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Policy;

use super::code::Code;
use super::module::DueSum;
use super::programs::{CodeId, Programs};
use super::runtime::Runtime;
use super::value::Value;
use crate::failure::Failure;
use crate::job::Awaited;

/// Up to this many registers, a stack is too small for the system to refuse its frames.
const SMALL_STACK: usize = 4096;

/// The engine that runs bytecode.
pub struct Machine {
    pub(super) programs: Programs,
    pub(super) runtime: Runtime,
    /// The registers of all frames.
    pub(super) stack: Vec<Value>,
    pub(super) callers: Vec<Frame>,
    pub(super) frame: Frame,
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
        let operands = [sum.operand, sum.row, sum.configuration];
        let base = self.top()?;
        self.push_frame(CodeId::PERFORM_SUM, base);

        // Nothing else holds the operands, so there must be no collection before they are in place.
        let end = self.top()?;
        if end > self.stack.len() {
            self.stack.resize(end, Value::NONE);
        }
        self.stack[base..base + operands.len()].copy_from_slice(&operands);
        Ok(())
    }

    fn push_frame(&mut self, code: CodeId, base: usize) {
        self.callers.push(self.frame);
        self.frame = Frame {
            code,
            next: 0,
            base: base as u32,
            sender: self.frame.sender,
        };
    }

    /// Calls code from outside the inner loop. Its registers start on the stack at `at`.
    pub(super) fn enter(&mut self, code: CodeId, at: usize) -> Result<(), Failure> {
        self.push_frame(code, at);
        self.runtime.meter.charge(self.code()?.cost as usize)?;
        self.extend_stack()
    }

    /// Sees to it that the running frame has its registers.
    pub(super) fn extend_stack(&mut self) -> Result<(), Failure> {
        let top = self.top()?;
        let old_length = self.stack.len();
        if top <= old_length {
            return Ok(());
        }

        // By a quarter at least, so that a deep recursion seldom leaves the inner loop.
        let length = top.max(old_length + old_length / 4);
        self.reserve((length - old_length) * size_of::<Value>())?;

        // The inner loop pushes frames without asking. A call takes two registers at least, so this is
        // room for all that the stack can hold.
        let frames = if length > SMALL_STACK { length / 2 } else { 0 };
        let more_frames = frames.saturating_sub(self.callers.len());
        if self.stack.try_reserve(length - old_length).is_err()
            || self.callers.try_reserve(more_frames).is_err()
        {
            return Err(self.runtime.meter.refused());
        }
        self.stack.resize(length, Value::NONE);
        Ok(())
    }

    /// Fails unless `bytes` more would fit. It collects if that is due, so every value in use must be in a
    /// register.
    #[inline]
    pub(super) fn reserve(&mut self, bytes: usize) -> Result<(), Failure> {
        let limit = self.runtime.meter.memory_limit();
        let heap = &self.runtime.heap;

        // Even near the limit a collection waits until it is due, so that allocation has paid for it.
        let may_not_fit = self.bytes_with(bytes) > limit && heap.would_want_collection(bytes);
        if heap.wants_collection() || may_not_fit {
            self.collect()?;
            self.runtime.meter.check_limit(self.bytes_with(bytes))?;
        }

        let needed = self.bytes_with(bytes).max(self.bytes_held());
        self.runtime.meter.check_room(needed)?;
        if self.runtime.heap.provide(0).is_err() {
            return Err(self.runtime.meter.refused());
        }
        Ok(())
    }

    /// What it takes of its host's memory.
    pub(super) fn bytes_held(&self) -> usize {
        self.runtime.heap.bytes_held() + self.stack_bytes()
    }

    /// What counts against the job's limit.
    fn bytes_with(&self, more: usize) -> usize {
        (self.runtime.heap.bytes + self.stack_bytes()).saturating_add(more)
    }

    /// Tells the heap when the inner loop must next leave for [`Machine::reserve`].
    #[inline]
    pub(super) fn plan_check(&mut self) {
        let room = self.runtime.meter.room().saturating_sub(self.stack_bytes());
        self.runtime.heap.plan_check(room);
    }

    fn stack_bytes(&self) -> usize {
        size_of_val(self.stack.as_slice()) + size_of_val(self.callers.as_slice())
    }

    fn collect(&mut self) -> Result<(), Failure> {
        let top = self.top()?.min(self.stack.len());
        let registers = self.stack[..top].iter().copied();
        let frames = self.callers.iter().chain([&self.frame]);
        let senders = frames.map(|frame| frame.sender);
        let library = self.programs.library.iter().map(|loaded| loaded.closure);
        let roots = registers.chain(senders).chain(library);

        let stack_bytes = self.stack_bytes();
        let heap = &mut self.runtime.heap;
        let mut in_use = self.programs.unmarked();
        if heap
            .collect(roots, |program| in_use[program as usize] = true)
            .is_err()
        {
            return Err(self.runtime.meter.refused());
        }
        heap.bytes += self.programs.keep(&in_use);
        heap.plan_collection(stack_bytes, self.runtime.meter.memory_limit());
        Ok(())
    }
}
