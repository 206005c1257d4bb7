//! Stands before every output, so that no command destroys what it reads.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use espalier_systems::{Model, Recipe};
use same_file::Handle;

/// What stands for standard input, and for standard output.
const STREAM: &str = "-";

/// Knows the files that a command reads. They are told apart by what they are, so no link or other name gets past it.
#[derive(Clone, Debug, Default)]
pub struct Guard {
    /// Files, folders and globs.
    inputs: Vec<PathBuf>,
}

/// None for a device or a pipe, in which nothing is kept, and which may block if it is opened.
fn file_at(path: &Path) -> Option<Handle> {
    path.is_file()
        .then(|| Handle::from_path(path).ok())
        .flatten()
}

fn file_behind(stream: std::io::Result<Handle>) -> Option<Handle> {
    stream.ok().filter(|handle| {
        handle
            .as_file()
            .metadata()
            .is_ok_and(|facts| facts.is_file())
    })
}

fn has_content(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|facts| facts.is_file() && facts.len() > 0)
}

impl Guard {
    /// Adds to what is read. `-` is standard input.
    #[must_use]
    pub fn reading(mut self, inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        self.inputs.extend(inputs.into_iter().map(Into::into));
        self
    }

    /// Adds the folders that the settings name, such as an encoder's.
    #[must_use]
    pub fn reading_for(self, recipe: &Recipe) -> Self {
        let takes_path = |name: &str| {
            recipe
                .system()
                .setting(name)
                .is_ok_and(|setting| setting.takes_any_text())
        };
        let texts = recipe
            .settings()
            .filter(|(name, _)| takes_path(name))
            .filter_map(|(_, value)| value.as_str());
        self.reading(texts.filter(|text| Path::new(text).is_dir()))
    }

    /// The name under which a file is read, if it is.
    fn input_name(&self, output: &Handle) -> Option<String> {
        let name = |input: &PathBuf| {
            if input == Path::new(STREAM) {
                return (file_behind(Handle::stdin()).as_ref() == Some(output))
                    .then(|| "standard input".to_owned());
            }
            let files = espalier_corpus::files(input).unwrap_or_default();
            let same = files
                .into_iter()
                .find(|file| file_at(file).as_ref() == Some(output))?;
            Some(same.display().to_string())
        };
        self.inputs.iter().find_map(name)
    }

    /// Refuses to replace a file that is read, unless it is empty.
    pub fn check_file(&self, output: &Path) -> Result<()> {
        match file_at(output)
            .filter(|_| has_content(output))
            .and_then(|file| self.input_name(&file))
        {
            Some(name) if Path::new(&name) == output => {
                bail!("{name} is an input of this command; write to another file")
            }
            Some(name) => bail!(
                "{} is an input of this command, as {name}; write to another file",
                output.display()
            ),
            None => Ok(()),
        }
    }

    pub fn check_files(&self, outputs: impl IntoIterator<Item = PathBuf>) -> Result<()> {
        outputs
            .into_iter()
            .try_for_each(|output| self.check_file(&output))
    }

    /// Standard output is written while the input is read, so here an empty file is refused too.
    pub fn check_standard_output(&self) -> Result<()> {
        match file_behind(Handle::stdout()).and_then(|file| self.input_name(&file)) {
            Some(name) => {
                bail!(
                    "standard output goes to {name}, which is an input of this command; write to another file"
                )
            }
            None => Ok(()),
        }
    }

    /// For an output that is standard output if it is none or `-`.
    pub fn check(&self, output: Option<&Path>) -> Result<()> {
        match output.filter(|&path| path != Path::new(STREAM)) {
            Some(path) => self.check_file(path),
            None => self.check_standard_output(),
        }
    }

    /// A model replaces only another model, so that a slip between `--model` and `--train` costs no treebank.
    pub fn check_model(&self, output: &Path) -> Result<()> {
        self.check_file(output)?;
        ensure!(
            !has_content(output) || Model::is_model_file(output),
            "{} is not a model, so no model replaces it; name another file, or remove that one",
            output.display()
        );
        Ok(())
    }
}
