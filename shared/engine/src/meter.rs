//! What a job has used, and may use. Both engines ask here before they work or allocate.
//!
//! A job has limits of its own, on fuel and memory. Whether it meets them depends on its program and
//! on what it receives, and on nothing else. Its host may also give it a *room*, which depends on the
//! other jobs there. So the room can end a job, but never changes what the job does until then.

use std::fmt;

use tenon_lang::limits;
use tenon_lang::name::Symbol;
use tenon_lang::options::JobOptions;
use tenon_lang::text::Capped;

use crate::failure::Failure;
use crate::fuel;

/// The machine's handles and frames count in 32 bits, which is enough for this many bytes.
const MOST_MEMORY: u64 = 16 << 30;

fn addressable(bytes: u64) -> usize {
    usize::try_from(bytes.min(MOST_MEMORY)).unwrap_or(usize::MAX)
}

#[derive(Clone)]
pub struct Meter {
    fuel_used: u64,
    fuel_limit: u64,
    memory_limit: usize,
    room: usize,
    /// What the engine held when the present operation began.
    held: usize,
    /// What that operation holds besides, until it ends.
    scratch: usize,
    is_replaying: bool,
    is_out_of_room: bool,
}

impl Meter {
    pub(crate) fn new(options: &JobOptions) -> Meter {
        Meter {
            fuel_used: 0,
            fuel_limit: options.fuel.unwrap_or(u64::MAX),
            memory_limit: addressable(options.memory),
            room: addressable(MOST_MEMORY),
            held: 0,
            scratch: 0,
            is_replaying: false,
            is_out_of_room: false,
        }
    }

    pub(crate) fn set_replaying(&mut self, is_replaying: bool) {
        self.is_replaying = is_replaying;
    }

    pub(crate) fn set_room(&mut self, bytes: usize) {
        self.room = addressable(bytes as u64);
    }

    pub(crate) fn room(&self) -> usize {
        self.room
    }

    pub(crate) fn is_out_of_room(&self) -> bool {
        self.is_out_of_room
    }

    pub(crate) fn memory_limit(&self) -> usize {
        self.memory_limit
    }

    pub(crate) fn fuel_used(&self) -> u64 {
        self.fuel_used
    }

    /// The most that [`Meter::charge`] would grant.
    #[inline]
    pub(crate) fn fuel_left(&self) -> u64 {
        let limit = if self.is_replaying {
            u64::MAX
        } else {
            self.fuel_limit
        };
        limit.saturating_sub(self.fuel_used)
    }

    /// How many things the job can pay for, if `per_unit` of them cost a unit.
    pub(crate) fn affordable(&self, per_unit: usize) -> usize {
        let left = usize::try_from(self.fuel_left()).unwrap_or(usize::MAX);
        left.saturating_mul(per_unit).saturating_add(per_unit - 1)
    }

    /// The most bytes that pass both [`Meter::check_limit`] and [`Meter::check_room`].
    pub(crate) fn most_memory(&self) -> usize {
        if self.is_replaying {
            return self.room;
        }
        self.room.min(self.memory_limit)
    }

    /// Pays for work that is about to be done. If that is too dear, only what was left is used.
    #[inline]
    pub(crate) fn charge(&mut self, fuel: usize) -> Result<(), Failure> {
        let left = self.fuel_left();
        self.fuel_used += left.min(fuel as u64);
        if fuel as u64 > left {
            return Err(Failure::OutOfFuel(self.fuel_limit));
        }
        Ok(())
    }

    /// Pays for a component that has been accepted, by the length of its encoding.
    pub(crate) fn charge_receipt(&mut self, encoded: usize) -> Result<(), Failure> {
        self.charge(fuel::of_receipt(encoded))?;
        self.check_limit(encoded)
    }

    /// Fails if the job may not have `needed` bytes alive.
    pub(crate) fn check_limit(&self, needed: usize) -> Result<(), Failure> {
        let limit = self.memory_limit;
        if needed > limit && !self.is_replaying {
            return Err(Failure::OverMemory { needed, limit });
        }
        Ok(())
    }

    /// Fails if the host cannot spare `needed` bytes, alive or not.
    #[inline]
    pub(crate) fn check_room(&mut self, needed: usize) -> Result<(), Failure> {
        let room = self.room;
        if needed > room {
            self.is_out_of_room = true;
            return Err(Failure::OutOfRoom { needed, room });
        }
        Ok(())
    }

    /// Notes that the system has refused an allocation.
    pub(crate) fn refused(&mut self) -> Failure {
        self.is_out_of_room = true;
        Failure::AllocationRefused
    }

    /// Starts an operation that may [`Meter::hold`] memory, beside the `held` bytes of the engine.
    pub(crate) fn begin_scratch(&mut self, held: usize) {
        self.held = held;
        self.scratch = 0;
    }

    /// Asks for memory that the present operation needs until it ends.
    pub(crate) fn hold(&mut self, bytes: usize) -> Result<(), Failure> {
        self.scratch = self.scratch.saturating_add(bytes);

        // How much of the heap is alive cannot be found out in the middle of an operation. So the
        // scratch must fit by itself now, and together with the heap at the end.
        self.check_limit(self.scratch)?;
        self.check_room(self.held.saturating_add(self.scratch))
    }

    /// Ends the operation, and gives what it held.
    pub(crate) fn end_scratch(&mut self) -> usize {
        std::mem::take(&mut self.scratch)
    }

    /// `front ++ back`, unless the system refuses the memory for it.
    pub(crate) fn join(&mut self, front: &str, back: &str) -> Result<Symbol, Failure> {
        self.string(front.len() + back.len(), |joined| {
            joined.push_str(front);
            joined.push_str(back);
        })
    }

    /// The `length` bytes that `write` puts out, unless the system refuses the memory for them.
    pub(crate) fn string(
        &mut self,
        length: usize,
        write: impl FnOnce(&mut String),
    ) -> Result<Symbol, Failure> {
        /// Below this many bytes it is not worth asking twice.
        const LARGE: usize = 1 << 20;

        let mut text = String::new();
        text.try_reserve_exact(length).map_err(|_| self.refused())?;
        write(&mut text);

        // A symbol is a copy, and making one cannot fail, so its memory is tried for first.
        if length >= LARGE {
            // With its two counts: the allocator may be unable to reuse a block that is any smaller.
            let mut trial = Vec::<u8>::new();
            trial
                .try_reserve_exact(length + 2 * size_of::<usize>())
                .map_err(|_| self.refused())?;
            std::hint::black_box(&trial);
        }
        Ok(Symbol::from(text))
    }

    /// The text of a job's result, beside the `held` bytes of the engine. A value with shared parts can be far
    /// larger as text, so `write` is stopped where the job could pay for no more.
    pub(crate) fn print_result(
        &mut self,
        held: usize,
        write: &mut dyn FnMut(&mut Capped) -> fmt::Result,
    ) -> Result<String, Failure> {
        let most = limits::SIZE
            .min(self.affordable(fuel::BYTES_PER_UNIT))
            .min(self.most_memory())
            .min(self.room.saturating_sub(held));
        let mut out = Capped::new(most);
        let length = match write(&mut out) {
            Ok(()) => out.text.len(),
            Err(fmt::Error) => most + 1,
        };

        self.charge(fuel::of_bytes(length))?;
        self.begin_scratch(held);
        self.hold(length)?;
        if length > most {
            return Err(Failure::TooLongToPrint);
        }
        Ok(out.text)
    }
}
