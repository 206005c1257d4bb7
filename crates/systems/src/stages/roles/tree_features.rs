use espalier_corpus::Tree;
use espalier_features::{combine, hash};

use crate::extract::{Attribute, Extractor, Features, Forest, HashedWords, Slot, distance_bucket};

/// `w` is the word in question and `p` the predicate. In the first two steps they are the same.
pub const ANCHORS: &[&str] = &["w", "p"];
pub const VALUES: &[&str] = &[
    "size",
    "prepositions",
    "parent-is-predicate",
    "side",
    "distance",
    "path",
    "tag-path",
    "children",
    "voice",
    "particle",
    "sense",
    "last-role",
];

/// What a step knows from the steps before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Known {
    pub parent_is_predicate: bool,
    pub sense: u32,
    pub last_role: u32,
}

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    depth: usize,
    size: usize,
    /// Bit 0: a child is a preposition. Bit 1: the parent is.
    prepositions: u32,
    /// The set of its children's labels.
    children: u32,
    is_passive: bool,
    particle: u32,
}

/// A finished tree, with what the role features ask of it.
pub struct TreeFeatures<'a> {
    hashed: &'a HashedWords,
    pub heads: &'a [usize],
    forest: Forest,
    nodes: Vec<Node>,
}

impl<'a> TreeFeatures<'a> {
    /// Labels enter as hashes, so the tree can come from any parser.
    pub fn new(hashed: &'a HashedWords, tree: &'a Tree) -> Self {
        let mut forest = Forest::default();
        let mut nodes = vec![Node::default(); tree.heads.len()];
        forest.reset(hashed.len());
        let is_preposition =
            |word| [hash("ADP"), hash("IN")].contains(&hashed.get(word, Attribute::Coarse));
        for word in hashed.ids() {
            let head = tree.heads[word];
            let label = &tree.labels[word];
            forest.attach(head, word);
            forest.label(word, hash(label) as usize >> 1);
            nodes[head].prepositions |= u32::from(is_preposition(word));
            nodes[word].prepositions |= u32::from(is_preposition(head)) << 1;
            nodes[head].children |= if label == "punct" {
                0
            } else {
                1 << (hash(label) % 32)
            };
            nodes[head].is_passive |= label.ends_with("pass");
            if label.to_lowercase().ends_with("prt") {
                nodes[head].particle = hashed.get(word, Attribute::Form);
            }
            for ancestor in
                std::iter::successors(Some(head), |&node| (node != 0).then(|| tree.heads[node]))
            {
                nodes[ancestor].size += 1;
                nodes[word].depth += 1;
            }
        }
        Self {
            hashed,
            heads: &tree.heads,
            forest,
            nodes,
        }
    }

    /// Every word, parents before their children.
    pub fn top_down(&self) -> Vec<usize> {
        let mut words: Vec<usize> = self.hashed.ids().collect();
        words.sort_by_key(|&word| self.nodes[word].depth);
        words
    }

    /// Hashes of the labels and of the tags on the way from the predicate to the word, and its number of downward steps.
    pub fn path(&self, predicate: usize, word: usize) -> (u32, u32, usize) {
        let mut ends = [predicate, word];
        let mut labels = [0, 1];
        let mut tags = [0, 1];
        let mut down = 0;
        while ends[0] != ends[1] {
            let side = usize::from(self.nodes[ends[1]].depth >= self.nodes[ends[0]].depth);
            labels[side] = combine(
                labels[side],
                self.forest.get(ends[side], Slot::Label) as u32,
            );
            tags[side] = combine(tags[side], self.hashed.get(ends[side], Attribute::Coarse));
            ends[side] = self.heads[ends[side]];
            down += side;
        }
        (
            combine(labels[0], labels[1]),
            combine(
                combine(tags[0], tags[1]),
                self.hashed.get(ends[0], Attribute::Coarse),
            ),
            down,
        )
    }

    pub fn extract(
        &self,
        extractor: &Extractor,
        predicate: usize,
        word: usize,
        known: Known,
        features: &mut Features,
    ) {
        let (path, tag_path, _) = self.path(predicate, word);
        let node = self.nodes[word];
        let of_predicate = self.nodes[predicate];
        let values = [
            distance_bucket(node.size, 0),
            node.prepositions,
            known.parent_is_predicate.into(),
            u32::from(word > predicate) + u32::from(word >= predicate),
            distance_bucket(predicate, word),
            path,
            tag_path,
            of_predicate.children,
            of_predicate.is_passive.into(),
            of_predicate.particle,
            known.sense,
            known.last_role,
        ];
        extractor.extract(
            self.hashed,
            &self.forest,
            &[word, predicate],
            &values,
            features,
        );
    }
}
