//! Binds templates to sentences: `s0.lc.pos` is the part of speech of the leftmost child of `s0`.
//!
//! An atom is a *value* that the system computes, such as `distance`, or a path: one of the
//! system's *anchors*, any number of [links](forest::LINKS), and an attribute of the word reached.

mod advice;
mod attributes;
mod cache;
mod forest;
mod hashed;
mod lanes;
mod layout;
pub mod lockstep;
mod records;
mod spelling;
pub mod templates;

use espalier_features::{Atoms, Templates};
use serde::{Deserialize, Serialize};

pub use advice::ADVICE;
pub use attributes::{Attribute, Attributes};
pub use cache::WordCache;
pub use forest::{Forest, Slot};
pub use hashed::HashedWords;
pub use lanes::{LaneFeatures, View};
pub use layout::{Layout, Reading};
pub use records::{RecordView, Records};
#[cfg(feature = "neural")]
pub use spelling::{prefix, shape};
pub use spelling::{push_lower_case, suffix};

use crate::settings::unknown_name;
use crate::words::Words;

const MAX_NODES: usize = 64;

/// A sentence as a system sees it. It has no place for a head or a label.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub words: &'a Words,
    pub hashed: &'a HashedWords,
}

/// Feature ids, and the space in which they are computed.
#[derive(Debug, Default)]
pub struct Features {
    pub ids: Vec<u32>,
    atoms: Atoms,
}

/// What a model file keeps of an extractor.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Declaration {
    templates: String,
    anchors: Vec<String>,
    values: Vec<String>,
}

/// Compiled templates: tables of what to look up, in an order that needs no branches.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(try_from = "Declaration", into = "Declaration")]
pub struct Extractor {
    declaration: Declaration,
    templates: Templates,
    /// Nodes after the anchors, each reached from an earlier one.
    links: Vec<(u8, Slot)>,
    word_atoms: Vec<(u8, u8, Attribute)>,
    tree_atoms: Vec<(u8, u8, Slot)>,
    /// With the position of the value; the bias has none.
    value_atoms: Vec<(u8, Option<usize>)>,
    /// The same for eight states at once: without copies of nodes, and with them.
    programs: [lanes::Program; 2],
}

impl Extractor {
    /// Compiles templates that are part of the program or were checked before, so an error in them is a bug.
    pub fn new(templates: &str, anchors: &[&str], values: &[&str]) -> Self {
        Self::compile(templates, anchors, values)
            .unwrap_or_else(|cause| panic!("invalid built-in templates: {cause}"))
    }

    pub fn compile(templates: &str, anchors: &[&str], values: &[&str]) -> Result<Self, String> {
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        Declaration {
            templates: templates.to_owned(),
            anchors: owned(anchors),
            values: owned(values),
        }
        .try_into()
    }

    /// The word attributes that the templates read.
    pub fn attributes(&self) -> Attributes {
        self.word_atoms
            .iter()
            .fold(Attributes::default(), |set, &(.., attribute)| {
                set | attribute.into()
            })
    }

    pub fn has_value(&self, name: &str) -> bool {
        self.declaration.values.iter().any(|value| value == name)
    }

    /// Replaces `features` by one feature for each template.
    #[inline]
    pub fn extract(
        &self,
        hashed: &HashedWords,
        forest: &Forest,
        anchors: &[usize],
        values: &[u32],
        features: &mut Features,
    ) {
        features.ids.clear();
        self.append(hashed, forest, anchors, values, features);
    }

    /// Adds one feature for each template.
    pub fn append(
        &self,
        hashed: &HashedWords,
        forest: &Forest,
        anchors: &[usize],
        values: &[u32],
        features: &mut Features,
    ) {
        debug_assert!(
            hashed.has(self.attributes()),
            "the words lack an attribute that the templates read"
        );
        let atoms = &mut features.atoms;
        match self.declaration.anchors.len() + self.links.len() {
            ..=8 => self.read_nodes::<8>(hashed, forest, anchors, atoms),
            9..=16 => self.read_nodes::<16>(hashed, forest, anchors, atoms),
            17..=32 => self.read_nodes::<32>(hashed, forest, anchors, atoms),
            _ => self.read_nodes::<MAX_NODES>(hashed, forest, anchors, atoms),
        }
        self.conjoin(values, features);
    }

    /// The atoms that are paths have been set.
    #[inline]
    fn conjoin(&self, values: &[u32], Features { ids, atoms }: &mut Features) {
        for &(atom, value) in &self.value_atoms {
            atoms.set(atom, value.map_or(0, |index| values[index]));
        }
        self.templates.extract(atoms, ids);
    }

