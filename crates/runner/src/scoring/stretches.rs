//! Compares parses that have different sentences, over the stretches whose ends they share.

use espalier_corpus::alignment;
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
fn stretches<'a>(series: &'a [Ratio], ends: &'a [bool]) -> impl Iterator<Item = &'a [Ratio]> {
    let mut ends = ends.iter();
    series.split_inclusive(move |_| ends.next().is_none_or(|&is_end| is_end))
}

/// The sum of each of the [`stretches`].
pub fn by_stretch(series: &[Ratio], ends: &[bool]) -> Vec<Ratio> {
    stretches(series, ends)
        .map(|stretch| stretch.iter().copied().sum())
        .collect()
}

/// In each stretch, the member that has the largest share of right heads, then of right labels. It reads the gold trees.
pub fn oracle_by_stretch(members: &[&Scored]) -> Scored {
    let ends = shared_ends(members.iter().copied());
    let merits_of =
        |member: &&Scored| ["uas", "las"].map(|name| by_stretch(&member.series[name], &ends));
    let merits: Vec<_> = members.iter().map(merits_of).collect();
    let best = |stretch: usize| {
        let merit = |member: usize| {
            merits[member]
                .each_ref()
                .map(|series| series[stretch].percent())
        };
        (0..members.len()).fold(0, |best, other| {
            if merit(other) > merit(best) {
                other
            } else {
                best
            }
        })
    };
    let winners: Vec<usize> = (0..merits[0][0].len()).map(best).collect();

    let mut oracle = Scored::default();
    for name in alignment::NAMES {
        let cut = |member: &&'_ Scored| {
            Some(
                stretches(member.series.get(name)?, &ends)
                    .map(<[_]>::to_vec)
                    .collect(),
            )
        };
        let Some(cuts) = members.iter().map(cut).collect::<Option<Vec<Vec<_>>>>() else {
            continue;
        };
        let chosen = winners
            .iter()
            .enumerate()
            .flat_map(|(stretch, &winner)| &cuts[winner][stretch]);
        oracle.add_series(name, chosen.copied().collect());
    }
    oracle.sentence_ends = Some(ends);
    oracle
}
