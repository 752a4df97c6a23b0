//! The other tests only speak for what the generator writes, so it must write everything.

use std::collections::{BTreeSet, HashSet};

use tenon_engine::step::{Rule, TraceItem, Tracing};
use tenon_lang::term::{Binary, Form, Kind, Pattern, PatternKind, Prelude, Unary};
use tenon_lang::types::{Type, TypeForm};

use crate::cases::{CASES, Case};

/// Checks that `$seen` has every variant of an enum. The list does not compile with one left out.
macro_rules! assert_has_every {
    ($seen:expr, $of:ident { $($variant:ident),* $(,)? }) => {
        let _ = |variant: $of| match variant { $($of::$variant => ()),* };
        assert_has_all(&$seen, &[$($of::$variant),*]);
    };
}

#[track_caller]
fn assert_has_all<T: PartialEq + std::fmt::Debug>(seen: &[T], all: &[T]) {
    let missing: Vec<_> = all.iter().filter(|item| !seen.contains(item)).collect();
    assert!(
        missing.is_empty(),
        "the generator never reaches {missing:?}"
    );
}

#[test]
fn the_generator_reaches_every_form() {
    let mut forms = Vec::new();
    let mut unary = Vec::new();
    let mut binary = Vec::new();
    let mut prelude = Vec::new();
    for component in CASES.iter().flat_map(Case::components) {
        for (_, node) in component.body().unwrap().term.nodes() {
            forms.push(node.kind.form());
            if let Kind::Unary(operator, _) = node.kind {
                unary.push(operator);
            } else if let Kind::Binary(operator, ..) = node.kind {
                binary.push(operator);
            } else if let Kind::Prelude(function) = node.kind {
                prelude.push(function);
            }
        }
    }

    // Only a source with an error has an invalid expression.
    let mut valid = Form::ALL.to_vec();
    valid.retain(|form| *form != Form::Invalid);
    assert!(!forms.contains(&Form::Invalid));
    assert_has_all(&forms, &valid);

    assert_has_every!(
        prelude,
        Prelude {
            Print,
            Show,
            Length,
            Fail,
            Try
        }
    );
    assert_has_every!(
        unary,
        Unary {
            Negate,
            Not,
            RunCode,
            New,
            Deref
        }
    );
    assert_has_every!(
        binary,
        Binary {
            Add,
            Subtract,
            Multiply,
            Divide,
            Remainder,
            Equal,
            NotEqual,
            Less,
            LessOrEqual,
            Greater,
            GreaterOrEqual,
            And,
            Or,
            Cons,
            Append,
            Rebind,
            Override,
            With,
            Evolve,
        }
    );
}

fn note_type_forms(ty: &Type, forms: &mut Vec<TypeForm>) {
    if !forms.contains(&ty.shape().form()) {
        forms.push(ty.shape().form());
    }
    ty.shape().map(|part| note_type_forms(part, forms));
}

#[test]
fn the_generator_reaches_every_form_of_type() {
    let mut types = HashSet::new();
    for component in CASES.iter().flat_map(Case::components) {
        let term = component.body().unwrap().term;
        types.extend(
            term.nodes()
                .filter_map(|(_, node)| node.typing.core().cloned()),
        );
    }

    // Only a source with an error has an unknown type.
    let mut forms = vec![TypeForm::Unknown];
    for ty in &types {
        note_type_forms(ty, &mut forms);
    }
    assert_has_all(&forms, TypeForm::ALL);
}

fn note_pattern_forms(pattern: &Pattern, forms: &mut BTreeSet<u32>) {
    forms.insert(match pattern.kind() {
        PatternKind::Any => 0,
        PatternKind::Variable(_) => 1,
        PatternKind::Int(_) => 2,
        PatternKind::Bool(_) => 3,
        PatternKind::String(_) => 4,
        PatternKind::Unit => 5,
        PatternKind::Nil => 6,
        PatternKind::Cons(..) => 7,
        PatternKind::Tuple(_) => 8,
        PatternKind::Environment(_) => 9,
        PatternKind::Tag(..) => 10,
    });
    pattern
        .kind()
        .for_each_part(|part| note_pattern_forms(part, forms));
}

#[test]
fn the_generator_reaches_every_form_of_pattern() {
    let mut forms = BTreeSet::new();
    for component in CASES.iter().flat_map(Case::components) {
        for (_, node) in component.body().unwrap().term.nodes() {
            if let Kind::Match(_, arms) = &node.kind {
                for (pattern, _) in arms {
                    note_pattern_forms(pattern, &mut forms);
                }
            }
        }
    }
    assert_eq!(forms, BTreeSet::from_iter(0..=10));
}

#[test]
fn the_generator_reaches_every_rule() {
    // A trace writes the whole term at each step, so only short programs get one, for a while.
    const LONGEST_PROGRAM: usize = 2_500;
    const STEPS_TRACED: u64 = 150;
    let tracing = Tracing {
        width: 100,
        folds_core: false,
    };

    let mut rules = BTreeSet::new();
    for case in CASES.iter() {
        if rules.len() == Rule::ALL.len() {
            break;
        }
        if case.sample.program.len() >= LONGEST_PROGRAM {
            continue;
        }
        case.watch_steps(10, |reducer| {
            reducer.tracing = (reducer.steps() < STEPS_TRACED).then_some(tracing);
            for item in reducer.trace.drain(..) {
                if let TraceItem::Step(rule, _) = item {
                    rules.insert(rule);
                }
            }
        });
    }
    assert_has_all(&Vec::from_iter(rules), Rule::ALL);
}
