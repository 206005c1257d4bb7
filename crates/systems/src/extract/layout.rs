//! Plans [flat records](super::records): which cell holds each path that templates read, and what a move copies.

use std::collections::BTreeMap;

use espalier_features::{GROUP_CELLS, Group, RECORD_CELLS, Record};

use super::Extractor;
use super::attributes::Attribute;
use super::forest::Slot;
use super::hashed::ABSENT_VALUE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum End {
    Word(Attribute),
    Tree(Slot),
}

/// An atom without its anchor, such as `lc.pos`.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Path {
    links: Vec<Slot>,
    end: End,
}

impl Path {
    fn of_slot(slot: Slot) -> Self {
        Self {
            links: Vec::new(),
            end: End::Tree(slot),
        }
    }

    /// If it leads to a word at a fixed distance before any move is made, that distance and the attribute.
    fn neighbour(&self) -> Option<(isize, Attribute)> {
        let End::Word(attribute) = self.end else {
            return None;
        };
        let steps = self.links.len() as isize;
        match &self.links[..] {
            links if links.iter().all(|&link| link == Slot::Next) => Some((steps, attribute)),
            [Slot::Previous | Slot::Before, rest @ ..]
                if rest.iter().all(|&link| link == Slot::Previous) =>
            {
                Some((-steps, attribute))
            }
            _ => None,
        }
    }

    /// Where a move gets its new value: a path of the other word, or for a second child one of the same word.
    fn source(&self) -> Option<Self> {
        let (&first, rest) = self.links.split_first()?;
        let start = match first {
            Slot::Leftmost | Slot::Rightmost | Slot::Marker | Slot::Before => None,
            Slot::SecondLeftmost => Some(Slot::Leftmost),
            Slot::SecondRightmost => Some(Slot::Rightmost),
            _ => return None,
        };
        Some(Self {
            links: start.into_iter().chain(rest.iter().copied()).collect(),
            end: self.end,
        })
    }

    /// A word leaves play with its label and all its children, so a copy of its cells stays true. A neighbour's
    /// tree goes on changing, so a copy of that would not.
    fn can_be_kept(&self) -> bool {
        match self.links.first() {
            Some(Slot::Previous | Slot::Next | Slot::Before) => self.neighbour().is_some(),
            Some(_) => self.source().is_some(),
            None => true,
        }
    }
}

/// One cell takes the value of another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Transfer {
    pub to: u8,
    pub from: u8,
}

/// What one kind of arc changes in its head's record. The lists of all kinds are padded to the same lengths, because
/// a loop whose length depended on the move would often be mispredicted.
#[derive(Clone, Debug)]
pub(super) struct Adoption {
    pub from_head: Vec<Transfer>,
    pub from_dependent: Vec<Transfer>,
    pub count: u8,
    pub labels: u8,
}

/// Where one extractor finds its atoms.
#[derive(Clone, Debug)]
pub struct Reading {
    /// For each anchor, the groups of its record's cells that hold an atom.
    pub(super) groups: Vec<Vec<Group>>,
}

/// The cells of a record. Whatever no template reads is written to a spare one.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The record of no word, which is also that of a word before its attributes are filled in.
    pub(super) blank: Record,
    /// The cells that are in use, with the spare one.
    pub(super) width: usize,
    /// For each distance from the word, the cells that take an attribute of the word there.
    pub(super) neighbours: Vec<(isize, Vec<(u8, Attribute)>)>,
    pub(super) label: u8,
    pub(super) on_push: Vec<Transfer>,
    /// By whether the child is on the right, and whether it is a marker.
    pub(super) adoptions: [[Adoption; 2]; 2],
}

impl Layout {
    /// None if the templates read a path that a record cannot keep, or more paths than it has cells.
    pub fn new<const N: usize>(extractors: [&Extractor; N]) -> Option<(Self, [Reading; N])> {
        let atoms = extractors.map(Extractor::paths);
        let mut paths = Paths(Vec::new());
        for (.., path) in atoms.iter().flatten() {
            for path in std::iter::successors(Some(path.clone()), Path::source) {
                path.can_be_kept().then_some(())?;
                if !paths.0.contains(&path) {
                    paths.0.push(path);
                }
            }
        }
        // One cell and one atom must be spare.
        let has_spare_atom =
            |extractor: &&Extractor| u8::try_from(extractor.templates.atoms().len()).is_ok();
        (paths.0.len() < RECORD_CELLS && extractors.iter().all(has_spare_atom)).then_some(())?;
        // Cells that the same anchors read stand together, so that fewer groups are moved.
        paths.0.sort_by_cached_key(|path| {
            let readers = atoms
                .iter()
                .map(|atoms| atoms.iter().filter(|(.., other)| other == path));
            Vec::from_iter(readers.map(|reading| {
                reading.fold(0_u64, |anchors, (_, anchor, _)| anchors | 1 << anchor)
            }))
        });
        let readings = std::array::from_fn(|index| paths.reading(extractors[index], &atoms[index]));
        Some((paths.layout(), readings))
    }
}

