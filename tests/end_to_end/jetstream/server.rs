//! One nats-server, and what its operator might do to it.

use async_nats::jetstream::{self, stream};
use tenon_nats::{NatsOptions, NatsStore};
use tenon_registry::store::{Batch, Store};

use crate::support::{Daemon, Folder, block_on, eventually_ok};

pub const STREAM: &str = "tenon-default";

pub struct Server {
    _process: Daemon,
    pub address: String,
    pub folder: Folder,
}

impl Server {
    pub fn start() -> Server {
        Server::configured(Folder::new(), "jetstream { store_dir: data }")
    }

    pub fn configured(folder: Folder, configuration: &str) -> Server {
        folder.write(
            "nats.conf",
            format!("listen: \"127.0.0.1:-1\"\n{configuration}\n"),
        );
        let mut process = Daemon::start(
            folder
                .program("nats-server")
                .args(["--config", "nats.conf"]),
        );
        let address = process.after("Listening for client connections on ");
        Server {
            _process: process,
            address,
            folder,
        }
    }

    /// The flags that name its store.
    pub fn flags(&self) -> String {
        format!("--store nats://{} --replicas 1", self.address)
    }

    pub fn store(&self) -> NatsStore {
        let options = NatsOptions {
            servers: format!("nats://{}", self.address),
            namespace: "default".to_owned(),
            replicas: 1,
            ..NatsOptions::default()
        };
        NatsStore::new(options).unwrap()
    }

    pub fn leader(&self) -> NatsStore {
        let mut store = self.store();
        eventually_ok("the store lets us lead", || store.take_lead());
        store
    }

    pub fn operate<T>(&self, work: impl AsyncFnOnce(jetstream::Context) -> T) -> T {
        block_on(async {
            let mut context = jetstream::new(async_nats::connect(&self.address).await.unwrap());
            context.set_timeout(crate::support::LONGEST_WAIT);
            work(context).await
        })
    }

    /// Makes the store's stream, or changes it, with settings that differ so from the usual.
    pub fn set_stream(&self, change: impl FnOnce(&mut stream::Config)) {
        let mut config = stream::Config {
            name: STREAM.to_owned(),
            subjects: vec!["tenon.default.log".to_owned()],
            discard: stream::DiscardPolicy::New,
            ..Default::default()
        };
        change(&mut config);
        self.operate(async |context| context.create_or_update_stream(config).await.unwrap());
    }

    pub fn purge_before(&self, number: u64) {
        self.operate(async |context| {
            let stream = context.get_stream(STREAM).await.unwrap();
            stream.purge().sequence(number).await.unwrap();
        });
    }

    pub fn state(&self) -> stream::State {
        self.operate(async |context| {
            context
                .get_stream(STREAM)
                .await
                .unwrap()
                .cached_info()
                .state
                .clone()
        })
    }
}

pub fn put(key: u16, size: usize) -> Batch {
    [(
        key.to_be_bytes().to_vec(),
        Some(vec![key as u8; size].into()),
    )]
    .into()
}

pub fn count(store: &mut NatsStore) -> usize {
    store.keys(&[], &[255]).unwrap().len()
}
