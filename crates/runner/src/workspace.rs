//! Where things are.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use espalier_corpus::catalogue::{DEFAULT_BASE_URL, Locator};

use crate::guard::Guard;
use crate::reading::Reading;

const DATA: &str = "ESPALIER_DATA";
const CACHE: &str = "ESPALIER_CACHE";
const MIRROR: &str = "ESPALIER_MIRROR";
const CLAIM_SECONDS: &str = "ESPALIER_CLAIM_SECONDS";

/// All that a sweep takes from its surroundings. One process can have several.
///
/// ```
/// let mut workspace = espalier::Workspace::from_environment();
/// workspace.store = Some("/shared/store".into());
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Workspace {
    /// The user's folder of treebanks, which is looked at first.
    pub data: Option<PathBuf>,
    /// Holds the downloads.
    pub cache: PathBuf,
    /// Holds models and predictions. By default it is in the cache.
    pub store: Option<PathBuf>,
    /// The base address for downloads.
    pub mirror: String,
    /// It holds for the user's own files, and not for the catalogue's.
    pub reading: Reading,
    /// How long a worker that gives no sign of life keeps its job.
    pub lease_time: Duration,
    /// The `espalier` command, for Slurm's tasks to run. By default it is this process's own program.
    pub program: Option<PathBuf>,
    /// What `program` needs before the command's own arguments, if it is an interpreter.
    pub(crate) program_arguments: Vec<OsString>,
}

impl Workspace {
    /// One that keeps everything in `cache`, and reads no environment variable.
    pub fn new(cache: &Path) -> Self {
        Self {
            data: None,
            cache: cache.to_owned(),
            store: None,
            mirror: DEFAULT_BASE_URL.to_owned(),
            reading: Reading::default(),
            lease_time: Duration::from_secs(60),
            program: None,
            program_arguments: Vec::new(),
        }
    }

    /// As the command has it, from the variables `ESPALIER_*` and the user's cache folder.
    pub fn from_environment() -> Self {
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let text = |name| variable(name)?.into_string().ok();
        let standard =
            || directories::BaseDirs::new().map(|folders| folders.cache_dir().join("espalier"));
        let cache = variable(CACHE)
            .map(PathBuf::from)
            .or_else(standard)
            .unwrap_or_else(|| ".espalier".into());
        let usual = Self::new(&cache);
        let seconds = text(CLAIM_SECONDS).and_then(|text| text.parse::<u32>().ok());
        Self {
            data: variable(DATA).map(PathBuf::from),
            mirror: text(MIRROR).unwrap_or(usual.mirror.clone()),
            lease_time: seconds.map_or(usual.lease_time, |seconds| {
                Duration::from_secs(seconds.max(1).into())
            }),
            ..usual
        }
    }

    /// The same for a process that is not the command itself. These words start the command, for Slurm's tasks.
    #[must_use]
    pub fn started_by(self, words: &[OsString]) -> Self {
        let Some((program, arguments)) = words.split_first() else {
            return self;
        };
        Self {
            program: Some(program.into()),
            program_arguments: arguments.to_vec(),
            ..self
        }
    }

    /// The variables that give another process this workspace.
    pub(crate) fn variables(&self) -> [(&'static str, OsString); 4] {
        [
            (DATA, self.data.clone().unwrap_or_default().into()),
            (CACHE, self.cache.clone().into()),
            (MIRROR, self.mirror.clone().into()),
            (CLAIM_SECONDS, self.lease_time.as_secs().to_string().into()),
        ]
    }

    /// One that knows what every command may read.
    pub(crate) fn guard(&self) -> Guard {
        Guard::default().reading(self.reading.rules_file())
    }

    pub(crate) fn store_folder(&self) -> PathBuf {
        self.store
            .clone()
            .unwrap_or_else(|| self.cache.join("store"))
    }

    pub(crate) fn locator(&self) -> Locator {
        Locator::new(self.data.clone(), self.cache.join("data"), &self.mirror)
    }
}
