//! Tests, bounds and combines the parses of several parsers.

mod by_word;
mod combination;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use espalier_corpus::Sentence;
use espalier_corpus::alignment::Spellings;
use espalier_corpus::score::{Convention, Ratio};
use espalier_corpus::significance::{holm, one_of_many};
use espalier_systems::{Error, Reparser, Votes};
use indexmap::IndexMap;
use serde::Serialize;

use self::by_word::ByWord;
pub use self::by_word::{Change, SliceScores, SliceTest};
use self::combination::Combined;
use super::gold::{self, GoldFile, Stream, WAY_ON};
use crate::corpora::{self, Malformed, Treebank};
use crate::experiment::{Combination, MAX_MEMBERS, subsets};
use crate::metrics;
use crate::reading::Reading;
use crate::results::markdown;
use crate::scoring::{self, Poll, Scored, Scorer, Voting, by_stretch, shared_ends};
use crate::workspace::Workspace;

const TESTED: [&str; 2] = ["uas", "las"];
const SHOWN: [&str; 4] = ["uas", "las", "complete", "root"];
const SHOWN_FROM_TEXT: [&str; 4] = ["uas", "las", "words_f1", "sentences_f1"];

/// How [`compare`] compares.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompareOptions {
    /// Which words count, and how labels compare.
    pub convention: Convention,
    /// The gold dev trees, then each parser's parse of them, from which the votes are learnt. Without them the votes are equal.
    pub dev: Vec<Treebank>,
    /// Where to write the combined parse.
    pub output: Option<PathBuf>,
    /// Whether to list the sentences that only one parser gets right.
    pub examples: bool,
    /// The name and the SQL expression of each slice to score and to test.
    pub slices: Vec<(String, String)>,
    /// The parsers' training sentences, which tell the unseen words.
    pub train: Option<Treebank>,
    /// What to do with a parse that is no tree over the gold text.
    pub malformed: Malformed,
}

/// What [`compare`] found. It is serialised as `espalier compare --json` prints it.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Its name.
    pub convention: &'static str,
    /// One for each parse.
    pub systems: Vec<NamedScores>,
    /// The tree with the most votes. None if the parses have different words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reparse: Option<NamedScores>,
    /// Upper bounds, which read the gold trees.
    pub oracles: Vec<NamedScores>,
    /// For each pair, and for the reparse against the best parse.
    pub tests: Vec<Difference>,
    /// For each pair. Empty if the parses have different words.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub agreement: Vec<Agreement>,
    /// For each value of each slice, and each parse.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub slices: Vec<SliceScores>,
    /// For each value of each slice, and each pair.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub slice_tests: Vec<SliceTest>,
    /// For each pair, the kinds of word in which the two differ most.
    pub changes: Vec<Change>,
    /// A table in Markdown, if it was asked for.
    #[serde(skip)]
    pub examples: Option<String>,
}

/// The scores of one parse or combination.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct NamedScores {
    /// What the report calls it.
    pub name: String,
    /// In percent.
    #[serde(flatten)]
    pub scores: IndexMap<&'static str, Option<f64>>,
    /// For a parse of the gold words, the sentences that it alone gets right, counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub only_right: Option<Vec<usize>>,
}

/// A paired test of the first parse's score less the second's.
#[derive(Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Difference {
    pub first: String,
    pub second: String,
    pub metric: &'static str,
    pub difference: f64,
    /// The ends of its 95% interval.
    pub low: f64,
    pub high: f64,
    pub p: f64,
    /// After Holm's correction over all the tests.
    pub corrected_p: f64,
}

/// The percentage of words to which two parses give the same head, and the same head and label.
#[derive(Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Agreement {
    pub first: String,
    pub second: String,
    pub same_head: Option<f64>,
    pub same_arc: Option<f64>,
}

