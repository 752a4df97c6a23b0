//! Conversions between the live types and their frozen twins. None has a wildcard or leaves out a field.

mod language;
mod registry;
mod same_fields;
