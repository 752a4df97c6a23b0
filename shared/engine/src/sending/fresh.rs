//! The variables that read-back makes up, which no binder of a copied text may capture.
//!
//! They come in families: `_v7` is of family 0, and `_v2_7` of family 2. A text can take any family, but
//! only one with each binder, so there is always a free one with a short name.

use std::collections::BTreeSet;

use smol_str::format_smolstr;
use tenon_lang::name::Symbol;

#[derive(Default)]
pub(super) struct FreshVariables {
    family: usize,
    /// The families of the binders that have been copied.
    taken: BTreeSet<usize>,
    auxiliaries: usize,
}

impl FreshVariables {
    pub fn of_item(&self, number: usize) -> Symbol {
        self.spelled("", number)
    }

    /// One that is no item's. Its number starts with 0, as no item's does.
    pub fn auxiliary(&mut self) -> Symbol {
        self.auxiliaries += 1;
        self.spelled("0", self.auxiliaries)
    }

    fn spelled(&self, zero: &str, number: usize) -> Symbol {
        match self.family {
            0 => format_smolstr!("_v{zero}{number}"),
            family => format_smolstr!("_v{family}_{zero}{number}"),
        }
    }

    /// Notes a binder of a copied text.
    pub fn avoid(&mut self, binder: &str) {
        let Some(rest) = binder.strip_prefix("_v") else {
            return;
        };
        match rest.split_once('_') {
            Some((family, _)) => self.taken.extend(family.parse::<usize>()),
            None => self.taken.extend([0]),
        }
    }

    /// Those to start again with, if a binder could capture one of these.
    pub fn replacement(&self) -> Option<FreshVariables> {
        if !self.taken.contains(&self.family) {
            return None;
        }
        let family = (0..).find(|family| !self.taken.contains(family))?;
        Some(FreshVariables {
            family,
            ..FreshVariables::default()
        })
    }
}
