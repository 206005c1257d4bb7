//! Files of a model on the Hugging Face hub, in the cache that the hub's own clients use.
//!
//! A model's folder there has `blobs/<checksum>`, links to those in `snapshots/<commit>/`, and `refs/<branch>`.
//! An empty file in `.no_exist/<commit>/` notes that the model has no such file.

use std::cell::Cell;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ring::digest::{Context, SHA256};
use ureq::http::HeaderMap;

use super::download::git_blob_id;
use super::network;
use super::transfer::{Failure, STALL, Transfer, failure, header, retrying};
use crate::atomic::AtomicFile;
use crate::error::Error;

const MAX_BYTES: u64 = 16 << 30;
/// For a file that git holds itself, and whose checksum needs it in memory.
const MAX_SMALL_BYTES: u64 = 64 << 20;
const WORTH_TELLING_BYTES: u64 = 1 << 20;

/// Where models come from, and where they are kept.
#[derive(Clone)]
pub struct Hub {
    endpoint: String,
    cache: PathBuf,
    token: Option<String>,
    is_offline: bool,
}

/// A model's files at one commit.
#[derive(Debug, PartialEq, Eq)]
pub struct Snapshot {
    /// The commit's hash.
    pub commit: String,
    /// It holds the files under their own names.
    pub folder: PathBuf,
}

/// What the hub says of a file.
struct Listing {
    commit: String,
    checksum: String,
    size: Option<u64>,
}

fn is_hex(text: &str, digits: usize) -> bool {
    text.len() == digits && text.bytes().all(|digit| digit.is_ascii_hexdigit())
}

/// Splits `owner/model@revision`, in which only the model is needed. None if it is no such name.
pub fn split_name(name: &str) -> Option<(&str, &str)> {
    let (model, revision) = name.split_once('@').unwrap_or((name, "main"));
    let is_plain = |part: &str| {
        part.starts_with(|first: char| first.is_ascii_alphanumeric())
            && part
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
    };
    (model.splitn(2, '/').all(is_plain) && is_plain(revision)).then_some((model, revision))
}

