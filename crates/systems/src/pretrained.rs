//! Finds a pretrained encoder, makes sure that it is the right one, and keeps one copy of it for a whole process.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, PoisonError, Weak};
use std::time::SystemTime;

use espalier_corpus::hub::Hub;
use espalier_networks::Threads;
use espalier_networks::encoder::{self, CONFIGURATION, Encoder, FILES, Normalising, Vectors};
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::settings::encoder::{EncoderChoice, Precision};
use crate::words::{Field, Words};

/// What a model file says of its encoder.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reference {
    name: String,
    /// None for a folder of the user's.
    revision: Option<String>,
    /// See [`identity`].
    identity: String,
    layers: usize,
}

/// An encoder's [`identity`], found without any download. It is empty for one that is not there.
pub fn version(name: &str) -> String {
    let cached = || Some(Hub::from_environment().cached(name, &FILES)?.folder);
    let folder = if Path::new(name).is_dir() {
        Some(PathBuf::from(name))
    } else {
        cached()
    };
    folder
        .and_then(|folder| identity(&folder).ok())
        .unwrap_or_default()
}

/// The encoder's folder, and its revision if it is from the hub.
pub fn fetch(name: &str) -> Result<(PathBuf, Option<String>), Error> {
    if Path::new(name).is_dir() {
        return hash(name.as_ref()).map(|_| (name.into(), None));
    }
    let hub = Hub::from_environment();
    // An encoder that cannot be read is refused before its weights are downloaded.
    let snapshot = hub.fetch(name, &[CONFIGURATION])?;
    if Normalising::matters(&snapshot.folder)? {
        hub.fetch_if_any(name, &snapshot, Normalising::FILE)?;
    }
    let snapshot = hub.fetch(name, &FILES)?;
    Ok((snapshot.folder, Some(snapshot.commit)))
}

/// The hash of an encoder's files, and then in JSON whatever overrules its normaliser. So a model always cuts words
/// as it did in training.
fn identity(folder: &Path) -> Result<String, Error> {
    let normalising =
        Some(Normalising::read(folder)?).filter(|read| *read != Normalising::default());
    let json = normalising.map(|normalising| serde_json::json!(normalising).to_string());
    Ok(hash(folder)? + &json.unwrap_or_default())
}

/// It is computed again only if a file's size or time has changed.
fn hash(folder: &Path) -> Result<String, Error> {
    type Stamp = (PathBuf, [Option<(u64, SystemTime)>; FILES.len()]);
    static HASHES: LazyLock<Mutex<HashMap<Stamp, String>>> = LazyLock::new(Mutex::default);

    let of_file = |name| {
        folder
            .join(name)
            .metadata()
            .and_then(|facts| Ok((facts.len(), facts.modified()?)))
            .ok()
    };
    let stamp = (folder.to_owned(), FILES.map(of_file));
    let mut hashes = HASHES.lock().unwrap_or_else(PoisonError::into_inner);
    if !hashes.contains_key(&stamp) {
        hashes.insert(stamp.clone(), encoder::hash(folder)?);
    }
    Ok(hashes[&stamp].clone())
}

impl Reference {
    pub fn to(choice: &EncoderChoice) -> Result<Self, Error> {
        let (folder, revision) = fetch(&choice.name)?;
        Ok(Self {
            name: choice.name.clone(),
            revision,
            identity: identity(&folder)?,
            layers: choice.layers,
        })
    }

    /// The hash, and the JSON after it.
    fn parts(&self) -> (&str, &str) {
        self.identity
            .split_at(self.identity.find('{').unwrap_or(self.identity.len()))
    }

    /// From `folder`, unless that is empty, or else from where training found it.
    pub fn load(
        &self,
        folder: &str,
        precision: Precision,
        threads: &Threads,
    ) -> Result<Arc<Encoder>, Error> {
        type Loaded = HashMap<(String, usize, Precision), Weak<Encoder>>;
        static LOADED: LazyLock<Mutex<Loaded>> = LazyLock::new(Mutex::default);

        let folder = self.find(folder)?;
        let key = (self.identity.clone(), self.layers, precision);
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(encoder) = loaded.get(&key).and_then(Weak::upgrade) {
            return Ok(encoder);
        }
        let precision = match precision {
            Precision::Float => encoder::Precision::Float,
            Precision::Byte => encoder::Precision::Byte,
        };
        let normalising = serde_json::from_str(self.parts().1).unwrap_or_default();
        let encoder =
            Arc::new(threads.run(|| Encoder::load(&folder, normalising, self.layers, precision))?);
        loaded.insert(key, Arc::downgrade(&encoder));
        Ok(encoder)
    }

    fn find(&self, given: &str) -> Result<PathBuf, Error> {
        let Self { name, revision, .. } = self;
        let (wanted, _) = self.parts();
        let advice = "if it is elsewhere now, set `encoder-folder`";
        let folder = match revision {
            _ if !given.is_empty() => PathBuf::from(given),
            Some(commit) => {
                let model = name.split('@').next().unwrap_or(name);
                Hub::from_environment()
                    .fetch(&format!("{model}@{commit}"), &FILES)?
                    .folder
            }
            None => PathBuf::from(name),
        };
        if !folder.is_dir() {
            return Err(Error::Model(format!(
                "the model needs the encoder `{name}`, but there is no folder {}; {advice}",
                folder.display()
            )));
        }
        let found = hash(&folder)?;
        if found != wanted {
            return Err(Error::Model(format!(
                "the model was trained with the encoder `{name}`, whose hash is {wanted:.16}, but {} holds another, with {found:.16}; {advice}",
                folder.display()
            )));
        }
        Ok(folder)
    }
}

pub fn start_threads(count: usize) -> Result<Threads, Error> {
    Threads::new(count).map_err(|error| Error::System {
        what: "no threads could be started".into(),
        source: error.into(),
    })
}

/// Adds a vector for each word. It reads nothing but the forms.
pub fn encode(encoder: &Encoder, sentences: &[&Words], vectors: &mut Vectors) -> Result<(), Error> {
    let forms: Vec<Vec<&str>> = sentences
        .iter()
        .map(|words| words.column(Field::Form).collect())
        .collect();
    vectors.append(&encoder.encode(&forms)?);
    Ok(())
}
