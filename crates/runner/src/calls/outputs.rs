//! Saves and draws what a front end holds in memory.

use std::path::{Path, PathBuf};

use anyhow::Result;
use espalier_corpus::AtomicFile;
use espalier_corpus::score::Convention;

use crate::corpora::Treebank;
use crate::drawing::{self, Drawing};
use crate::guard::Guard;
use crate::reading::Reading;

/// Refuses an output that would replace one of the `sources`, by any name.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let file = folder.path().join("mine.conllu");
/// std::fs::write(&file, "# mine")?;
/// assert!(espalier::front_end::check_output(&file, &[folder.path().to_owned()]).is_err());
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn check_output(path: &Path, sources: &[PathBuf]) -> Result<()> {
    Guard::default().reading(sources).check_file(path)
}

/// Writes a model file, unless it would replace a file that is no model.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let file = folder.path().join("notes");
/// std::fs::write(&file, "mine")?;
/// assert!(espalier::front_end::save_model(&file, b"ESPALIER").is_err());
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn save_model(path: &Path, content: &[u8]) -> Result<()> {
    Guard::default().check_model(path)?;
    Ok(AtomicFile::save(path, content)?)
}

/// The SVG that `espalier draw` would write for sentences whose numbers start at `first`.
///
/// ```
/// let trees = espalier::Treebank::conllu("mine", "1\tGo\t_\t_\t_\t_\t0\troot\t_\t_\n\n");
/// assert!(espalier::front_end::draw(&trees, 1)?.contains("<svg"));
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn draw(trees: &Treebank, first: usize) -> Result<String> {
    let mut drawings = Vec::new();
    for (sentence, number) in trees.open(&Reading::default())?.zip(first..) {
        drawings.push(Drawing::new(&sentence?, number, None, Convention::Conll18)?);
    }
    Ok(drawing::svg(&drawings))
}
