//! A component that waits for a local run.

use std::sync::Arc;

use tenon_lang::{Component, InvalidComponent};

use crate::program::Program;

/// A component on a queue or in the catalog. Its body is decoded when it is first accepted.
#[derive(Clone)]
pub struct Offer {
    pub component: Component,
    pub label: String,
    decoded: Option<Arc<Program>>,
}

impl Offer {
    pub(super) fn new(component: Component) -> Self {
        Offer {
            label: component.label(),
            component,
            decoded: None,
        }
    }

    pub(super) fn program(&mut self) -> Result<Arc<Program>, InvalidComponent> {
        if let Some(program) = &self.decoded {
            return Ok(program.clone());
        }
        let program = Arc::new(Program::decode(&self.component)?);
        self.decoded = Some(program.clone());
        Ok(program)
    }
}

/// About how many bytes it takes to keep a component.
pub(crate) fn footprint(component: &Component) -> u64 {
    (size_of::<Offer>() + component.bytes().len() + component.places().len()) as u64
}
