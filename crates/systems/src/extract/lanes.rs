//! Extracts the features of eight states at once. They may be those of different sentences.
//!
//! Interpreting templates costs several instructions for each atom. Here they are spent once for all eight states,
//! whose cache misses also overlap.

use espalier_features::{LANES, Lanes};
use espalier_learners::{Choices, FEW_CLASSES, Lane, Linear, Weights};

use super::attributes::Attribute;
use super::forest::{Forest, Slot};
use super::hashed::{HashedWords, Row};
use super::{Extractor, Features, MAX_NODES};

/// For so few states, it is quicker to take one at a time.
pub(super) const FEW: usize = 2;

/// The registers hold the atoms, then the nodes, and then the words that those stand for.
const FIRST_NODE: usize = 256;
const FIRST_WORD: usize = FIRST_NODE + MAX_NODES;
const REGISTERS: usize = 512;

/// One state as templates see it: the words and the numbers that they can name.
#[derive(Clone, Copy)]
pub struct View<'a, const ANCHORS: usize, const VALUES: usize> {
    pub hashed: &'a HashedWords,
    pub forest: &'a Forest,
    pub anchors: [usize; ANCHORS],
    pub values: [u32; VALUES],
}

/// Finds the row that a register names, and copies some of its cells into other registers.
#[derive(Clone, Debug)]
struct Fetch<Cell> {
    row: usize,
    cells: Vec<(Cell, usize)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Program {
    /// Each node comes after the one that leads to it.
    nodes: Vec<Fetch<Slot>>,
    words: Vec<Fetch<Attribute>>,
}

impl Program {
    /// In a forest without copies, a node's number is that of its word, which saves a step.
    pub fn new(extractor: &Extractor, has_copies: bool) -> Self {
        let anchors = extractor.declaration.anchors.len();
        let mut program = Self::default();
        for node in 0..anchors + extractor.links.len() {
            let is_own = |from: u8| usize::from(from) == node;
            let attributes = extractor
                .word_atoms
                .iter()
                .filter(|(_, from, _)| is_own(*from));
            let attributes =
                Vec::from_iter(attributes.map(|&(atom, _, attribute)| (attribute, atom.into())));
            let links = extractor
                .links
                .iter()
                .zip(FIRST_NODE + anchors..)
                .filter(|((from, _), _)| is_own(*from));
            let mut slots = Vec::from_iter(links.map(|(&(_, link), reached)| (link, reached)));
            let values = extractor
                .tree_atoms
                .iter()
                .filter(|(_, from, _)| is_own(*from));
            slots.extend(values.map(|&(atom, _, slot)| (slot, atom.into())));
            if !attributes.is_empty() {
                slots.extend(has_copies.then_some((Slot::Word, FIRST_WORD + node)));
                let row = node + if has_copies { FIRST_WORD } else { FIRST_NODE };
                program.words.push(Fetch {
                    row,
                    cells: attributes,
                });
            }
            if !slots.is_empty() {
                program.nodes.push(Fetch {
                    row: FIRST_NODE + node,
                    cells: slots,
                });
            }
        }
        program
    }

    /// Never inlined, so that the eight rows get a processor register each.
    #[inline(never)]
    fn run(
        &self,
        forests: &[&[[u32; 16]]; LANES],
        words: &[&[Row]; LANES],
        registers: &mut Registers,
    ) {
        for Fetch { row, cells } in &self.nodes {
            registers.fetch(
                forests,
                *row,
                cells.iter().map(|&(slot, target)| (slot as usize, target)),
            );
        }
        for Fetch { row, cells } in &self.words {
            registers.fetch(
                words,
                *row,
                cells
                    .iter()
                    .map(|&(attribute, target)| (attribute as usize, target)),
            );
        }
    }
}

#[derive(Debug)]
#[repr(align(64))]
pub(super) struct Registers([Lanes; REGISTERS]);

impl Registers {
    #[inline(always)]
    pub fn atoms(&mut self) -> &mut [Lanes; FIRST_NODE] {
        self.0.first_chunk_mut().expect("the atoms come first")
    }

    #[inline(always)]
    fn fetch<const WIDTH: usize>(
        &mut self,
        tables: &[&[[u32; WIDTH]]; LANES],
        row: usize,
        cells: impl Iterator<Item = (usize, usize)>,
    ) {
        let numbers = &self.0[row % REGISTERS];
        let rows: [&[u32; WIDTH]; LANES] =
            std::array::from_fn(|lane| &tables[lane][numbers[lane] as usize]);
        for (cell, target) in cells {
            for (value, row) in self.0[target % REGISTERS].iter_mut().zip(rows) {
                *value = row[cell];
            }
        }
    }
}

/// The features of up to eight states, and the space in which they are computed.
#[derive(Debug, Default)]
pub struct LaneFeatures {
    pub ids: Vec<Lanes>,
    /// The lanes that are in use.
    count: usize,
    registers: Option<Box<Registers>>,
    one: Features,
}

impl LaneFeatures {
    #[inline]
    pub(super) fn registers(&mut self) -> &mut Registers {
        self.registers
            .get_or_insert_with(|| Box::new(Registers([[0; LANES]; REGISTERS])))
    }

    /// `extract` adds the features of one state.
    #[inline]
    pub(super) fn fill_one_by_one<S>(&mut self, states: &[S], extract: impl Fn(&S, &mut Features)) {
        self.count = states.len();
        for (lane, state) in states.iter().enumerate() {
            self.one.ids.clear();
            extract(state, &mut self.one);
            self.ids.resize(self.one.ids.len(), [0; LANES]);
            for (lanes, &feature) in self.ids.iter_mut().zip(&self.one.ids) {
                lanes[lane] = feature;
            }
        }
    }

