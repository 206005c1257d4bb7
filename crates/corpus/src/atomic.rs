use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::Error;

/// A file that appears whole on [`commit`](Self::commit), or not at all.
#[derive(Debug)]
pub struct AtomicFile {
    writer: BufWriter<File>,
    draft: Option<TempPath>,
    target: PathBuf,
}

impl AtomicFile {
    /// Starts a draft beside `path`, with the permissions of any file there.
    /// A device or a pipe, which a rename would destroy, is written directly.
    pub fn create(path: &Path) -> Result<Self, Error> {
        let open = || {
            if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
                return Ok((
                    File::options().write(true).open(path)?,
                    None,
                    path.to_owned(),
                ));
            }
            // Replace what a link points at, not the link.
            let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
            let folder = target
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty());
            let (file, draft) = tempfile::Builder::new()
                .prefix(".espalier-draft-")
                .make_in(folder.unwrap_or(Path::new(".")), |draft| {
                    File::create_new(draft)
                })?
                .into_parts();
            // Before any byte is written, so that a private file's new content is never open to others.
            if let Ok(replaced) = fs::metadata(&target) {
                file.set_permissions(replaced.permissions())?;
            }
            Ok((file, Some(draft), target))
        };
        let (file, draft, target) = open().map_err(|error| Error::io(path, error))?;
        Ok(Self {
            writer: BufWriter::with_capacity(1 << 16, file),
            draft,
            target,
        })
    }

    /// Puts the finished file in place.
    pub fn commit(mut self) -> Result<(), Error> {
        let finish = || {
            self.writer.flush()?;
            if let Some(draft) = self.draft {
                self.writer.get_ref().sync_all()?;
                draft.persist(&self.target)?;
            }
            Ok(())
        };
        finish().map_err(|error| Error::io(&self.target, error))
    }

    /// Writes `bytes` as the whole of `path`.
    pub fn save(path: &Path, bytes: &[u8]) -> Result<(), Error> {
        let mut file = Self::create(path)?;
        file.write_all(bytes)
            .map_err(|error| Error::io(path, error))?;
        file.commit()
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
