//! Maps kept as lists of pairs that are sorted by key, so that equal maps are spelled alike.

/// The same keys with other values.
pub(crate) fn try_map_values<K: Clone, T, U, X>(
    pairs: &[(K, T)],
    mut f: impl FnMut(&T) -> Result<U, X>,
) -> Result<Vec<(K, U)>, X> {
    // A type keeps the list, so it gets no spare room.
    let mut mapped = Vec::with_capacity(pairs.len());
    for (key, value) in pairs {
        mapped.push((key.clone(), f(value)?));
    }
    Ok(mapped)
}

/// Sorts by key, and keeps the first pair of each.
pub fn sort_keys<K: Ord, V>(pairs: &mut Vec<(K, V)>) {
    pairs.sort_by(|a, b| a.0.cmp(&b.0));
    pairs.dedup_by(|a, b| a.0 == b.0);
}

/// The value for `key` in pairs that are sorted by key.
pub fn lookup<'a, K: Ord, V>(pairs: &'a [(K, V)], key: &K) -> Option<&'a V> {
    let index = pairs.binary_search_by(|(other, _)| other.cmp(key)).ok()?;
    Some(&pairs[index].1)
}
