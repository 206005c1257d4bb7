use super::*;
use crate::threads::Threads;

pub fn shape(scale: usize, label_scorer: LabelScorer) -> Shape {
    let [input, hidden, arc, label] = [6, 5, 4, 3].map(|size| size * scale);
    Shape {
        features: 7,
        encoded: 4,
        input,
        hidden,
        layers: 2,
        arc,
        label,
        label_scorer,
        labels: 3,
        tags: vec![2, 4],
    }
}

/// A sentence depends on its length alone.
pub fn batch(lengths: &[usize]) -> (Batch, Answers) {
    let mut batch = Batch::default();
    let mut answers = Answers {
        tags: vec![Vec::new(); 2],
        ..Answers::default()
    };
    let mut encoded = Vec::new();
    for &length in lengths {
        let mut rng = Rng::with_seed(length as u64);
        batch
            .sentences
            .push(batch.features.len()..batch.features.len() + length);
        for word in 0..length {
            batch.features.push(vec![rng.u32(..7), rng.u32(..7)]);
            encoded.extend([(); 4].map(|()| 2.0 * rng.f32() - 1.0));
            answers.heads.push(rng.usize(..=word + 1));
            answers
                .labels
                .push(Some(rng.usize(..4)).filter(|&label| label < 3));
            answers.tags[0].push(Some(rng.usize(..2)));
            answers.tags[1].push(rng.bool().then(|| rng.usize(..4)));
        }
    }
    batch.encoded = Matrix::of_rows(4, encoded);
    (batch, answers)
}

#[test]
fn gradients_match_finite_differences() {
    check_gradients(LabelScorer::Biaffine);
    check_gradients(LabelScorer::Product);
}

fn check_gradients(label_scorer: LabelScorer) {
    let (batch, answers) = batch(&[3, 1, 5, 2]);
    let mut network = Network::new(&shape(1, label_scorer), 1);
    // Larger weights give gradients that stand out from rounding.
    for parameter in network.parameters().1 {
        for value in parameter.value.values_mut() {
            *value = 2.5 * *value + 0.01;
        }
    }
    let untouched = network.clone();
    network.learn(&batch, &answers, 0.2, 7);
    let (embedding, others) = network.parameters();
    let of_embedding = (0..7)
        .flat_map(|feature| embedding.gradients[&feature].clone())
        .collect();
    let gradients: Vec<Vec<f32>> = others
        .into_iter()
        .map(|parameter| parameter.gradient().values().to_vec())
        .chain([of_embedding])
        .collect();
    for (number, analytic) in gradients.iter().enumerate() {
        let loss = |place: usize, step: f32| {
            let mut changed = untouched.clone();
            let (embedding, mut others) = changed.parameters();
            others
                .get_mut(number)
                .map_or(&mut embedding.value, |parameter| &mut parameter.value)
                .values_mut()[place] += step;
            changed.learn(&batch, &answers, 0.2, 7)
        };
        // A long step may cross a rectifier's kink, and a short one drown in rounding. A wrong gradient fits none.
        let error = |place: usize| {
            let slopes = [5e-4, 2e-3, 2e-2]
                .map(|step| (loss(place, step) - loss(place, -step)) / (2.0 * step));
            slopes
                .map(|slope| (slope - analytic[place]).powi(2))
                .into_iter()
                .fold(f32::INFINITY, f32::min)
        };
        let error: f32 = (0..analytic.len()).map(error).sum();
        let norm: f32 = analytic.iter().map(|slope| slope * slope).sum();
        assert!(
            norm > 0.0 && (error / norm).sqrt() < 0.03,
            "parameter {number}: {error} against {norm}"
        );
    }
}

#[test]
fn a_sentences_figures_depend_neither_on_its_batch_nor_on_the_threads() {
    let network = Network::new(&shape(30, LabelScorer::Biaffine), 1);
    let figures = |lengths: &[usize], threads| {
        let (batch, answers) = batch(lengths);
        Threads::new(threads).unwrap().run(|| {
            let mut reading = network.read(&batch);
            reading.attach(&answers.heads);
            let words = batch.sentences[0].clone();
            [
                reading.arcs[0].clone(),
                reading.labels.select(words.clone(), 0..3),
                reading.tags[1].select(words, 0..4),
            ]
        })
    };
    for length in [1, 2, 9] {
        assert_eq!(figures(&[length], 1), figures(&[length, 4, 70, 13], 3));
    }
}
