//! Makes mimalloc the allocator of the program that links this crate.
//!
//! Every allocation passes through code that is compiled where the allocator is declared. That has to be
//! optimised, and the crate of the `tenon` command is not.

/// Checking and decoding make many small allocations, and the system's allocator gives memory back too eagerly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
