//! The one way in for a component: it is checked against its claimed type when its digest is first seen.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytes::Bytes;
use foldhash::HashSet;
use tenon_lang::text::brief;
use tenon_lang::{Component, Digest, Instances, InvalidComponent, limits};
use tenon_proto::model::ComponentInfo;
use tenon_proto::requests::{Refusal, RefusalKind, Upload};

/// A component whose body has the type that its header claims. Only the gate makes one.
#[derive(Clone, Debug)]
pub struct Verified {
    pub(crate) component: Component,
    pub(crate) header: Bytes,
    pub(crate) info: ComponentInfo,
    pub(crate) instances: Instances,
}

#[derive(Default)]
pub struct Gate {
    /// That a digest checks stays true, so this need not be kept in step with the store.
    sound: Mutex<HashSet<Digest>>,
    checks: AtomicU64,
}

impl Gate {
    /// Past this many digests it starts afresh, and a component that comes again is checked again.
    const MEMORY: usize = 4_000_000;

    /// Takes the components of a store to be sound.
    pub fn trust(&self, stored: impl IntoIterator<Item = Digest>) {
        self.sound().extend(stored);
    }

    /// How many bodies it has checked.
    pub fn checks(&self) -> u64 {
        self.checks.load(Ordering::Relaxed)
    }

    fn sound(&self) -> MutexGuard<'_, HashSet<Digest>> {
        self.sound.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn admit(&self, upload: Upload) -> Result<Verified, Refusal> {
        match upload {
            Upload::Encoded(component) => self.admit_encoded(component),
            Upload::Source(source) if source.text().len() > limits::SIZE => {
                Err(RefusalKind::OverLimit
                    .because(limits::too_large("the source", source.text().len())))
            }
            Upload::Source(source) => {
                self.checks.fetch_add(1, Ordering::Relaxed);
                let component = Component::compile(&source)
                    .map_err(|error| RefusalKind::Invalid.because(error))?;
                self.pass(component.digest(), component).map_err(refusal)
            }
        }
    }

    pub fn admit_encoded(&self, component: Component) -> Result<Verified, Refusal> {
        if component.places().len() > 2 * limits::SIZE {
            return Err(RefusalKind::OverLimit
                .because("the component's source positions are over the limit of 32 MiB"));
        }
        let digest = component.digest();
        if !self.sound().contains(&digest) {
            self.checks.fetch_add(1, Ordering::Relaxed);
            component.verify().map_err(refusal)?;
        }
        self.pass(digest, component).map_err(refusal)
    }

    fn pass(&self, digest: Digest, component: Component) -> Result<Verified, InvalidComponent> {
        let header = component.header()?;
        let info = ComponentInfo {
            digest,
            places: Digest::of(component.places()),
            label: component.file_name().unwrap_or_else(|| digest.short()),
            ty: brief(&header.ty),
            size: (component.bytes().len() + component.places().len()) as u64,
        };
        let mut sound = self.sound();
        if sound.len() >= Self::MEMORY {
            sound.clear();
        }
        sound.insert(digest);
        Ok(Verified {
            header: component.header_bytes()?,
            component,
            info,
            instances: header.instances,
        })
    }
}

fn refusal(error: InvalidComponent) -> Refusal {
    if matches!(error, InvalidComponent::TooLarge(_)) {
        RefusalKind::OverLimit
    } else {
        RefusalKind::Invalid
    }
    .because(error)
}
