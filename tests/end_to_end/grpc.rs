//! The gRPC API, as a client in another language uses it.

use tenon_lang::{Component, Source};
use tenon_proto::wire::v1::registry_client::RegistryClient;
use tenon_proto::wire::v1::{self, component::Form};
use tonic::Code;
use tonic::transport::Channel;

use crate::support::{Cluster, block_on};

pub async fn channel(cluster: &Cluster) -> Channel {
    Channel::from_shared(format!("http://{}", cluster.address))
        .unwrap()
        .connect()
        .await
        .unwrap()
}

fn send(form: Form) -> v1::SendRequest {
    v1::SendRequest {
        queue: "job".into(),
        component: Some(v1::Component { form: Some(form) }),
        id: String::new(),
    }
}

fn source(text: &str) -> Form {
    Form::Source(v1::Source {
        name: "mine.tn".into(),
        text: text.into(),
    })
}

#[test]
fn a_component_can_be_sent_as_source_text() {
    let cluster = Cluster::with(&[("job.tn", "rcv int + 1")]);
    let _node = cluster.node("job job.tn");
    block_on(async {
        let mut client = RegistryClient::new(channel(&cluster).await);
        let error = client.send(send(source("1 +\n true"))).await.unwrap_err();
        assert!(
            error.code() == Code::InvalidArgument && error.message().contains("mine.tn:2"),
            "{error}"
        );
        assert_eq!(
            client
                .send(v1::SendRequest::default())
                .await
                .unwrap_err()
                .code(),
            Code::InvalidArgument
        );

        let id = client
            .send(send(source("6 * 7")))
            .await
            .unwrap()
            .into_inner()
            .id;
        let verdict = client
            .get_verdict(v1::GetVerdictRequest {
                id,
                wait_ms: 60_000,
            })
            .await
            .unwrap()
            .into_inner();
        assert!(verdict.verdict.unwrap().accepted && verdict.job == "job");
        let job = client
            .get_job(v1::GetJobRequest {
                name: "job".into(),
                wait_ms: 60_000,
                id: 0,
            })
            .await
            .unwrap()
            .into_inner();
        assert!(matches!(job.state, Some(v1::job::State::Ended(outcome)) if outcome.text == "43"));
    });
}

#[test]
fn calls_on_one_stream_take_effect_in_order_and_are_refused_one_by_one() {
    use v1::{answer::Reply, call::Request};
    let cluster = Cluster::with(&[("job.tn", "rcv int")]);
    let _node = cluster.node("job job.tn");
    let requests = [
        Request::Send(send(source("1 +"))),
        Request::Send(v1::SendRequest {
            id: "mine".into(),
            ..send(source("7"))
        }),
        Request::GetVerdict(v1::GetVerdictRequest {
            id: "mine".into(),
            wait_ms: 60_000,
        }),
    ];
    let calls = requests
        .into_iter()
        .zip(0..)
        .map(|(request, tag)| v1::Call {
            tag,
            request: Some(request),
        });
    let answers: Vec<_> = block_on(async {
        let answers = RegistryClient::new(channel(&cluster).await)
            .exchange(tokio_stream::iter(calls))
            .await;
        tokio_stream::StreamExt::collect::<Result<_, _>>(answers.unwrap().into_inner())
            .await
            .unwrap()
    });
    let reply = |tag| {
        answers
            .iter()
            .find(|answer: &&v1::Answer| answer.tag == tag)
            .unwrap()
            .reply
            .clone()
            .unwrap()
    };
    assert!(matches!(reply(0), Reply::Refused(it) if it.code == Code::InvalidArgument as i32));
    assert!(matches!(reply(1), Reply::Sent(it) if it.id == "mine"));
    assert!(matches!(reply(2), Reply::Verdict(it) if it.job == "job"));
}

#[test]
fn a_body_that_does_not_have_its_claimed_type_is_refused() {
    let compile = |text| Component::compile(&Source::new("x.tn", text)).unwrap();
    let (honest, other) = (compile("[; X = 1;]"), compile("[; X = \"one\";]"));
    let lie = [
        &honest.header_bytes().unwrap(),
        &other.as_bytes()[other.header_bytes().unwrap().len()..],
    ]
    .concat();
    let cluster = Cluster::with(&[]);
    block_on(async {
        let encoded = Form::Encoded(v1::Encoded {
            component: lie.into(),
            places: Default::default(),
        });
        let error = RegistryClient::new(channel(&cluster).await)
            .send(send(encoded))
            .await
            .unwrap_err();
        assert_eq!(error.code(), Code::InvalidArgument);
        assert_eq!(
            error.message(),
            "the component claims the type [; X: int], but its body has the type [; X: string]"
        );
    });
    assert_eq!(
        cluster.tenon("status --json").json()["queues"],
        serde_json::json!([])
    );
}

#[test]
fn health_and_reflection_answer() {
    use tonic_health::pb::{
        HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
    };
    use tonic_reflection::pb::v1::{server_reflection_request::MessageRequest, *};
    let cluster = Cluster::with(&[]);
    block_on(async {
        let health = HealthClient::new(channel(&cluster).await)
            .check(HealthCheckRequest {
                service: "tenon.v1.Registry".into(),
            })
            .await;
        assert_eq!(
            health.unwrap().into_inner().status(),
            ServingStatus::Serving
        );

        let list = ServerReflectionRequest {
            host: String::new(),
            message_request: Some(MessageRequest::ListServices(String::new())),
        };
        let mut client =
            server_reflection_client::ServerReflectionClient::new(channel(&cluster).await);
        let listed = format!(
            "{:?}",
            client
                .server_reflection_info(tokio_stream::once(list))
                .await
                .unwrap()
                .into_inner()
                .message()
                .await
        );
        assert!(
            listed.contains("tenon.v1.Registry") && listed.contains("tenon.v1.Nodes"),
            "{listed}"
        );
    });
}
