//! Exhaustiveness and unreached arms, against trying every value of a small type.

#![allow(clippy::unwrap_used)]

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_lang::Source;
use tenon_lang::check::check_file;

enum Type {
    Bool,
    /// Patterns mention 0 and 1, so 2 stands for all the rest.
    Int,
    /// Patterns look at two elements, so three stand for all longer lists.
    List,
    Pair(Box<[Type; 2]>),
    /// `[#A T | #B T]`.
    Variant(Box<[Type; 2]>),
    /// `{x: T, y?: T}`.
    Environment(Box<[Type; 2]>),
}

/// A value, or with `Any` in it a pattern: the name of a form, and its parts.
#[derive(Clone)]
enum Tree {
    Any,
    Form(&'static str, Vec<Tree>),
}

fn leaf(name: &'static str) -> Tree {
    Tree::Form(name, Vec::new())
}

fn product(name: &'static str, firsts: &[Tree], seconds: &[Tree]) -> Vec<Tree> {
    let mut all = Vec::new();
    for first in firsts {
        for second in seconds {
            all.push(Tree::Form(name, vec![first.clone(), second.clone()]));
        }
    }
    all
}

fn wrapped(name: &'static str, parts: Vec<Tree>) -> impl Iterator<Item = Tree> {
    parts
        .into_iter()
        .map(move |part| Tree::Form(name, vec![part]))
}

impl Type {
    fn random(rng: &mut ChaCha8Rng, depth: u32) -> Type {
        let choice = rng.random_range(if depth == 0 { 0..3 } else { 1..6 });
        let mut parts = || Box::new([(); 2].map(|()| Type::random(rng, depth - 1)));
        match choice {
            0 => Type::Int,
            1 => Type::Bool,
            2 => Type::List,
            3 => Type::Pair(parts()),
            4 => Type::Variant(parts()),
            _ => Type::Environment(parts()),
        }
    }

    fn text(&self) -> String {
        match self {
            Type::Bool => "bool".to_owned(),
            Type::Int => "int".to_owned(),
            Type::List => "(list unit)".to_owned(),
            Type::Pair(parts) => format!("({}, {})", parts[0].text(), parts[1].text()),
            Type::Variant(parts) => format!("[#A {} | #B {}]", parts[0].text(), parts[1].text()),
            Type::Environment(parts) => {
                format!("{{x: {}, y?: {}}}", parts[0].text(), parts[1].text())
            }
        }
    }

    fn values(&self) -> Vec<Tree> {
        match self {
            Type::Bool => vec![leaf("true"), leaf("false")],
            Type::Int => vec![leaf("0"), leaf("1"), leaf("2")],
            Type::List => {
                let longer = |list: &Tree| Some(Tree::Form("::", vec![list.clone()]));
                std::iter::successors(Some(leaf("[]")), longer)
                    .take(4)
                    .collect()
            }
            Type::Pair(parts) => product(",", &parts[0].values(), &parts[1].values()),
            Type::Variant(parts) => wrapped("#A", parts[0].values())
                .chain(wrapped("#B", parts[1].values()))
                .collect(),
            Type::Environment(parts) => {
                let seconds: Vec<_> = wrapped("y", parts[1].values())
                    .chain([leaf("absent")])
                    .collect();
                product("{}", &parts[0].values(), &seconds)
            }
        }
    }
}

impl Tree {
    /// A pattern that matches this value, unless it is one that no pattern can single out.
    fn blurred(&self, rng: &mut ChaCha8Rng, tails: u32) -> Tree {
        let Tree::Form(name, parts) = self else {
            return Tree::Any;
        };
        if matches!(*name, "2" | "absent")
            || tails > 2
            || (*name == "::" && tails == 2)
            || rng.random_ratio(1, 5)
        {
            return Tree::Any;
        }
        let tails = tails + u32::from(*name == "::");
        Tree::Form(
            name,
            parts.iter().map(|part| part.blurred(rng, tails)).collect(),
        )
    }

    fn matches(&self, value: &Tree) -> bool {
        let (Tree::Form(name, parts), Tree::Form(other, values)) = (self, value) else {
            return true;
        };
        name == other
            && parts
                .iter()
                .zip(values)
                .all(|(part, value)| part.matches(value))
    }

    fn text(&self) -> String {
        let Tree::Form(name, parts) = self else {
            return "_".to_owned();
        };
        match (*name, parts.as_slice()) {
            (",", [a, b]) => format!("({}, {})", a.text(), b.text()),
            ("{}", [x, Tree::Any]) => format!("{{x = {}}}", x.text()),
            ("{}", [Tree::Any, y]) => format!("{{{}}}", y.text()),
            ("{}", [x, y]) => format!("{{{}, x = {}}}", y.text(), x.text()),
            ("y", [value]) => format!("y = {}", value.text()),
            ("::", [rest]) => format!("(() :: {})", rest.text()),
            (tag, [payload]) => format!("({tag} {})", payload.text()),
            _ => (*name).to_owned(),
        }
    }
}

#[test]
fn coverage_agrees_with_brute_force() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut complete = 0;

    for _ in 0..2_000 {
        let ty = Type::random(&mut rng, 2);
        let values = ty.values();

        let mut program = format!("case rcv {} of", ty.text());
        let mut left = values.clone();
        let mut unreached = Vec::new();
        for _ in 0..rng.random_range(1..9) {
            let pattern = values[rng.random_range(0..values.len())].blurred(&mut rng, 0);
            if !left.iter().any(|value| pattern.matches(value)) {
                unreached.push(program.matches('\n').count() + 2);
            }
            left.retain(|value| !pattern.matches(value));
            program += &format!("\n| {} -> 0", pattern.text());
        }

        let source = Source::new("x.tn", &program);
        match check_file(&source) {
            Ok(checked) => {
                let warnings = checked.warnings.iter();
                let lines: Vec<_> = warnings
                    .map(|warning| source.line_and_column(warning.at.start).0)
                    .collect();
                assert!(left.is_empty(), "{program}");
                assert_eq!(lines, unreached, "{program}");
                complete += 1;
            }
            Err(error) => {
                assert!(!left.is_empty(), "{error}");
                assert!(error.to_string().contains("no arm matches"), "{error}");
            }
        }
    }
    assert!((400..1_800).contains(&complete), "{complete}");
}
