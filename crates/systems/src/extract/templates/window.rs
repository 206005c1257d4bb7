//! Templates that any linear system can have, written for the words around the pair that it may link next.

use crate::extract::advice::ADVICE;
use crate::settings::ideas::{Ideas, Neighbours, Semantic};

/// `A` and `B` are the pair, `L` is the word before it, `R` and `S` are those after it, and `SPAN` is its distance.
/// A template that names what a system lacks is left out.
const ENTITY_CONJUNCTIONS: &str = "
    A.X + B.X; A.X + B.X + SPAN; A.X + A.coarse + B.coarse; B.X + A.coarse + B.coarse; A.X + B.lemma; A.lemma + B.X
";

const PASS_CONJUNCTIONS: &str = "
    A.X + B.X + SPAN; A.X + A.coarse + B.X + B.coarse; B.X + R.X + B.coarse + R.coarse; A.X + B.X + R.X + S.X
    L.X + A.X + B.coarse
";

/// `FIRST` and `SECOND` are the guide's advice on `A` and on `B`.
const STACKING: &str = "
    FIRST; SECOND; FIRST + SECOND; A.guidedep; B.guidedep; FIRST + A.guidedep; SECOND + B.guidedep
    FIRST + SECOND + A.guidedep + B.guidedep; FIRST + SECOND + A.coarse + B.coarse
    FIRST + A.guidedep + A.coarse + B.coarse; SECOND + B.guidedep + A.coarse + B.coarse; FIRST + SECOND + SPAN
";

/// Where a system looks.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// Paths to words, from left to right.
    pub words: &'static [&'static str],
    /// The place of the pair's first word among them. The second is the next.
    pub first: usize,
    /// The value that holds the pair's distance.
    pub span: Option<&'static str>,
}

impl Window {
    /// The word so many places after the pair's first.
    fn word(&self, offset: isize) -> Option<&'static str> {
        self.words
            .get(self.first.checked_add_signed(offset)?)
            .copied()
    }

    fn fill(&self, patterns: &str, attribute: &str) -> Vec<String> {
        let atom = |pattern: &str| match pattern.split_once('.') {
            Some((word, read)) => {
                let place = ["L", "A", "B", "R", "S"]
                    .iter()
                    .position(|&name| name == word)?;
                let read = if read == "X" { attribute } else { read };
                Some(format!("{}.{read}", self.word(place as isize - 1)?))
            }
            None if pattern == "SPAN" => self.span.map(str::to_owned),
            None => Some(ADVICE[usize::from(pattern == "SECOND")].to_owned()),
        };
        let template = |pattern: &str| {
            let atoms: Option<Vec<String>> = pattern.split('+').map(str::trim).map(atom).collect();
            Some(atoms?.join(" + "))
        };
        let patterns = patterns
            .split([';', '\n'])
            .filter(|pattern| !pattern.trim().is_empty());
        patterns.filter_map(template).collect()
    }

    /// Those that the ideas ask for. A system with no second-order map needs them `conjoined` too.
    pub fn borrow(&self, ideas: Ideas, conjoined: bool) -> Vec<String> {
        const ALL: &[&str] = &["eos", "bio", "tag"];
        let (attributes, offsets): (&[&str], _) = match ideas.semantic {
            Semantic::Base => (&[], 0..=0),
            Semantic::Eos => (&["eos"], -1..=3),
            Semantic::Bio => (&["bio"], -1..=3),
            Semantic::Tag => (&["tag"], -1..=3),
            Semantic::As0 => (ALL, 1..=1),
            Semantic::As1 => (ALL, 0..=2),
            Semantic::As2 => (ALL, -1..=3),
        };
        let mut templates = Vec::new();
        for word in offsets.clone().filter_map(|offset| self.word(offset)) {
            templates.extend(
                attributes
                    .iter()
                    .map(|attribute| format!("{word}.{attribute}")),
            );
        }
        for attribute in attributes.iter().filter(|_| conjoined) {
            let patterns = ENTITY_CONJUNCTIONS
                .split(';')
                .filter(|pattern| offsets.contains(&0) || !pattern.contains("A.X"));
            templates.extend(patterns.flat_map(|pattern| self.fill(pattern, attribute)));
        }

        let passes = [
            (ideas.neighbours != Neighbours::Off).then_some("neighbour"),
            ideas.root_pass.then_some("root"),
        ];
        for pass in passes.into_iter().flatten() {
            templates.extend(self.words.iter().map(|word| format!("{word}.{pass}")));
        }
        for pass in passes.into_iter().flatten().filter(|_| conjoined) {
            templates.extend(self.fill(PASS_CONJUNCTIONS, pass));
        }
        templates
    }

    /// Those that read a guide's tree.
    pub fn stacking(&self) -> Vec<String> {
        self.fill(STACKING, "")
    }
}
