//! Runs the layers of the BiLSTM in bytes.

use std::ops::Range;

use super::cell;
use super::forms::Forms;
use super::network::{ByteNetwork, Direction};
use super::rows::{ByteRows, LANE, Rows, each};
use crate::layers::Schedule;

#[derive(Default)]
pub struct Body {
    /// The latest layer's output for each word, with those below it added.
    states: Rows,
    pub bytes: ByteRows,
    /// For each sentence that is running.
    gates: Rows,
    cells: Rows,
    recurrent: ByteRows,
    output: Rows,
}

/// A few sentences, whose words are numbered through.
pub struct Group<'a> {
    pub network: &'a ByteNetwork,
    pub forms: &'a Forms,
    /// Each word's number among the forms.
    pub words: &'a [usize],
    /// The numbers from 0 up, at least one for each word.
    pub all: &'a [usize],
}

pub fn schedules(sentences: &[Range<usize>]) -> [Schedule; 2] {
    [false, true].map(|is_backward| Schedule::new(sentences, is_backward))
}

impl Body {
    /// Leaves the layer's output in `bytes`.
    pub fn run(&mut self, group: &Group, layer: usize, schedules: &[Schedule; 2]) {
        let network = group.network;
        self.states
            .reshape(group.words.len(), 2 * network.hidden_lanes);
        network.path.vectorised(
            #[inline(always)]
            || {
                for (side, schedule) in schedules.iter().enumerate() {
                    self.run_direction(group, &network.layers[layer][side], side, schedule);
                }
                self.bytes.reshape(group.words.len(), self.states.lanes);
                for word in 0..group.words.len() {
                    self.bytes.set(word, self.states.row(word));
                }
            },
        );
    }

    #[inline(always)]
    fn run_direction(
        &mut self,
        group: &Group,
        direction: &Direction,
        side: usize,
        schedule: &Schedule,
    ) {
        let ByteNetwork {
            path,
            hidden_lanes: lanes,
            ..
        } = *group.network;
        let sentences = schedule.steps.first().map_or(0, Range::len);
        self.gates.reshape(sentences, 4 * lanes);
        self.cells.reshape(sentences, lanes);
        self.recurrent.reshape(sentences, lanes);
        self.output.reshape(1, lanes);
        for sentence in 0..sentences {
            self.cells.row_mut(sentence).fill([0.0; LANE]);
        }
        for (step, places) in schedule.steps.iter().enumerate() {
            let words = &schedule.words[places.clone()];
            if let Some(input) = &direction.input {
                input.set(path, &self.bytes, words, &mut self.gates);
            } else {
                for (sentence, &word) in words.iter().enumerate() {
                    group.forms.copy(
                        group.words[word],
                        4 * lanes * side,
                        self.gates.row_mut(sentence),
                    );
                }
            }
            if step > 0 {
                direction.recurrent.add(
                    path,
                    &self.recurrent,
                    &group.all[..words.len()],
                    &mut self.gates,
                );
            }
            for (sentence, &word) in words.iter().enumerate() {
                cell::step(
                    self.gates.row(sentence),
                    self.cells.row_mut(sentence),
                    self.output.row_mut(0),
                );
                self.recurrent.set(sentence, self.output.row(0));
                for (state, &output) in self.states.row_mut(word)[side * lanes..]
                    .iter_mut()
                    .zip(self.output.row(0))
                {
                    let below = if direction.input.is_some() {
                        *state
                    } else {
                        [0.0; LANE]
                    };
                    *state = each(|unit| below[unit] + output[unit]);
                }
            }
        }
    }
}
