//! One step of an LSTM, once its gates have their sums.

use super::linear::Layout;
use super::rows::{LANE, Lane, each, lanes};

/// Where the approximation reaches 1.
const SATURATED: f32 = 3.6467;

/// The four gates of each lane of units stand together.
pub fn gate_layout(size: usize) -> Layout {
    let place = |padded: usize| {
        let (unit, gate) = (
            padded / (4 * LANE) * LANE + padded % LANE,
            padded / LANE % 4,
        );
        (unit < size).then_some(gate * size + unit)
    };
    (0..4 * LANE * lanes(size)).map(place).collect()
}

/// A Padé approximant, whose error is below that of a byte. It takes only arithmetic, which every processor rounds alike.
#[inline(always)]
fn tanh(value: f32) -> f32 {
    let capped = if value < SATURATED { value } else { SATURATED };
    let x = if capped > -SATURATED {
        capped
    } else {
        -SATURATED
    };
    let square = x * x;
    x * (945.0 + square * (105.0 + square)) / (945.0 + square * (420.0 + 15.0 * square))
}

#[inline(always)]
fn sigmoid(value: f32) -> f32 {
    0.5 + 0.5 * tanh(0.5 * value)
}

#[inline(always)]
pub fn step(gates: &[Lane], cells: &mut [Lane], outputs: &mut [Lane]) {
    for ((&[write, keep, read, candidate], cell), output) in
        gates.as_chunks().0.iter().zip(cells).zip(outputs)
    {
        let earlier = *cell;
        let new = each(
            #[inline(always)]
            |unit| {
                sigmoid(keep[unit]) * earlier[unit] + sigmoid(write[unit]) * tanh(candidate[unit])
            },
        );
        *cell = new;
        *output = each(
            #[inline(always)]
            |unit| sigmoid(read[unit]) * tanh(new[unit]),
        );
    }
}

#[test]
fn the_tangent_is_close_to_the_true_one() {
    let errors = (-900..900)
        .map(|step| step as f32 / 100.0)
        .map(|x| (tanh(x) - x.tanh()).abs());
    assert!(errors.fold(0.0, f32::max) < 0.002);
}
