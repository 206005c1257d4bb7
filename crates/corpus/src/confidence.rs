//! The probability that a parser gives to an arc, in MISC, and how far it can be trusted.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use memchr::memmem::Finder;

use crate::sentence::{Column, Sentence};

const KEY: &str = "Confidence=";
const BINS: usize = 10;
/// A probability is written in so many steps.
const STEPS: u16 = 1000;

/// Replaces any that the word has.
pub fn set(sentence: &mut Sentence, word: usize, probability: f32) {
    // Formatting a float would take as long as parsing the word.
    let steps = (probability.clamp(0.0, 1.0) * STEPS as f32).round() as u16;
    let digit = |unit: u16| b'0' + (steps / unit % 10) as u8;
    let text = [digit(1000), b'.', digit(100), digit(10), digit(1)];
    set_text(
        sentence,
        word,
        str::from_utf8(&text).expect("digits are text"),
    );
}

/// The same for a probability as it is written.
pub fn set_text(sentence: &mut Sentence, word: usize, probability: &str) {
    crate::roles::move_out_of_misc(sentence);
    let mut misc = String::with_capacity(64);
    let others = sentence
        .value(word, Column::Misc)
        .into_iter()
        .flat_map(|misc| misc.split('|'));
    for other in others.filter(|other| !other.starts_with(KEY)) {
        misc.extend([other, "|"]);
    }
    misc.extend([KEY, probability]);
    sentence.set(word, Column::Misc, &misc);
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

/// Arcs by their probability.
#[derive(Clone, Debug, Default)]
pub struct Calibration {
    /// Of equal width.
    bins: [Bin; BINS],
    /// For each step of probability, the wrong arcs and the right ones.
    steps: BTreeMap<u16, [f64; 2]>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Bin {
    arcs: f64,
    expected: f64,
    right: f64,
}

impl Calibration {
    /// Counts one arc.
    pub fn add(&mut self, probability: f64, is_right: bool) {
        let bin = &mut self.bins[((probability * BINS as f64) as usize).min(BINS - 1)];
        bin.arcs += 1.0;
        bin.expected += probability;
        bin.right += f64::from(is_right);
        self.steps
            .entry((probability * f64::from(STEPS)).round() as u16)
            .or_default()[usize::from(is_right)] += 1.0;
    }

    /// Counts all the arcs of another.
    pub fn merge(&mut self, other: &Self) {
        for (bin, more) in self.bins.iter_mut().zip(other.bins) {
            bin.arcs += more.arcs;
            bin.expected += more.expected;
            bin.right += more.right;
        }
        for (&step, [wrong, right]) in &other.steps {
            let counts = self.steps.entry(step).or_default();
            *counts = [counts[0] + wrong, counts[1] + right];
        }
    }

    /// The area under the ROC curve, in percent: how often a right arc has a higher probability than a wrong one, with a
    /// tie as half. None unless there are both.
    pub fn area(&self) -> Option<f64> {
        let (mut wrong_below, mut all_right, mut wins) = (0.0, 0.0, 0.0);
        for [wrong, right] in self.steps.values() {
            wins += right * (wrong_below + wrong / 2.0);
            wrong_below += wrong;
            all_right += right;
        }
        (wrong_below * all_right > 0.0).then(|| 100.0 * wins / (wrong_below * all_right))
    }

    /// The mean confidence, and the expected calibration error of Naeini et al. 2015, in percent. None without arcs.
    pub fn scores(&self) -> Option<[(&'static str, f64); 2]> {
        let arcs: f64 = self.bins.iter().map(|bin| bin.arcs).sum();
        let mean = |part: fn(&Bin) -> f64| 100.0 * self.bins.iter().map(part).sum::<f64>() / arcs;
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

#[test]
fn the_area_is_what_counting_all_pairs_gives() {
    let mut rng = fastrand::Rng::with_seed(1);
    let arcs = Vec::from_iter(
        (0..200)
            .map(|_| rng.u8(..=20))
            .collect::<Vec<_>>()
            .into_iter()
            .map(|step| (f64::from(step) / 20.0, rng.u8(..25) < step)),
    );
    let mut halves = [Calibration::default(), Calibration::default()];
    for (place, &(probability, is_right)) in arcs.iter().enumerate() {
        halves[place % 2].add(probability, is_right);
    }
    let [mut whole, other] = halves;
    whole.merge(&other);
    let of = |kind| {
        arcs.iter()
            .filter(move |arc| arc.1 == kind)
            .map(|arc| arc.0)
    };
    let pairs = Vec::from_iter(of(true).flat_map(|right| {
        of(false).map(move |wrong| f64::from(right > wrong) + f64::from(right == wrong) / 2.0)
    }));
    assert!(
        (whole.area().unwrap() - 100.0 * pairs.iter().sum::<f64>() / pairs.len() as f64).abs()
            < 1e-9
    );
}
