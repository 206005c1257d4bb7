//! A 5% test must reject about 5% of the comparisons in which there is no true difference.

use espalier_corpus::score::Ratio;
use espalier_corpus::significance::{Difference, paired_bootstrap, with_paired_seeds};
use fastrand::Rng;

const SENTENCES: usize = 120;
/// The standard deviation of a seed's accuracy. It is several times the noise from the sentences.
const LARGE_EFFECT: f64 = 0.03;

type Seeds = Vec<Vec<Ratio>>;
type Test = fn(&[&[Ratio]], &[&[Ratio]]) -> Difference;

fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

/// Two systems on a new test set, of which the first is truly better by `gain`. Sentences differ in length and
/// difficulty, and each system has its own good and bad ones. Paired seeds share a large effect besides their own.
fn simulate(
    seeds: usize,
    seed_effect: f64,
    is_paired: bool,
    gain: f64,
    rng: &mut Rng,
) -> [Seeds; 2] {
    let sentences: Vec<(usize, f64)> = (0..SENTENCES)
        .map(|_| (rng.usize(3..30), 0.7 + 0.06 * normal(rng)))
        .collect();
    let shared: Vec<f64> = (0..seeds)
        .map(|_| {
            if is_paired {
                LARGE_EFFECT * normal(rng)
            } else {
                0.0
            }
        })
        .collect();
    [gain, 0.0].map(|gain| {
        let guesses: Vec<_> = sentences
            .iter()
            .map(|&(words, ease)| (words, ease + gain + 0.04 * normal(rng)))
            .collect();
        let run = |shared: &f64| {
            let luck = shared + seed_effect * normal(rng);
            guesses
                .iter()
                .map(|&(words, ease)| Ratio::of((0..words).map(|_| rng.f64() < ease + luck)))
                .collect()
        };
        shared.iter().map(run).collect()
    })
}

fn percent_rejected(
    trials: usize,
    test: Test,
    mut draw: impl FnMut(&mut Rng) -> [Seeds; 2],
) -> f64 {
    let mut rng = Rng::with_seed(1);
    let mut rejects = || {
        let sides = draw(&mut rng);
        let [first, second] = sides
            .each_ref()
            .map(|seeds| seeds.iter().map(Vec::as_slice).collect::<Vec<_>>());
        test(&first, &second).p_value < 0.05
    };
    100.0 * (0..trials).filter(|_| rejects()).count() as f64 / trials as f64
}

#[test]
fn several_seeds_keep_the_level() {
    for seeds in [3, 5] {
        for seed_effect in [0.0, LARGE_EFFECT / 3.0, LARGE_EFFECT] {
            for (is_paired, test) in [(false, paired_bootstrap as Test), (true, with_paired_seeds)]
            {
                let rate = percent_rejected(2000, test, |rng| {
                    simulate(seeds, seed_effect, is_paired, 0.0, rng)
                });
                println!("{seeds} seeds, effect {seed_effect:.2}, paired {is_paired}: {rate}%");
                assert!((1.5..=8.0).contains(&rate));
            }
        }
    }
}

#[test]
fn one_seed_keeps_the_level_if_seeds_have_no_effect() {
    let rate = percent_rejected(500, paired_bootstrap, |rng| {
        simulate(1, 0.0, false, 0.0, rng)
    });
    println!("one seed: {rate}%");
    assert!((1.5..=8.0).contains(&rate));
}

#[test]
fn pairing_finds_a_gain_that_shared_luck_would_hide() {
    let power = |test| percent_rejected(300, test, |rng| simulate(3, 0.0, true, 0.04, rng));
    assert!(power(with_paired_seeds) > 70.0 && power(paired_bootstrap) < 35.0);
}

#[test]
fn seeds_that_agree_give_the_textbook_paired_t_test() {
    // Student's sleep data, for which R's t.test gives p = 0.002833 and the interval 0.7001 to 2.4599.
    let sleep =
        [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4].map(|hits| Ratio { hits, total: 100.0 });
    let none = [Ratio {
        hits: 0.0,
        total: 100.0,
    }; 10];
    let Difference {
        interval: (low, high),
        p_value,
        ..
    } = paired_bootstrap(&[&sleep, &sleep], &[&none]);
    assert_eq!(
        format!("{low:.4} {high:.4} {p_value:.6}"),
        "0.7001 2.4599 0.002833"
    );
    assert_eq!(paired_bootstrap(&[&sleep, &sleep], &[&sleep]).p_value, 1.0);
}
