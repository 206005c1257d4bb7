//! The probability that a parser gives to an arc, in MISC, and how far it can be trusted.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use crate::sentence::{Column, Sentence};

const KEY: &str = "Confidence=";
const BINS: usize = 10;

/// Replaces any that the word has.
pub fn set(sentence: &mut Sentence, word: usize, probability: f32) {
    set_text(sentence, word, &format!("{probability:.3}"));
}

/// The same for a probability as it is written.
pub fn set_text(sentence: &mut Sentence, word: usize, probability: &str) {
    crate::roles::move_out_of_misc(sentence);
    let item = format!("{KEY}{probability}");
    let others = sentence
        .value(word, Column::Misc)
        .into_iter()
        .flat_map(|misc| misc.split('|'));
    let items: Vec<&str> = others
        .filter(|other| !other.starts_with(KEY))
        .chain([&*item])
        .collect();
    sentence.set(word, Column::Misc, &items.join("|"));
}

/// Drops the probabilities of an earlier parse, which a new tree makes stale.
#[inline]
pub fn clear(sentence: &mut Sentence) {
    static FINDER: LazyLock<Finder> = LazyLock::new(|| Finder::new(KEY));
    if FINDER.find(sentence.text.as_bytes()).is_none() {
        return;
    }
    for word in sentence.ids() {
        if get(sentence, word).is_some() {
            let items = sentence
                .get(word, Column::Misc)
                .split('|')
                .filter(|item| !item.starts_with(KEY));
            sentence.set(word, Column::Misc, &items.collect::<Vec<_>>().join("|"));
        }
    }
}

/// A word's probability as it is written.
pub fn text(sentence: &Sentence, word: usize) -> Option<&str> {
    let mut items = sentence.value(word, Column::Misc)?.split('|');
    items.find_map(|item| item.strip_prefix(KEY))
}

/// None unless the word has one between 0 and 1.
pub fn get(sentence: &Sentence, word: usize) -> Option<f64> {
    let probability = text(sentence, word)?.parse().ok()?;
    (0.0..=1.0).contains(&probability).then_some(probability)
}

/// Arcs by their probability, in bins of equal width.
#[derive(Clone, Debug, Default)]
pub struct Calibration([Bin; BINS]);

#[derive(Clone, Copy, Debug, Default)]
struct Bin {
    arcs: f64,
    expected: f64,
    right: f64,
}

impl Calibration {
    /// Counts one arc.
    pub fn add(&mut self, probability: f64, is_right: bool) {
        let bin = &mut self.0[((probability * BINS as f64) as usize).min(BINS - 1)];
        bin.arcs += 1.0;
        bin.expected += probability;
        bin.right += f64::from(is_right);
    }

    /// Counts all the arcs of another.
    pub fn merge(&mut self, other: &Self) {
        for (bin, more) in self.0.iter_mut().zip(other.0) {
            bin.arcs += more.arcs;
            bin.expected += more.expected;
            bin.right += more.right;
        }
    }

    /// The mean confidence, and the expected calibration error of Naeini et al. 2015, in percent. None without arcs.
    pub fn scores(&self) -> Option<[(&'static str, f64); 2]> {
        let arcs: f64 = self.0.iter().map(|bin| bin.arcs).sum();
        let mean = |part: fn(&Bin) -> f64| 100.0 * self.0.iter().map(part).sum::<f64>() / arcs;
        (arcs > 0.0).then(|| {
            [
                ("confidence", mean(|bin| bin.expected)),
                (
                    "calibration_error",
                    mean(|bin| (bin.expected - bin.right).abs()),
                ),
            ]
        })
    }
}

#[test]
fn errors_in_opposite_directions_do_not_cancel() {
    let mut calibration = Calibration::default();
    assert_eq!(calibration.scores(), None);
    for (probability, is_right) in [(1.0, true), (1.0, false), (0.25, true), (0.25, false)] {
        calibration.add(probability, is_right);
    }
    assert_eq!(
        calibration.scores().unwrap().map(|(_, value)| value),
        [62.5, 37.5]
    );
}

#[test]
fn a_new_confidence_replaces_the_old_and_keeps_the_rest() {
    let mut sentence = Sentence::default();
    sentence.push_word("Hi");
    sentence.set(1, Column::Misc, "Confidence=0.1|SpaceAfter=No");
    set(&mut sentence, 1, 0.9876);
    assert_eq!(
        (sentence.get(1, Column::Misc), get(&sentence, 1)),
        ("SpaceAfter=No|Confidence=0.988", Some(0.988))
    );
}

#[test]
fn a_confidence_does_not_land_in_a_roleset() {
    let text = "1\tGo\tgo\tVERB\t_\t_\t0\troot\tY\tgo.01\t_\n2\thome\thome\tADV\t_\t_\t1\tadvmod\t_\t_\tA4\n\n";
    let mut sentence = crate::Reader::new(text.as_bytes(), "in")
        .next()
        .unwrap()
        .unwrap();
    let frames = crate::roles::frames(&sentence).unwrap();
    assert_eq!(frames.as_ref().map(Vec::len), Some(1));
    for word in sentence.ids() {
        set(&mut sentence, word, 0.5);
    }
    assert_eq!(crate::roles::frames(&sentence).unwrap(), frames);
    assert_eq!(sentence.get(1, Column::Misc), "Confidence=0.500");
}
