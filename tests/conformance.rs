//! The cases in `tests/conformance`, which pin the language down.
//!
//! Each is a test on the machine (`vm`), and one on the reducer (`step`). One that receives and ends in a
//! value is also a test on a real registry and node (`cluster`). A case holds under all four policies, or
//! those in its `policies`, unless a sub-table named after one says otherwise. Its `files` are there for
//! it to import. Some are also checked after each of their first steps (`typed`).

#![allow(clippy::unwrap_used, clippy::panic)]

#[allow(dead_code, unused_imports, reason = "the other tests use the rest")]
mod support;

use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};
use serde_json::{Value, json};
use tenon_engine::job::{Engine, Job};
use tenon_engine::local::{Observer, Offer, Runner};
use tenon_engine::step::Reducer;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::verdict::Verdict;
use tenon_lang::{Component, Source};

use crate::support::{Cluster, Folder, Ran, listing};

const POLICIES: [&str; 4] = ["hiding", "hiding-local", "constraint", "hybrid"];
/// The keys of a case that say what to run.
const INPUTS: [&str; 9] = [
    "name",
    "program",
    "files",
    "offers",
    "publish",
    "limits",
    "on_reject",
    "fuel",
    "policies",
];
/// The keys of a case that are compared with the report.
const EXPECTED: [&str; 8] = [
    "outcome",
    "value",
    "printed",
    "receives",
    "missing",
    "inputs",
    "outputs",
    "instances",
];
/// The key for words that the report's message must contain.
const SAYS: &str = "says";
/// The files whose cases are checked after each step. Others build values of so many shared parts that
/// they cannot be written out as one term.
const RECHECKED: [&str; 3] = ["data", "generics", "library"];

fn main() -> ExitCode {
    let mut trials = Vec::new();
    let mut cases = 0;
    let mut on_clusters = 0;

    for path in listing("tests/conformance") {
        let file = path.file_stem().unwrap().to_str().unwrap();
        let table: Value = toml::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap();
        for fields in items(&table["case"]) {
            let case = Case::new(fields);
            cases += 1;
            trials.push(case.trial(file, "vm", |case| case.holds_on("vm")));
            trials.push(case.trial(file, "step", |case| case.holds_on("step")));
            if RECHECKED.contains(&file) && case.runs_alone() {
                trials.push(case.trial(file, "typed", Case::stays_well_typed));
            }
            if case.receives() && !case.policies_with_a_value().is_empty() {
                on_clusters += 1;
                trials.push(case.trial(file, "cluster", Case::holds_on_a_cluster));
            }
        }
    }

    // A file that is lost, or a filter that goes wrong, must not pass for success.
    assert!(
        cases >= 350 && on_clusters >= 30,
        "{cases} cases, {on_clusters} on clusters"
    );
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn tenon_binary() -> &'static std::path::Path {
    env!("CARGO_BIN_EXE_tenon").as_ref()
}

#[derive(Clone)]
struct Case(Value);

/// A component's file, and the queue or catalog entry that it is for. An empty queue is the job's own.
struct Addressed {
    to: String,
    file: String,
}

struct Components {
    offers: Vec<Addressed>,
    versions: Vec<Addressed>,
}

impl Case {
    fn new(fields: &Value) -> Case {
        // A misspelt key would be an expectation that nothing checks.
        for key in fields.as_object().unwrap().keys() {
            let mut known = INPUTS.iter().chain(&EXPECTED).chain(&POLICIES);
            assert!(
                key == SAYS || known.any(|word| word == key),
                "{}: what is `{key}`?",
                fields["name"]
            );
        }
        Case(fields.clone())
    }

    fn trial(&self, file: &str, place: &str, check: fn(&Case)) -> Trial {
        let case = self.clone();
        let name = format!("{file}::{place}::{}", text(&self.0["name"]));
        Trial::test(name, move || {
            check(&case);
            Ok(())
        })
    }

    fn receives(&self) -> bool {
        text(&self.0["program"]).contains("rcv")
    }

    fn runs_alone(&self) -> bool {
        self.0.get("files").is_none() && self.0["outcome"] != "static-error"
    }

    fn policies(&self) -> Vec<&str> {
        match self.0.get("policies") {
            Some(listed) => items(listed).iter().map(text).collect(),
            None if self.receives() => POLICIES.to_vec(),
            None => vec![POLICIES[0]],
        }
    }

    fn policies_with_a_value(&self) -> Vec<&str> {
        let mut policies = self.policies();
        policies.retain(|policy| self.expected(policy, "outcome") == Some(json!("value")));
        policies
    }

    fn expected(&self, policy: &str, key: &str) -> Option<Value> {
        let special = &self.0[policy];
        if let Some(value) = special.get(key) {
            return Some(value.clone());
        }
        let ends_otherwise = special
            .get("outcome")
            .is_some_and(|outcome| outcome != "value");
        match (key, self.0.get(key)) {
            ("value", _) if ends_otherwise => None,
            ("outcome", None) => Some(json!("value")),
            (_, general) => general.cloned(),
        }
    }

    fn write_files(&self, folder: &Folder) -> Components {
        folder.write("main.tn", text(&self.0["program"]));
        for (path, library) in self.0["files"].as_object().into_iter().flatten() {
            folder.write(path, text(library));
        }
        Components {
            offers: self.write_list(folder, "offers", "queue"),
            versions: self.write_list(folder, "publish", "name"),
        }
    }

