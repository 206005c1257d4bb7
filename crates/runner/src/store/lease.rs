//! Keeps workers from doing the same work. It uses no file locks, which many network file systems lack.
//!
//! A lease is a file made exclusively, which its owner keeps touching. Others watch it on their own clock, so the
//! machines' clocks need not agree. If two workers ever do hold one lease, both write the same result, whole.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result};

use crate::events::Caller;
use crate::machine;

const TOUCHES_PER_LAPSE: u32 = 10;

/// It is given up when dropped.
pub struct Lease {
    path: PathBuf,
    _stops_touching: Sender<()>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        // If it cannot be removed, it lapses.
        if Sighting::of(&self.path).is_some_and(|seen| seen.owner == this_worker()) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

impl Lease {
    /// Who holds the lease at `path`, going by this one look.
    pub fn holder(path: &Path, lapse: Duration) -> Option<String> {
        let is_recent = |seen: &Sighting| !seen.touched.elapsed().is_ok_and(|age| age > lapse);
        Sighting::of(path)
            .filter(|seen| is_recent(seen) && !seen.is_dead())
            .map(|seen| seen.owner)
    }
}

fn this_worker() -> String {
    format!("process {} on {}", std::process::id(), *machine::PLACE)
}

#[derive(Clone, PartialEq, Eq)]
struct Sighting {
    owner: String,
    touched: SystemTime,
}

impl Sighting {
    /// Opening the file makes an NFS client ask the server again.
    fn of(path: &Path) -> Option<Self> {
        let file = File::open(path).ok()?;
        let mut owner = Vec::new();
        (&file).take(1024).read_to_end(&mut owner).ok()?;
        Some(Self {
            owner: String::from_utf8_lossy(&owner).into_owned(),
            touched: file.metadata().ok()?.modified().ok()?,
        })
    }

    /// On this machine there is no need to wait for the lapse.
    fn is_dead(&self) -> bool {
        let local = self
            .owner
            .strip_prefix("process ")
            .and_then(|rest| rest.split_once(" on "));
        local.is_some_and(|(id, host)| {
            machine::is_here(host) && id.parse().is_ok_and(|id| !machine::is_running(id))
        })
    }
}

/// Takes leases, and remembers since when each of the others' has stood still.
pub struct Leases {
    /// A lease that stays untouched for this long has lapsed.
    lapse: Duration,
    watched: Mutex<HashMap<PathBuf, (Option<Sighting>, Instant)>>,
}

impl Leases {
    /// How long to wait before asking for a lease again.
    pub const PAUSE: Duration = Duration::from_millis(250);

    pub fn new(lapse: Duration) -> Self {
        Self {
            lapse,
            watched: Mutex::default(),
        }
    }

    /// None if another worker holds it.
    pub fn try_take(&self, path: &Path) -> Result<Option<Lease>> {
        super::make_parent(path)?;
        let named = || path.display().to_string();
        match File::create_new(path) {
            Ok(mut file) => {
                // Until it is synced, other machines on NFS see an empty file.
                file.write_all(this_worker().as_bytes())
                    .and_then(|()| file.sync_all())
                    .inspect_err(|_| drop(fs::remove_file(path)))
                    .with_context(named)?;
                let (stop, stopped) = mpsc::channel();
                let pause = self.lapse / TOUCHES_PER_LAPSE;
                std::thread::spawn(move || {
                    while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                        let _ = file.set_modified(SystemTime::now());
                    }
                });
                Ok(Some(Lease {
                    path: path.to_owned(),
                    _stops_touching: stop,
                }))
            }
            Err(error) if error.kind() != ErrorKind::AlreadyExists => {
                Err(error).with_context(named)
            }
            Err(_) => self.take_over(path),
        }
    }

    /// Two workers may find the same lapse. Only one at a time may act on it, or the second would remove the first's lease.
    fn take_over(&self, path: &Path) -> Result<Option<Lease>> {
        let seen = Sighting::of(path);
        if !self.has_lapsed(path, &seen) {
            return Ok(None);
        }
        let Some(turn) = self.try_take(&path.with_added_extension("turn"))? else {
            return Ok(None);
        };
        if Sighting::of(path) != seen {
            return Ok(None);
        }
        match fs::remove_file(path) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                return Err(error).with_context(|| path.display().to_string());
            }
            _ => drop(turn),
        }
        self.try_take(path)
    }

    pub fn wait_for(&self, path: &Path, caller: Caller) -> Result<Lease> {
        loop {
            match self.try_take(path)? {
                Some(lease) => return Ok(lease),
                None => caller.sleep(Self::PAUSE)?,
            }
        }
    }

    fn has_lapsed(&self, path: &Path, now: &Option<Sighting>) -> bool {
        let mut watched = self.watched.lock().unwrap_or_else(PoisonError::into_inner);
        let since = watched
            .remove(path)
            .filter(|(before, _)| before == now)
            .map_or_else(Instant::now, |(_, since)| since);
        watched.insert(path.to_owned(), (now.clone(), since));
        since.elapsed() > self.lapse || now.as_ref().is_some_and(Sighting::is_dead)
    }
}

#[test]
fn a_lease_whose_owner_cannot_be_read_yet_lasts_as_long_as_any() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("job");
    let leases = Leases::new(Duration::from_secs(60));
    fs::write(&path, "").unwrap();
    let has_stood_still = |seconds| {
        let since = Instant::now() - Duration::from_secs(seconds);
        leases
            .watched
            .lock()
            .unwrap()
            .insert(path.clone(), (Sighting::of(&path), since));
        leases.try_take(&path).unwrap()
    };
    assert!(has_stood_still(30).is_none());
    assert!(has_stood_still(61).is_some());
}

#[test]
fn of_many_workers_that_find_one_lapse_only_one_takes_the_lease() {
    let folder = tempfile::tempdir().unwrap();
    for round in 0..30 {
        let path = folder.path().join(round.to_string());
        let start = std::sync::Barrier::new(4);
        fs::write(&path, "process 1 on another-node").unwrap();
        let take = || {
            let leases = Leases::new(Duration::from_secs(10));
            let since = Instant::now() - Duration::from_secs(11);
            leases
                .watched
                .lock()
                .unwrap()
                .insert(path.clone(), (Sighting::of(&path), since));
            start.wait();
            leases.try_take(&path).unwrap()
        };
        let taken = std::thread::scope(|scope| {
            [(); 4]
                .map(|()| scope.spawn(take))
                .map(|thread| thread.join().unwrap())
        });
        assert_eq!(taken.iter().flatten().count(), 1);
    }
}
