//! Universal Dependencies' own list of its releases, and its codes for languages.

use std::collections::HashMap;
use std::fs;

use anyhow::{Context, Result, anyhow};
use espalier_corpus::catalogue::download;
use indexmap::IndexMap;
use serde::Deserialize;

use super::{Name, number};
use crate::events::Caller;
use crate::workspace::Workspace;

const REPOSITORY: &str = "UniversalDependencies/docs-automation";
const COMMIT: &str = "0960a90c80fa9c605e1ad9f96a8d1e3a8b9bd607";
/// Each file's path and its git blob id.
const RELEASES: [&str; 2] = [
    "valdan/releases.json",
    "02472b84af39cc75368c6717dfb4e19c338c1a94",
];
const LANGUAGES: [&str; 2] = [
    "codes_and_flags.yaml",
    "9f996b0d0ca2809f3389786f0f3f512770e7f09a",
];

#[derive(Deserialize)]
struct Release {
    treebanks: Vec<String>,
}

#[derive(Deserialize)]
pub struct Index {
    /// The oldest first.
    releases: IndexMap<String, Release>,
    /// By the last release that has the old name: the old name and the new.
    renamed_after_release: IndexMap<String, Vec<[String; 2]>>,
    #[serde(skip)]
    language_codes: HashMap<String, String>,
}

/// One treebank in one release.
#[derive(Clone, Debug)]
pub struct Listed {
    pub release: String,
    /// Its names in that release.
    pub code: String,
    pub name: String,
    /// What its repository is called now.
    pub repository: String,
}

impl Index {
    /// Downloads it the first time.
    pub fn load(workspace: &Workspace, caller: Caller) -> Result<Self> {
        let text = |[path, blob_id]: [&str; 2]| {
            let cached = workspace.cache.join("data/ud-index").join(blob_id);
            if !cached.is_file() {
                let url = format!(
                    "{}/{REPOSITORY}/{COMMIT}/{path}",
                    workspace.mirror.trim_end_matches('/')
                );
                download(&url, blob_id, &cached, &caller.downloads())
                    .context("the index of Universal Dependencies")?;
            }
            fs::read_to_string(&cached).with_context(|| cached.display().to_string())
        };
        Self::parse(&text(RELEASES)?, &text(LANGUAGES)?)
    }

    /// The file of languages is pinned, so its two kinds of line are all the YAML that is needed.
    fn parse(releases: &str, languages: &str) -> Result<Self> {
        let mut index: Self = serde_json::from_str(releases)?;
        let mut language = "";
        for line in languages.lines() {
            if let Some(code) = line.strip_prefix("  lcode:") {
                index.language_codes.insert(
                    language.replace(' ', "_"),
                    code.trim().trim_matches('\'').to_owned(),
                );
            } else if !line.starts_with([' ', '#']) {
                language = line.trim_end().trim_end_matches(':');
            }
        }
        Ok(index)
    }

    /// The name that a treebank had in a release, and then each later one.
    fn later_names<'a>(&'a self, name: &'a str, release: &str) -> Vec<&'a str> {
        let mut names = vec![name];
        let later = self
            .renamed_after_release
            .iter()
            .filter(|(last, _)| number(last) >= number(release));
        for [old, new] in later.flat_map(|(_, renamings)| renamings) {
            if names.last() == Some(&old.as_str()) {
                names.push(new);
            }
        }
        names
    }

    /// The code that goes with the first of `names`. A language that was renamed has kept its code.
    fn code(&self, names: &[&str]) -> String {
        let split = |name: &str| -> [String; 2] {
            let name = name.trim_start_matches("UD_");
            <[&str; 2]>::from(name.split_once('-').unwrap_or((name, ""))).map(str::to_owned)
        };
        let language = names
            .iter()
            .find_map(|name| self.language_codes.get(&split(name)[0]))
            .map_or("", String::as_str);
        let [_, treebank] = split(names[0]);
        format!("{language}_{}", treebank.to_lowercase())
            .trim_end_matches('_')
            .to_owned()
    }

