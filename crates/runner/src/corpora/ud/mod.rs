//! Any treebank of Universal Dependencies, by its name.

mod download;
mod index;
mod local;

pub use download::{cached, download};
pub use index::Index;
pub use local::{Found, find, on_disk};

/// `de_gsd` or `UD_German-GSD`, perhaps with a release, as in `de_gsd@2.15`.
pub struct Name {
    treebank: String,
    release: Option<String>,
}

impl Name {
    /// None for text that can be no such name.
    pub fn parse(text: &str) -> Option<Self> {
        let (treebank, release) = text
            .split_once('@')
            .map_or((text, None), |(name, release)| (name, Some(release)));
        let release = release.map(|release| release.trim_start_matches(['v', 'r']));
        let (start, rest) = treebank.split_once('_').unwrap_or((treebank, ""));
        // Before release 2.2, a language's first treebank went by the language's code alone.
        let is_name = (2..=3).contains(&start.len())
            && treebank
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter))
            && (!rest.is_empty() || release.is_some());
        (is_name && release.is_none_or(|release| number(release).is_some())).then(|| Self {
            treebank: treebank.to_owned(),
            release: release.map(str::to_owned),
        })
    }

    fn is(&self, code: &str, repository: &str) -> bool {
        self.treebank.eq_ignore_ascii_case(code) || self.treebank.eq_ignore_ascii_case(repository)
    }
}

/// So that 2.10 comes after 2.9.
fn number(release: &str) -> Option<(u32, u32)> {
    let (major, minor) = release.split_once('.')?;
    Some((major.parse().ok()?, minor.parse().ok()?))
}
