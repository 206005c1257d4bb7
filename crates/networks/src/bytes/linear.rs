//! A linear layer with its weights in bytes.

use super::kernels::{BLOCK, Block, OFFSET, Path, Quads};
use super::rows::{ByteRows, LANE, Lane, Rows, each, lanes};
use crate::matrix::Matrix;

const BLOCK_LANES: usize = BLOCK / LANE;

/// For each place in a padded row, the place that it has in the float network.
pub type Layout = Vec<Option<usize>>;

/// So many `parts` side by side, each padded to whole lanes.
pub fn padded(width: usize, parts: usize) -> Layout {
    let part = |part: usize| {
        (0..LANE * lanes(width)).map(move |place| (place < width).then_some(part * width + place))
    };
    (0..parts).flat_map(part).collect()
}

/// One output's weights, by the places of a padded input, and its bias.
pub type Unit = (Vec<f32>, f32);

/// The outputs of a float layer, which has a row of `weights` for each input. A `bias` may be empty.
pub fn units(
    weights: &Matrix,
    bias: &[f32],
    inputs: &[Option<usize>],
    outputs: &[Option<usize>],
) -> Vec<Unit> {
    let unit = |output: &Option<usize>| {
        let weight = |input: &Option<usize>| {
            input
                .zip(*output)
                .map_or(0.0, |(input, output)| weights.row(input)[output])
        };
        (
            inputs.iter().map(weight).collect(),
            output
                .and_then(|output| bias.get(output).copied())
                .unwrap_or(0.0),
        )
    };
    outputs.iter().map(unit).collect()
}

struct Part {
    block: Block,
    scales: [Lane; BLOCK_LANES],
    biases: [Lane; BLOCK_LANES],
}

/// Its outputs are padded to whole blocks.
pub struct ByteLinear(Vec<Part>);

impl Part {
    fn of(units: &[Unit]) -> Self {
        let block = Block {
            quads: vec![Quads([[0; 4]; BLOCK]); units[0].0.len() / 4],
            start: [0; BLOCK],
        };
        let mut part = Self {
            block,
            scales: Default::default(),
            biases: Default::default(),
        };
        for (output, (weights, bias)) in units.iter().enumerate() {
            let scale = weights
                .iter()
                .fold(1e-12, |largest, weight| weight.abs().max(largest))
                / 127.0;
            for (input, weight) in weights.iter().enumerate() {
                let byte = (weight / scale).round() as i8;
                part.block.quads[input / 4].0[output][input % 4] = byte;
                part.block.start[output] -= i32::from(OFFSET) * i32::from(byte);
            }
            part.scales.as_flattened_mut()[output] = scale;
            part.biases.as_flattened_mut()[output] = *bias;
        }
        part
    }

    /// `first` is the place in `out` of the first row's first lane.
    #[inline(always)]
    fn apply<const ROWS: usize, const ADDS: bool>(
        &self,
        path: Path,
        input: &ByteRows,
        picks: [usize; ROWS],
        out: &mut Rows,
        first: (usize, usize),
    ) {
        let mut rows = [&[][..]; ROWS];
        for (row, pick) in rows.iter_mut().zip(picks) {
            *row = &input.quads(pick)[..self.block.quads.len()];
        }
        let sums = path.sums(rows, &self.block);
        for (row, (sums, pick)) in (first.0..).zip(sums.iter().zip(picks)) {
            let scale = input.scales[pick];
            let out = &mut out.row_mut(row)[first.1..][..BLOCK_LANES];
            for (lane, out) in out.iter_mut().enumerate() {
                let start = if ADDS { *out } else { self.biases[lane] };
                *out = each(|place| {
                    start[place]
                        + sums[LANE * lane + place] as f32 * (scale * self.scales[lane][place])
                });
            }
        }
    }
}

impl ByteLinear {
    pub fn of(units: &[Unit]) -> Self {
        Self(units.chunks(BLOCK).map(Part::of).collect())
    }

    /// The width of a row of its output.
    pub fn lanes(&self) -> usize {
        self.0.len() * BLOCK_LANES
    }

    /// Makes `out` the layer's output for the picked rows of `input`.
    pub fn set(&self, path: Path, input: &ByteRows, picks: &[usize], out: &mut Rows) {
        out.reshape(picks.len(), self.lanes());
        self.apply::<false>(path, input, picks, out);
    }

    /// Adds the products alone, with no bias, to what `out` has.
    pub fn add(&self, path: Path, input: &ByteRows, picks: &[usize], out: &mut Rows) {
        self.apply::<true>(path, input, picks, out);
    }

    fn apply<const ADDS: bool>(
        &self,
        path: Path,
        input: &ByteRows,
        picks: &[usize],
        out: &mut Rows,
    ) {
        path.vectorised(
            #[inline(always)]
            || {
                for (number, part) in self.0.iter().enumerate() {
                    // Four rows share each load of the weights, and their sums still fit in the registers.
                    for (tile, picks) in picks.chunks(4).enumerate() {
                        let first = (4 * tile, BLOCK_LANES * number);
                        match *picks {
                            [a, b, c, d] => {
                                part.apply::<4, ADDS>(path, input, [a, b, c, d], out, first)
                            }
                            [a, b, c] => part.apply::<3, ADDS>(path, input, [a, b, c], out, first),
                            [a, b] => part.apply::<2, ADDS>(path, input, [a, b], out, first),
                            _ => part.apply::<1, ADDS>(path, input, [picks[0]], out, first),
                        }
                    }
                }
            },
        );
    }
}

#[test]
fn every_path_is_exact_even_at_the_largest_values() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut extreme = |length| {
        Vec::from_iter((0..length).map(|place| {
            if place == 0 || rng.bool() {
                [127.0, -127.0][rng.usize(..2)]
            } else {
                f32::from(rng.i8(-127..))
            }
        }))
    };
    let units: Vec<Unit> = (0..70).map(|_| (extreme(48), 0.5)).collect();
    let inputs: Vec<Vec<f32>> = (0..7).map(|_| extreme(48)).collect();
    let mut bytes = ByteRows::default();
    bytes.reshape(7, 3);
    for (row, input) in inputs.iter().enumerate() {
        bytes.set(row, input.as_chunks().0);
    }
    for (path, count) in Path::all()
        .into_iter()
        .flat_map(|path| (4..=7).map(move |count| (path, count)))
    {
        let mut out = Rows::default();
        ByteLinear::of(&units).set(path, &bytes, &Vec::from_iter(0..count), &mut out);
        for (row, input) in inputs[..count].iter().enumerate() {
            let expected = units
                .iter()
                .map(|(weights, bias)| crate::matrix::dot(weights, input) + bias);
            assert_eq!(
                out.row(row).as_flattened()[..70],
                Vec::from_iter(expected),
                "{path:?}"
            );
        }
    }
}
