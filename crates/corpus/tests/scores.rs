//! Scores and significance, against figures worked out in the tests.

use espalier_corpus::score::{Convention, Gold, Metric, Ratio};
use espalier_corpus::significance::{holm, paired_bootstrap};
use espalier_corpus::{Reader, Sentence};

fn sentence(words: &[(&str, &str, usize, &str)]) -> Sentence {
    let line = |(index, (form, tag, head, label)): (usize, &(&str, &str, usize, &str))| {
        format!(
            "{}\t{form}\t_\t_\t{tag}\t_\t{head}\t{label}\t_\t_\n",
            index + 1
        )
    };
    Reader::new(
        words
            .iter()
            .enumerate()
            .map(line)
            .collect::<String>()
            .as_bytes(),
        "in",
    )
    .next()
    .unwrap()
    .unwrap()
}

/// The parse loses one subtype and misattaches `%` and `.`. Only `.` has a Penn punctuation tag.
fn pair() -> (Sentence, Sentence) {
    let gold = [
        ("Tax", "NN", 2, "nsubj:pass"),
        ("cut", "VBN", 0, "root"),
        ("5", "CD", 4, "nummod"),
        ("%", "NN", 2, "obl"),
        (".", ".", 2, "punct"),
    ];
    let mut parse = gold;
    parse[0].3 = "nsubj";
    parse[3].2 = 1;
    parse[4].2 = 4;
    (sentence(&gold), sentence(&parse))
}

#[test]
fn each_convention_counts_its_own_words() {
    let (gold, parse) = pair();
    for (convention, expected) in [
        (Convention::Conll18, "3/5 3/5 5/5 2/4 1/1 0/1 2/3"),
        (Convention::Conll07, "3/5 2/5 4/5 2/4 1/1 0/1 2/3"),
        (Convention::Conllx, "3/3 2/3 2/3 2/2 1/1 1/1 1/2"),
        (Convention::Ptb, "3/4 2/4 3/4 2/3 1/1 0/1 1/2"),
    ] {
        let scores = Gold::new(&gold, convention)
            .unwrap()
            .score(&parse.tree().unwrap());
        let found: Vec<_> = Metric::ALL
            .iter()
            .map(|&metric| format!("{}/{}", scores.get(metric).hits, scores.get(metric).total))
            .collect();
        assert_eq!(found.join(" "), expected, "{convention:?}");
    }
}

#[test]
fn different_words_are_refused_at_the_first() {
    let other = sentence(&[("Tax", "_", 0, "_"), ("rose", "_", 1, "_")]);
    assert_eq!(
        pair().0.check_same_words(&other).unwrap_err().to_string(),
        "in:2: the word is `rose`, but in:2 has `cut`"
    );
}

fn outcomes(hit: impl Fn(usize) -> bool) -> Vec<Ratio> {
    (0..2000).map(|index| Ratio::of([hit(index)])).collect()
}

#[test]
fn the_bootstrap_agrees_with_mcnemars_test() {
    // 120 wins and 90 losses: z = 30 / sqrt(210) = 2.07, so p = 0.038, and the interval is 1.5 ± 1.42.
    let first = outcomes(|index| index >= 90);
    let second = outcomes(|index| !(90..210).contains(&index));
    let difference = paired_bootstrap(&[&first], &[&second]);
    assert!((difference.points - 1.5).abs() < 1e-9);
    assert!((difference.p_value - 0.038).abs() < 0.01, "{difference:?}");
    assert!(
        (difference.interval.0 - 0.08).abs() < 0.1 && (difference.interval.1 - 2.92).abs() < 0.1
    );
    assert_eq!(paired_bootstrap(&[&first], &[&first]).p_value, 1.0);
}

#[test]
fn one_lucky_seed_is_not_significant() {
    let lucky = outcomes(|index| index >= 200);
    let plain = outcomes(|index| index >= 400);
    assert!(paired_bootstrap(&[&lucky], &[&plain]).p_value < 0.001);
    assert!(paired_bootstrap(&[&lucky, &plain, &plain], &[&plain]).p_value > 0.05);
}

#[test]
fn holm_steps_down_and_never_reorders() {
    assert_eq!(
        holm(&[0.25, 0.015625, 0.125, 0.15625]),
        [0.375, 0.0625, 0.375, 0.375]
    );
}
