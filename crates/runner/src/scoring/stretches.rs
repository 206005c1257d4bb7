//! Compares parses that have different sentences, over the stretches whose ends they share.

use espalier_corpus::score::Ratio;

use super::scored::Scored;

/// For each gold sentence, whether every one of the runs ends a sentence with it. Empty if all have the gold words.
pub fn shared_ends<'a>(runs: impl IntoIterator<Item = &'a Scored>) -> Vec<bool> {
    let mut shared = Vec::new();
    for ends in runs
        .into_iter()
        .filter_map(|run| run.sentence_ends.as_ref())
    {
        shared.resize(ends.len(), true);
        for (is_shared, is_end) in shared.iter_mut().zip(ends) {
            *is_shared &= is_end;
        }
    }
    shared
}

/// A series cut into the stretches that [`shared_ends`] gives. Sentences within one depend on each other.
pub fn stretches<'a>(series: &'a [Ratio], ends: &'a [bool]) -> impl Iterator<Item = &'a [Ratio]> {
    let mut ends = ends.iter();
    series.split_inclusive(move |_| ends.next().is_none_or(|&is_end| is_end))
}

/// The sum of each of the [`stretches`].
pub fn by_stretch(series: &[Ratio], ends: &[bool]) -> Vec<Ratio> {
    stretches(series, ends)
        .map(|stretch| stretch.iter().copied().sum())
        .collect()
}
