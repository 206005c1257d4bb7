//! Faults and warnings, gathered by kind so that a thousand of one do not hide another.

use espalier_corpus::Error;
use indexmap::IndexMap;

const SHOWN_OF_A_KIND: usize = 5;

#[derive(Default)]
pub struct Findings {
    /// The first few of each kind, and how many there are.
    kinds: IndexMap<String, (Vec<Error>, usize)>,
}

/// The cause without its numbers and quoted text.
fn kind(finding: &Error) -> String {
    let Error::Fault { cause, .. } = finding else {
        return finding.to_string();
    };
    cause
        .split('`')
        .step_by(2)
        .flat_map(str::chars)
        .filter(|letter| !letter.is_ascii_digit())
        .collect()
}

impl Findings {
    pub fn add(&mut self, finding: Error) {
        let (first, count) = self.kinds.entry(kind(&finding)).or_default();
        first.extend((*count < SHOWN_OF_A_KIND).then_some(finding));
        *count += 1;
    }

    pub fn count(&self) -> usize {
        self.kinds.values().map(|(_, count)| count).sum()
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.kinds.values().flat_map(|(first, count)| {
            let rest = (*count > first.len())
                .then(|| format!("and {} more of that kind", count - first.len()));
            first.iter().map(Error::to_string).chain(rest)
        })
    }
}
