use super::kernels::Path;
use super::*;
use crate::biaffine::tests::{batch, shape};
use crate::biaffine::{LabelScorer, Network, Scores};

/// Of the first sentence.
fn figures(scores: &mut impl Scores, heads: &[usize]) -> Vec<f32> {
    scores.attach(heads);
    let arcs = scores.arcs(0);
    let of_word = |word| {
        [
            scores.tags(0, word),
            scores.tags(1, word),
            scores.labels(word),
            arcs.row(word),
        ]
        .concat()
    };
    (0..arcs.rows())
        .flat_map(of_word)
        .filter(|score| score.abs() < 1e6)
        .collect()
}

fn in_bytes(network: &Network, path: Path, lengths: &[usize], space: &mut Workspace) -> Vec<f32> {
    let rounded = ByteNetwork {
        path,
        ..ByteNetwork::of(network).unwrap()
    };
    let (batch, answers) = batch(lengths);
    let mut forms = Forms::default();
    forms.add(network, &rounded, &batch);
    figures(
        &mut rounded.read(
            &forms,
            &Vec::from_iter(0..answers.heads.len()),
            &batch.sentences,
            space,
        ),
        &answers.heads,
    )
}

#[test]
fn bytes_are_close_to_floats_and_the_same_on_every_path_and_in_every_batch() {
    for scale in [1, 7, 16] {
        let mut network = Network::new(&shape(scale, LabelScorer::Product), 1);
        let mut rng = fastrand::Rng::with_seed(1);
        for value in network
            .parameters()
            .1
            .into_iter()
            .flat_map(|parameter| parameter.value.values_mut())
        {
            *value = 2.0 * *value + 0.1 * (rng.f32() - 0.5);
        }
        let space = &mut Workspace::default();
        for length in [1, 2, 15, 16, 40] {
            let (batch, answers) = batch(&[length]);
            let floats = figures(&mut network.read(&batch), &answers.heads);
            let portable = in_bytes(&network, Path::all()[0], &[length], space);
            let error: f32 = floats
                .iter()
                .zip(&portable)
                .map(|(float, byte)| (float - byte).powi(2))
                .sum();
            let size: f32 = floats.iter().map(|float| float * float).sum();
            assert!(
                floats.len() == portable.len() && (error / size).sqrt() < 0.03,
                "{scale} {length}: {error} of {size}"
            );
            for path in Path::all() {
                assert_eq!(
                    in_bytes(&network, path, &[length, 4, 70, 13, 13, 2], space),
                    portable,
                    "{path:?}"
                );
            }
        }
    }
}
