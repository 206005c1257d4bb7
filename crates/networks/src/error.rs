use std::path::{Path, PathBuf};

/// An encoder's file cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", file.display())]
pub struct Error {
    file: PathBuf,
    cause: String,
}

impl Error {
    pub(crate) fn new(file: &Path, cause: impl ToString) -> Self {
        Self {
            file: file.to_owned(),
            cause: cause.to_string(),
        }
    }
}
