//! What is told of a component, without its bytes.

use tenon_lang::Digest;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ComponentInfo {
    pub digest: Digest,
    /// The digest of its source positions.
    pub places: Digest,
    /// What messages call it: the name of its file, or else the start of its digest.
    pub label: String,
    /// Its type, abridged.
    pub ty: String,
    /// In bytes, with its source positions.
    pub size: u64,
}

/// One version of an entry of the catalog.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Version {
    pub name: String,
    /// From 1.
    pub number: u64,
    pub component: ComponentInfo,
}
