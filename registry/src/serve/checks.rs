//! Where a component is checked, so that no check keeps the registry's only thread from everyone else.
//!
//! Most components are small and plain, and to hand one to another thread takes longer than to check it. But a few
//! hundred bytes can also hold a type that takes seconds. So a small one is tried on the spot, under the language's
//! tightened limits. One that is large, or fails there for any reason, is checked on a thread, one of a few.

use std::sync::Arc;

use tenon_lang::{Component, limits};
use tenon_proto::requests::{Refusal, Upload};
use tenon_proto::stream::FromNode;
use tokio::sync::{Semaphore, oneshot};

use super::error::shutting_down;
use crate::gate::{Gate, Verified};
use crate::machine::NodeMessage;

const SMALL_BYTES: usize = 4 << 10;
/// Source positions are only hashed, which is this many times faster than to check.
const PLACES_DISCOUNT: usize = 64;
const MAX_THREADS: usize = 4;

#[derive(Clone)]
pub(super) struct Checks {
    gate: Arc<Gate>,
    threads: Arc<Semaphore>,
}

impl Checks {
    pub fn new(gate: Arc<Gate>) -> Checks {
        Checks {
            gate,
            threads: Arc::new(Semaphore::new(MAX_THREADS)),
        }
    }

    /// The component, if it is sound and that is quick to tell.
    pub fn on_the_spot(&self, upload: &Upload) -> Option<Verified> {
        let size = match upload {
            Upload::Source { program, libraries } => {
                // Even an empty one weighs something, so that a great many are not small.
                let weight = |(name, text): &(String, String)| 1 + name.len() + text.len();
                program.text().len() + libraries.iter().map(weight).sum::<usize>()
            }
            Upload::Encoded(component) => weight(component),
        };
        if size > SMALL_BYTES {
            return None;
        }
        limits::tightened(|| self.gate.admit(upload.clone())).ok()
    }

    /// A component that the gate refuses stays in the message as its refusal, which ends only the job that sent it.
    pub async fn message(&self, message: FromNode) -> Result<NodeMessage, Refusal> {
        if message.components().map(weight).sum::<usize>() > SMALL_BYTES {
            let check = |gate: &Gate| message.map(|component| gate.admit_encoded(component));
            return self.on_a_thread(check).await;
        }

        let mut failed = Vec::new();
        let tried = message.map(|component| {
            let tried = limits::tightened(|| self.gate.admit_encoded(component.clone()));
            tried.inspect_err(|_| failed.push(component))
        });
        if failed.is_empty() {
            return Ok(tried);
        }

        let mut failed = failed.into_iter();
        self.on_a_thread(move |gate| {
            tried.map(|tried| {
                tried.or_else(|refusal| gate.admit_encoded(failed.next().ok_or(refusal)?))
            })
        })
        .await
    }

    pub async fn on_a_thread<T: Send + 'static>(
        &self,
        check: impl FnOnce(&Gate) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        let (sender, result) = oneshot::channel();
        let work = Box::new(|gate: &Gate| {
            let _ = sender.send(check(gate));
        });
        self.spawn(work).await?;
        result.await.map_err(|_| shutting_down())
    }

    async fn spawn(&self, check: Box<dyn FnOnce(&Gate) + Send>) -> Result<(), Refusal> {
        let permit = self.threads.clone().acquire_owned().await;
        let permit = permit.map_err(|_| shutting_down())?;
        let gate = self.gate.clone();
        tokio::task::spawn_blocking(move || {
            check(&gate);
            // The thread holds the permit, for it runs on even if its caller gives up.
            drop(permit);
        });
        Ok(())
    }
}

fn weight(component: &Component) -> usize {
    component.bytes().len() + component.places().len() / PLACES_DISCOUNT
}

#[cfg(test)]
mod tests {
    #![allow(clippy::unwrap_used)]

    use tenon_lang::Source;
    use tenon_proto::model::JobId;
    use tenon_proto::stream::{Append, Effect, Lease};

    use super::*;

    /// A few hundred bytes, with a type of thousands of parts.
    fn doubling() -> Source {
        let mut text = "type t0 = int in ".to_owned();
        for n in 0..12 {
            text += &format!("type t{} = {{a: t{n}, b: t{n}}} in ", n + 1);
        }
        Source::new("doubling.tn", &(text + "fun (x: t12) -> x"))
    }

    #[test]
    fn only_what_is_small_and_plain_is_checked_on_the_spot() {
        let is_quick = |source: Source| {
            let encoded = Upload::Encoded(Component::compile(&source).unwrap());
            let text = Upload::Source {
                program: source,
                libraries: Vec::new(),
            };
            [text, encoded].map(|upload| Checks::new(Arc::default()).on_the_spot(&upload).is_some())
        };
        let long = format!("{:?}", "x".repeat(SMALL_BYTES));

        assert_eq!(
            is_quick(Source::new("a.tn", "[; X = 1, Y = 2;]")),
            [true; 2]
        );
        assert_eq!(is_quick(Source::new("a.tn", &long)), [false; 2]);
        assert_eq!(is_quick(doubling()), [false; 2]);
    }

    #[tokio::test]
    async fn a_message_keeps_its_order_when_part_of_it_needs_a_thread() {
        let plain = Component::compile(&Source::new("a.tn", "1")).unwrap();
        let costly = Component::compile(&doubling()).unwrap();
        let junk = Component::from_parts("junk".into(), Default::default());
        let expected = [Some(plain.digest()), None, Some(costly.digest())];

        let send = |component| Effect::Send {
            queue: "q".into(),
            component,
        };
        let message = FromNode::Append(Append {
            lease: Lease {
                job: JobId(1),
                epoch: 1,
            },
            first: 0,
            effects: [plain, junk, costly].map(send).into(),
            wait: None,
        });
        let checked = Checks::new(Arc::default()).message(message).await.unwrap();
        let digests = checked
            .components()
            .map(|checked| Some(checked.as_ref().ok()?.info.digest));
        assert!(digests.eq(expected));
    }
}
