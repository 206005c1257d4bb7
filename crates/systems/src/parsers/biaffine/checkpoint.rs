//! The state of a training between two epochs, kept in a file.

use std::io::Write;
use std::path::Path;

use espalier_corpus::AtomicFile;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Error;

/// A checksum, and then the state. The checksum is keyed by the training, so another training's file fails it too.
pub struct Checkpoint<'a> {
    pub file: &'a Path,
    pub training: blake3::Hash,
}

impl Checkpoint<'_> {
    /// None if there is no file, or it cannot serve.
    pub fn load<T: DeserializeOwned>(&self) -> Option<T> {
        let bytes = std::fs::read(self.file).ok()?;
        let (checksum, state) = bytes.split_first_chunk::<{ blake3::OUT_LEN }>()?;
        (blake3::keyed_hash(self.training.as_bytes(), state) == *checksum)
            .then(|| postcard::from_bytes(state).ok())?
    }

    pub fn save(&self, state: &impl Serialize) -> Result<(), Error> {
        let failed = |error: std::io::Error| Error::System {
            what: format!("{} cannot be written", self.file.display()),
            source: error.into(),
        };
        let state = postcard::to_stdvec(state)?;
        self.file
            .parent()
            .map_or(Ok(()), std::fs::create_dir_all)
            .map_err(failed)?;
        let mut file = AtomicFile::create(self.file)?;
        file.write_all(blake3::keyed_hash(self.training.as_bytes(), &state).as_bytes())
            .map_err(failed)?;
        file.write_all(&state).map_err(failed)?;
        Ok(file.commit()?)
    }
}