/// Compares two or more parses of the same text as the gold trees.
///
/// ```
/// use espalier::{CompareOptions, Treebank};
///
/// # let folder = tempfile::tempdir()?;
/// # let workspace = espalier::Workspace::new(folder.path());
/// let gold = Treebank::conllu("gold", "1\tGo\t_\t_\t_\t_\t0\troot\t_\t_\n2\t!\t_\t_\t_\t_\t1\tpunct\t_\t_\n\n");
/// let parse = Treebank::conllu("parse", "1\tGo\t_\t_\t_\t_\t0\troot\t_\t_\n2\t!\t_\t_\t_\t_\t1\tobj\t_\t_\n\n");
/// let found = espalier::compare(&gold, &[parse, gold.clone()], &CompareOptions::default(), &workspace)?;
/// assert_eq!(found.agreement[0].same_arc, Some(50.0));
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn compare(
    gold: &Treebank,
    parses: &[Treebank],
    options: &CompareOptions,
    workspace: &Workspace,
) -> Result<Comparison> {
    ensure!(
        (2..=MAX_MEMBERS).contains(&parses.len()),
        Error::Setting(format!("a comparison has 2 to {MAX_MEMBERS} parses"))
    );
    ensure!(
        options.dev.is_empty() || options.dev.len() == parses.len() + 1,
        "--dev takes the gold file and one file for each of the {} parsers",
        parses.len()
    );
    if let Some(output) = &options.output {
        let inputs = [gold]
            .into_iter()
            .chain(parses)
            .chain(&options.dev)
            .chain(&options.train);
        workspace
            .guard()
            .reading(inputs.filter_map(Treebank::path))
            .check_file(output)?;
    }

    let reading = &workspace.reading;
    let mut by_word = ByWord::new(options, workspace)?;
    let gold = GoldFile::open(gold, reading, options.malformed)?;
    let mut test = Parses::default();
    for parse in parses {
        test.add(&gold, parse, &mut by_word, options)?;
    }
    let dev = options
        .dev
        .split_first()
        .map(|(gold, parses)| Dev::read(gold, parses, options, reading))
        .transpose()?;

    if test.scores.iter().any(Scored::has_other_words) {
        const LIMIT: &str = "the parses have different words, so they can be neither reparsed nor compared word by word";
        ensure!(options.output.is_none() && !options.examples, LIMIT);
        tracing::warn!("{LIMIT}");
        return by_word.add_to(test.over_stretches(options.convention), &test.scores, &gold);
    }

    let reparser = dev.map(|dev| dev.fit()).transpose()?.unwrap_or_default();
    let names: Vec<&str> = test.names.iter().map(String::as_str).collect();
    let combined = Combined::of(
        &gold,
        test.read_again(parses, reading)?,
        &names,
        &reparser,
        options,
    )?;
    let mut comparison = test.word_by_word(&combined, options.convention);
    if options.examples {
        comparison.examples = Some(markdown(
            &combined.examples.sheet("Examples".to_owned(), &names),
        ));
    }
    by_word.add_to(comparison, &test.scores, &gold)
}

/// What the votes are learnt from.
struct Dev {
    gold: Vec<Sentence>,
    parses: Vec<Vec<Sentence>>,
}

impl Dev {
    fn read(
        gold: &Treebank,
        files: &[Treebank],
        options: &CompareOptions,
        reading: &Reading,
    ) -> Result<Self> {
        let gold = gold.read(reading)?;
        let spellings = Spellings::of(&gold);
        let mut parses = Vec::new();
        for file in files {
            let mut parsed = corpora::read_parses(&gold, file, reading, options.malformed, WAY_ON)?;
            for parse in &mut parsed.sentences {
                spellings.respell(parse);
            }
            parses.push(parsed.sentences);
        }
        Ok(Self { gold, parses })
    }

    fn fit(&self) -> Result<Reparser> {
        let voting = Voting {
            votes: Votes::default(),
            reads_tags: true,
        };
        let members = Vec::from_iter(self.parses.iter().map(Vec::as_slice));
        Poll::new(&members)
            .context("the parses in --dev need the same words")?
            .fit(voting, &self.gold)
    }
}

/// The counts of several parses of one set of gold sentences. Only a parse that cannot be read again keeps its trees.
#[derive(Default)]
struct Parses {
    names: Vec<String>,
    scores: Vec<Scored>,
}

impl Parses {
    fn add(
        &mut self,
        gold: &GoldFile,
        parse: &Treebank,
        by_word: &mut ByWord,
        options: &CompareOptions,
    ) -> Result<()> {
        let is_held = parse.is_stream() || options.malformed == Malformed::Score;
        let mut held = Vec::new();
        let mut scorer = Scorer::new(options.convention, gold.survey.clone(), None, true)
            .with_series_of(&[SHOWN, SHOWN_FROM_TEXT].concat());
        let mut batches = by_word.batches();
        let mut counter = by_word.counter();
        let defects = gold.align(parse, None, |mut stretch| {
            for sentence in &stretch.gold {
                sentence.tree()?;
            }
            scorer.add(&mut stretch)?;
            if is_held {
                held.extend_from_slice(&stretch.parses);
            }
            counter.add(batches.add(stretch.gold, stretch.parses)?)
        })?;
        counter.add(batches.rest()?)?;
        by_word.add(counter);

        let mut scored = scorer.finish()?;

        scored.parses = held;
        if let Some(defects) = &defects {
            scored.add_defects(defects);
        }
        self.names.push(parse.name());
        self.scores.push(scored);
        Ok(())
    }

