//! The scores of tags, arcs and labels, from a network in bytes.

use std::ops::Range;

use super::body::{Body, Group, schedules};
use super::forms::Forms;
use super::network::{ByteNetwork, Tagger};
use super::rows::{ByteRows, LANE, Lane, Rows, each, lanes};
use crate::biaffine::{ARC_SCALE, IMPOSSIBLE, Scores, distance};
use crate::layers::LEAK;
use crate::matrix::Matrix;

/// One thread's buffers.
#[derive(Default)]
pub struct Workspace {
    body: Body,
    all: Vec<usize>,
    bytes: ByteRows,
    /// For the hidden layer of the tags, then the queries, and then one pair of a word and its head.
    passing: Rows,
    tags: Rows,
    ends: Rows,
    /// For each lane of a sentence's words, their values as heads.
    heads: Rows,
    /// The bias of an arc by the place of its head, less that of its dependent, plus the middle of this.
    offsets: Vec<f32>,
    arcs: Vec<Matrix>,
    labels: Rows,
}

/// The scores in bytes.
pub struct ByteReading<'a> {
    network: &'a ByteNetwork,
    sentences: &'a [Range<usize>],
    space: &'a mut Workspace,
}

#[inline(always)]
fn activate(row: &mut [Lane]) {
    for value in row.as_flattened_mut() {
        *value = if *value > 0.0 { *value } else { LEAK * *value };
    }
}

impl ByteNetwork {
    /// `words` are numbers of `forms`. It is quickest on a dozen or two sentences of about one length, and a sentence's
    /// figures depend neither on the others nor on the processor.
    pub fn read<'a>(
        &'a self,
        forms: &Forms,
        words: &[usize],
        sentences: &'a [Range<usize>],
        space: &'a mut Workspace,
    ) -> ByteReading<'a> {
        let mut all = std::mem::take(&mut space.all);
        all.extend(all.len()..words.len());
        let group = Group {
            network: self,
            forms,
            words,
            all: &all[..words.len()],
        };
        let schedules = schedules(sentences);
        for layer in 0..self.layers.len() {
            space.body.run(&group, layer, &schedules);
            if let Some(tagger) = self.tagger.as_ref().filter(|_| layer == 0) {
                self.path.vectorised(
                    #[inline(always)]
                    || space.score_tags(tagger, &group),
                );
            }
        }
        self.path.vectorised(
            #[inline(always)]
            || space.score_arcs(&group, sentences),
        );
        space.all = all;
        ByteReading {
            network: self,
            sentences,
            space,
        }
    }
}

impl Workspace {
    #[inline(always)]
    fn score_tags(
        &mut self,
        tagger: &Tagger,
        Group {
            network,
            forms,
            words,
            all,
        }: &Group,
    ) {
        self.passing.reshape(words.len(), tagger.hidden.lanes());
        for (word, &form) in words.iter().enumerate() {
            forms.copy(form, 8 * network.hidden_lanes, self.passing.row_mut(word));
        }
        tagger
            .hidden
            .add(network.path, &self.body.bytes, all, &mut self.passing);
        self.bytes.reshape(words.len(), network.input_lanes);
        for &word in *all {
            let hidden = &mut self.passing.row_mut(word)[..network.input_lanes];
            activate(hidden);
            self.bytes.set(word, hidden);
        }
        tagger
            .classes
            .set(network.path, &self.bytes, all, &mut self.tags);
    }

    #[inline(always)]
    fn score_arcs(&mut self, Group { network, all, .. }: &Group, sentences: &[Range<usize>]) {
        let as_dependent = network.roles[0].clone();
        network
            .ends
            .set(network.path, &self.body.bytes, all, &mut self.ends);
        self.bytes.reshape(all.len(), as_dependent.len());
        for &word in *all {
            activate(self.ends.row_mut(word));
            self.bytes
                .set(word, &self.ends.row(word)[as_dependent.clone()]);
        }
        network
            .queries
            .set(network.path, &self.bytes, all, &mut self.passing);

        let reach = sentences.iter().map(Range::len).max().unwrap_or(0) + LANE;
        self.offsets.clear();
        self.offsets
            .extend((0..=2 * reach).map(|place| network.distances[distance(reach + 1, place + 1)]));
        self.arcs
            .resize_with(self.arcs.len().max(sentences.len()), Matrix::default);
        for (sentence, words) in sentences.iter().enumerate() {
            self.score_sentence(network, sentence, words.clone());
        }
    }

