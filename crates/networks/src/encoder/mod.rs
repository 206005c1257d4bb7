//! A frozen encoder of BERT's family, which gives each word a vector.

mod dense;
mod files;
mod layer;
mod normalising;
mod pieces;
mod principal;
mod table;
mod vectors;
mod windows;

use std::ops::Range;
use std::path::Path;

pub use files::{CONFIGURATION, FILES, hash};
pub use normalising::Normalising;
pub use table::PieceTable;
pub use vectors::{Standardiser, Vectors};

use self::dense::Dense;
use self::files::{Configuration, PIECES, Weights};
use self::layer::{Layer, Norm};
use self::pieces::Pieces;
use self::windows::Window;
use crate::error::Error;
use crate::matrix::{Matrix, add, add_scaled};

const POSITIONS: &str = "embeddings.position_embeddings.weight";
const SEGMENTS: &str = "embeddings.token_type_embeddings.weight";

/// A word's vector is the mean over so many of the last layers that run.
const AVERAGED_LAYERS: usize = 4;
/// Enough rows for the products to be quick, and few enough to stay in the cache.
const BATCH_PIECES: usize = 384;
const SAMPLE_PIECES: usize = 48;

/// How the weights of the layers are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Precision {
    /// As they were published.
    Float,
    /// Rounded to 8 bits, or to 7 on a processor without VNNI.
    Byte,
}

/// An encoder's first layers. It never changes, so threads share one.
pub struct Encoder {
    weights: Weights,
    pieces: Pieces,
    /// For each position, with the vector of the first segment added.
    positions: Matrix,
    norm: Norm,
    /// From the embeddings to the layers, if they differ in width.
    projection: Option<Dense>,
    width: usize,
    layers: Vec<Layer>,
}

impl Encoder {
    /// Reads the [`FILES`] in a folder. It takes so many `layers`, or all if it has fewer.
    pub fn load(
        folder: &Path,
        normalising: Normalising,
        layers: usize,
        precision: Precision,
    ) -> Result<Self, Error> {
        let configuration = Configuration::read(folder)?;
        let weights = Weights::open(folder)?;
        let width = configuration.embedding_size();
        let [known, positions, _] = [
            weights.height(PIECES, width)?,
            weights.height(POSITIONS, width)?,
            weights.height(SEGMENTS, width)?,
        ];
        let mut positions = Matrix::of_rows(
            width,
            weights.rows(POSITIONS, configuration.first_position()..positions)?,
        );
        if positions.rows() < 8 || configuration.num_hidden_layers == 0 {
            return Err(Error::new(
                &weights.path,
                "it has too few positions or layers",
            ));
        }
        let segment = weights.rows(SEGMENTS, 0..1)?;
        for position in 0..positions.rows() {
            add(positions.row_mut(position), &segment);
        }
        let pieces = Pieces::read(folder, &configuration, normalising, known)?;
        let norm = Norm::read(&weights, "embeddings", width, &configuration)?;
        let projection = read_projection(&weights, &configuration)?;
        let mut encoder = Self {
            weights,
            pieces,
            positions,
            norm,
            projection,
            width: configuration.hidden_size,
            layers: Vec::new(),
        };

        // Early pieces are frequent ones. The same stand in for real text whatever the data, so a model needs to keep none.
        let mut rng = fastrand::Rng::with_seed(0);
        let frequent: Vec<u32> = (0..SAMPLE_PIECES.min(encoder.capacity()))
            .map(|_| rng.u32(..known.min(4000) as u32))
            .collect();
        let mut sample = (precision == Precision::Byte)
            .then(|| encoder.embed(&[&frequent]))
            .transpose()?;
        for number in 0..layers.min(configuration.num_hidden_layers) {
            let layer = Layer::read(
                &encoder.weights,
                number,
                &configuration,
                sample.as_mut().map(|(values, _)| values),
            )?;
            encoder.layers.push(layer);
        }
        Ok(encoder)
    }

    /// The length of a vector.
    pub fn width(&self) -> usize {
        self.width
    }

    /// A word's pieces, by their numbers in the encoder's vocabulary.
    pub fn pieces(&self, word: &str) -> Result<Vec<u32>, Error> {
        self.pieces.of(word)
    }