    fn read_again<'a>(
        &'a self,
        files: &[Treebank],
        reading: &'a Reading,
    ) -> Result<Vec<Stream<'a>>> {
        let open = |(file, scored): (&Treebank, &'a Scored)| -> Result<Stream<'a>> {
            if scored.parses.is_empty() {
                gold::again(|| corpora::open_parse(file, reading))
            } else {
                Ok(Box::new(scored.parses.iter().cloned().map(Ok)))
            }
        };
        files.iter().zip(&self.scores).map(open).collect()
    }

    fn side(&self, member: usize) -> Side<'_> {
        (&self.names[member], &self.scores[member])
    }

    fn pairs(&self) -> Vec<[Side<'_>; 2]> {
        scoring::pairs(self.names.len())
            .map(|pair| pair.map(|member| self.side(member)))
            .collect()
    }

    /// One for each subset.
    fn oracles(&self, shown: [&'static str; 4]) -> Vec<NamedScores> {
        let oracle = |subset: Vec<usize>| {
            let (names, members): (Vec<&str>, Vec<&Scored>) =
                subset.into_iter().map(|member| self.side(member)).unzip();
            named_scores(
                (
                    &format!("oracle ({})", names.join("+")),
                    &scoring::oracle(&members),
                ),
                shown,
            )
        };
        subsets(self.names.len()).into_iter().map(oracle).collect()
    }

    fn over_stretches(&self, convention: Convention) -> Comparison {
        Comparison {
            convention: convention.name(),
            systems: (0..self.names.len())
                .map(|member| named_scores(self.side(member), SHOWN_FROM_TEXT))
                .collect(),
            reparse: None,
            oracles: self.oracles(SHOWN_FROM_TEXT),
            tests: tests(&self.pairs()),
            agreement: Vec::new(),
            slices: Vec::new(),
            slice_tests: Vec::new(),
            changes: Vec::new(),
            examples: None,
        }
    }

    fn word_by_word(&self, combined: &Combined, convention: Convention) -> Comparison {
        let members = 0..self.names.len();
        let reparsed = &combined.reparse;
        let system = |member: usize| NamedScores {
            only_right: Some(combined.only_right[member].clone()),
            ..named_scores(self.side(member), SHOWN)
        };

        let mut oracles = self.oracles(SHOWN);
        oracles.push(named_scores(
            (Combination::WORD_ORACLE, &combined.word_oracle),
            SHOWN,
        ));

        let las = |member: &usize| {
            self.scores[*member]
                .values
                .get("las")
                .copied()
                .unwrap_or_default()
        };
        let best = members
            .clone()
            .rev()
            .max_by(|a, b| las(a).total_cmp(&las(b)))
            .unwrap_or_default();
        let mut pairs = self.pairs();
        pairs.push([("reparse", reparsed), self.side(best)]);

        let agreement =
            |([first, second], [same_head, same_arc]): ([usize; 2], &[Ratio; 2])| Agreement {
                first: self.names[first].clone(),
                second: self.names[second].clone(),
                same_head: same_head.percent(),
                same_arc: same_arc.percent(),
            };
        Comparison {
            convention: convention.name(),
            systems: members.map(system).collect(),
            reparse: Some(named_scores(("reparse", reparsed), SHOWN)),
            oracles,
            tests: tests(&pairs),
            agreement: scoring::pairs(self.names.len())
                .zip(&combined.agreements)
                .map(agreement)
                .collect(),
            slices: Vec::new(),
            slice_tests: Vec::new(),
            changes: Vec::new(),
            examples: None,
        }
    }
}

type Side<'a> = (&'a str, &'a Scored);

fn named_scores((name, scored): Side, shown: [&'static str; 4]) -> NamedScores {
    let scores = shown.map(|metric| (metric, scored.values.get(metric).copied()));
    let of_defects = [metrics::WELL_FORMED].into_iter().chain(metrics::defects());
    let of_defects =
        of_defects.filter_map(|metric| Some((metric, Some(*scored.values.get(metric)?))));
    NamedScores {
        name: name.to_owned(),
        scores: scores.into_iter().chain(of_defects).collect(),
        only_right: None,
    }
}

fn tests(pairs: &[[Side; 2]]) -> Vec<Difference> {
    let mut tests = Vec::new();
    for &[(first, ours), (second, theirs)] in pairs {
        let ends = shared_ends([ours, theirs]);
        for metric in TESTED {
            let [ours, theirs] = [ours, theirs].map(|side| by_stretch(&side.series[metric], &ends));
            let found = one_of_many(&[&ours], &[&theirs], false, 2 * pairs.len());
            tests.push(Difference {
                first: first.to_owned(),
                second: second.to_owned(),
                metric,
                difference: found.points,
                low: found.interval.0,
                high: found.interval.1,
                p: found.p_value,
                corrected_p: found.p_value,
            });
        }
    }
    let corrected = holm(&tests.iter().map(|test| test.p).collect::<Vec<_>>());
    for (test, p_value) in tests.iter_mut().zip(corrected) {
        test.corrected_p = p_value;
    }
    tests
}
