//! The papers' theorems, and the two engines against each other, on generated programs.
//!
//! Set `TENON_SAMPLES` to try more than the usual number.

#![allow(clippy::unwrap_used, clippy::panic)]

mod generate;
mod modules;
mod types;

use std::collections::BTreeSet;
use std::sync::LazyLock;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_engine::compare::same_result;
use tenon_engine::job::{Engine, Job};
use tenon_engine::local::LocalRun;
use tenon_engine::local::{Observer, Offer};
use tenon_engine::step::{Reducer, Rule, TraceItem, Tracing};
use tenon_engine::vm::Machine;
use tenon_lang::component::Body;
use tenon_lang::instances::PerKind;
use tenon_lang::options::JobOptions;
use tenon_lang::outcome::Outcome;
use tenon_lang::report::Report;
use tenon_lang::term::Kind;
use tenon_lang::types::ComponentType;
use tenon_lang::verdict::{Policy, Receiver, Verdict};
use tenon_lang::{Component, Instances, Source};

const FUEL: u64 = 4_000;

struct Case {
    seed: u64,
    sample: generate::Sample,
    program: Component,
    versions: Vec<(String, Component)>,
}

fn compile(text: &str) -> Option<Component> {
    Component::compile(&Source::new("generated.tn", text)).ok()
}

fn cases(is_tame: bool) -> Vec<Case> {
    let count = std::env::var("TENON_SAMPLES").map_or(600, |count| count.parse().unwrap());
    let case = |seed| {
        let sample = generate::sample(seed, is_tame);
        let versions = sample
            .versions
            .iter()
            .map(|(name, text)| Some((name.clone(), compile(text)?)))
            .collect::<Option<_>>()?;
        Some(Case {
            seed,
            program: compile(&sample.program)?,
            versions,
            sample,
        })
    };
    let cases: Vec<_> = (0..count).filter_map(case).collect();
    assert!(
        cases.len() as u64 * 10 >= count * 8,
        "only {} of {count} samples are well typed",
        cases.len()
    );
    cases
}

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| cases(false));

impl Case {
    fn policy(&self) -> Policy {
        Policy::ALL[(self.seed / 10) as usize % Policy::ALL.len()]
    }

    fn surroundings(&self, policy: Policy) -> LocalRun {
        let mut local = LocalRun::new(JobOptions {
            policy,
            fuel: Some(FUEL),
            ..JobOptions::default()
        });
        self.versions
            .iter()
            .for_each(|(name, component)| local.publish(name, component.clone()));
        local
    }

    fn run<E: Engine>(&self, policy: Policy) -> Report {
        self.surroundings(policy).run_on::<E>(&self.program)
    }

    fn components(&self) -> impl Iterator<Item = &Component> {
        self.versions
            .iter()
            .map(|(_, component)| component)
            .chain([&self.program])
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "seed {}, policy {}:\n{}\n{:#?}",
            self.seed,
            self.policy(),
            self.sample.program,
            self.sample.versions
        )
    }
}

/// An observer made of closures.
struct Watch<S, J> {
    slice: u64,
    stepped: S,
    judged: J,
}

impl<E, S: FnMut(&mut E), J: FnMut(&Job<E>, &Offer, Verdict)> Observer<E> for Watch<S, J> {
    fn slice(&self) -> u64 {
        self.slice
    }

    fn starting(&mut self, engine: &mut E) {
        (self.stepped)(engine);
    }

    fn stepped(&mut self, engine: &mut E) -> Option<Outcome> {
        (self.stepped)(engine);
        None
    }

    fn printed(&mut self, _: String) {}

    fn judged(&mut self, job: &Job<E>, offer: &Offer, verdict: Verdict) {
        (self.judged)(job, offer, verdict);
    }
}

/// The only ways in which a well-typed program may fail while it runs.
fn assert_not_stuck(outcome: &Outcome, case: &Case) {
    if let Outcome::RuntimeError(message) = outcome {
        assert!(
            ["division by zero", "overflow", "live object"]
                .iter()
                .any(|it| message.contains(it)),
            "{message}\n{case}"
        );
    }
}

#[test]
fn the_generator_reaches_every_form_and_every_rule() {
    let mut forms = BTreeSet::new();
    for Body { term, .. } in CASES
        .iter()
        .flat_map(Case::components)
        .map(|it| it.body().unwrap())
    {
        for (_, node) in term.nodes() {
            let text = match &node.kind {
                Kind::Unary(operator, _) => format!("{operator:?}"),
                Kind::Binary(operator, ..) => format!("{operator:?}"),
                Kind::Prelude(function) => format!("{function:?}"),
                other => format!("{:?}", std::mem::discriminant(other)),
            };
            forms.insert(text);
        }
    }
    // The 31 other kinds of expression, 5 unary operators, 19 binary ones, and the 3 functions of the prelude.
    assert_eq!(forms.len(), 31 + 5 + 19 + 3, "{forms:?}");

    let mut rules = BTreeSet::new();
    for case in CASES
        .iter()
        .filter(|case| case.sample.program.len() < 2_500)
    {
        let stepped = |reducer: &mut Reducer| {
            reducer.tracing = Some(Tracing {
                width: 100,
                folds_core: false,
            })
            .filter(|_| reducer.fuel_used() < 150);
            rules.extend(reducer.trace.drain(..).filter_map(|item| {
                if let TraceItem::Step(rule, _) = item {
                    Some(rule)
                } else {
                    None
                }
            }));
        };
        case.surroundings(case.policy()).observe(
            &case.program,
            &mut Watch {
                slice: 10,
                stepped,
                judged: |_: &_, _: &_, _| (),
            },
        );
    }
    assert_eq!(
        Rule::ALL
            .iter()
            .filter(|rule| !rules.contains(rule))
            .collect::<Vec<_>>(),
        Vec::<&Rule>::new()
    );
}

