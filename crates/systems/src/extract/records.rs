//! A sentence in which each word is one flat record of all that templates read from it, its neighbours' and its
//! children's attributes included. A move copies a few cells, and no link is followed to extract features.
//!
//! It stands in for a [`Forest`](super::Forest) in which each child is adopted once it has all its own.

use espalier_features::{LANES, RECORD_CELLS, Record, spread};

use super::Extractor;
use super::hashed::HashedWords;
use super::lanes::{FEW, LaneFeatures};
use super::layout::{Layout, Reading, Transfer};

/// Most layouts fit so many cells, and the rest of a record then never enters the cache.
const HALF: usize = RECORD_CELLS / 2;

#[derive(Clone, Debug)]
#[repr(align(64))]
struct Node(Record);

impl Node {
    #[inline(always)]
    fn cell(&mut self, cell: u8) -> &mut u32 {
        &mut self.0[usize::from(cell) % RECORD_CELLS]
    }

    #[inline(always)]
    fn take(&mut self, transfers: &[Transfer], source: &mut Self) {
        for &Transfer { to, from } in transfers {
            *self.cell(to) = *source.cell(from);
        }
    }
}

/// Numbered as the nodes of a forest. Those of a longer sentence may follow.
#[derive(Debug, Default)]
pub struct Records(Vec<Node>);

/// One state as templates see it.
#[derive(Clone, Copy)]
pub struct RecordView<'a, const ANCHORS: usize, const VALUES: usize> {
    pub anchors: [&'a Record; ANCHORS],
    pub values: [u32; VALUES],
}

impl Records {
    /// Starts again with unattached words.
    pub fn reset(&mut self, layout: &Layout, hashed: &HashedWords) {
        let absent = hashed.len() + 1;
        self.0
            .resize(self.0.len().max(absent + 1), Node([0; RECORD_CELLS]));
        for Node(record) in &mut self.0[1..absent + 1] {
            record[..HALF].copy_from_slice(&layout.blank[..HALF]);
            if layout.width > HALF {
                record[HALF..].copy_from_slice(&layout.blank[HALF..]);
            }
        }
        let rows = &hashed.rows()[hashed.ids()];
        for (distance, cells) in &layout.neighbours {
            let first_node = (-distance).max(0) as usize;
            let first_row = (*distance).max(0) as usize;
            let nodes = self.0.get_mut(first_node + 1..absent).unwrap_or_default();
            for (node, row) in nodes
                .iter_mut()
                .zip(rows.get(first_row..).unwrap_or_default())
            {
                for &(cell, attribute) in cells {
                    *node.cell(cell) = row[attribute as usize];
                }
            }
        }
    }

    #[inline(always)]
    pub fn get(&self, node: usize) -> &Record {
        &self.0[node].0
    }

    /// Makes `below` the word that the link `before` leads to.
    #[inline(always)]
    pub fn push(&mut self, layout: &Layout, word: usize, below: usize) {
        let [word, below] = self
            .0
            .get_disjoint_mut([word, below])
            .expect("a word is not below itself");
        word.take(&layout.on_push, below);
    }

    /// Does what [`Forest::adopt`](super::Forest::adopt) does.
    #[inline(always)]
    pub fn adopt(
        &mut self,
        layout: &Layout,
        (head, dependent): (usize, usize),
        label: usize,
        is_marker: bool,
    ) {
        let adoption = &layout.adoptions[usize::from(head < dependent)][usize::from(is_marker)];
        let [head, dependent] = self
            .0
            .get_disjoint_mut([head, dependent])
            .expect("a word is not its own head");
        *dependent.cell(layout.label) = label as u32 + 1;
        for &Transfer { to, from } in &adoption.from_head {
            *head.cell(to) = *head.cell(from);
        }
        head.take(&adoption.from_dependent, dependent);
        // The spare cell may hold anything.
        *head.cell(adoption.count) = head.cell(adoption.count).wrapping_add(1);
        *head.cell(adoption.labels) |= 1 << (label % 32);
    }
}

