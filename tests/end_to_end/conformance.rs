//! The cases in `tests/conformance`, which pin the language down.
//!
//! A case holds under all four policies, unless a sub-table named after one says otherwise.

use serde_json::{Value, json};

use crate::support::{Cluster, Folder, listing};

const POLICIES: [&str; 4] = ["hiding", "hiding-local", "constraint", "hybrid"];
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

struct Case(Value);

fn cases(file: Option<&str>) -> Vec<Case> {
    let files = listing("tests/conformance")
        .into_iter()
        .filter(|path| file.is_none_or(|file| path.ends_with(file)));
    let tables =
        files.map(|path| toml::from_str::<Value>(&std::fs::read_to_string(path).unwrap()).unwrap());
    tables
        .flat_map(|table| table["case"].as_array().unwrap().clone())
        .map(Case)
        .collect()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// One entry of `receives`, as the cases spell it.
fn spelled(receive: &Value) -> Value {
    let mut problems: Vec<_> = items(&receive["problems"])
        .iter()
        .map(|it| {
            format!("{} {}", text(&it["reason"]), text(&it["name"]))
                .trim()
                .to_owned()
        })
        .collect();
    problems.sort();
    let hidden: Vec<_> = items(&receive["hidden"]).iter().map(text).collect();
    json!(match text(&receive["verdict"]) {
        "accepted" if hidden.is_empty() => "accepted".to_owned(),
        "accepted" => format!("accepted hiding {}", hidden.join(" ")),
        _ => format!("rejected {}", problems.join(", ")),
    })
}

impl Case {
    fn policies(&self) -> &[&str] {
        if text(&self.0["program"]).contains("rcv") {
            &POLICIES
        } else {
            &POLICIES[..1]
        }
    }

    fn expected(&self, policy: &str, key: &str) -> Option<Value> {
        let has_value = self.0[policy]
            .get("outcome")
            .is_none_or(|outcome| outcome == "value");
        let general = self.0.get(key).filter(|_| key != "value" || has_value);
        self.0[policy]
            .get(key)
            .or(general)
            .cloned()
            .or_else(|| (key == "outcome").then(|| json!("value")))
    }

    /// Writes the files, and gives each offer's queue and file, and each version's name and file.
    fn write(&self, folder: &Folder) -> [Vec<(String, String)>; 2] {
        folder.write("main.tn", text(&self.0["program"]));
        [("offers", "queue"), ("publish", "name")].map(|(list, key)| {
            let write = |(index, item): (usize, &Value)| {
                folder.write(
                    &format!("{list}{index}.tn"),
                    item.as_str().unwrap_or(text(&item["text"])),
                );
                (text(&item[key]).to_owned(), format!("{list}{index}.tn"))
            };
            items(&self.0[list]).iter().enumerate().map(write).collect()
        })
    }

    fn job_flags(&self, policy: &str) -> String {
        let limits = self.0["limits"]
            .as_object()
            .into_iter()
            .flatten()
            .map(|(kind, most)| format!(" --limit {kind}={most}"));
        let on_reject = self
            .0
            .get("on_reject")
            .map(|it| format!(" --on-reject {}", text(it)));
        let flags: String = limits
            .chain(on_reject)
            .chain(self.0.get("fuel").map(|fuel| format!(" --fuel {fuel}")))
            .collect();
        format!("--json --policy {policy}{flags}")
    }

    fn run_locally(&self, folder: &Folder, policy: &str, engine: &str) -> crate::support::Ran {
        let [offers, versions] = self.write(folder);
        let offers = offers.iter().map(|(queue, file)| {
            if queue.is_empty() {
                format!(" --offer {file}")
            } else {
                format!(" --offer {queue}={file}")
            }
        });
        let components: String = offers
            .chain(
                versions
                    .iter()
                    .map(|(name, file)| format!(" --publish {name}={file}")),
            )
            .collect();
        folder.tenon(&format!(
            "run main.tn --engine {engine} {}{components}",
            self.job_flags(policy)
        ))
    }
}

fn all_cases_pass(engine: &str) {
    let (folder, cases) = (Folder::new(), cases(None));
    assert!(cases.len() >= 185);
    for (case, policy) in cases
        .iter()
        .flat_map(|case| case.policies().iter().map(move |policy| (case, policy)))
    {
        let ran = case.run_locally(&folder, policy, engine);
        let mut report = ran.json();
        report["receives"] = items(&report["receives"]).iter().map(spelled).collect();
        for (key, expected) in EXPECTED
            .iter()
            .filter_map(|key| Some((key, case.expected(policy, key)?)))
        {
            assert_eq!(
                report[key], expected,
                "{} under {policy}: {report}",
                case.0["name"]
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

#[test]
fn every_case_passes_on_the_machine() {
    all_cases_pass("vm");
}

#[test]
fn every_case_passes_on_the_reducer() {
    all_cases_pass("step");
}

/// Each case that receives and ends in a value has a registry and a node to itself.
#[test]
fn a_real_registry_and_node_give_the_reports_of_a_local_run() {
    let mut compared = 0;
    for case in cases(None).iter().filter(|case| case.policies().len() > 1) {
        let cluster = Cluster::start(Folder::new(), "--store memory");
        let (_node, [offers, versions]) = (cluster.node("n"), case.write(&cluster.folder));
        let policies: Vec<_> = case
            .policies()
            .iter()
            .filter(|it| case.expected(it, "outcome") == Some(json!("value")))
            .collect();
        for (name, file) in versions.iter().filter(|_| !policies.is_empty()) {
            cluster.tenon(&format!("publish {name} {file}")).exits(0);
        }
        for policy in policies {
            for (queue, file) in &offers {
                cluster
                    .tenon(&format!(
                        "send {file} --to {}",
                        if queue.is_empty() {
                            policy
                        } else {
                            queue.as_str()
                        }
                    ))
                    .exits(0);
            }
            let remote = cluster
                .tenon(&format!(
                    "submit main.tn --node n --name {policy} --wait {}",
                    case.job_flags(policy)
                ))
                .exits(0);
            assert_eq!(
                remote.json(),
                case.run_locally(&cluster.folder, policy, "vm").json(),
                "{} under {policy}",
                case.0["name"]
            );
            compared += 1;
        }
    }
    let in_receive = cases(Some("receive.toml"))
        .iter()
        .filter(|it| it.expected("hiding", "outcome") == Some(json!("value")))
        .count();
    assert!(compared > 3 * in_receive);
}
