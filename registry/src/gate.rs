//! The one way in for a component: it is checked against its claimed type when its digest is first seen.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytes::Bytes;
use foldhash::HashSet;
use tenon_lang::imports::Supplied;
use tenon_lang::text::brief;
use tenon_lang::{Component, Digest, Instances, InvalidComponent, Source, limits};
use tenon_proto::model::ComponentInfo;
use tenon_proto::requests::{Refusal, RefusalKind, Upload};

/// Past this many digests the gate starts afresh, and a component that comes again is checked again.
const MAX_REMEMBERED: usize = 4_000_000;
const MAX_PLACES_BYTES: usize = 2 * limits::SIZE;

/// A component whose body has the type that its header claims. Only the gate makes one.
#[derive(Clone, Debug)]
pub struct Verified {
    pub(crate) component: Component,
    /// The start of its encoding, which is all that a verdict needs.
    pub(crate) header: Bytes,
    pub(crate) info: ComponentInfo,
    pub(crate) instances: Instances,
    /// The digest of another component, and whether that is the same program.
    compared: Option<Box<(Digest, bool)>>,
}

impl Verified {
    /// Works out [`Verified::is_same_program`] ahead, on a thread that has the time.
    pub(crate) fn compared_to(mut self, old: &Component) -> Verified {
        let digest = old.digest();
        self.compared = Some(Box::new((digest, self.is_same_program(old, digest))));
        self
    }

    /// `digest` is that of `old`.
    pub(crate) fn is_same_program(&self, old: &Component, digest: Digest) -> bool {
        if let Some(&(compared, is_same)) = self.compared.as_deref()
            && compared == digest
        {
            return is_same;
        }

        // No two formats or checkers differ this much, and a small request must not cost a large decoding.
        let most_bytes = 16 * self.component.bytes().len() + (256 << 10);
        old.bytes().len() <= most_bytes && old.is_same_program(&self.component)
    }
}

#[derive(Default)]
pub struct Gate {
    /// That a digest checks stays true, so this need not be kept in step with the store.
    sound: Mutex<HashSet<Digest>>,
    checks: AtomicU64,
}

impl Gate {
    /// Takes the components of a store to be sound.
    pub fn trust(&self, stored: impl IntoIterator<Item = Digest>) {
        self.sound().extend(stored);
    }

    /// How many bodies it has checked.
    pub fn checks(&self) -> u64 {
        self.checks.load(Ordering::Relaxed)
    }

    pub fn admit(&self, upload: Upload) -> Result<Verified, Refusal> {
        match upload {
            Upload::Encoded(component) => self.admit_encoded(component),
            Upload::Source { program, libraries } => self.admit_source(&program, libraries),
        }
    }

    fn admit_source(
        &self,
        source: &Source,
        libraries: Vec<(String, String)>,
    ) -> Result<Verified, Refusal> {
        let size = source.text().len();
        if size > limits::SIZE {
            return Err(RefusalKind::OverLimit.because(limits::too_large("the source", size)));
        }

        let library_bytes: usize = libraries.iter().map(|(_, text)| text.len()).sum();
        if libraries.len() > limits::LIBRARIES || library_bytes > limits::LIBRARY_BYTES {
            return Err(RefusalKind::OverLimit.because(format_args!(
                "the source comes with {} libraries of {library_bytes} bytes, over the limit of {} libraries or {} MiB",
                libraries.len(),
                limits::LIBRARIES,
                limits::LIBRARY_BYTES >> 20
            )));
        }

        self.checks.fetch_add(1, Ordering::Relaxed);
        let component = Component::compile_with(source, &mut Supplied::from_iter(libraries))
            .map_err(|error| RefusalKind::Invalid.because(error))?;
        self.pass(component.digest(), component).map_err(refusal)
    }

    pub fn admit_encoded(&self, component: Component) -> Result<Verified, Refusal> {
        // The digest does not cover the positions, so they are bounded even when the body is known.
        if component.places().len() > MAX_PLACES_BYTES {
            return Err(RefusalKind::OverLimit.because(format_args!(
                "the component's source positions are over the limit of {} MiB",
                MAX_PLACES_BYTES >> 20
            )));
        }

        // The lock is not held during the check. Two threads may then check one body, but none waits for another.
        let digest = component.digest();
        let is_known = self.sound().contains(&digest);
        if !is_known {
            self.checks.fetch_add(1, Ordering::Relaxed);
            component.verify().map_err(refusal)?;
        }
        self.pass(digest, component).map_err(refusal)
    }

    /// Describes a component that is sound, and remembers that it is.
    fn pass(&self, digest: Digest, component: Component) -> Result<Verified, InvalidComponent> {
        let header = component.header()?;
        let info = ComponentInfo {
            digest,
            places: Digest::of(component.places()),
            label: component.file_name().unwrap_or_else(|| digest.short()),
            ty: brief(&header.ty),
            size: (component.bytes().len() + component.places().len()) as u64,
        };

        self.remember(digest);
        Ok(Verified {
            header: component.header_bytes()?,
            component,
            info,
            instances: header.instances,
            compared: None,
        })
    }

    fn remember(&self, digest: Digest) {
        let mut sound = self.sound();
        if sound.len() >= MAX_REMEMBERED {
            sound.clear();
        }
        sound.insert(digest);
    }

    fn sound(&self) -> MutexGuard<'_, HashSet<Digest>> {
        // Whatever another thread was doing when it panicked, each digest in the set is sound.
        self.sound.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn refusal(error: InvalidComponent) -> Refusal {
    let kind = match error {
        InvalidComponent::TooLarge(_) => RefusalKind::OverLimit,
        _ => RefusalKind::Invalid,
    };
    kind.because(error)
}