/// Whether a term of type `now` may stand where one of type `before` stood. Received extras only add outputs.
fn is_subtype(now: ComponentType, before: &ComponentType) -> bool {
    let (instances, allowed) = (Instances::default(), PerKind::new());
    let receiver = Receiver {
        required: before,
        policy: Policy::Hiding,
        row: None,
        instances: &instances,
        allowed: &allowed,
    };
    receiver
        .judge(
            &tenon_lang::component::Header {
                ty: now,
                rows: None,
                instances: Instances::default(),
            },
            "",
        )
        .is_accepted()
}

#[test]
fn progress_and_subject_reduction_hold_at_each_step() {
    let mut steps = 0;
    for case in CASES.iter() {
        let before = case.program.header().unwrap().ty;
        let stepped = |reducer: &mut Reducer| {
            // A term that spins only repeats itself.
            if reducer.fuel_used() < 300 {
                let now = reducer.type_now().unwrap_or_else(|error| {
                    panic!("after {} steps: {error}\n{case}", reducer.fuel_used())
                });
                assert!(
                    is_subtype(now.clone(), &before),
                    "{now} is no subtype of {before}\n{case}"
                );
                steps += 1;
            }
        };
        let outcome = case.surroundings(case.policy()).observe(
            &case.program,
            &mut Watch {
                slice: 1,
                stepped,
                judged: |_: &_, _: &_, _| (),
            },
        );
        assert_not_stuck(&outcome, case);
    }
    assert!(steps > 10 * CASES.len());
}

#[test]
fn the_engines_agree() {
    let mut outcomes = Vec::new();
    for case in CASES.iter() {
        for policy in Policy::ALL {
            let (machine, reducer) = (case.run::<Machine>(*policy), case.run::<Reducer>(*policy));
            assert_not_stuck(&machine.outcome, case);
            // Their units of fuel differ.
            if ![&machine, &reducer]
                .iter()
                .any(|it| matches!(it.outcome, Outcome::OutOfFuel(_)))
            {
                let verdicts = |report: &Report| {
                    report
                        .receives
                        .iter()
                        .map(ToString::to_string)
                        .collect::<Vec<_>>()
                };
                assert!(
                    same_result(&machine, &reducer) && verdicts(&machine) == verdicts(&reducer),
                    "{policy}\n{machine:?}\n{reducer:?}\n{case}"
                );
                outcomes.push(machine.outcome.word());
            }
        }
    }
    assert!(outcomes.iter().filter(|it| **it == "value").count() > CASES.len());
    assert!(
        ["module", "link-error", "runtime-error"]
            .iter()
            .all(|word| outcomes.contains(word))
    );
}

struct Sliced(Report, std::cell::RefCell<ChaCha8Rng>, u64);

impl Observer<Machine> for Sliced {
    fn slice(&self) -> u64 {
        self.1.borrow_mut().random_range(1..=self.2)
    }

    fn printed(&mut self, line: String) {
        self.0.printed.push(line);
    }

    fn judged(&mut self, _: &Job<Machine>, _: &Offer, verdict: Verdict) {
        self.0.receives.push(verdict);
    }
}

#[test]
fn any_slicing_of_fuel_gives_the_same_result() {
    for case in CASES.iter() {
        // A small limit too, so that many runs are cut off in the middle.
        for (fuel, longest_slice) in [(FUEL, 1), (FUEL, 50), (case.seed % 40, 7)] {
            let mut local = case.surroundings(case.policy());
            local.options_mut().fuel = Some(fuel);
            let whole = local.clone().run(&case.program);
            let mut sliced = Sliced(
                Report::new(whole.outcome.clone()),
                ChaCha8Rng::seed_from_u64(case.seed).into(),
                longest_slice,
            );
            sliced.0.outcome = local.observe(&case.program, &mut sliced);
            assert_eq!(sliced.0, whole, "{case}");
        }
    }
}

