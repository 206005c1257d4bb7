use std::collections::HashSet;
use std::path::Path;

use anyhow::{Result, ensure};
use espalier_corpus::catalogue::{ENTRIES, Entry, Split};
use espalier_corpus::{Error, Sentence, entities, tree};

use crate::corpora::{self, overlap};
use crate::events::Caller;
use crate::layout;
use crate::workspace::Workspace;

#[derive(clap::Subcommand)]
pub enum Action {
    /// Show the catalogue, with licences
    List,
    /// Download treebanks into the cache
    Fetch {
        /// Names from the catalogue
        #[arg(required = true)]
        corpus: Vec<String>,
    },
    /// Show the statistics and the faults of treebanks
    Check {
        /// Names from the catalogue, or files
        #[arg(required = true)]
        corpus: Vec<String>,
    },
}

pub fn run(action: &Action, workspace: &Workspace, caller: Caller) -> Result<()> {
    match action {
        Action::List => list(workspace),
        Action::Fetch { corpus } => fetch(corpus, workspace, caller),
        Action::Check { corpus } => check(corpus, workspace, caller),
    }
}

fn list(workspace: &Workspace) -> Result<()> {
    let locator = workspace.locator();
    let mut rows = vec![["corpus", "here", "licence", "what", "source and credits"].map(str::to_owned).to_vec()];
    for entry in ENTRIES {
        let here = if locator.is_local(entry) { "yes" } else { "no" };
        let source =
            if entry.repository.is_empty() { String::new() } else { format!("github.com/{}", entry.repository) };
        rows.push([entry.name, here, entry.licence, entry.about, &source].map(str::to_owned).to_vec());
    }
    super::print(&(layout::columns(&rows, 5) + "\nA licence with NC allows non-commercial use only.\n"))
}

fn fetch(names: &[String], workspace: &Workspace, caller: Caller) -> Result<()> {
    for entry in names.iter().map(|name| corpora::entry(name)).collect::<Result<Vec<_>>>()? {
        workspace.locator().fetch(entry, &caller.downloads())?;
        tracing::info!("{} is here; its licence is {}", entry.name, entry.licence);
    }
    Ok(())
}

#[derive(Default)]
struct Statistics {
    sentences: usize,
    words: usize,
    longest: usize,
    labels: HashSet<String>,
    non_projective: usize,
    several_roots: usize,
    entities: usize,
    faults: usize,
    fingerprints: Vec<overlap::Fingerprint>,
}

impl Statistics {
    const HEADINGS: [&str; 9] =
        ["part", "sentences", "words", "longest", "labels", "non-projective", "several roots", "entities", "faults"];

    fn gather(sentences: impl Iterator<Item = Result<Sentence, Error>>) -> Self {
        let mut all = Self::default();
        for read in sentences {
            let mut faults: Vec<Error> =
                read.iter().flat_map(|sentence| sentence.ids().filter_map(|word| sentence.head(word).err())).collect();
            if faults.is_empty() {
                faults.extend(read.and_then(|sentence| all.add(&sentence)).err());
            }
            for fault in faults.iter() {
                tracing::error!("{fault}");
            }
            all.faults += faults.len();
        }
        all
    }

    fn row(&self, name: &str) -> Vec<String> {
        let counts = [
            self.sentences,
            self.words,
            self.longest,
            self.labels.len(),
            self.non_projective,
            self.several_roots,
            self.entities,
            self.faults,
        ];
        [name.to_owned()].into_iter().chain(counts.map(|count| count.to_string())).collect()
    }

    fn add(&mut self, sentence: &Sentence) -> Result<(), Error> {
        let parsed = sentence.tree()?;
        self.entities += entities::segments(&entities::bio_tags(sentence)?).len();
        self.fingerprints.extend(overlap::fingerprint(sentence));
        self.sentences += 1;
        self.words += sentence.len();
        self.longest = self.longest.max(sentence.len());
        self.non_projective += usize::from(!tree::is_projective(&parsed.heads));
        self.several_roots += usize::from(tree::roots(&parsed.heads).count() > 1);
        self.labels.extend(parsed.labels.into_iter().skip(1));
        Ok(())
    }
}

fn check(names: &[String], workspace: &Workspace, caller: Caller) -> Result<()> {
    let mut parts: Vec<(String, Statistics)> = Vec::new();
    for name in names {
        if Entry::find(name).is_none()
            && (name == "-" || name.contains(['/', '\\', '.', '*']) || Path::new(name).exists())
        {
            parts.push((name.clone(), Statistics::gather(corpora::open(Path::new(name), &workspace.reading)?)));
            continue;
        }
        let entry = corpora::entry(name)?;
        for split in Split::ALL.into_iter().filter(|&split| entry.has(split)) {
            let sentences = workspace.locator().read(entry, split, &caller.downloads())?;
            parts.push((format!("{} {}", entry.name, split.name()), Statistics::gather(sentences)));
        }
    }
    // Each part is compared with the training part of the same name.
    for (name, held_out) in parts.iter().filter(|(name, _)| name.contains("test") || name.contains("dev")) {
        let is_its_training =
            |other: &String| other != name && ["test", "dev"].iter().any(|part| other.replace("train", part) == *name);
        if let Some((_, train)) = parts.iter().find(|(other, _)| is_its_training(other)) {
            let shared = overlap::count(train.fingerprints.iter().copied(), held_out.fingerprints.iter().copied());
            if let Some(warning) = overlap::describe(name, shared) {
                caller.warn(&warning);
            }
        }
    }
    let mut rows = vec![Statistics::HEADINGS.map(str::to_owned).to_vec()];
    rows.extend(parts.iter().map(|(name, statistics)| statistics.row(name)));
    super::print(&layout::columns(&rows, 1))?;
    let faults: usize = parts.iter().map(|(_, statistics)| statistics.faults).sum();
    ensure!(faults == 0, "faults found: {faults}");
    Ok(())
}
