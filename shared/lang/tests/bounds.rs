//! The laws of subtyping and of bounds, on random types that are near one another.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tenon_lang::name::{NameScope, Symbol};
use tenon_lang::types::{Bound, Field, Relations, Shape, Type};

/// Types with one `outline` have the same forms, and differ in `detail`.
struct Generator {
    outline: ChaCha8Rng,
    detail: ChaCha8Rng,
}

impl Generator {
    fn ty(&mut self, depth: u32) -> Type {
        if depth == 0 {
            return if self.detail.random_ratio(1, 8) {
                Type::BOOL
            } else {
                Type::INT
            };
        }

        Type::new(match self.outline.random_range(0..9) {
            0 => Shape::Function(self.ty(depth - 1), self.ty(depth - 1)),
            1 => Shape::List(self.ty(depth - 1)),
            2 => Shape::Ref(Type::new(Shape::Environment(self.fields(depth - 1)))),
            3 => Shape::Tuple(vec![self.ty(depth - 1), self.ty(depth - 1)]),
            4 => Shape::Variant(self.tags(depth - 1)),
            5 => {
                let rest = Type::list(Type::new(Shape::Recursion(0)));
                let mut tags = self.tags(depth - 1);
                tags.push(("More".into(), rest));
                Shape::Mu(Type::new(Shape::Variant(tags)))
            }
            _ if self.detail.random_ratio(1, 3) => Shape::OpenEnvironment(self.fields(depth - 1)),
            _ => Shape::Environment(self.fields(depth - 1)),
        })
    }

    fn tags(&mut self, depth: u32) -> Vec<(Symbol, Type)> {
        let mut tags = Vec::from(["A", "B", "C"].map(|tag| (tag.into(), self.ty(depth))));
        for _ in 0..self.detail.random_range(0..3) {
            tags.remove(self.detail.random_range(0..tags.len()));
        }
        tags
    }

    fn fields(&mut self, depth: u32) -> Vec<Field> {
        let mut fields = Vec::new();
        for name in ["x", "y"] {
            let field = Field {
                name: name.into(),
                optional: self.detail.random(),
                ty: self.ty(depth),
            };
            if self.detail.random_ratio(7, 8) {
                fields.push(field);
            }
        }
        fields
    }
}

fn family(seed: u64) -> Vec<Type> {
    let member = |index| {
        let mut generator = Generator {
            outline: ChaCha8Rng::seed_from_u64(seed),
            detail: ChaCha8Rng::seed_from_u64(seed * 100 + index + 1),
        };
        generator.ty(1 + (seed % 2) as u32)
    };
    (0..10).map(member).collect()
}

/// Whether `ty` is on the side of `other` where a `bound` of it lies.
fn is_beyond(relations: &mut Relations, bound: Bound, ty: &Type, other: &Type) -> bool {
    match bound {
        Bound::Upper => relations.is_subtype(other, ty),
        Bound::Lower => relations.is_subtype(ty, other),
    }
}

fn for_each_pair(mut law: impl FnMut(&mut Relations, &Type, &Type, &[Type])) {
    for seed in 0..150 {
        let family = family(seed);
        let mut relations = Relations::default();
        for a in &family {
            for b in &family {
                law(&mut relations, a, b, &family);
            }
        }
    }
}

#[test]
fn subtyping_is_transitive() {
    for_each_pair(|relations, a, b, family| {
        for c in family {
            if relations.is_subtype(a, b) && relations.is_subtype(b, c) {
                assert!(relations.is_subtype(a, c), "{a}, {b} and {c}");
            }
        }
    });
}

#[test]
fn a_bound_is_beyond_both_types_and_the_nearest_that_is() {
    let names = NameScope::default();
    let mut new_types = 0;

    for_each_pair(|relations, a, b, family| {
        for bound in [Bound::Upper, Bound::Lower] {
            let Ok(found) = relations.bound(bound, a, b, &names) else {
                assert!(relations.bound(bound, b, a, &names).is_err(), "{a} and {b}");
                continue;
            };
            new_types += usize::from(found != *a && found != *b);

            let mut is_beyond = |ty, other| is_beyond(relations, bound, ty, other);
            assert!(is_beyond(&found, a) && is_beyond(&found, b), "{a} and {b}");

            // Objects have no lower bound, so a field that holds one may be dropped needlessly.
            if bound == Bound::Lower && a.to_string().contains("ref") {
                continue;
            }
            // An open upper bound lists only what both types list, though a closed one of them
            // would allow for more. That can turn up in an argument of either bound.
            let is_mixed = [a, b].iter().any(|ty| ty.has_open_environment());
            let is_plain_lower = bound == Bound::Lower && !a.to_string().contains("->");
            if is_mixed && !is_plain_lower {
                continue;
            }
            for c in family {
                if is_beyond(c, a) && is_beyond(c, b) {
                    assert!(is_beyond(c, &found), "{a}, {b} and {c}");
                }
            }
        }
    });
    assert!(new_types > 1_000, "{new_types}");
}