impl Extractor {
    /// Does with records what [`extract_lanes`](Self::extract_lanes) does with forests.
    #[inline]
    pub fn extract_records<'a, S, const ANCHORS: usize, const VALUES: usize>(
        &self,
        reading: &Reading,
        states: &[S],
        view: impl Fn(&S) -> RecordView<'a, ANCHORS, VALUES>,
        features: &mut LaneFeatures,
    ) {
        if states.len() <= FEW {
            return features.fill_one_by_one(states, |state, one| {
                let RecordView { anchors, values } = view(state);
                for (record, groups) in anchors.iter().zip(&reading.groups) {
                    for group in groups {
                        for (atom, value) in group.atoms.into_iter().zip(group.cells(record)) {
                            one.atoms.set(atom, value);
                        }
                    }
                }
                self.conjoin(&values, one);
            });
        }
        let mut records = [[&[0; RECORD_CELLS]; LANES]; ANCHORS];
        let mut values = [[0; LANES]; VALUES];
        for lane in 0..LANES {
            // Spare lanes repeat the last state.
            let state = view(&states[lane.min(states.len() - 1)]);
            for (lanes, record) in records.iter_mut().zip(state.anchors) {
                lanes[lane] = record;
            }
            for (lanes, value) in values.iter_mut().zip(state.values) {
                lanes[lane] = value;
            }
        }
        let atoms = features.registers().atoms();
        for (records, groups) in records.iter().zip(&reading.groups) {
            spread(records, groups, atoms);
        }
        self.conjoin_lanes(states.len(), &values, features);
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::extract::{Features, Forest, Slot};
    use crate::tests::random_words;

    fn extractor(templates: &str) -> Extractor {
        Extractor::new(templates, &["a", "b"], &["value"])
    }

    fn random_path(rng: &mut Rng) -> String {
        let links = [
            "lc", "lc2", "rc", "rc2", "marker", "prev", "next", "before", "head",
        ];
        let ends = ["form", "pos", "dep", "lefts", "rights", "ldeps", "rdeps"];
        let mut parts = vec![["a", "b"][rng.usize(..2)]];
        parts.extend((0..rng.usize(..4)).map(|_| links[rng.usize(..links.len())]));
        parts.push(ends[rng.usize(..ends.len())]);
        parts.join(".")
    }

    #[test]
    fn records_give_the_features_of_a_forest_after_every_move() {
        let mut rng = Rng::with_seed(1);
        let mut records = Records::default();
        let mut lanes = LaneFeatures::default();
        for _ in 0..300 {
            let paths = std::iter::repeat_with(|| random_path(&mut rng));
            let kept = paths
                .filter(|path| Layout::new([&extractor(path)]).is_some())
                .take(10);
            let paths = std::collections::BTreeSet::from_iter(kept);
            let extractor = extractor(
                &paths
                    .iter()
                    .fold("bias; value".to_owned(), |all, path| all + ";" + path),
            );
            let (layout, [reading]) = Layout::new([&extractor]).unwrap();

            let hashed = random_words(rng.usize(1..25), &mut rng);
            let mut forest = Forest::default();
            forest.reset(hashed.len());
            records.reset(&layout, &hashed);
            let absent = forest.absent();
            let mut stack = Vec::new();
            let mut front = 1;
            while front != absent || stack.len() > 1 {
                if front != absent && (stack.is_empty() || rng.bool()) {
                    let below = stack.last().copied().unwrap_or(absent);
                    forest.put(front, Slot::Before, below);
                    records.push(&layout, front, below);
                    stack.push(front);
                    front += 1;
                } else {
                    let dependent = stack.pop().unwrap();
                    let head = stack
                        .last()
                        .copied()
                        .filter(|_| front == absent || rng.bool())
                        .unwrap_or(front);
                    let label = rng.usize(..40);
                    let is_marker = rng.bool();
                    forest.adopt(head, dependent, head < dependent, label, is_marker);
                    records.adopt(&layout, (head, dependent), label, is_marker);
                }
                let state = |_| {
                    (
                        [rng.usize(1..=absent), rng.usize(1..=absent)],
                        [rng.u32(..)],
                    )
                };
                let states = Vec::from_iter((0..=front % LANES).map(state));
                let view = |&(nodes, values): &([usize; 2], _)| RecordView {
                    anchors: nodes.map(|node| records.get(node)),
                    values,
                };
                extractor.extract_records(&reading, &states, view, &mut lanes);
                for (lane, (anchors, values)) in states.iter().enumerate() {
                    let mut alone = Features::default();
                    extractor.extract(&hashed, &forest, anchors, values, &mut alone);
                    assert_eq!(*lanes.lane(lane), alone.ids, "{paths:?}");
                }
            }
        }
    }

    #[test]
    fn only_what_a_copy_keeps_true_gets_a_cell() {
        let is_flat = |templates: &str| Layout::new([&extractor(templates)]).is_some();
        assert!(
            [
                "a.rc.marker.form",
                "a.lc2.prev.prev.pos",
                "b.before.form",
                "a.rc.ldeps"
            ]
            .into_iter()
            .all(is_flat)
        );
        assert!(
            ![
                "a.prev.dep",
                "a.next.lc.form",
                "a.lc.head.form",
                "a.before.before.pos"
            ]
            .into_iter()
            .any(is_flat)
        );
        let nested = |depth: usize| format!("a.{}form; a.{0}pos", "lc.".repeat(depth));
        assert_eq!([30, 31].map(|depth| is_flat(&nested(depth))), [true, false]);
    }
}
