use std::path::Path;

use anyhow::{Result, bail, ensure};
use espalier_corpus::catalogue::Entry;
use espalier_corpus::{Error, LabelCounts, Sentence, entities, tree};
use espalier_systems::MAX_LABELS;

use super::annotation::Annotation;
use super::findings::Findings;
use crate::cli::commands::print;
use crate::corpora::{self, PartName, overlap, ud};
use crate::events::Caller;
use crate::layout;
use crate::workspace::Workspace;

fn is_path(name: &str) -> bool {
    name.contains(['/', '\\', '.', '*']) && ud::Name::parse(name).is_none()
}

#[derive(Default)]
struct Statistics {
    sentences: usize,
    words: usize,
    longest: usize,
    labels: LabelCounts,
    non_projective: usize,
    several_roots: usize,
    entities: usize,
    faults: Findings,
    annotation: Annotation,
    fingerprints: Vec<overlap::Fingerprint>,
}

impl Statistics {
    const HEADINGS: [&str; 9] = [
        "part",
        "sentences",
        "words",
        "longest",
        "labels",
        "non-projective",
        "several roots",
        "entities",
        "faults",
    ];

    fn gather(sentences: impl Iterator<Item = Result<Sentence, Error>>) -> Self {
        let mut all = Self::default();
        for read in sentences {
            let mut faults: Vec<Error> = read
                .iter()
                .flat_map(|sentence| sentence.ids().filter_map(|word| sentence.head(word).err()))
                .collect();
            if faults.is_empty() {
                faults.extend(read.and_then(|sentence| all.add(&sentence)).err());
            }
            for fault in faults {
                all.faults.add(fault);
            }
        }
        if let Err(fault) = all.labels.check(MAX_LABELS) {
            all.faults.add(fault);
        }
        for line in all.faults.lines() {
            tracing::error!("{line}");
        }
        for line in all
            .annotation
            .warnings()
            .into_iter()
            .flat_map(Findings::lines)
        {
            tracing::warn!("{line}");
        }
        all
    }

    fn row(&self, name: &str) -> Vec<String> {
        let counts = [
            self.sentences,
            self.words,
            self.longest,
            self.labels.distinct(),
            self.non_projective,
            self.several_roots,
            self.entities,
            self.faults.count(),
        ];
        [name.to_owned()]
            .into_iter()
            .chain(counts.map(|count| count.to_string()))
            .collect()
    }

    fn add(&mut self, sentence: &Sentence) -> Result<(), Error> {
        let parsed = sentence.tree()?;
        self.entities += entities::segments(&entities::bio_tags(sentence)?).len();
        self.fingerprints.push(overlap::Fingerprint::of(sentence));
        self.annotation.add(sentence, &parsed.heads);
        self.sentences += 1;
        self.words += sentence.len();
        self.longest = self.longest.max(sentence.len());
        self.non_projective += usize::from(!tree::is_projective(&parsed.heads));
        self.several_roots += usize::from(tree::roots(&parsed.heads).count() > 1);
        self.labels.add(sentence);
        Ok(())
    }
}

pub fn run(names: &[String], workspace: &Workspace, caller: Caller) -> Result<()> {
    let mut parts: Vec<(String, Statistics)> = Vec::new();
    for name in names {
        workspace.guard().reading([name]).check_standard_output()?;
        let found = corpora::find_locally(name, Path::new(""), workspace).unwrap_or_else(|error| {
            caller.warn(&format!(
                "its files are checked together, but it cannot serve as a corpus: {error:#}"
            ));
            None
        });
        let has_splits = found.is_some_and(|location| !location.has(PartName::All));
        if Entry::find(name).is_none()
            && !has_splits
            && (name == "-" || Path::new(name).exists() || is_path(name))
        {
            parts.push((
                name.clone(),
                Statistics::gather(corpora::open(Path::new(name), &workspace.reading)?),
            ));
            continue;
        }
        let location = corpora::locate(name, Path::new(""), &[], workspace, caller)?;
        workspace
            .guard()
            .reading(location.paths(workspace))
            .check_standard_output()?;
        for part in location.parts() {
            let statistics = Statistics::gather(location.open(part, workspace, caller)?);
            parts.push((format!("{} {}", location.name(), part.name()), statistics));
        }
    }
    // Each part is compared with the training part of the same name.
    for (name, held_out) in parts
        .iter()
        .filter(|(name, _)| name.contains("test") || name.contains("dev"))
    {
        let is_its_training = |other: &String| {
            other != name
                && ["test", "dev"]
                    .iter()
                    .any(|part| other.replace("train", part) == *name)
        };
        if let Some((_, train)) = parts.iter().find(|(other, _)| is_its_training(other)) {
            let overlap = overlap::Overlap::of(
                train.fingerprints.iter().copied(),
                held_out.fingerprints.iter().copied(),
            );
            if overlap.is_excessive() {
                caller.warn(&format!(
                    "{}, so a sweep would refuse it",
                    overlap.fact(name, "the training data")
                ));
            } else if let Some(warning) = overlap.note(name) {
                caller.warn(&warning);
            }
        }
    }
    let mut rows = vec![Statistics::HEADINGS.map(str::to_owned).to_vec()];
    rows.extend(parts.iter().map(|(name, statistics)| statistics.row(name)));
    print(&layout::columns(&rows, 1))?;
    let faults: usize = parts
        .iter()
        .map(|(_, statistics)| statistics.faults.count())
        .sum();
    ensure!(faults == 0, "faults found: {faults}");
    if let Some((name, _)) = parts
        .iter()
        .find(|(_, statistics)| statistics.sentences == 0)
    {
        bail!("{name}: there are no sentences");
    }
    Ok(())
}
