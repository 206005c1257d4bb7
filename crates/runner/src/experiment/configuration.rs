//! One point of a grid, and the keys by which tables know it.

use std::path::PathBuf;
use std::sync::Arc;

use espalier_systems::{Recipe, Value, Votes};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::axes::{DataAxes, TrainSize};
use super::keys::{CORPUS, CV, RUN, SYSTEM, VOTES};
use super::search::{Candidate, Search};
use super::systems::AnyRecipe;
use crate::corpora::{Alterations, Malformed, PartId, PartName};
use crate::values::text_of;

/// What a run is called in the results, its seed aside.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RunKey {
    pub run: String,
    pub system: String,
    pub corpus: String,
    /// Every setting, as the results show it.
    pub settings: IndexMap<String, Value>,
}

impl RunKey {
    pub fn new(run: &str, system: &str, corpus: &str) -> Self {
        Self {
            run: run.to_owned(),
            system: system.to_owned(),
            corpus: corpus.to_owned(),
            settings: IndexMap::new(),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        [RUN, SYSTEM, CORPUS]
            .into_iter()
            .chain(self.settings.keys().map(String::as_str))
    }

    pub fn value(&self, name: &str) -> Option<Value> {
        match name {
            RUN => Some(self.run.as_str().into()),
            SYSTEM => Some(self.system.as_str().into()),
            CORPUS => Some(self.corpus.as_str().into()),
            _ => self.settings.get(name).cloned(),
        }
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.value(name).as_ref().map(text_of)
    }
}

/// Where a configuration's parses come from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Trained(Training),
    Imported(ImportedFiles),
    /// A run that was made elsewhere, and whose parses came in a bundle.
    Bundled(Arc<Traits>),
    Combined {
        kind: Combination,
        members: Vec<Member>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ImportedFiles {
    /// For each seed, a file for each test set.
    pub paths: Vec<Vec<PathBuf>>,
    pub malformed: Malformed,
}

/// All that scoring and the results need to know of how a run was made.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Traits {
    /// Equal in a bundle's runs that give the same parses.
    pub identity: usize,
    pub data: DataAxes,
    /// None for an imported parse, whose tags must show it.
    pub predicts_tags: Option<bool>,
    /// Whether it must do without UPOS and XPOS.
    pub hides_tags: bool,
    /// `heads` or `trees`, if it copies them from its input.
    pub given: Option<String>,
    pub reads_entities: bool,
    pub is_outside: bool,
    /// The keys that a search chose.
    pub searched: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Training {
    /// With a search, the settings around which it looks, until it has a winner.
    pub recipe: AnyRecipe,
    pub data: DataAxes,
    pub alter_test: Alterations,
    pub search: Option<Arc<Search>>,
    pub teaching: Option<Arc<Teaching>>,
    pub guide: Option<Arc<Guide>>,
}

/// The run on which another is stacked. Both learn from the same sentences.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Guide {
    /// It parses the words that it is given.
    pub recipe: AnyRecipe,
    pub seeds: Vec<u64>,
}

impl Guide {
    /// The stacked parser's own if the guide has that seed, and otherwise the guide's first.
    pub fn seed_for(&self, seed: u64) -> u64 {
        if self.seeds.contains(&seed) {
            seed
        } else {
            self.seeds[0]
        }
    }
}

/// A teacher's parses of more text, from which a run also learns.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Teaching {
    pub teacher: Teacher,
    pub texts: Vec<PartId>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Teacher {
    /// Another run, on the corpus on which it is tested and with the first of its seeds. That one model teaches every seed.
    Run {
        training: Training,
        corpus: String,
        seed: u64,
    },
    /// A model file, which the store holds under this key.
    Model {
        recipe: Arc<Recipe>,
        key: blake3::Hash,
    },
}

impl Teacher {
    pub fn system_name(&self) -> String {
        match self {
            Self::Run { training, .. } => training.recipe.system().name().to_owned(),
            Self::Model { recipe, .. } => recipe.system().name.to_owned(),
        }
    }
}

impl Training {
    /// Whether two seeds can give different parses.
    pub fn uses_seed(&self) -> bool {
        self.data.size != TrainSize::All
            || self.recipes().any(AnyRecipe::uses_seed)
            || self
                .guide
                .as_ref()
                .is_some_and(|guide| guide.seeds.len() > 1 && guide.recipe.uses_seed())
    }

