//! A client on the registry's `Exchange` stream.

use tenon_lang::{Component, Source};
use tenon_proto::client::{Client, Dialer};
use tenon_proto::requests::Upload;
use tenon_proto::wire::v1::{self, answer, call};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;

pub fn compile(text: &str) -> Component {
    Component::compile(&Source::new("bench.tn", text)).unwrap()
}

pub fn upload(component: &Component) -> Option<v1::Component> {
    Some(Upload::Encoded(component.clone()).into())
}

pub struct Exchange {
    client: Client,
    calls: mpsc::UnboundedSender<v1::Call>,
    answers: tonic::Streaming<v1::Answer>,
}

impl Exchange {
    pub async fn open(addresses: &str) -> Exchange {
        let dialer = Dialer::new(addresses).unwrap();
        let mut client = Client::connect(&dialer).await.unwrap();

        let (calls, outbound) = mpsc::unbounded_channel();
        let outbound = UnboundedReceiverStream::new(outbound);
        let answers = client.raw().exchange(outbound).await.unwrap().into_inner();
        Exchange {
            client,
            calls,
            answers,
        }
    }

    /// The answer will have the same `tag`.
    pub fn call(&self, tag: usize, request: call::Request) {
        let call = v1::Call {
            tag: tag as u64,
            request: Some(request),
        };
        self.calls.send(call).unwrap();
    }

    /// The next answer, with its tag.
    pub async fn answer(&mut self) -> (usize, answer::Reply) {
        let answer = self.answers.message().await.unwrap().unwrap();
        match answer.reply.unwrap() {
            answer::Reply::Refused(refused) => panic!("{}", refused.message),
            reply => (answer.tag as usize, reply),
        }
    }

    /// An empty call, which is refused before it reaches the state machine.
    pub async fn round_trip(&mut self) {
        self.calls.send(v1::Call::default()).unwrap();
        self.answers.message().await.unwrap().unwrap();
    }

    /// Starts the jobs `j0`, `j1`, .. on the node `n`, and gives their ids once all are blocked.
    pub async fn start_jobs(&mut self, program: &Component, count: usize) -> Vec<u64> {
        // The registry bounds the calls that are open on one stream.
        const BATCH: usize = 1_000;

        let mut ids = vec![0; count];
        for first in (0..count).step_by(BATCH) {
            let batch = first..count.min(first + BATCH);
            for job in batch.clone() {
                let submit = v1::SubmitRequest {
                    name: format!("j{job}"),
                    node: "n".into(),
                    program: upload(program),
                    ..Default::default()
                };
                self.call(job, call::Request::Submit(submit));
            }
            for _ in batch {
                let (job, answer::Reply::Job(status)) = self.answer().await else {
                    panic!("expected a job")
                };
                ids[job] = status.id;
            }
        }

        while self.client.status(1).await.unwrap().busy_jobs > 0 {
            tokio::time::sleep(std::time::Duration::from_millis(50)).await;
        }
        ids
    }
}
