use std::fmt::Write;

use espalier_corpus::{Column, Reader};
use espalier_features::{combine, hash};

use super::newton::line_search;
use super::*;
use crate::Unexpanded;
use crate::table::Linear;

#[test]
fn the_line_search_beats_every_point_of_a_fine_grid() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let examples: Vec<(f32, f32)> = (0..rng.usize(..12))
            .map(|_| (4.0 * rng.f32() - 2.0, 2.0 * rng.f32() - 1.0))
            .collect();
        let penalty = [-2.0 * rng.f64(), 0.1 + rng.f64()];
        let value = |t: f64| {
            let losses = examples.iter().map(|&(slack, rate)| {
                (f64::from(slack) - t * f64::from(rate)).max(0.0).powi(2) / 2.0
            });
            penalty[0] * t + penalty[1] * t * t / 2.0 + losses.sum::<f64>()
        };
        let found = value(line_search(penalty, examples.iter().copied()).into());
        assert!((0..2500).all(|step| found <= value(f64::from(step) / 100.0) + 1e-6));
    }
}

#[test]
fn each_class_reaches_the_closed_form_on_any_number_of_threads() {
    // With p examples for a class and q against, all on one feature, w = 2C(p - q) / (1 + 2C(p + q)).
    let mut examples = Examples::default();
    for gold in [0, 0, 0, 1, 2] {
        examples.push(&[7], gold, &[0, 1, 2]);
    }
    for threads in [1, 3] {
        let mut scores = [0.0; 3];
        svm(&examples, &Unexpanded, 0.5, threads).score(&[7], &mut scores);
        assert!(
            scores
                .iter()
                .zip([1.0 / 6.0, -0.5, -0.5])
                .all(|(found, exact)| (found - exact).abs() < 1e-3),
            "{scores:?}"
        );
    }
}

/// Whether a word's head is to its right, from the words and tags around it.
fn head_directions() -> Examples {
    let data = std::env::var("ESPALIER_DATA").expect("ESPALIER_DATA must be set");
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(data)
        .join("en_ewt/en_ewt-ud-dev.conllu");
    let mut examples = Examples::default();
    for sentence in Reader::open(&path).unwrap().map(Result::unwrap) {
        let heads = sentence.tree().unwrap().heads;
        let field = |word: usize, column| {
            if sentence.ids().contains(&word) {
                hash(sentence.get(word, column))
            } else {
                0
            }
        };
        for word in sentence.ids() {
            let window = [word - 1, word, word + 1]
                .into_iter()
                .flat_map(|near| [field(near, Column::Form), field(near, Column::Xpos)]);
            let values =
                window.flat_map(|value| [value, combine(value, field(word, Column::Upos))]);
            examples.push(
                &(0..)
                    .zip(values)
                    .map(|(slot, value)| combine(slot, value))
                    .collect::<Vec<_>>(),
                usize::from(heads[word] > word),
                &[0, 1],
            );
        }
    }
    examples
}

#[test]
#[ignore = "needs real treebanks and liblinear-train"]
fn the_objective_is_within_a_thousandth_of_liblinears() {
    let examples = head_directions();
    let (matrix, _) = Matrix::of(&examples, &Unexpanded);
    let signed: Vec<(usize, f32)> = (0..examples.len())
        .map(|index| (index, 2.0 * examples.get(index).1 as f32 - 1.0))
        .collect();
    let mut text = String::new();
    for &(index, sign) in &signed {
        let columns: std::collections::BTreeSet<_> = matrix.row(index).iter().collect();
        writeln!(
            text,
            "{sign}{}",
            columns
                .iter()
                .map(|&column| format!(" {}:1", column + 1))
                .collect::<String>()
        )
        .unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("problem"), text).unwrap();

    for cost in [0.02, 0.2, 1.0] {
        let objective = |weights: &[f32]| {
            let slack = |&(index, sign): &(usize, f32)| {
                f64::from(1.0 - sign * crate::matrix::row_dot(matrix.row(index), weights)).max(0.0)
            };
            crate::matrix::dot(weights, weights) / 2.0
                + cost
                    * signed
                        .iter()
                        .map(|example| slack(example).powi(2))
                        .sum::<f64>()
        };
        let arguments = [
            "-q",
            "-s",
            "2",
            "-e",
            "1e-6",
            "-c",
            &cost.to_string(),
            "problem",
            "model",
        ];
        assert!(
            std::process::Command::new("liblinear-train")
                .args(arguments)
                .current_dir(folder.path())
                .status()
                .unwrap()
                .success()
        );
        let model = std::fs::read_to_string(folder.path().join("model")).unwrap();
        assert!(model.contains("label 1 -1"));
        let theirs: Vec<f32> = model
            .split_once("\nw\n")
            .unwrap()
            .1
            .split_whitespace()
            .map(|weight| weight.parse().unwrap())
            .collect();
        let ours = objective(&Solver::new(&matrix, cost).solve(&signed));
        let theirs = objective(&theirs);
        println!("C = {cost}: ours {ours:.4}, LIBLINEAR's {theirs:.4}");
        assert!((ours / theirs - 1.0).abs() < 1e-3);
    }
}