    /// Those that are known before any job has run.
    pub fn recipes(&self) -> impl Iterator<Item = &AnyRecipe> {
        let candidates = self
            .search
            .as_ref()
            .map_or(&[][..], |search| search.candidates());
        candidates
            .iter()
            .map(|candidate| &candidate.recipe)
            .chain(candidates.is_empty().then_some(&self.recipe))
    }
}

/// An earlier configuration, under its name in a comparison.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    pub name: String,
    pub configuration: usize,
    /// The one seed that it always has. Otherwise the members' seeds are paired in order.
    pub seed: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Combination {
    /// The best parse of each sentence.
    Oracle,
    /// The best arc for each word.
    WordOracle,
    /// The tree with the most votes. The first of a comparison also stands for its agreements and its examples.
    Reparse { votes: Votes, is_first: bool },
    /// The one of its members that is best on dev. They are a comparison's members and its reparses.
    Chosen,
}

impl Combination {
    pub const ORACLE: &str = "oracle";
    pub const WORD_ORACLE: &str = "word-oracle";
    pub const REPARSE: &str = "reparse";
    pub const CHOSEN: &str = "chosen";

    pub fn name(self) -> &'static str {
        match self {
            Self::Oracle => Self::ORACLE,
            Self::WordOracle => Self::WORD_ORACLE,
            Self::Reparse { .. } => Self::REPARSE,
            Self::Chosen => Self::CHOSEN,
        }
    }
}

/// A set of sentences on which a configuration is scored.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TestSet {
    /// `dev`, `test`, `cv`, or the name of the other corpus whose test part it is.
    pub name: String,
    pub part: PartId,
}

impl TestSet {
    pub fn of_part(corpus: &str, part: PartName) -> Self {
        Self {
            name: part.name().to_owned(),
            part: PartId::new(corpus, part),
        }
    }

    pub fn cross_validation(corpus: &str) -> Self {
        Self {
            name: CV.to_owned(),
            part: PartId::new(corpus, PartName::All),
        }
    }

    /// Whether it is the one that tables show unless they are told otherwise.
    pub fn is_main(&self) -> bool {
        self.name == PartName::Test.name() || self.name == CV
    }

    pub fn is_dev(&self) -> bool {
        self.part.part == PartName::Dev
    }
}

/// Everything about a run but its seed.
#[derive(Clone, Debug)]
pub struct Configuration {
    pub key: RunKey,
    pub origin: Origin,
    /// Some keys as the file has them. Selectors go by these, so they still select under `--corpus`, or after a search.
    pub declared: IndexMap<String, String>,
    pub seeds: Vec<u64>,
    pub test_sets: Vec<TestSet>,
}

impl Configuration {
    pub fn declared_corpus(&self) -> &str {
        &self.declared[CORPUS]
    }

    pub fn training(&self) -> Option<&Training> {
        if let Origin::Trained(training) = &self.origin {
            Some(training)
        } else {
            None
        }
    }

    /// For each seed of an import, a file for each test set.
    pub fn imported_files(&self) -> &[Vec<PathBuf>] {
        if let Origin::Imported(files) = &self.origin {
            &files.paths
        } else {
            &[]
        }
    }

    pub fn combination(&self) -> Option<Combination> {
        if let Origin::Combined { kind, .. } = self.origin {
            Some(kind)
        } else {
            None
        }
    }

    /// What it learnt from. A combination goes by its first member, which is among `all`, and an import by its corpus.
    pub fn data(&self, all: &[Self]) -> DataAxes {
        match &self.origin {
            Origin::Trained(training) => training.data.clone(),
            Origin::Imported(_) => DataAxes::whole(&self.key.corpus),
            Origin::Bundled(traits) => traits.data.clone(),
            Origin::Combined { members, .. } => all[members[0].configuration].data(all),
        }
    }

    fn bundled(&self) -> Option<&Traits> {
        if let Origin::Bundled(traits) = &self.origin {
            Some(traits)
        } else {
            None
        }
    }

    /// For a run that combines no others.
    pub fn traits(&self, identity: usize) -> Traits {
        Traits {
            identity,
            data: self.data(&[]),
            predicts_tags: self.predicts_tags(),
            hides_tags: self.hides_tags(),
            given: self.given().map(str::to_owned),
            reads_entities: self.reads_entities(),
            is_outside: self.is_outside(),
            searched: self.searched().to_vec(),
        }
    }

    /// None for an import or a combination.
    pub fn predicts_tags(&self) -> Option<bool> {
        match self.training() {
            Some(training) => Some(training.recipe.predicts_tags()),
            None => self.bundled()?.predicts_tags,
        }
    }