/// Theorem 4.4.
#[test]
fn what_constraint_accepts_hiding_accepts() {
    let (mut accepted, mut only_by_hiding) = (0, 0);
    for case in CASES.iter() {
        let judged = |job: &Job<Machine>, offer: &Offer, verdict: Verdict| {
            let (required, allowed) = (&job.awaited().unwrap().required, PerKind::new());
            let hiding = Receiver {
                required,
                policy: Policy::Hiding,
                row: None,
                instances: job.instances(),
                allowed: &allowed,
            };
            let under_hiding = hiding
                .judge(&offer.component.header().unwrap(), "")
                .is_accepted();
            assert!(under_hiding || !verdict.is_accepted(), "{case}");
            accepted += u32::from(verdict.is_accepted());
            only_by_hiding += u32::from(under_hiding && !verdict.is_accepted());
        };
        case.surroundings(Policy::Constraint).observe(
            &case.program,
            &mut Watch {
                slice: FUEL,
                stepped: |_: &mut _| (),
                judged,
            },
        );
    }
    assert!(
        accepted > 100 && only_by_hiding > 10,
        "{accepted} accepted, {only_by_hiding} only by hiding"
    );
}

/// Writes each `rcv T from catalog "name"` as the one version of `name`.
fn written_in_place(case: &Case) -> String {
    let mut text = case.sample.program.clone();
    while let Some(end) = text.find(" from catalog \"") {
        let (start, rest) = (
            text[..end].rfind("rcv ").unwrap(),
            &text[end + " from catalog \"".len()..],
        );
        let (name, after) = rest.split_once('"').unwrap();
        let (_, offer) = case
            .sample
            .versions
            .iter()
            .find(|(entry, _)| entry == name)
            .unwrap();
        text = format!("{}({offer}){after}", &text[..start]);
    }
    text
}

/// Theorem 4.5.
#[test]
fn an_accepted_run_under_constraint_is_the_static_run() {
    let (mut compared, mut differs_under_hiding) = (0, 0);
    for case in cases(true) {
        let received = case.run::<Machine>(Policy::Constraint);
        let is_accepted = tenon_engine::compare::accepted_all(&received)
            && !matches!(received.outcome, Outcome::OutOfFuel(_));
        if let Some(linked) = compile(&written_in_place(&case)).filter(|_| is_accepted) {
            let linked = case.surroundings(Policy::Constraint).run(&linked);
            assert!(
                same_result(&received, &linked),
                "{received:?}\n{linked:?}\n{case}"
            );
            compared += 1;
            differs_under_hiding +=
                u32::from(!same_result(&case.run::<Machine>(Policy::Hiding), &linked));
        }
    }
    assert!(
        compared > 100 && differs_under_hiding > 0,
        "{compared} compared, {differs_under_hiding} differ under hiding"
    );
}

#[test]
fn print_then_parse_is_the_identity() {
    for (case, component) in CASES
        .iter()
        .flat_map(|case| case.components().map(move |it| (case, it)))
    {
        let Body { term, root } = component.body().unwrap();
        let text = term.print(root, 20 + (case.seed as usize % 7) * 30, None);
        assert_eq!(
            compile(&text).map(|it| it.digest()),
            Some(component.digest()),
            "{text}\n{case}"
        );
    }
}

#[test]
fn encode_then_decode_is_the_identity() {
    for component in CASES.iter().flat_map(Case::components) {
        let Body { term, root } = component.body().unwrap();
        assert_eq!(
            Component::from_term(term, root, Instances::default()).as_ref(),
            Ok(component)
        );
    }
}

fn sent_components_check<E: Engine>() {
    let mut sent = 0;
    for case in CASES.iter() {
        let judged = |job: &Job<E>, offer: &Offer, verdict: Verdict| {
            if matches!(
                job.awaited().unwrap().channel,
                Some(tenon_lang::channel::Channel::Queue(_))
            ) {
                assert_eq!(offer.component.verify(), Ok(()), "{case}");
                // The `rcv` requires the static type of what was sent. Only a module's extras can offend it.
                assert!(
                    verdict
                        .problems()
                        .iter()
                        .all(|it| matches!(it.reason.word(), "clash" | "incompatible")),
                    "{verdict}\n{case}"
                );
                sent += 1;
            }
        };
        case.surroundings(case.policy()).observe(
            &case.program,
            &mut Watch {
                slice: FUEL,
                stepped: |_: &mut _| (),
                judged,
            },
        );
    }
    assert!(sent > 100, "only {sent} components were sent");
}

#[test]
fn whatever_send_reads_back_checks_at_its_claimed_type() {
    sent_components_check::<Machine>();
    sent_components_check::<Reducer>();
}

/// A node does not check a body, so nothing that decodes may crash the machine.
#[test]
fn a_damaged_body_at_worst_ends_its_job() {
    let (mut random, mut ran) = (ChaCha8Rng::seed_from_u64(1), 0);
    for case in CASES.iter() {
        for _ in 0..20 {
            let mut bytes = case.program.as_bytes().to_vec();
            let position = random.random_range(0..bytes.len());
            bytes[position] = if random.random() {
                bytes[position].wrapping_add(1)
            } else {
                random.random_range(0..40)
            };
            let damaged = Component::from_parts(bytes.into(), Default::default());
            if damaged.body().is_ok() && damaged.header().is_ok() {
                let outcome = case.surroundings(case.policy()).run(&damaged).outcome;
                assert!(
                    damaged.verify().is_err() || !outcome.text().contains("not well typed"),
                    "{outcome}\n{case}"
                );
                ran += 1;
            }
        }
    }
    assert!(ran > CASES.len());
}