    /// Each node's rows are found once, so that an atom is one load with no check.
    #[inline]
    fn read_nodes<const ROOM: usize>(
        &self,
        hashed: &HashedWords,
        forest: &Forest,
        anchors: &[usize],
        atoms: &mut Atoms,
    ) {
        let find = |node: usize| {
            (
                &forest.rows()[node],
                &hashed.rows()[forest.get(node, Slot::Word)],
            )
        };
        let mut rows = [find(0); ROOM];
        let place = |node: u8| usize::from(node) % ROOM;
        let anchors = &anchors[..self.declaration.anchors.len()];
        for (rows, &anchor) in rows.iter_mut().zip(anchors) {
            *rows = find(anchor);
        }
        for (index, &(from, link)) in (anchors.len()..).zip(&self.links) {
            rows[index % ROOM] = find(rows[place(from)].0[link as usize] as usize);
        }
        for &(atom, node, attribute) in &self.word_atoms {
            atoms.set(atom, rows[place(node)].1[attribute as usize]);
        }
        for &(atom, node, slot) in &self.tree_atoms {
            atoms.set(atom, rows[place(node)].0[slot as usize]);
        }
    }

    fn bind(&mut self, atom: u8, name: &str) -> Result<(), String> {
        let value = self
            .declaration
            .values
            .iter()
            .position(|value| value == name);
        if value.is_some() || name == "bias" {
            self.value_atoms.push((atom, value));
            return Ok(());
        }
        let (path, last) = name
            .rsplit_once('.')
            .ok_or_else(|| format!("`{name}` is neither a value nor a path"))?;
        if path.matches('.').count() > MAX_NODES {
            return Err(format!("a path has more than {MAX_NODES} links"));
        }
        let node = self.node(path)? as u8;
        match (
            lookup(attributes::NAMES, last),
            lookup(forest::VALUES, last),
        ) {
            (Ok(attribute), _) => self.word_atoms.push((atom, node, attribute)),
            (_, Ok(slot)) => self.tree_atoms.push((atom, node, slot)),
            (Err(cause), _) => return Err(cause),
        }
        Ok(())
    }

    fn node(&mut self, path: &str) -> Result<usize, String> {
        if let Some(anchor) = self
            .declaration
            .anchors
            .iter()
            .position(|anchor| anchor == path)
        {
            return Ok(anchor);
        }
        let (start, link) = path
            .rsplit_once('.')
            .ok_or_else(|| format!("`{path}` is not an anchor"))?;
        let step = (self.node(start)? as u8, lookup(forest::LINKS, link)?);
        let index = self
            .links
            .iter()
            .position(|&known| known == step)
            .unwrap_or_else(|| {
                self.links.push(step);
                self.links.len() - 1
            });
        Ok(self.declaration.anchors.len() + index)
    }
}

fn lookup<T: Copy>(table: &[(&str, T)], name: &str) -> Result<T, String> {
    let found = table
        .iter()
        .find(|(known, _)| *known == name)
        .map(|&(_, item)| item);
    found.ok_or_else(|| {
        unknown_name(
            "part of an atom",
            name,
            table.iter().map(|(known, _)| *known),
        )
    })
}

impl TryFrom<Declaration> for Extractor {
    type Error = String;

    fn try_from(declaration: Declaration) -> Result<Self, String> {
        let templates =
            Templates::compile(&declaration.templates).map_err(|error| error.to_string())?;
        let mut extractor = Self {
            declaration,
            ..Self::default()
        };
        (0..=u8::MAX)
            .zip(templates.atoms())
            .try_for_each(|(atom, name)| extractor.bind(atom, name))?;
        if extractor.declaration.anchors.len() + extractor.links.len() > MAX_NODES {
            return Err(format!("the templates reach more than {MAX_NODES} words"));
        }
        let programs = [false, true].map(|has_copies| lanes::Program::new(&extractor, has_copies));
        Ok(Self {
            templates,
            programs,
            ..extractor
        })
    }
}

impl From<Extractor> for Declaration {
    fn from(extractor: Extractor) -> Self {
        extractor.declaration
    }
}

/// A distance in words, exact up to 5 and in two ranges beyond.
#[inline]
pub fn distance_bucket(first: usize, second: usize) -> u32 {
    let distance = first.abs_diff(second);
    distance.min(6) as u32 + u32::from(distance > 10)
}
