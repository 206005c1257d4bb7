//! What the results say of the treebank text that they hold, or leave out.

use crate::experiment::Experiment;

/// Credits a corpus whose sentences the results hold, or says how to get them.
pub fn note(experiment: &Experiment, corpus: &str) -> String {
    if !experiment.may_quote(corpus) {
        return format!(
            "The text of {corpus} is left out. With treebank-text = true in the experiment, the results hold it."
        );
    }
    let location = &experiment.corpora[corpus];
    let licence = location
        .licence()
        .map(|licence| format!(", under the licence {licence}"))
        .unwrap_or_default();
    let authors = location
        .repository()
        .map(|address| format!(" Its authors are named at {address}."))
        .unwrap_or_default();
    format!("The sentences are from {corpus}{licence}.{authors}")
}
