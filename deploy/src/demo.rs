//! The scenario that is built into the binary.

/// The name of its scenario file.
pub const SCENARIO: &str = "scenario.toml";

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../scenarios/demo/", $name)))),*] };
}

/// Each file's name and text.
pub const FILES: &[(&str, &str)] = files!(
    "scenario.toml",
    "shop.tn",
    "tax.tn",
    "tax-fixed.tn",
    "order.tn",
    "hq.tn",
    "depot.tn",
    "courier.tn"
);