    /// An item of the list is a source, or a table of its `text` and its `address`.
    fn write_list(&self, folder: &Folder, list: &str, address: &str) -> Vec<Addressed> {
        let mut written = Vec::new();
        for (index, item) in items(&self.0[list]).iter().enumerate() {
            let file = format!("{list}{index}.tn");
            folder.write(&file, item.as_str().unwrap_or(text(&item["text"])));
            let to = text(&item[address]).to_owned();
            written.push(Addressed { to, file });
        }
        written
    }

    fn job_flags(&self, policy: &str) -> String {
        let mut flags = format!("--json --policy {policy}");
        for (kind, most) in self.0["limits"].as_object().into_iter().flatten() {
            flags += &format!(" --limit {kind}={most}");
        }
        if let Some(on_reject) = self.0.get("on_reject") {
            flags += &format!(" --on-reject {}", text(on_reject));
        }
        if let Some(fuel) = self.0.get("fuel") {
            flags += &format!(" --fuel {fuel}");
        }
        flags
    }

    fn run_locally(&self, folder: &Folder, policy: &str, engine: &str) -> Ran {
        let components = self.write_files(folder);
        let mut command = format!("run main.tn --engine {engine} {}", self.job_flags(policy));
        for Addressed { to, file } in components.offers {
            let separator = if to.is_empty() { "" } else { "=" };
            command += &format!(" --offer {to}{separator}{file}");
        }
        for Addressed { to, file } in components.versions {
            command += &format!(" --publish {to}={file}");
        }
        folder.tenon(&command)
    }

    fn holds_on(&self, engine: &str) {
        let folder = Folder::new();
        for policy in self.policies() {
            let ran = self.run_locally(&folder, policy, engine);
            let mut report = ran.json();
            report["receives"] = items(&report["receives"]).iter().map(spelled).collect();

            for key in EXPECTED {
                if let Some(expected) = self.expected(policy, key) {
                    assert_eq!(report[key], expected, "under {policy}: {report}");
                }
            }
            let says = self.expected(policy, SAYS).unwrap_or_default();
            for words in items(&says).iter().map(text) {
                let message = text(&report["message"]);
                assert!(
                    message.contains(words),
                    "under {policy}, no `{words}`: {report}"
                );
            }
            ran.exits(match text(&report["outcome"]) {
                "value" | "module" => 0,
                "static-error" => 3,
                "rejected" => 4,
                "blocked" => 5,
                _ => 1,
            });
        }
    }

    /// Subject reduction. Each offer goes to the next `rcv` that waits.
    fn stays_well_typed(&self) {
        let compile = |source| Component::compile(&Source::new("main.tn", source));
        let mut runner = Runner::new(JobOptions::default());
        for offer in items(&self.0["offers"]) {
            let source = offer.as_str().unwrap_or(text(&offer["text"]));
            runner.offer_to_any(compile(source).unwrap());
        }
        let program = compile(text(&self.0["program"])).unwrap();
        runner.observe_reducer(&program, &mut Rechecker);
    }

    /// A real registry and node give the report of a local run. Each job is named after its policy.
    fn holds_on_a_cluster(&self) {
        let cluster = Cluster::start(Folder::new(), "--store memory");
        let _node = cluster.node("n");
        let components = self.write_files(&cluster.folder);
        for Addressed { to, file } in &components.versions {
            cluster.tenon(&format!("publish {to} {file}")).exits(0);
        }

        for policy in self.policies_with_a_value() {
            for Addressed { to, file } in &components.offers {
                let queue = if to.is_empty() { policy } else { to };
                cluster.tenon(&format!("send {file} --to {queue}")).exits(0);
            }
            let flags = self.job_flags(policy);
            let submit = format!("submit main.tn --node n --name {policy} --wait {flags}");
            let remote = cluster.tenon(&submit).exits(0);
            let local = self.run_locally(&cluster.folder, policy, "vm");
            assert_eq!(remote.json(), local.json(), "under {policy}");
        }
    }
}

/// Checks the whole term after each step, and stops a run that grows long or large.
struct Rechecker;

impl Observer<Reducer> for Rechecker {
    fn slice(&self) -> u64 {
        1
    }

    fn stepped(&mut self, reducer: &mut Reducer) -> Option<Outcome> {
        const MOST_STEPS: u64 = 200;
        const MOST_BYTES: usize = 128 << 10;

        if reducer.steps() > MOST_STEPS || reducer.memory() > MOST_BYTES {
            return Some(Outcome::Cancelled(String::new()));
        }
        if let Err(error) = reducer.type_now() {
            panic!("after {} steps: {error}", reducer.steps());
        }
        None
    }

    fn printed(&mut self, _: String) {}

    fn judged(&mut self, _: &Job<Reducer>, _: &Offer, _: Verdict) {}
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// One entry of `receives`, as the cases spell it.
fn spelled(receive: &Value) -> String {
    if receive["verdict"] == "accepted" {
        let hidden: Vec<&str> = items(&receive["hidden"]).iter().map(text).collect();
        if hidden.is_empty() {
            return "accepted".to_owned();
        }
        return format!("accepted hiding {}", hidden.join(" "));
    }

    let mut problems = Vec::new();
    for problem in items(&receive["problems"]) {
        let words = format!("{} {}", text(&problem["reason"]), text(&problem["name"]));
        problems.push(words.trim().to_owned());
    }
    problems.sort();
    format!("rejected {}", problems.join(", "))
}
