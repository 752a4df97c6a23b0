//! The interface that grows, as a user's program meets it. It names nothing outside `embed`.

#![allow(clippy::unwrap_used)]

use tenon_engine::embed::{
    Component, ComponentKind, ComponentType, Diagnostic, OnReject, Options, OutcomeKind, Policy,
    Reason, Report, Runner, Source, diagnostics,
};

fn compile(text: &str) -> Component {
    Component::compile(&Source::new("file.tn", text)).unwrap()
}

fn errors(text: &str) -> Vec<Diagnostic> {
    diagnostics(&Component::compile(&Source::new("file.tn", text)).unwrap_err())
}

fn run(options: Options, program: &str, offers: &[&str]) -> Report {
    let mut runner = Runner::new(options);
    for offer in offers {
        runner.offer(compile(offer));
    }
    runner.run(&compile(program))
}

#[test]
fn each_policy_has_its_own_result() {
    let host = "[x: int = X, y: int = Y; Y = 1; | y + x] + rcv [Y: int; X: int]";
    let offer = "[y: int = Y; X = 3 + y, Y = 4;]";
    let under = |policy| run(Options::new().policy(policy), host, &[offer]);

    assert_eq!(under(Policy::Hiding).outcome().value(), Some("8"));
    assert_eq!(under(Policy::HidingLocal).outcome().value(), Some("5"));
    assert_eq!(
        under(Policy::Constraint).outcome().kind(),
        OutcomeKind::Blocked
    );

    let hybrid = under(Policy::Hybrid);
    let verdict = &hybrid.verdicts()[0];
    assert!(verdict.is_accepted());
    assert_eq!(verdict.hidden(), ["Y"]);
    assert_eq!(verdict.digest(), compile(offer).digest());
}

#[test]
fn words_read_back() {
    for policy in Policy::ALL {
        assert_eq!(policy.to_string().parse(), Ok(*policy));
    }
    assert_eq!("missing-output".parse(), Ok(Reason::MissingOutput));

    let error = "hidnig".parse::<Policy>().unwrap_err();
    assert!(error.to_string().contains("`hiding`"), "{error}");
}

#[test]
fn options_bound_a_run() {
    let ends = |options, program| run(options, program, &["true"]).outcome().kind();
    let endless = "let rec go (xs: list int): int = go (1 :: xs) in go []";
    let one_port = "instances { port = nil; new port } 1";

    assert_eq!(
        ends(Options::new().fuel(100), endless),
        OutcomeKind::OutOfFuel
    );
    assert_eq!(
        ends(Options::new().memory(1 << 20), endless),
        OutcomeKind::RuntimeError
    );
    assert_eq!(
        ends(Options::new().limit("port", 1), one_port),
        OutcomeKind::Value
    );
    assert_eq!(
        ends(Options::new().limit("port", 0), one_port),
        OutcomeKind::Rejected
    );
    assert_eq!(
        ends(Options::new().on_reject(OnReject::Fail), "rcv int"),
        OutcomeKind::Rejected
    );
}

#[test]
fn a_link_error_names_its_input() {
    let report = run(Options::new(), "[x: int = X;; | x]", &[]);
    let outcome = report.outcome();
    assert!(!outcome.is_success());
    assert_eq!(outcome.missing_input(), Some("X"));
    assert_eq!(outcome.value(), None);
}

#[test]
fn a_problem_has_the_path_to_the_types_that_differ() {
    let offer = "[; F = fun (x: int) -> {a = true};]";
    let report = run(Options::new(), "rcv [; F: int -> {a: int}]", &[offer]);
    let problem = &report.verdicts()[0].problems()[0];
    assert_eq!(problem.reason(), Reason::OutputType);
    assert_eq!(problem.name(), Some("F"));

    let mismatch = problem.mismatch().unwrap();
    let path: Vec<_> = mismatch
        .path()
        .iter()
        .map(|step| (step.word(), step.name()))
        .collect();
    assert_eq!(
        path,
        [
            ("output", Some("F")),
            ("result", None),
            ("field", Some("a"))
        ]
    );
    assert_eq!(mismatch.expected(), Some("int"));
    assert_eq!(mismatch.found(), Some("bool"));
}

#[test]
fn what_a_job_sends_is_reported_and_stays_queued() {
    let mut runner = Runner::new(Options::new());
    runner.offer_to("in", compile("40"));
    runner.publish("step", compile("2"));

    let report = runner.run(&compile(
        r#"let n = rcv int from "in" in
           let _ = print (show n) in
           let _ = send n to "log" in
           send fun (k: int) -> k + n to "out""#,
    ));
    assert_eq!(report.printed(), ["40"]);
    let queues: Vec<_> = report.sent().iter().map(|sent| sent.queue()).collect();
    assert_eq!(queues, ["log", "out"]);
    let function = ComponentType::of(report.sent()[1].component()).unwrap();
    assert_eq!(function.to_string(), "int -> int");

    let next = compile(r#"(rcv (int -> int) from "out") (rcv int from catalog "step")"#);
    assert_eq!(runner.run(&next).outcome().value(), Some("42"));
}

#[test]
fn the_record_of_sends_is_bounded() {
    let echo =
        r#"let rec go (n: int): int = let _ = send n to "q" in go (rcv int from "q") in go 1"#;
    let report = run(Options::new().memory(100_000), echo, &[]);
    let outcome = report.outcome();
    assert!(
        outcome.text().contains("what the job has sent"),
        "{outcome}"
    );

    let bytes = report
        .sent()
        .iter()
        .map(|sent| sent.component().as_bytes().len());
    assert!((1..100_000).contains(&bytes.sum::<usize>()));
}

#[test]
fn a_type_has_its_parts() {
    let type_of = |text| ComponentType::of(&compile(text)).unwrap();

    let value = type_of("[1]");
    assert_eq!(value.kind(), ComponentKind::Value);
    assert_eq!(value.value_type().as_deref(), Some("list int"));
    assert!(value.inputs().is_empty() && value.outputs().is_empty());

    let module = type_of("[extern b: bool = B, a: int = A; X = a;]");
    assert_eq!(module.kind(), ComponentKind::Module);
    assert_eq!(module.value_type(), None);
    let inputs = module.inputs();
    let inputs: Vec<_> = inputs
        .iter()
        .map(|input| (input.name(), input.ty(), input.is_extern()))
        .collect();
    assert_eq!(
        inputs,
        [
            ("A", "int".to_owned(), false),
            ("B", "bool".to_owned(), true)
        ]
    );
    assert_eq!(module.outputs()[0].name(), "X");

    let configuration = type_of("[;; | true]");
    assert_eq!(configuration.kind(), ComponentKind::Configuration);
    assert_eq!(configuration.value_type().as_deref(), Some("bool"));
}

#[test]
fn a_diagnostic_marks_its_places() {
    let mistyped = &errors("let s = \"é\" in\nlength \"é\" + true")[0];
    assert_eq!(mistyped.file(), "file.tn");
    assert_eq!((mistyped.line(), mistyped.column()), (Some(2), Some(14)));
    let label = &mistyped.labels()[0];
    assert_eq!((label.end().line(), label.end().column()), (2, 18));
    assert!(label.text().unwrap().contains("`bool`"), "{label:?}");

    let twice = &errors("[; X = 1,\n   X = 2;]")[0];
    assert!(twice.message().contains("`X`"), "{twice:?}");
    let lines: Vec<_> = twice
        .labels()
        .iter()
        .map(|label| label.start().line())
        .collect();
    assert_eq!(lines, [2, 1]);
}
