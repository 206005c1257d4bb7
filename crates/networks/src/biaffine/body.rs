//! From words to their vectors in context.

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::{Batch, Shape};
use crate::layers::{BiLstm, BiLstmTrace, Dropout, Embedding, Linear, Mask, Parameter};
use crate::matrix::{Matrix, add};

const EMBEDDING_BOUND: f32 = 0.1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Body {
    pub embedding: Embedding,
    pub projection: Option<Linear>,
    /// Each but the first adds to the output of the one before.
    pub layers: Vec<BiLstm>,
}

pub struct Trace<'a> {
    encoded: Matrix,
    /// The input, and then the output of each layer.
    levels: Vec<Matrix>,
    masks: Vec<Mask<'a>>,
    layers: Vec<BiLstmTrace>,
}

impl Trace<'_> {
    pub fn top(&self) -> &Matrix {
        &self.levels[self.levels.len() - 1]
    }

    /// Tags depend on spelling and close neighbours, so they read the input and the first layer.
    pub fn for_tags(&self) -> Matrix {
        self.levels[0].beside(&self.levels[1])
    }
}

impl Body {
    pub fn new(shape: &Shape, rng: &mut Rng) -> Self {
        let inputs = |layer| {
            if layer == 0 {
                shape.input
            } else {
                2 * shape.hidden
            }
        };
        Self {
            embedding: Embedding::new(shape.features, shape.input, EMBEDDING_BOUND, rng),
            projection: (shape.encoded > 0).then(|| Linear::new(shape.encoded, shape.input, rng)),
            layers: (0..shape.layers)
                .map(|layer| BiLstm::new(inputs(layer), shape.hidden, rng))
                .collect(),
        }
    }

    pub fn forward<'a>(&self, batch: &Batch, dropout: &mut Dropout<'a>) -> Trace<'a> {
        let mut encoded = batch.encoded.clone();
        let mut input = match &self.projection {
            Some(projection) => {
                dropout.apply(&mut encoded);
                projection.forward(&encoded)
            }
            None => Matrix::zeros(batch.features.len(), self.embedding.value.columns()),
        };
        for (word, features) in batch.features.iter().enumerate() {
            self.embedding.add_rows(features, input.row_mut(word));
        }
        let mut trace = Trace {
            encoded,
            masks: vec![dropout.apply(&mut input)],
            levels: vec![input],
            layers: Vec::new(),
        };
        for (number, layer) in self.layers.iter().enumerate() {
            let (mut output, steps) = layer.forward(trace.top(), &batch.sentences);
            trace.masks.push(dropout.apply(&mut output));
            if number > 0 {
                add(output.values_mut(), trace.top().values());
            }
            trace.levels.push(output);
            trace.layers.push(steps);
        }
        trace
    }

    pub fn backward(
        &mut self,
        batch: &Batch,
        trace: &Trace,
        mut gradient: Matrix,
        of_tags: Option<Matrix>,
    ) {
        let words = 0..gradient.rows();
        let input = trace.levels[0].columns();
        for (number, layer) in self.layers.iter_mut().enumerate().rev() {
            let mut below = if number > 0 {
                gradient.clone()
            } else {
                Matrix::zeros(words.len(), input)
            };
            if let Some(of_tags) = of_tags.as_ref().filter(|_| number == 0) {
                below = of_tags.select(words.clone(), 0..input);
                add(
                    gradient.values_mut(),
                    of_tags
                        .select(words.clone(), input..of_tags.columns())
                        .values(),
                );
            }
            trace.masks[number + 1].apply(&mut gradient);
            layer.backward(&trace.layers[number], &gradient, &mut below);
            gradient = below;
        }
        trace.masks[0].apply(&mut gradient);
        for (word, features) in batch.features.iter().enumerate() {
            self.embedding.backward(features, gradient.row(word));
        }
        if let Some(projection) = &mut self.projection {
            projection.learn(&trace.encoded, &gradient);
        }
    }

    pub fn parameters(&mut self) -> (&mut Embedding, Vec<&mut Parameter>) {
        let projection = self.projection.iter_mut().flat_map(Linear::parameters);
        (
            &mut self.embedding,
            projection
                .chain(self.layers.iter_mut().flat_map(BiLstm::parameters))
                .collect(),
        )
    }
}
