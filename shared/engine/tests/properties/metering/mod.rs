//! Fuel and memory: what things cost, and that only the program decides it.

mod bounds;
mod everyday;
mod prices;
mod runs;
mod slices;
