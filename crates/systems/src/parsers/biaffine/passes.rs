//! What each pass of a training goes over, when a teacher has added to the gold trees.

/// So many taught words stand beside each gold one, unless the settings say otherwise.
const TAUGHT_TO_GOLD: f64 = 4.0;
/// For so many passes over all, one follows over the gold trees alone.
const MIXED_TO_LAST: f64 = 4.0;

#[derive(Debug, PartialEq)]
pub struct Passes {
    gold_weight: usize,
    mixed: usize,
    pub all: usize,
    /// More data needs fewer passes and less dropout, by this factor.
    pub dilution: f64,
}

impl Passes {
    /// From the settings, and the numbers of gold and of taught words.
    pub fn new(epochs: usize, gold_weight: usize, [gold, taught]: [usize; 2]) -> Self {
        if taught == 0 {
            return Self {
                gold_weight: 1,
                mixed: 0,
                all: epochs,
                dilution: 1.0,
            };
        }
        let rounded = |count: f64| (count.round() as usize).max(1);
        let gold_weight = if gold_weight > 0 {
            gold_weight
        } else {
            rounded(taught as f64 / gold as f64 / TAUGHT_TO_GOLD)
        };
        let dilution = (gold as f64 / (taught + gold_weight * gold) as f64).sqrt();
        let mixed = rounded(epochs as f64 * dilution);
        Self {
            gold_weight,
            mixed,
            all: mixed + rounded(mixed as f64 / MIXED_TO_LAST),
            dilution,
        }
    }

    /// Its sentences, of which the first so many are `gold`.
    pub fn sentences(&self, pass: usize, gold: usize, all: usize) -> Vec<usize> {
        if pass < self.mixed {
            std::iter::repeat_n(0..gold, self.gold_weight)
                .flatten()
                .chain(gold..all)
                .collect()
        } else {
            (0..gold).collect()
        }
    }
}

#[test]
fn more_text_means_fewer_passes_with_the_gold_more_often() {
    let passes = Passes::new(15, 0, [204_000, 2_300_000]);
    assert_eq!((passes.gold_weight, passes.mixed, passes.all), (3, 4, 5));
    assert_eq!(
        [passes.sentences(3, 2, 4), passes.sentences(4, 2, 4)],
        [vec![0, 1, 0, 1, 0, 1, 2, 3], vec![0, 1]]
    );
    assert_eq!(Passes::new(15, 7, [100, 0]).sentences(0, 2, 2), [0, 1]);
    assert_eq!(Passes::new(15, 2, [100, 100]).sentences(0, 1, 2), [0, 0, 1]);
}
