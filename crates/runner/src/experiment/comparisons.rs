//! Expands each `[[comparison]]` into configurations that combine the parses of other runs.

use anyhow::Result;
use espalier_systems::Votes;
use indexmap::{IndexMap, IndexSet};

use super::axes::ALTER_TEST;
use super::checker::Checker;
use super::document::Document;
use super::file;
use super::keys::{COMPARISON, CORPUS, MEMBER_COUNT, SEED, SPLIT, VOTES};
use super::query::Selector;
use super::{Combination, Configuration, Member, Origin, Point, RUN, RunKey, Source};
use crate::corpora::facts;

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
    members: Members,
    votes: Vec<Votes>,
}

enum Members {
    Listed(Vec<(file::Name, Selector)>),
    /// One for each value of this key.
    Across(file::Name),
}

impl<'a> Comparison<'a> {
    pub fn resolve(checker: &Checker, declared: &'a file::Comparison) -> Result<Self> {
        let refusal = |cause: String| checker.document.error(declared.name.span(), cause);
        let members = match &declared.across {
            Some(_) if !declared.members.is_empty() => {
                return Err(refusal(
                    "a comparison has `members` or `across`, and not both".into(),
                ));
            }
            Some(key) => Members::Across(Self::across(checker, key)?),
            None if !(2..=MAX_MEMBERS).contains(&declared.members.len()) => {
                return Err(refusal(format!(
                    "a comparison has 2 to {MAX_MEMBERS} members"
                )));
            }
            None => {
                let select = |(name, map): (&file::Name, _)| {
                    Ok((name.clone(), checker.selector(Source::Runs, map)?))
                };
                Members::Listed(declared.members.iter().map(select).collect::<Result<_>>()?)
            }
        };
        let mut votes = IndexSet::new();
        for name in file::names(&declared.votes) {
            votes.insert(
                name.get_ref()
                    .parse::<Votes>()
                    .map_err(|cause| checker.document.error(name.span(), cause))?,
            );
        }
        if votes.is_empty() {
            votes.insert(Votes::default());
        }
        Ok(Self {
            declared,
            filter: checker.selector(Source::Runs, &declared.filter)?,
            members,
            votes: votes.into_iter().collect(),
        })
    }

