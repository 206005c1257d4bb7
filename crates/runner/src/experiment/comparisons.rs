//! Expands each `[[comparison]]` into configurations that combine the parses of other runs.

use anyhow::Result;
use indexmap::IndexSet;

use super::document::Document;
use super::file;
use super::keys::{COMPARISON, CORPUS};
use super::query::{Checker, Selector};
use super::{Combination, Configuration, Member, Origin, Point, RUN, RunKey, Source};

/// Each member doubles the number of oracles.
pub const MAX_MEMBERS: usize = 10;

/// Every subset of two or more of `members` positions, the small ones first.
pub fn subsets(members: usize) -> Vec<Vec<usize>> {
    let subset = |mask: u32| {
        (0..members)
            .filter(|member| mask >> member & 1 == 1)
            .collect::<Vec<_>>()
    };
    let mut subsets: Vec<_> = (0..1 << members)
        .map(subset)
        .filter(|subset| subset.len() > 1)
        .collect();
    subsets.sort_by_key(Vec::len);
    subsets
}

/// A comparison whose names are checked.
pub struct Comparison<'a> {
    declared: &'a file::Comparison,
    filter: Selector,
    members: Vec<(&'a file::Name, Selector)>,
}

impl<'a> Comparison<'a> {
    pub fn resolve(checker: &Checker, declared: &'a file::Comparison) -> Result<Self> {
        if !(2..=MAX_MEMBERS).contains(&declared.members.len()) {
            return Err(checker.document.error(
                declared.name.span(),
                format!("a comparison has 2 to {MAX_MEMBERS} members"),
            ));
        }
        let members = declared
            .members
            .iter()
            .map(|(name, map)| Ok((name, checker.selector(Source::Runs, map)?)));
        Ok(Self {
            declared,
            filter: checker.selector(Source::Runs, &declared.filter)?,
            members: members.collect::<Result<_>>()?,
        })
    }

    /// Adds the combinations on each corpus that has every member. Says whether there was one.
    pub fn expand(
        &self,
        document: &Document,
        configurations: &mut Vec<Configuration>,
    ) -> Result<bool> {
        let corpora: IndexSet<String> = configurations
            .iter()
            .map(|made| made.declared_corpus().to_owned())
            .collect();
        let before = configurations.len();
        for corpus in &corpora {
            let found = self.members.iter().map(|(name, selector)| {
                self.find(document, name, selector, corpus, configurations)
            });
            let Some(members) = found.collect::<Result<Option<Vec<_>>>>()? else {
                continue;
            };
            let sets = |member: &Member| &configurations[member.configuration].test_sets;
            if !sets(&members[0])
                .iter()
                .any(|set| members.iter().all(|member| sets(member).contains(set)))
            {
                let cause =
                    "the members share no test sentences; cross-validate all of them, or none";
                return Err(document.error(self.declared.name.span(), cause));
            }
            let pick = |subset: Vec<usize>| {
                (
                    Combination::Oracle,
                    subset
                        .into_iter()
                        .map(|member| members[member].clone())
                        .collect(),
                )
            };
            let oracles: Vec<_> = subsets(members.len()).into_iter().map(pick).collect();
            for (kind, subset) in [(Combination::Reparse, members.clone())]
                .into_iter()
                .chain(oracles)
                .chain([(Combination::WordOracle, members)])
            {
                configurations.push(self.combination(kind, subset, configurations));
            }
        }
        Ok(configurations.len() > before)
    }

    pub fn nowhere(&self, document: &Document) -> anyhow::Error {
        document.error(
            self.declared.name.span(),
            "no corpus has a run for every member of this comparison",
        )
    }

    fn find(
        &self,
        document: &Document,
        name: &file::Name,
        selector: &Selector,
        corpus: &str,
        configurations: &[Configuration],
    ) -> Result<Option<Member>> {
        let mut matches = configurations
            .iter()
            .enumerate()
            .filter(|&(_, configuration)| {
                let point = Point {
                    configuration,
                    split: "test",
                    items: &[],
                };
                let is_run = !matches!(configuration.origin, Origin::Combined { .. });
                is_run
                    && configuration.declared_corpus() == corpus
                    && self.filter.selects(point, true)
                    && selector.selects(point, false)
            });
        let Some((index, first)) = matches.next() else {
            return Ok(None);
        };
        if let Some((_, other)) =
            matches.find(|(_, other)| !other.computes_same(first, configurations))
        {
            let key = first
                .key
                .names()
                .find(|key| first.key.text(key) != other.key.text(key))
                .unwrap_or(RUN);
            return Err(document.error(
                name.span(),
                format!("`{name}` matches runs that differ in `{key}`; choose one"),
            ));
        }
        Ok(Some(Member {
            name: name.get_ref().clone(),
            configuration: index,
        }))
    }

    fn combination(
        &self,
        kind: Combination,
        members: Vec<Member>,
        all: &[Configuration],
    ) -> Configuration {
        let sources: Vec<&Configuration> = members
            .iter()
            .map(|member| &all[member.configuration])
            .collect();
        let names: Vec<&str> = members.iter().map(|member| member.name.as_str()).collect();
        let run = format!("{} ({})", kind.name(), names.join("+"));
        let mut key = RunKey::new(&run, kind.name(), &sources[0].key.corpus);
        key.settings.insert(
            COMPARISON.to_owned(),
            self.declared.name.get_ref().as_str().into(),
        );
        Configuration {
            key,
            seeds: sources
                .iter()
                .rev()
                .map(|source| &source.seeds)
                .max_by_key(|seeds| seeds.len())
                .cloned()
                .unwrap_or_default(),
            test_sets: sources[0]
                .test_sets
                .iter()
                .filter(|set| sources.iter().all(|source| source.test_sets.contains(set)))
                .cloned()
                .collect(),
            origin: Origin::Combined { kind, members },
            declared: [(CORPUS.to_owned(), sources[0].declared_corpus().to_owned())].into(),
        }
    }
}