    #[inline(always)]
    fn score_sentence(&mut self, network: &ByteNetwork, sentence: usize, words: Range<usize>) {
        let as_head = network.roles[1].clone();
        let candidates = words.len() + 1;
        self.heads.reshape(lanes(candidates), LANE * as_head.len());
        for head in 0..candidates {
            let ends = if head == 0 {
                &network.root_ends
            } else {
                self.ends.row(words.start + head - 1)
            };
            for (lane, &value) in self
                .heads
                .row_mut(head / LANE)
                .iter_mut()
                .zip(ends[as_head.clone()].as_flattened())
            {
                lane[head % LANE] = value;
            }
        }
        let arcs = &mut self.arcs[sentence];
        arcs.reshape(words.len(), candidates);
        for (word, row) in (1..).zip(words) {
            let (query, _) = self.passing.row(row).as_flattened().as_chunks::<4>();
            let biases = self.offsets[self.offsets.len() / 2 - word..]
                .as_chunks::<LANE>()
                .0;
            let scores = arcs.row_mut(word - 1);
            for (lane, (scores, biases)) in scores.chunks_mut(LANE).zip(biases).enumerate() {
                // Four sums side by side hide the time that each addition takes.
                let mut sums = [[0.0; LANE]; 4];
                for (heads, query) in self.heads.row(lane).as_chunks::<4>().0.iter().zip(query) {
                    for part in 0..4 {
                        sums[part] =
                            each(|head| sums[part][head] + query[part] * heads[part][head]);
                    }
                }
                let all = each(|head| {
                    ARC_SCALE * ((sums[0][head] + sums[1][head]) + (sums[2][head] + sums[3][head]))
                        + biases[head]
                });
                scores.copy_from_slice(&all[..scores.len()]);
            }
            scores[0] += network.distances[distance(word, 0)] - biases[0][0];
            scores[word] = IMPOSSIBLE;
        }
    }
}

impl Scores for ByteReading<'_> {
    fn arcs(&self, sentence: usize) -> &Matrix {
        &self.space.arcs[sentence]
    }

    fn tags(&self, kind: usize, word: usize) -> &[f32] {
        self.network.tagger.as_ref().map_or(&[], |tagger| {
            &self.space.tags.row(word).as_flattened()[tagger.kinds[kind].clone()]
        })
    }

    fn attach(&mut self, heads: &[usize]) {
        let (
            network,
            Workspace {
                all,
                bytes,
                passing,
                ends,
                labels,
                ..
            },
        ) = (self.network, &mut *self.space);
        let [.., as_dependent, as_head] = &network.roles;
        let size = as_head.len();
        passing.reshape(1, 3 * size);
        bytes.reshape(heads.len(), 3 * size);
        network.path.vectorised(
            #[inline(always)]
            || {
                for words in self.sentences {
                    for word in words.clone() {
                        let of_head = heads[word]
                            .checked_sub(1)
                            .map_or(&network.root_ends[..], |head| ends.row(words.start + head));
                        let pair = passing.row_mut(0);
                        for (lane, (&dependent, &head)) in ends.row(word)[as_dependent.clone()]
                            .iter()
                            .zip(&of_head[as_head.clone()])
                            .enumerate()
                        {
                            pair[lane] = dependent;
                            pair[size + lane] = head;
                            pair[2 * size + lane] = each(|unit| dependent[unit] * head[unit]);
                        }
                        bytes.set(word, pair);
                    }
                }
            },
        );
        network
            .labels
            .set(network.path, bytes, &all[..heads.len()], labels);
    }

    fn labels(&self, word: usize) -> &[f32] {
        &self.space.labels.row(word).as_flattened()[..self.network.label_count]
    }
}