    /// Every treebank of every release, the newest release first.
    fn all(&self) -> impl Iterator<Item = (Listed, Vec<&str>)> {
        self.releases
            .iter()
            .rev()
            .flat_map(move |(release, Release { treebanks })| {
                treebanks.iter().map(move |name| {
                    let names = self.later_names(name, release);
                    let repository = names[names.len() - 1].to_owned();
                    (
                        Listed {
                            release: release.clone(),
                            code: self.code(&names),
                            name: name.clone(),
                            repository,
                        },
                        names,
                    )
                })
            })
    }

    pub fn of_release(&self, release: &str) -> impl Iterator<Item = Listed> {
        self.all()
            .map(|(listed, _)| listed)
            .filter(move |listed| listed.release == release)
    }

    /// Each treebank in the newest release that has it.
    pub fn newest(&self) -> Vec<Listed> {
        let mut by_repository = IndexMap::new();
        for (listed, _) in self.all() {
            by_repository
                .entry(listed.repository.clone())
                .or_insert(listed);
        }
        by_repository.into_values().collect()
    }

    /// A treebank also answers to its later names. `others` are further names, for a misspelling's sake.
    pub fn find<'a>(&self, name: &Name, others: impl Iterator<Item = &'a str>) -> Result<Listed> {
        let answers = |names: &[&str]| {
            (0..names.len()).any(|first| name.is(&self.code(&names[first..]), names[first]))
        };
        let found: Vec<Listed> = self
            .all()
            .filter(|(_, names)| answers(names))
            .map(|(listed, _)| listed)
            .collect();
        let (Name { treebank, release }, Some((newest, oldest))) =
            (name, found.first().zip(found.last()))
        else {
            let names = self
                .newest()
                .into_iter()
                .flat_map(|listed| [listed.code, listed.name])
                .chain(others.map(str::to_owned));
            let nearest = names
                .min_by_key(|other| strsim::damerau_levenshtein(&name.treebank, other))
                .unwrap_or_default();
            return Err(anyhow!(
                "unknown corpus `{}`; the nearest is `{nearest}`, and `espalier data list WORD` searches",
                name.treebank
            ));
        };
        let wanted = release.as_ref().unwrap_or(&newest.release);
        found
            .iter()
            .find(|listed| listed.release == *wanted)
            .cloned()
            .with_context(|| {
                format!(
                    "`{treebank}` is not in release {wanted}; its first is {} and its last {}",
                    oldest.release, newest.release
                )
            })
    }
}

#[test]
fn a_treebank_is_found_under_each_of_its_names() {
    let releases = r#"{"releases": {
        "2.1": {"treebanks": ["UD_Czech", "UD_Old_Russian-RNC"]},
        "2.9": {"treebanks": ["UD_Czech-PDT"]},
        "2.10": {"treebanks": ["UD_Czech-PDTC", "UD_Old_East_Slavic-RNC"]}},
        "renamed_after_release": {"2.1": [["UD_Czech", "UD_Czech-PDT"]],
        "2.9": [["UD_Czech-PDT", "UD_Czech-PDTC"], ["UD_Old_Russian-RNC", "UD_Old_East_Slavic-RNC"]]}}"#;
    let index = Index::parse(
        releases,
        "Czech:\n  flag: CZ\n  lcode: 'cs'\nOld East Slavic:\n  lcode: orv\n",
    )
    .unwrap();
    let find = |name: &str| match index.find(&Name::parse(name).unwrap(), std::iter::empty()) {
        Ok(Listed {
            release,
            code,
            repository,
            ..
        }) => format!("{release} {code} {repository}"),
        Err(error) => error.to_string(),
    };
    assert_eq!(find("cs_pdtc"), "2.10 cs_pdtc UD_Czech-PDTC");
    assert_eq!(find("ud_czech-pdt"), "2.9 cs_pdt UD_Czech-PDTC");
    assert_eq!(find("cs_pdtc@2.1"), "2.1 cs UD_Czech-PDTC");
    assert_eq!(find("orv_rnc@2.1"), "2.1 orv_rnc UD_Old_East_Slavic-RNC");
    assert_eq!(
        find("cs_pdt@2.3"),
        "`cs_pdt` is not in release 2.3; its first is 2.1 and its last 2.9"
    );
    assert!(find("orv_rcn").contains("the nearest is `orv_rnc`"));
}
