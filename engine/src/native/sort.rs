//! Sorts whole numbers.

/// The indices of the keys, by ascending key and then by index.
///
/// Each index is packed into one word beneath the leading bits of its key, since plain words sort fastest. The few keys
/// that those bits do not tell apart are then sorted in full.
pub(super) fn sorted_places(keys: &[i64]) -> impl Iterator<Item = i64> {
    let (least, greatest) = keys.iter().fold((i64::MAX, i64::MIN), |(low, high), &key| (low.min(key), high.max(key)));
    let (index_bits, spare_bits) = (usize::BITS - keys.len().leading_zeros(), greatest.abs_diff(least).leading_zeros());
    let (dropped_bits, mask) = (index_bits.saturating_sub(spare_bits), (1_u64 << index_bits) - 1);
    let packed = |(index, key): (u64, &i64)| key.abs_diff(least) >> dropped_bits << index_bits | index;
    let mut words: Vec<u64> = (0..).zip(keys).map(packed).collect();
    words.sort_unstable();
    if dropped_bits > 0 {
        let ties = words.chunk_by_mut(|a, b| a >> index_bits == b >> index_bits).filter(|run| run.len() > 1);
        ties.for_each(|run| run.sort_by_key(|word| keys[(word & mask) as usize]));
    }
    words.into_iter().map(move |word| (word & mask) as i64)
}