    /// A copy of one state's features.
    #[inline]
    pub fn lane(&mut self, lane: usize) -> &mut Vec<u32> {
        self.one.ids.clear();
        self.one
            .ids
            .extend(self.ids.iter().map(|lanes| lanes[lane % LANES]));
        &mut self.one.ids
    }

    /// The best class for a state that has `more` features beside those of its lane, with its score. It is quickest
    /// to ask for the lanes in order. `scores` is only room to work in.
    #[inline]
    pub fn best(
        &self,
        lane: usize,
        more: &[u32],
        weights: &Weights,
        choices: &Choices,
        scores: &mut Vec<f32>,
    ) -> (usize, f32) {
        weights.best(
            Lane {
                all: &self.ids,
                index: lane,
                more,
            },
            choices,
            scores,
        )
    }

    /// Appends each state's scores for the first four classes.
    #[inline]
    pub fn score(&mut self, weights: &Weights, scores: &mut Vec<[f32; FEW_CLASSES]>) {
        if let Some(all) = (self.count > FEW)
            .then(|| weights.score_lanes(&self.ids))
            .flatten()
        {
            return scores.extend_from_slice(&all[..self.count]);
        }
        for lane in 0..self.count {
            let mut lane_scores = [0.0; FEW_CLASSES];
            weights.score(self.lane(lane), &mut lane_scores);
            scores.push(lane_scores);
        }
    }
}

impl Extractor {
    /// Gives each of one to eight `states` a lane, with the features that [`extract`](Self::extract) would give it.
    #[inline]
    pub fn extract_lanes<'a, S, const ANCHORS: usize, const VALUES: usize>(
        &self,
        states: &[S],
        view: impl Fn(&S) -> View<'a, ANCHORS, VALUES>,
        features: &mut LaneFeatures,
    ) {
        if states.len() <= FEW {
            return features.fill_one_by_one(states, |state, one| {
                let View {
                    hashed,
                    forest,
                    anchors,
                    values,
                } = view(state);
                self.append(hashed, forest, &anchors, &values, one);
            });
        }
        let registers = features.registers();
        let mut forests = [&[][..]; LANES];
        let mut words = [&[][..]; LANES];
        let mut has_copies = false;
        let mut values = [[0; LANES]; VALUES];
        for lane in 0..LANES {
            // Spare lanes repeat the last state.
            let state = view(&states[lane.min(states.len() - 1)]);
            debug_assert!(
                state.hashed.has(self.attributes()),
                "the words lack an attribute that the templates read"
            );
            forests[lane] = state.forest.rows();
            words[lane] = state.hashed.rows();
            has_copies |= state.forest.has_copies();
            for (lanes, anchor) in registers.0[FIRST_NODE..].iter_mut().zip(state.anchors) {
                lanes[lane] = anchor as u32;
            }
            for (lanes, value) in values.iter_mut().zip(state.values) {
                lanes[lane] = value;
            }
        }
        self.programs[usize::from(has_copies)].run(&forests, &words, registers);
        self.conjoin_lanes(states.len(), &values, features);
    }

    /// The atoms that are paths have been set, for `count` states.
    #[inline]
    pub(super) fn conjoin_lanes(
        &self,
        count: usize,
        values: &[Lanes],
        features: &mut LaneFeatures,
    ) {
        let mut ids = std::mem::take(&mut features.ids);
        let atoms = features.registers().atoms();
        for &(atom, value) in &self.value_atoms {
            atoms[usize::from(atom)] = value.map_or([0; LANES], |index| values[index]);
        }
        self.templates.extract_lanes(atoms, &mut ids);
        features.ids = ids;
        features.count = count;
    }
}

#[test]
fn every_lane_has_the_features_of_its_state_alone() {
    let mut rng = fastrand::Rng::with_seed(1);
    let templates = "bias; a.form + b.pos + far; a.lc.pos + a.lc.dep; b.rc.lc2.form; a.ldeps + b.prev.prev.suffix1; b.head.next.pos";
    let extractor = Extractor::new(templates, &["a", "b"], &["near", "far"]);
    let mut lanes = LaneFeatures::default();
    for round in 0..200 {
        let random_state = |_| {
            let words = rng.usize(1..12);
            let mut forest = Forest::default();
            forest.reset(words);
            for _ in 0..rng.usize(..20) {
                let mut nodes = [(); 2].map(|()| rng.usize(..forest.rows().len()));
                if round % 2 == 1 {
                    nodes = nodes.map(|node| forest.copy(node));
                }
                forest.adopt(nodes[0], nodes[1], rng.bool(), rng.usize(..40), false);
            }
            let anchors = [(); 2].map(|()| rng.usize(..forest.rows().len()));
            (
                crate::tests::random_words(words, &mut rng),
                forest,
                anchors,
                [rng.u32(..), rng.u32(..)],
            )
        };
        let states: Vec<_> = (0..=round / 2 % LANES).map(random_state).collect();
        let views = Vec::from_iter(states.iter().map(
            |&(ref hashed, ref forest, anchors, values)| View {
                hashed,
                forest,
                anchors,
                values,
            },
        ));
        extractor.extract_lanes(&views, |view| *view, &mut lanes);
        for (
            lane,
            View {
                hashed,
                forest,
                anchors,
                values,
            },
        ) in views.iter().enumerate()
        {
            let mut alone = Features::default();
            extractor.extract(hashed, forest, anchors, values, &mut alone);
            assert_eq!(*lanes.lane(lane), alone.ids);
        }
    }
}