/// In the order of their cells.
struct Paths(Vec<Path>);

impl Paths {
    fn spare(&self) -> u8 {
        self.0.len() as u8
    }

    fn cell(&self, path: &Path) -> u8 {
        self.0
            .iter()
            .position(|known| known == path)
            .map_or(self.spare(), |cell| cell as u8)
    }

    /// For each path that starts with one of the `links`.
    fn transfers(&self, links: &[Slot]) -> Vec<Transfer> {
        let changed = self.0.iter().filter(|path| {
            path.links
                .first()
                .is_some_and(|first| links.contains(first))
        });
        changed
            .filter_map(|path| {
                Some(Transfer {
                    to: self.cell(path),
                    from: self.cell(&path.source()?),
                })
            })
            .collect()
    }

    fn adoption(&self, [outer, second, count, labels]: [Slot; 4], is_marker: bool) -> Adoption {
        let links = [outer, Slot::Marker];
        Adoption {
            from_head: self.transfers(&[second]),
            from_dependent: self.transfers(if is_marker { &links } else { &links[..1] }),
            count: self.cell(&Path::of_slot(count)),
            labels: self.cell(&Path::of_slot(labels)),
        }
    }

    fn layout(&self) -> Layout {
        let mut adoptions =
            Slot::SIDES.map(|side| [false, true].map(|is_marker| self.adoption(side, is_marker)));
        let longest = |length: fn(&Adoption) -> usize| {
            adoptions
                .as_flattened()
                .iter()
                .map(length)
                .max()
                .unwrap_or(0)
        };
        let from_head = longest(|transfer| transfer.from_head.len());
        let from_dependent = longest(|transfer| transfer.from_dependent.len());
        let idle = Transfer {
            to: self.spare(),
            from: self.spare(),
        };
        for adoption in adoptions.as_flattened_mut() {
            adoption.from_head.resize(from_head, idle);
            adoption.from_dependent.resize(from_dependent, idle);
        }

        let mut blank = [0; RECORD_CELLS];
        let mut neighbours = BTreeMap::<_, Vec<_>>::new();
        for (path, blank) in self.0.iter().zip(&mut blank) {
            *blank = if matches!(path.end, End::Word(_)) {
                ABSENT_VALUE
            } else {
                0
            };
            if let Some((distance, attribute)) = path.neighbour() {
                neighbours
                    .entry(distance)
                    .or_default()
                    .push((self.cell(path), attribute));
            }
        }
        Layout {
            blank,
            width: self.0.len() + 1,
            neighbours: neighbours.into_iter().collect(),
            label: self.cell(&Path::of_slot(Slot::Label)),
            on_push: self.transfers(&[Slot::Before]),
            adoptions,
        }
    }

    fn reading(&self, extractor: &Extractor, atoms: &[(u8, usize, Path)]) -> Reading {
        let spare_atom = extractor.templates.atoms().len() as u8;
        let of_anchor = |anchor: usize| {
            let mut targets = [spare_atom; RECORD_CELLS];
            for (atom, _, path) in atoms.iter().filter(|&&(_, other, _)| other == anchor) {
                targets[usize::from(self.cell(path))] = *atom;
            }
            let groups = (0..)
                .zip(targets.as_chunks().0)
                .map(|(index, &atoms)| Group { index, atoms });
            groups
                .filter(|group| group.atoms != [spare_atom; GROUP_CELLS])
                .collect()
        };
        Reading {
            groups: (0..extractor.declaration.anchors.len())
                .map(of_anchor)
                .collect(),
        }
    }
}

impl Extractor {
    /// Each atom that is a path, with its anchor and the rest of it.
    fn paths(&self) -> Vec<(u8, usize, Path)> {
        let words = self
            .word_atoms
            .iter()
            .map(|&(atom, node, attribute)| (atom, node, End::Word(attribute)));
        let trees = self
            .tree_atoms
            .iter()
            .map(|&(atom, node, slot)| (atom, node, End::Tree(slot)));
        let trace = |(atom, node, end): (u8, u8, End)| {
            let mut node = usize::from(node);
            let mut links = Vec::new();
            while let Some(index) = node.checked_sub(self.declaration.anchors.len()) {
                let (from, link) = self.links[index];
                links.insert(0, link);
                node = from.into();
            }
            (atom, node, Path { links, end })
        };
        words.chain(trees).map(trace).collect()
    }
}
