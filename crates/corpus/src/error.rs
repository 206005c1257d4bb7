use std::io;
use std::path::Path;

/// What can go wrong while reading, fetching or comparing treebanks.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file's content is wrong.
    #[error("{file}:{line}: {cause}")]
    Fault {
        /// The file, as the user named it.
        file: String,
        /// The line, counted from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// A file could not be read or written.
    #[error("{file}: {error}")]
    Io {
        /// The file, as the user named it.
        file: String,
        /// The system's reason.
        error: io::Error,
    },
    /// A treebank is neither on disk nor to be downloaded.
    #[error("{0}")]
    Unavailable(String),
}

impl Error {
    pub(crate) fn fault(file: &str, line: usize, cause: impl Into<String>) -> Self {
        Self::Fault {
            file: file.to_owned(),
            line,
            cause: cause.into(),
        }
    }

    pub(crate) fn io(path: &Path, error: io::Error) -> Self {
        Self::Io {
            file: path.display().to_string(),
            error,
        }
    }
}