    /// The pieces that fit between the two special ones.
    fn capacity(&self) -> usize {
        self.positions.rows() - 2
    }

    /// A row for each word of each sentence: the mean over its pieces and the last layers. A sentence's vectors do not
    /// depend on the other sentences.
    pub fn encode(&self, sentences: &[Vec<&str>]) -> Result<Matrix, Error> {
        // Each piece has its word's row, and its share in that word.
        let mut pieces = Vec::new();
        let mut owners = Vec::new();
        let mut windows = Vec::new();
        let mut words = 0;
        for sentence in sentences {
            let start = pieces.len();
            for word in sentence {
                let word_pieces = self.pieces.of(word)?;
                owners.extend(std::iter::repeat_n(
                    (words, 1.0 / word_pieces.len() as f32),
                    word_pieces.len(),
                ));
                pieces.extend(word_pieces);
                words += 1;
            }
            windows.extend(windows::over(start..pieces.len(), self.capacity()));
        }
        let mut vectors = Matrix::zeros(words, self.width());
        let mut rest = &windows[..];
        while !rest.is_empty() {
            let count = rest
                .iter()
                .take_while(|window| window.seen.start < rest[0].seen.start + BATCH_PIECES)
                .count();
            let batch = rest.split_off(..count).unwrap_or_default();
            let (states, rows) = self.run(
                &batch
                    .iter()
                    .map(|window| &pieces[window.seen.clone()])
                    .collect::<Vec<_>>(),
            )?;
            for (Window { seen, kept }, rows) in batch.iter().zip(rows) {
                for piece in kept.clone() {
                    let (word, share) = owners[piece];
                    add_scaled(
                        vectors.row_mut(word),
                        states.row(rows.start + 1 + piece - seen.start),
                        share,
                    );
                }
            }
        }
        // The limit is that of `Vectors`. It also catches what is not a number.
        if !vectors.values().iter().all(|value| value.abs() < 65_000.0) {
            return Err(Error::new(
                &self.weights.path,
                "its weights give vectors that are out of range",
            ));
        }
        Ok(vectors)
    }

    /// The input to the first layer, and each window's rows in it, the special pieces included.
    fn embed(&self, windows: &[&[u32]]) -> Result<(Matrix, Vec<Range<usize>>), Error> {
        let mut pieces = Vec::new();
        let mut rows = Vec::new();
        let [open, close] = self.pieces.brackets;
        for window in windows {
            rows.push(pieces.len()..pieces.len() + window.len() + 2);
            pieces.extend([&[open], *window, &[close]].concat());
        }
        let width = self.positions.columns();
        let vectors = Matrix::of_rows(
            width,
            self.weights
                .rows(PIECES, pieces.into_iter().map(|id| id as usize))?,
        );
        let positions = self
            .positions
            .select(rows.iter().flat_map(|range| 0..range.len()), 0..width);
        let embedded = self.norm.of_sum(vectors, &positions);
        Ok(match &self.projection {
            Some(projection) => (projection.forward(&embedded), rows),
            None => (embedded, rows),
        })
    }

    /// The mean of the last layers' outputs.
    fn run(&self, windows: &[&[u32]]) -> Result<(Matrix, Vec<Range<usize>>), Error> {
        let (mut state, rows) = self.embed(windows)?;
        let mut mean = Matrix::zeros(state.rows(), state.columns());
        let averaged = AVERAGED_LAYERS.min(self.layers.len());
        for (number, layer) in self.layers.iter().enumerate() {
            state = layer.forward(&state, &rows);
            if number + averaged >= self.layers.len() {
                add_scaled(mean.values_mut(), state.values(), 1.0 / averaged as f32);
            }
        }
        Ok((mean, rows))
    }
}

fn read_projection(
    weights: &Weights,
    configuration: &Configuration,
) -> Result<Option<Dense>, Error> {
    let outputs = configuration.hidden_size;
    let inputs = configuration.embedding_size();
    if inputs == outputs {
        return Ok(None);
    }
    let values = weights.tensor("embeddings_project.weight", &[outputs, inputs])?;
    let bias = weights.tensor("embeddings_project.bias", &[outputs])?;
    Ok(Some(Dense::of_floats(
        &Matrix::of_rows(inputs, values),
        bias,
    )))
}
