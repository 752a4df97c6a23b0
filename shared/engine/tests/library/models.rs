//! `Map` and sorting against Rust's, on seeded random input.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::both::assert_value;

/// A map's height, or -1 if it is out of balance or a node's height is wrong.
const HEIGHT: &str = "
    let rec height (m: Map.t int int): int =
      case m of
      | #Empty -> 0
      | #Node (left, _, _, right, stated) ->
        let l = height left in
        let r = height right in
        if l < 0 || r < 0 || Int.abs (l - r) > 1 || stated != 1 + Int.max l r then -1 else stated in";

/// Rust's `Debug` writes lists and tuples of numbers as Tenon does.
fn text(value: impl std::fmt::Debug) -> String {
    format!("{value:?}")
}

#[test]
fn a_map_holds_what_rusts_does_and_stays_balanced() {
    for seed in 0..12 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let keys = 4 + 5 * seed as i64;

        let mut model = BTreeMap::new();
        let mut changes = Vec::new();
        let mut before = Vec::new();
        for value in 0..80 {
            let key = random.random_range(0..keys);

            // It grows at first and shrinks later, so that removals meet a deep tree.
            let sets = random.random_range(0..80) >= value;
            changes.push((sets, key, value));
            let old = if sets {
                model.insert(key, value)
            } else {
                model.remove(&key)
            };
            before.push((old.unwrap_or(-1), model.len()));
        }

        let changes = text(changes);
        let program = format!(
            r#"{HEIGHT}
            let change ((m, seen): (Map.t int int, list (int, int))) ((sets, key, value): (bool, int, int)) =
              let next = if sets then Map.set key value m else Map.remove key m in
              if height next < 0 then fail "out of balance"
              else (next, (Option.default (-1) (Map.get key m), Map.size next) :: seen) in
            let start: (Map.t int int, list (int, int)) = (Map.empty, []) in
            let (m, seen) = List.fold change start {changes} in
            (Map.to_list m, List.reverse seen)"#
        );
        assert_value(&program, &text((Vec::from_iter(model), before)));
    }
}

#[test]
fn from_list_gives_the_tree_that_setting_each_key_does() {
    assert_value(
        "let pairs = List.map (fun n -> (n * 7 % 23, n)) (List.range 0 40) in
         let set (m: Map.t int int) ((key, value): (int, int)) = Map.set key value m in
         Map.from_list pairs == List.fold set Map.empty pairs",
        "true",
    );
}

#[test]
fn sorting_gives_what_rusts_stable_sort_does() {
    for length in (0..20).chain([31, 32, 33, 200]) {
        let mut random = ChaCha8Rng::seed_from_u64(length);
        let mut element = || {
            let words = random.random_range(0..3);
            let list: Vec<i64> = (0..words).map(|_| random.random_range(-2..2)).collect();
            (list, random.random_range(0..100))
        };
        let elements: Vec<(Vec<i64>, i64)> = (0..length).map(|_| element()).collect();

        let mut sorted = elements.clone();
        sorted.sort();
        let mut by_key = elements.clone();
        by_key.sort_by_key(|(key, _)| key.clone());

        let program = format!(
            "let xs: list (list int, int) = {} in (List.sort xs, List.sort_by (fun ((key, _)) -> key) xs)",
            text(elements)
        );
        assert_value(&program, &text((sorted, by_key)));
    }
}