    pub fn hides_tags(&self) -> bool {
        let recipe = self
            .training()
            .and_then(|training| training.recipe.built_in());
        recipe.is_some_and(|recipe| recipe.hides_tags())
            || self.bundled().is_some_and(|traits| traits.hides_tags)
    }

    fn reads_entities(&self) -> bool {
        self.training()
            .is_some_and(|training| training.recipe.reads_entities())
            || self.bundled().is_some_and(|traits| traits.reads_entities)
    }

    /// Whether it is a command of the user's.
    pub fn is_outside(&self) -> bool {
        self.training()
            .is_some_and(|training| training.recipe.built_in().is_none())
            || self.bundled().is_some_and(|traits| traits.is_outside)
    }

    fn searched(&self) -> &[String] {
        match &self.origin {
            Origin::Trained(Training {
                search: Some(search),
                ..
            }) => &search.keys,
            Origin::Bundled(traits) => &traits.searched,
            _ => &[],
        }
    }

    pub fn is_searched(&self, key: &str) -> bool {
        self.searched().iter().any(|searched| searched == key)
    }

    /// Takes the settings that its search chose.
    pub fn adopt(&mut self, winner: &Candidate) {
        self.key.settings.extend(winner.shown.iter().cloned());
        if let Origin::Trained(training) = &mut self.origin {
            training.recipe = winner.recipe.clone();
        }
    }

    pub fn is_oracle(&self) -> bool {
        matches!(
            self.origin,
            Origin::Combined {
                kind: Combination::Oracle | Combination::WordOracle,
                ..
            }
        )
    }

    /// Whether its input, or that of one of its members, held some of the answer. It is among `all`.
    pub fn sees_gold(&self, all: &[Self]) -> bool {
        match &self.origin {
            Origin::Combined { members, .. } => members
                .iter()
                .any(|member| all[member.configuration].sees_gold(all)),
            _ => self.given().is_some() || self.reads_entities(),
        }
    }

    /// `heads` or `trees`, if it copies them from its input.
    fn given(&self) -> Option<&str> {
        if let Some(traits) = self.bundled() {
            return traits.given.as_deref();
        }
        let recipe = Some(&self.training()?.recipe).filter(|recipe| recipe.built_in().is_some())?;
        recipe
            .get("given")?
            .as_str()
            .filter(|&given| given != "words")
    }

    /// Whether a score measures nothing but what it was given.
    pub fn was_given(&self, metric: &str) -> bool {
        const OF_HEADS: [&str; 6] = [
            "uas",
            "nonroot",
            "root",
            "complete",
            "leaf",
            "unlabelled_precision",
        ];
        const OF_LABELS: [&str; 5] = ["las", "lac", "clas", "precision", "f1"];
        self.given().is_some_and(|given| {
            OF_HEADS.contains(&metric) || (given == "trees" && OF_LABELS.contains(&metric))
        })
    }

    /// Whether the two give the same parses, whatever they are called. Both are among `all`.
    pub fn computes_same(&self, other: &Self, all: &[Self]) -> bool {
        match (&self.origin, &other.origin) {
            (
                Origin::Combined { kind, members },
                Origin::Combined {
                    kind: other_kind,
                    members: others,
                },
            ) => {
                let is_same = |(a, b): (&Member, &Member)| {
                    a.seed == b.seed
                        && all[a.configuration].computes_same(&all[b.configuration], all)
                };
                kind.name() == other_kind.name()
                    && self.key.text(VOTES) == other.key.text(VOTES)
                    && members.len() == others.len()
                    && members.iter().zip(others).all(is_same)
            }
            (ours, others) => self.key.corpus == other.key.corpus && ours == others,
        }
    }

    /// What it is tested on, if its training data does not say so. It ends the names of its jobs.
    pub fn purpose(&self) -> String {
        let corpus = self.key.corpus.as_str();
        match self.training() {
            Some(training) if !training.alter_test.is_empty() => {
                format!(", for {corpus} with {}", training.alter_test)
            }
            Some(training) if training.data.train_on != [corpus] => format!(", for {corpus}"),
            _ => String::new(),
        }
    }

    /// Its name, its corpus, and the settings that are not at their default.
    pub fn describe(&self) -> String {
        let Some(Training { recipe, data, .. }) = self.training() else {
            return format!("{} on {}", self.key.run, self.key.corpus);
        };
        let tested = self.purpose();
        format!(
            "{}{} on {}{tested}",
            self.key.run,
            recipe.changed_settings(|_| true),
            data.describe()
        )
    }
}
