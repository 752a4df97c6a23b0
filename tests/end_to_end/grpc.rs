//! The gRPC API, as a client in another language uses it.

use tenon_lang::{Component, Source};
use tenon_proto::wire::v1::registry_client::RegistryClient;
use tenon_proto::wire::v1::{self, component::Form};
use tokio_stream::StreamExt;
use tonic::Code;
use tonic::transport::Channel;

use crate::support::{Cluster, block_on};

pub async fn channel(cluster: &Cluster) -> Channel {
    let endpoint = Channel::from_shared(format!("http://{}", cluster.address)).unwrap();
    endpoint.connect().await.unwrap()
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
        libraries: Vec::new(),
    })
}

#[test]
fn a_source_brings_its_libraries_and_the_registry_reads_no_file() {
    let tax = "let tax (price: int) = price / 5";
    let cluster = Cluster::with(&[("job.tn", "rcv int"), ("tax.tn", tax)]);
    let _node = cluster.node("job job.tn");
    cluster.until_blocked("job");
    let with_libraries = |count, text: &str| {
        let library = v1::Library {
            name: "tax.tn".into(),
            text: text.into(),
        };
        send(Form::Source(v1::Source {
            name: "mine.tn".into(),
            text: "import \"tax.tn\" in tax 200".into(),
            libraries: vec![library; count],
        }))
    };

    block_on(async {
        let mut client = RegistryClient::new(channel(&cluster).await);
        for (request, words) in [
            (with_libraries(0, tax), "not among the libraries"),
            (with_libraries(1, "\nlet tax = 1 + true"), "tax.tn:2"),
            (with_libraries(1_001, tax), "over the limit"),
        ] {
            let error = client.send(request).await.unwrap_err();
            assert!(error.message().contains(words), "{error}");
        }
        client.send(with_libraries(1, tax)).await.unwrap();
    });
    assert_eq!(cluster.tenon("wait job").exits(0).out, "40\n");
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
        let empty = client.send(v1::SendRequest::default()).await.unwrap_err();
        assert_eq!(empty.code(), Code::InvalidArgument);

        let id = client
            .send(send(source("6 * 7")))
            .await
            .unwrap()
            .into_inner()
            .id;
        let request = v1::GetVerdictRequest {
            id,
            wait_ms: 60_000,
        };
        let verdict = client.get_verdict(request).await.unwrap().into_inner();
        assert!(verdict.verdict.unwrap().accepted && verdict.job == "job");

        let request = v1::GetJobRequest {
            name: "job".into(),
            wait_ms: 60_000,
            id: 0,
        };
        let job = client.get_job(request).await.unwrap().into_inner();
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

    let answers: Vec<v1::Answer> = block_on(async {
        let mut client = RegistryClient::new(channel(&cluster).await);
        let answers = client
            .exchange(tokio_stream::iter(calls))
            .await
            .unwrap()
            .into_inner();
        answers.collect::<Result<_, _>>().await.unwrap()
    });

    // Answers may come in any order.
    let reply = |tag| {
        let answer = answers.iter().find(|answer| answer.tag == tag).unwrap();
        answer.reply.clone().unwrap()
    };
    let invalid = Code::InvalidArgument as i32;
    assert!(matches!(reply(0), Reply::Refused(refused) if refused.code == invalid));
    assert!(matches!(reply(1), Reply::Sent(sent) if sent.id == "mine"));
    assert!(matches!(reply(2), Reply::Verdict(verdict) if verdict.job == "job"));
}

#[test]
fn a_body_that_does_not_have_its_claimed_type_is_refused() {
    let compile = |text| Component::compile(&Source::new("x.tn", text)).unwrap();
    let honest = compile("[; X = 1;]");
    let other = compile("[; X = \"one\";]");
    // The header of the one, and the body of the other.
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
        let mut client = RegistryClient::new(channel(&cluster).await);
        let error = client.send(send(encoded)).await.unwrap_err();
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
    use tonic_reflection::pb::v1::{
        ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
        server_reflection_request::MessageRequest,
    };

    let cluster = Cluster::with(&[]);
    block_on(async {
        let mut client = HealthClient::new(channel(&cluster).await);
        let request = HealthCheckRequest {
            service: "tenon.v1.Registry".into(),
        };
        let health = client.check(request).await.unwrap().into_inner();
        assert_eq!(health.status(), ServingStatus::Serving);

        let mut client = ServerReflectionClient::new(channel(&cluster).await);
        let request = ServerReflectionRequest {
            host: String::new(),
            message_request: Some(MessageRequest::ListServices(String::new())),
        };
        let answers = client
            .server_reflection_info(tokio_stream::once(request))
            .await;
        let listed = format!("{:?}", answers.unwrap().into_inner().message().await);
        assert!(
            listed.contains("tenon.v1.Registry") && listed.contains("tenon.v1.Nodes"),
            "{listed}"
        );
    });
}
