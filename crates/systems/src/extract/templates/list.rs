use strsim::damerau_levenshtein;

use super::window::Window;

/// What any template can read of a word. The last five bring the entity tagger or a pass with them.
const ATTRIBUTES: &[&str] = &[
    "form",
    "cased",
    "lemma",
    "pos",
    "coarse",
    "feats",
    "case",
    "verbform",
    "shape",
    "prefix1",
    "prefix2",
    "prefix3",
    "prefix5",
    "suffix1",
    "suffix2",
    "suffix3",
    "suffix4",
    "nexthead",
    "nextbreak",
    "eos",
    "bio",
    "tag",
    "neighbour",
    "root",
];

/// The templates of one of a system's classifiers, and the atoms on offer for more.
///
/// An atom is one of the values, or a path such as `s0.lc.pos`: an anchor, any links, and an attribute.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TemplateList {
    /// What it scores, such as `moves`.
    pub name: &'static str,
    /// Each joins atoms with `+`.
    pub templates: Vec<String>,
    /// The words that the parser's state points at.
    pub anchors: Vec<&'static str>,
    /// The steps from one word to another.
    pub links: Vec<&'static str>,
    /// What can be read of the word reached.
    pub attributes: Vec<&'static str>,
    /// What the system computes of its state.
    pub values: Vec<&'static str>,
    /// The most atoms in one template.
    pub(crate) arity: usize,
    /// Where borrowed ideas go, and whether they need conjunctions there.
    pub(crate) window: Option<(Window, bool)>,
    /// The templates that it gains when it is stacked on a guide.
    pub(crate) stacking: Vec<String>,
}

/// The templates in a text, each in its standard spelling.
pub fn split(text: &str) -> impl Iterator<Item = String> {
    let code = text
        .lines()
        .flat_map(|line| line.split('#').next().unwrap_or_default().split(';'));
    code.filter(|template| !template.trim().is_empty())
        .map(|template| atoms(template).collect::<Vec<_>>().join(" + "))
}

pub(super) fn atoms(template: &str) -> impl Iterator<Item = &str> {
    template.split('+').map(str::trim)
}

fn nearest<'a>(word: &str, known: &[&'a str]) -> &'a str {
    known
        .iter()
        .copied()
        .min_by_key(|candidate| damerau_levenshtein(word, candidate))
        .unwrap_or_default()
}

impl TemplateList {
    /// For a model that sees the words in their order, but no tree.
    pub(crate) fn new(
        name: &'static str,
        text: &str,
        anchors: &[&'static str],
        values: &[&'static str],
    ) -> Self {
        Self {
            name,
            templates: split(text).collect(),
            anchors: anchors.to_vec(),
            links: vec!["prev", "next"],
            attributes: ATTRIBUTES.to_vec(),
            values: [&["bias"], values].concat(),
            arity: 6,
            window: None,
            stacking: Vec::new(),
        }
    }

    /// For the list that decides whether two words are linked. Its extractor must have the [advice](crate::extract::ADVICE)
    /// on them among its values. A system with no second-order map wants borrowed templates `conjoined`.
    pub(crate) fn around(self, window: Window, conjoined: bool) -> Self {
        Self {
            window: Some((window, conjoined)),
            stacking: window.stacking(),
            ..self
        }
    }

    /// For a model that also sees the tree so far, perhaps with its labels.
    pub(crate) fn with_tree(mut self, links: &[&'static str], is_labelled: bool) -> Self {
        self.links
            .extend(["head", "lc", "lc2", "rc", "rc2"].iter().chain(links));
        self.attributes.extend(["lefts", "rights"]);
        self.attributes.extend(
            ["dep", "ldeps", "rdeps"]
                .into_iter()
                .filter(|_| is_labelled),
        );
        self
    }

    /// The atom on offer that is most like `atom`, which is `atom` itself if that is right.
    pub(super) fn nearest_atom(&self, atom: &str) -> String {
        let parts: Vec<&str> = atom.split('.').collect();
        let from_anchor = |anchor: &&str| {
            let (last, links) = parts
                .get(anchor.split('.').count()..)
                .unwrap_or_default()
                .split_last()
                .unzip();
            let mut path = vec![*anchor];
            path.extend(
                links
                    .unwrap_or_default()
                    .iter()
                    .map(|link| nearest(link, &self.links)),
            );
            path.push(nearest(last.unwrap_or(&"form"), &self.attributes));
            path.join(".")
        };
        let candidates = self
            .anchors
            .iter()
            .map(from_anchor)
            .chain(self.values.iter().map(|&value| value.to_owned()));
        candidates
            .min_by_key(|candidate| damerau_levenshtein(atom, candidate))
            .unwrap_or_default()
    }
}
