//! The fixed limits of the language. `docs/limits.md` states each one.

use std::cell::Cell;

/// Bytes in a source file, in an encoded component, and in a printed line or value.
pub const SIZE: usize = 16 << 20;
/// Levels of brackets, functions and other forms inside one another.
pub const NESTING: u32 = 2_000;
/// Operators or `else if`s in one chain.
pub const CHAIN: u32 = 250_000;
/// Nodes of one term. An encoding of [`SIZE`] bytes cannot hold more.
pub const TERM_NODES: usize = 4_000_000;
/// Nodes of one type, with its aliases written out.
pub const TYPE_SIZE: u32 = 1_000_000;
/// Steps spent comparing and copying types, for one file or one verdict.
pub const TYPE_STEPS: u64 = 4_000_000;
/// `rcv`s in one module expression, with its `def`s written out.
pub const ROWS: u32 = 1_000_000;
/// Steps spent counting the instances of one header.
pub const INSTANCE_STEPS: u64 = 10_000_000;
/// Files that one program imports, directly or not.
pub const LIBRARIES: usize = 1_000;
/// Bytes in all of those together.
pub const LIBRARY_BYTES: usize = 16 << 20;
/// Declarations that the imports of one program bring into scope, counted at each import.
pub const IMPORTED_NAMES: usize = 1_000_000;
/// Errors reported for one file.
pub const ERRORS: usize = 50;

thread_local! {
    static IS_TIGHTENED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` under limits so low that no input of a few KiB takes long.
///
/// What succeeds under them succeeds alike under the real ones. A failure tells nothing, and is never shown.
pub fn tightened<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_TIGHTENED.set(self.0);
        }
    }

    let _restore = Restore(IS_TIGHTENED.replace(true));
    work()
}

fn in_force<T>(real: T, tight: T) -> T {
    if IS_TIGHTENED.get() { tight } else { real }
}

/// [`TYPE_SIZE`], unless the limits are [`tightened`]. The next three are alike.
pub(crate) fn type_size() -> u32 {
    in_force(TYPE_SIZE, 256)
}

pub(crate) fn type_steps() -> u64 {
    in_force(TYPE_STEPS, 20_000)
}

pub(crate) fn rows() -> u32 {
    in_force(ROWS, 256)
}

pub(crate) fn instance_steps() -> u64 {
    in_force(INSTANCE_STEPS, 20_000)
}

/// Runs a recursive step on a stack that is known to have room for it.
///
/// The limits above bound the depth of a recursion, but far beyond what a thread's own stack holds.
pub fn deep<R>(step: impl FnOnce() -> R) -> R {
    const LEAST_ROOM: usize = 128 << 10;
    const NEW_SEGMENT: usize = 4 << 20;
    stacker::maybe_grow(LEAST_ROOM, NEW_SEGMENT, step)
}

/// The message for a file or component of `size` bytes that is over [`SIZE`].
pub fn too_large(what: &str, size: usize) -> String {
    format!("{what} is {size} bytes, over the size limit of {SIZE} bytes (16 MiB)")
}