    fn across(checker: &Checker, key: &file::Name) -> Result<file::Name> {
        let name = if key.get_ref().eq_ignore_ascii_case(SEED) {
            SEED.to_owned()
        } else {
            checker.key(Source::Runs, key)?
        };
        if [CORPUS, SPLIT].contains(&name.as_str()) {
            let cause = format!(
                "the members must parse the same sentences, so they cannot differ in `{name}`"
            );
            return Err(checker.document.error(key.span(), cause));
        }
        Ok(file::Name::new(key.span(), name))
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
            let Some(members) = self.members_on(corpus, document, configurations)? else {
                continue;
            };
            let sets = |member: &Member| &configurations[member.configuration].test_sets;
            if !sets(&members[0])
                .iter()
                .any(|set| !set.is_dev() && members.iter().all(|member| sets(member).contains(set)))
            {
                let cause = "the members share no test sentences; cross-validate all of them or none, and give them one `alter-test`";
                return Err(document.error(self.declared.name.span(), cause));
            }
            self.add_combinations(members, configurations);
        }
        Ok(configurations.len() > before)
    }

    fn add_combinations(&self, members: Vec<Member>, all: &mut Vec<Configuration>) {
        let pick = |subset: Vec<usize>| -> Vec<Member> {
            subset
                .into_iter()
                .map(|member| members[member].clone())
                .collect()
        };
        let subsets: Vec<Vec<Member>> = subsets(members.len()).into_iter().map(pick).collect();
        let smaller = if self.declared.subsets {
            &subsets[..subsets.len() - 1]
        } else {
            &[]
        };

        let mut candidates = members.clone();
        for subset in [&members].into_iter().chain(smaller) {
            for &votes in &self.votes {
                let is_first = candidates.len() == members.len();
                let reparse = self.combination(
                    Combination::Reparse { votes, is_first },
                    subset.clone(),
                    all,
                );
                candidates.push(Member {
                    name: reparse.key.run.clone(),
                    configuration: all.len(),
                    seed: None,
                });
                all.push(reparse);
            }
        }
        let mut chosen = self.combination(Combination::Chosen, members.clone(), all);
        chosen.key.run = format!("{} ({})", Combination::CHOSEN, self.declared.name);
        chosen.origin = Origin::Combined {
            kind: Combination::Chosen,
            members: candidates,
        };
        all.push(chosen);
        for subset in subsets {
            all.push(self.combination(Combination::Oracle, subset, all));
        }
        all.push(self.combination(Combination::WordOracle, members, all));
    }

    pub fn nowhere(&self, document: &Document) -> anyhow::Error {
        let cause = match &self.members {
            Members::Listed(_) => {
                "no corpus has a run for every member of this comparison".to_owned()
            }
            Members::Across(key) => {
                format!("on no corpus do the runs that `where` selects have two values of `{key}`")
            }
        };
        document.error(self.declared.name.span(), cause)
    }

    /// The runs on a corpus that pass `where`, each with its place.
    fn runs_on<'c>(&self, corpus: &str, all: &'c [Configuration]) -> Vec<(usize, Point<'c>)> {
        let points = all.iter().map(|configuration| Point {
            configuration,
            split: "test",
            items: &[],
        });
        let passes = |&(_, point): &(usize, Point)| {
            let run = point.configuration;
            run.combination().is_none()
                && run.declared_corpus() == corpus
                && self.filter.selects(point, true)
        };
        points.enumerate().filter(passes).collect()
    }

    /// None if the corpus lacks one of them.
    fn members_on(
        &self,
        corpus: &str,
        document: &Document,
        all: &[Configuration],
    ) -> Result<Option<Vec<Member>>> {
        let runs = self.runs_on(corpus, all);
        let wanted = match &self.members {
            Members::Listed(listed) => listed.clone(),
            Members::Across(key) => self.values_of(key, &runs),
        };
        if wanted.len() > MAX_MEMBERS {
            let cause = format!(
                "this gives {} members, and the limit is {MAX_MEMBERS}; choose some with `where`",
                wanted.len()
            );
            return Err(document.error(self.declared.name.span(), cause));
        }
        let found = wanted
            .iter()
            .map(|(name, selector)| self.find(document, name, selector, &runs, all));
        Ok(found
            .collect::<Result<Option<Vec<_>>>>()?
            .filter(|members| members.len() > 1))
    }

    /// A name and a selector for each value that the runs have.
    fn values_of(&self, key: &file::Name, runs: &[(usize, Point)]) -> Vec<(file::Name, Selector)> {
        let mut values = IndexSet::new();
        for (_, point) in runs {
            if key.get_ref() == SEED {
                let seeds = point
                    .configuration
                    .seeds
                    .iter()
                    .filter(|&&seed| self.filter.allows_seed(seed));
                values.extend(seeds.map(u64::to_string));
            } else {
                values.insert(point.selected_by(key.get_ref()));
            }
        }
        let member = |value: String| {
            let selector = Selector([(key.get_ref().clone(), vec![value.clone()])].into());
            (file::Name::new(key.span(), value), selector)
        };
        values
            .into_iter()
            .filter(|value| !value.is_empty())
            .map(member)
            .collect()
    }

    fn find(
        &self,
        document: &Document,
        name: &file::Name,
        selector: &Selector,
        runs: &[(usize, Point)],
        all: &[Configuration],
    ) -> Result<Option<Member>> {
        let mut matches = runs
            .iter()
            .filter(|&&(_, point)| selector.selects(point, false));
        let Some(&(
            index,
            Point {
                configuration: first,
                ..
            },
        )) = matches.next()
        else {
            return Ok(None);
        };
        let refusal = |key: &str| {
            document.error(
                name.span(),
                format!("`{name}` matches runs that differ in `{key}`; choose one"),
            )
        };
        if let Some(other) = matches
            .map(|(_, point)| point.configuration)
            .find(|other| !other.computes_same(first, all))
        {
            return Err(refusal(
                first
                    .key
                    .names()
                    .find(|key| first.key.text(key) != other.key.text(key))
                    .unwrap_or(RUN),
            ));
        }

        let names_seed = selector.0.contains_key(SEED) || self.filter.0.contains_key(SEED);
        let is_allowed = |&seed: &u64| selector.allows_seed(seed) && self.filter.allows_seed(seed);
        let seed = match Vec::from_iter(first.seeds.iter().copied().filter(is_allowed))[..] {
            _ if !names_seed => None,
            [] => return Ok(None),
            [seed] => Some(seed),
            _ => return Err(refusal(SEED)),
        };
        Ok(Some(Member {
            name: name.get_ref().clone(),
            configuration: index,
            seed,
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
        key.settings
            .insert(MEMBER_COUNT.to_owned(), members.len().into());
        if let Combination::Reparse { votes, .. } = kind {
            key.settings.insert(VOTES.to_owned(), votes.name().into());
        }
        let mut declared = IndexMap::new();
        for name in facts::KEYS.into_iter().chain([ALTER_TEST, CORPUS]) {
            key.settings.extend(
                sources[0]
                    .key
                    .settings
                    .get(name)
                    .map(|value| (name.to_owned(), value.clone())),
            );
            declared.extend(
                sources[0]
                    .declared
                    .get(name)
                    .map(|value| (name.to_owned(), value.clone())),
            );
        }
        let paired = members
            .iter()
            .filter(|member| member.seed.is_none())
            .map(|member| &all[member.configuration].seeds);
        Configuration {
            key,
            seeds: paired
                .rev()
                .max_by_key(|seeds| seeds.len())
                .cloned()
                .unwrap_or_else(|| vec![1]),
            test_sets: sources[0]
                .test_sets
                .iter()
                .filter(|set| sources.iter().all(|source| source.test_sets.contains(set)))
                .cloned()
                .collect(),
            origin: Origin::Combined { kind, members },
            declared,
        }
    }
}
