use anyhow::Result;
use espalier_corpus::catalogue::{ENTRIES, Entry};

use crate::cli::commands::print;
use crate::corpora::ud;
use crate::events::Caller;
use crate::layout;
use crate::workspace::Workspace;

const HEADINGS: [&str; 5] = ["corpus", "here", "licence", "what", "source and credits"];

type Row = [String; HEADINGS.len()];

fn source(repository: &str) -> String {
    if repository.is_empty() {
        String::new()
    } else {
        format!("github.com/{repository}")
    }
}

/// A name that the catalogue has keeps its meaning, so the release's treebank goes by a longer one.
fn treebank_row(
    code: &str,
    release: Option<&str>,
    repository: &str,
    here: Option<Option<String>>,
) -> Row {
    let name = match release {
        Some(release) if Entry::find(code).is_some() || !code.contains('_') => {
            format!("{code}@{release}")
        }
        None if Entry::find(code).is_some() => repository.to_owned(),
        _ => code.to_owned(),
    };
    let what = repository.to_owned()
        + &release
            .map(|release| format!(", release {release}"))
            .unwrap_or_default();
    let (here, licence) = here.map_or(("no", None), |licence| ("yes", licence));
    [
        name,
        here.to_owned(),
        licence.unwrap_or_default(),
        what,
        source(&format!("UniversalDependencies/{repository}")),
    ]
}

/// Without a word it needs no network.
pub fn run(word: Option<&str>, workspace: &Workspace, caller: Caller) -> Result<()> {
    let mut rows: Vec<Row> = Vec::new();
    for entry in ENTRIES {
        let here = if workspace.locator().is_local(entry) {
            "yes"
        } else {
            "no"
        };
        rows.push(
            [
                entry.name,
                here,
                entry.licence,
                entry.about,
                &source(entry.repository),
            ]
            .map(str::to_owned),
        );
    }
    let local = workspace
        .data
        .as_deref()
        .map(ud::on_disk)
        .unwrap_or_default();
    for found in &local {
        let repository = found.repository().unwrap_or_default();
        rows.push(treebank_row(
            &found.code,
            found.release.as_deref(),
            &repository,
            Some(found.licence()),
        ));
    }
    let mut hint = "`espalier data list WORD` searches all of Universal Dependencies.";
    if let Some(word) = word {
        match ud::Index::load(workspace, caller) {
            Ok(index) => {
                for listed in index
                    .newest()
                    .iter()
                    .filter(|listed| local.iter().all(|found| found.code != listed.code))
                {
                    let here = ud::cached(listed, workspace).map(|found| found.licence());
                    rows.push(treebank_row(
                        &listed.code,
                        Some(&listed.release),
                        &listed.name,
                        here,
                    ));
                }
            }
            Err(error) => caller.warn(&format!(
                "only this machine's treebanks are searched: {error:#}"
            )),
        }
        let plain = |text: &str| text.to_lowercase().replace(' ', "_");
        rows.retain(|[name, _, _, what, _]| {
            plain(name).contains(&plain(word)) || plain(what).contains(&plain(word))
        });
        hint = if rows.is_empty() {
            "No treebank matches."
        } else {
            "`espalier data fetch NAME` shows a treebank's licence."
        };
    }
    let rows: Vec<Vec<String>> = [HEADINGS.map(str::to_owned)]
        .into_iter()
        .chain(rows)
        .map(Vec::from)
        .collect();
    print(&format!(
        "{}\nA licence with NC allows non-commercial use only. {hint}\n",
        layout::columns(&rows, HEADINGS.len())
    ))
}