impl Hub {
    /// As the variables of `huggingface_hub` say.
    pub fn from_environment() -> Self {
        Self::from_variables(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
    }

    fn from_variables(variable: impl Fn(&str) -> Option<String>) -> Self {
        let expand = |path: String| {
            let home = || std::env::home_dir()?.into_os_string().into_string().ok();
            let path = shellexpand::tilde_with_context(&path, home);
            PathBuf::from(&*shellexpand::env_with_context_no_errors(&path, &variable))
        };
        let path = |name| variable(name).map(expand);
        let caches = path("XDG_CACHE_HOME")
            .unwrap_or_else(|| std::env::home_dir().unwrap_or_default().join(".cache"));
        let home = path("HF_HOME").unwrap_or_else(|| caches.join("huggingface"));
        let is_set = |name| {
            variable(name)
                .is_some_and(|value| ["1", "on", "yes", "true"].contains(&&*value.to_lowercase()))
        };
        let saved_token =
            || fs::read_to_string(path("HF_TOKEN_PATH").unwrap_or_else(|| home.join("token"))).ok();
        let token = variable("HF_TOKEN")
            .or_else(|| variable("HUGGING_FACE_HUB_TOKEN"))
            .or_else(saved_token)
            .map(|token| token.trim().to_owned());
        Self {
            endpoint: variable("HF_ENDPOINT")
                .as_deref()
                .unwrap_or("https://huggingface.co")
                .trim_end_matches('/')
                .to_owned(),
            cache: path("HF_HUB_CACHE")
                .or_else(|| path("HUGGINGFACE_HUB_CACHE"))
                .unwrap_or_else(|| home.join("hub")),
            token: token
                .filter(|token| !token.is_empty() && !is_set("HF_HUB_DISABLE_IMPLICIT_TOKEN")),
            is_offline: is_set("HF_HUB_OFFLINE")
                || (variable("HF_HUB_OFFLINE").is_none() && is_set("TRANSFORMERS_OFFLINE")),
        }
    }

    fn folder(&self, model: &str) -> PathBuf {
        self.cache
            .join(format!("models--{}", model.replace('/', "--")))
    }

    /// The snapshot, if the cache has all these files of it. It asks no server.
    pub fn cached(&self, name: &str, files: &[&str]) -> Option<Snapshot> {
        let (model, revision) = split_name(name)?;
        let noted = fs::read_to_string(self.folder(model).join("refs").join(revision));
        let commit = Some(noted.as_deref().unwrap_or(revision).trim())
            .filter(|commit| is_hex(commit, 40))?;
        let folder = self.folder(model).join("snapshots").join(commit);
        files
            .iter()
            .all(|file| folder.join(file).is_file())
            .then(|| Snapshot {
                commit: commit.to_owned(),
                folder,
            })
    }

    /// Downloads what the cache lacks. A branch that is cached stays at its commit, so that results repeat.
    pub fn fetch(&self, name: &str, files: &[&str]) -> Result<Snapshot, Error> {
        if let Some(snapshot) = self.cached(name, files) {
            return Ok(snapshot);
        }
        let refuse = |cause: &str| Error::Unavailable(format!("`{name}` {cause}"));
        let (model, revision) = split_name(name)
            .ok_or_else(|| refuse("is neither a folder nor a Hugging Face name"))?;
        if self.is_offline {
            return Err(refuse(&format!(
                "is not in {} with {}, and HF_HUB_OFFLINE or TRANSFORMERS_OFFLINE is set",
                self.cache.display(),
                files.join(", ")
            )));
        }
        let address = |revision: &str, file: &str| self.address(model, revision, file);
        let ask = |revision: &str, file: &str| {
            self.ask(&address(revision, file))?
                .ok_or_else(|| refuse(&format!("has no file {file}")))
        };
        let commit = match self.cached(name, &[]) {
            Some(snapshot) => snapshot.commit,
            None => ask(revision, files[0])?.commit,
        };
        let model_folder = self.folder(model);
        let mut missing = Vec::new();
        let folder = model_folder.join("snapshots").join(&commit);
        for file in files.iter().filter(|file| !folder.join(file).is_file()) {
            missing.push((file, ask(&commit, file)?));
        }
        let bytes: u64 = missing.iter().filter_map(|(_, listing)| listing.size).sum();
        if bytes > WORTH_TELLING_BYTES {
            tracing::info!(
                "downloading {model}, {:.0} MB, into {}",
                bytes as f64 / 1e6,
                self.cache.display()
            );
        }
        for part in [
            &model_folder.join("blobs"),
            &model_folder.join("refs"),
            &folder,
        ] {
            fs::create_dir_all(part).map_err(|error| Error::io(part, error))?;
        }
        for (file, Listing { checksum, .. }) in &missing {
            let blob = model_folder.join("blobs").join(checksum);
            let url = address(&commit, file);
            if !blob.is_file() {
                self.download(&url, checksum, &blob)
                    .map_err(|error| Error::Unavailable(format!("{url}: {error}")))?;
            }
            link(checksum, &blob, &folder.join(file))
                .map_err(|error| Error::io(&folder.join(file), error))?;
        }
        if revision != commit {
            AtomicFile::save(&model_folder.join("refs").join(revision), commit.as_bytes())?;
        }
        Ok(Snapshot { commit, folder })
    }

    /// Adds a file that a model need not have to its snapshot.
    pub fn fetch_if_any(&self, name: &str, snapshot: &Snapshot, file: &str) -> Result<(), Error> {
        let model = split_name(name).map_or(name, |(model, _)| model);
        let absences = self.folder(model).join(".no_exist").join(&snapshot.commit);
        if snapshot.folder.join(file).is_file() || absences.join(file).is_file() {
            return Ok(());
        }
        if self.is_offline
            || self
                .ask(&self.address(model, &snapshot.commit, file))?
                .is_some()
        {
            return self
                .fetch(&format!("{model}@{}", snapshot.commit), &[file])
                .map(drop);
        }
        fs::create_dir_all(&absences).map_err(|error| Error::io(&absences, error))?;
        AtomicFile::save(&absences.join(file), b"")
    }

    fn address(&self, model: &str, revision: &str, file: &str) -> String {
        format!("{}/{model}/resolve/{revision}/{file}", self.endpoint)
    }

    /// None if the model has no such file.
    fn ask(&self, address: &str) -> Result<Option<Listing>, Error> {
        let refuse = |cause: String| Error::Unavailable(format!("{address}: {cause}"));
        let agent = network::agent(address, STALL).map_err(refuse)?;
        retrying(address, || (self.ask_once(&agent, address), false)).map_err(refuse)
    }

    /// The hub answers for a large file with a redirection, whose own headers have the facts. One within the hub
    /// itself, as for a model that was renamed, is followed.
    fn ask_once(&self, agent: &ureq::Agent, address: &str) -> Result<Option<Listing>, Failure> {
        let mut url = address.to_owned();
        for _ in 0..5 {
            let mut request = agent
                .head(&url)
                .config()
                .max_redirects(0)
                .build()
                .header("Accept-Encoding", "identity");
            if let Some(token) = &self.token {
                request = request.header("Authorization", format!("Bearer {token}"));
            }
            let response = request.call().map_err(failure)?;
            let status = response.status();
            let get = |name| header(response.headers(), name);
            if get("x-error-code") == Some("EntryNotFound") {
                return Ok(None);
            }
            if status.as_u16() >= 400 {
                return Err(match Failure::of_status(status, response.headers()) {
                    Failure::Final(cause) => {
                        Failure::Final(format!("{cause}; {}", advice(response.headers())))
                    }
                    passing => passing,
                });
            }
            let is_linked = get("x-linked-etag").is_some();
            if let Some(path) = get("location").filter(|path| path.starts_with('/') && !is_linked) {
                url = format!(
                    "{}{path}",
                    self.endpoint
                        .splitn(4, '/')
                        .take(3)
                        .collect::<Vec<_>>()
                        .join("/")
                );
                continue;
            }
            let checksum = get("x-linked-etag")
                .or(get("etag"))
                .unwrap_or_default()
                .trim_start_matches("W/")
                .trim_matches('"');
            let commit = get("x-repo-commit").unwrap_or_default();
            // Both become parts of paths.
            if !is_hex(commit, 40) || !(is_hex(checksum, 40) || is_hex(checksum, 64)) {
                return Err(Failure::Final(
                    "the answer names no commit and checksum, as a hub's would".into(),
                ));
            }
            let size =
                get("x-linked-size").or(get("content-length").filter(|_| status.is_success()));
            return Ok(Some(Listing {
                commit: commit.to_owned(),
                checksum: checksum.to_owned(),
                size: size.and_then(|size| size.parse().ok()),
            }));
        }
        Err(Failure::Final("too many redirections".into()))
    }

    /// The target appears only if the bytes have the checksum: SHA-256 for a large file, or else a git blob id.
    fn download(&self, url: &str, checksum: &str, target: &Path) -> Result<(), Error> {
        let tenths = Cell::new(0);
        let progress = |_: &str, received: u64, size: Option<u64>| {
            let now = size
                .filter(|&size| size > MAX_SMALL_BYTES)
                .map_or(0, |size| 10 * received / size);
            if tenths.replace(now) < now {
                tracing::info!("{}% of {url}", 10 * now);
            }
        };
        let transfer =
            |limit| Transfer::new(url, limit, &progress).with_token(self.token.as_deref());
        let mut file = AtomicFile::create(target)?;
        let found = if is_hex(checksum, 64) {
            let mut sink = Hashing(&mut file, Context::new(&SHA256));
            transfer(MAX_BYTES).write_to(&mut sink)?;
            sink.1
                .finish()
                .as_ref()
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect()
        } else {
            let mut bytes = Vec::new();
            transfer(MAX_SMALL_BYTES).write_to(&mut bytes)?;
            file.write_all(&bytes)
                .map_err(|error| Error::io(target, error))?;
            git_blob_id(&bytes)
        };
        if found != checksum {
            return Err(Error::Unavailable(format!(
                "it has the checksum {found}, where the hub says {checksum}"
            )));
        }
        file.commit()
    }
}

/// For a refusal. The hub does not tell a private model from one that does not exist.
fn advice(headers: &HeaderMap) -> &'static str {
    match (
        header(headers, "x-error-code"),
        header(headers, "x-error-message"),
    ) {
        (Some("GatedRepo"), _) => {
            "the model is gated, so accept its terms on its page, and set HF_TOKEN"
        }
        (Some("RevisionNotFound"), _) => "the model has no such revision",
        (_, Some("Invalid credentials in Authorization header")) => {
            "the hub does not accept the token; check HF_TOKEN"
        }
        (_, Some("Access to this resource is disabled.")) => "the hub has disabled this model",
        _ => "check the name, and for a private model set HF_TOKEN",
    }
}

struct Hashing<'a>(&'a mut AtomicFile, Context);

impl Write for Hashing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .write(bytes)
            .inspect(|&count| self.1.update(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Where there are no links, the blob itself moves into the snapshot, as the hub's own client has it.
#[cfg_attr(not(unix), expect(unused_variables))]
fn link(checksum: &str, blob: &Path, place: &Path) -> io::Result<()> {
    #[cfg(unix)]
    if std::os::unix::fs::symlink(format!("../../blobs/{checksum}"), place).is_ok()
        || place.is_file()
    {
        return Ok(());
    }
    fs::rename(blob, place)
}

#[cfg(test)]
mod tests;
