//! A full store can be looked at, cleaned up, and gone on from.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bytes::Bytes;
use tenon_lang::verdict::OnReject;
use tenon_proto::model::Holdup;
use tenon_proto::requests::{RefusalKind, Request};
use tenon_registry::machine::Limits;
use tenon_registry::store::{Batch, Fault, MemoryStore, Store, StoreError, Visitor};

use crate::world::{World, append, cancel, lease, prints, send};

/// While it is full it takes commits only from its reserve. To shrink it makes room.
#[derive(Clone, Default)]
struct Disk {
    records: MemoryStore,
    is_full: Arc<AtomicBool>,
}

impl Store for Disk {
    fn commit(&mut self, batch: &Batch) -> Result<(), StoreError> {
        if self.is_full.load(Ordering::Relaxed) {
            return Err(StoreError {
                store: self.name(),
                fault: Fault::Full("no space".into()),
            });
        }
        self.records.commit(batch)
    }

    fn commit_from_reserve(&mut self, batch: &Batch) -> Result<(), StoreError> {
        assert!(batch.len() <= 1_100);
        self.records.commit(batch)
    }

    fn shrink(&mut self) -> Result<(), StoreError> {
        self.is_full.store(false, Ordering::Relaxed);
        Ok(())
    }

    fn read(&mut self, key: &[u8]) -> Result<Option<Bytes>, StoreError> {
        self.records.read(key)
    }

    fn scan(&mut self, from: &[u8], until: &[u8], visit: Visitor<'_>) -> Result<(), StoreError> {
        self.records.scan(from, until, visit)
    }

    fn name(&self) -> String {
        "disk".into()
    }
}

fn filled() -> World {
    let disk = Disk::default();
    let mut world = World::with(Box::new(disk.clone()), Limits::default());
    world.running_job(1, OnReject::Wait);
    world.hear(1, append(lease(1, 1), 0, prints(3_000)));
    world.after(10);
    disk.is_full.store(true, Ordering::Relaxed);
    world
}

#[test]
fn it_refuses_with_the_reason_but_answers_cancels_and_prunes() {
    let mut world = filled();
    let refusal = world.call(send("1")).unwrap_err();
    assert_eq!(refusal.kind, RefusalKind::OverLimit);
    assert!(refusal.message.contains("`tenon prune` makes some"));

    world.ask(send("1"));
    world.call(Request::GetStatus { limit: 0 }).unwrap();

    world.call(cancel("1")).unwrap();
    assert_eq!(world.prune().jobs, 1);
    world.call(send("1")).unwrap();
}

#[test]
fn a_job_is_tried_less_and_less_often_until_there_is_room() {
    const ASSIGNED: &str = "assign job 1 epoch 1 at 3000";
    let mut world = filled();

    for (connection, delay) in [(1, 1), (2, 2), (3, 4)] {
        let said = world.hear(connection, append(lease(1, 1), 3_000, prints(1)));
        assert_eq!(said, [format!("{connection}: close")]);

        // Even a new process is let in.
        let next = connection + 1;
        assert_eq!(
            world.hello(next, "1", next),
            [format!("{next}: welcome false 0")]
        );
        assert_eq!(world.job("1").holdup, Some(Holdup::StoreFull));
        assert!(world.after(delay - 1).is_empty());
        if connection == 3 {
            break;
        }
        assert_eq!(world.after(1), [format!("{next}: {ASSIGNED}")]);
    }

    world.prune();
    world.now += std::time::Duration::from_millis(600);
    assert_eq!(world.after(0), [format!("4: {ASSIGNED}")]);
}
