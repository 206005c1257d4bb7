use std::path::PathBuf;

use anyhow::{Result, ensure};
use espalier_corpus::alignment::{Counts, Stretch};
use espalier_corpus::confidence::{self, Calibration};
use espalier_corpus::score::{
    Breakdown, ConfusedPair, Confusion, Convention, Facet, Gold, Metric, Ratio, Scores,
};
use espalier_corpus::{FeatsCoverage, Sentence, roles};
use indexmap::IndexMap;
use serde_json::{Map, Value, json};

use crate::corpora;
use crate::layout;
use crate::reading::Reading;
use crate::scoring::given::{self, CopiedColumns};
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    /// The right trees
    gold: PathBuf,
    /// A parse of the same text, or - for standard input
    predicted: PathBuf,
    /// Which words count, and how labels compare: conll18, conll07, conllx or ptb
    #[arg(long, value_name = "NAME", default_value = "conll18")]
    convention: Convention,
    /// Print one JSON object, which includes the breakdowns
    #[arg(long)]
    json: bool,
    /// Also print scores by sentence length, arc length and label
    #[arg(long)]
    breakdown: bool,
    /// Also print which labels are taken for which, the most frequent first
    #[arg(long)]
    confusion: bool,
}

/// Role scores. Columns after the tenth need not be roles, so they count only if the gold file has predicates
/// and the other has such columns.
#[derive(Default)]
struct Semantic {
    sums: [Ratio; roles::SCORES.len()],
    has_roles: [bool; 2],
    first_fault: Option<espalier_corpus::Error>,
}

type Named = Vec<(&'static str, Ratio)>;

impl Semantic {
    fn add(&mut self, gold: &Sentence, parse: &Sentence) {
        match [gold, parse].map(roles::frames) {
            [Err(fault), _] | [_, Err(fault)] => _ = self.first_fault.get_or_insert(fault),
            [Ok(None), _] => {}
            [Ok(Some(gold)), Ok(guess)] => {
                self.has_roles = [
                    self.has_roles[0] || !gold.is_empty(),
                    self.has_roles[1] || guess.is_some(),
                ];
                let guess = guess.unwrap_or_default();
                for (sum, ratio) in self.sums.iter_mut().zip(roles::score(&gold, &guess)) {
                    *sum += ratio;
                }
            }
        }
    }

    /// The scores, and the macro F1.
    fn finish(self, las: Ratio) -> Result<(Named, Option<f64>)> {
        if self.has_roles != [true; 2] {
            return Ok((Vec::new(), None));
        }
        self.first_fault.map_or(Ok(()), Err)?;
        let [las, precision, recall] =
            [las, self.sums[0], self.sums[1]].map(|ratio| ratio.percent().unwrap_or_default());
        Ok((
            roles::SCORES.into_iter().zip(self.sums).collect(),
            Some(roles::macro_f1(las, precision, recall)),
        ))
    }
}

/// All that is counted in the two files.
struct Tally {
    /// The scores that are defined over any words.
    aligned: Counts,
    /// The rest counts only if no stretch has other words.
    has_other_words: bool,
    scores: Scores,
    breakdowns: Vec<(Facet, Breakdown)>,
    semantic: Semantic,
    confusion: Confusion,
    calibration: Calibration,
    coverage: FeatsCoverage,
    copied: CopiedColumns,
}

impl Tally {
    fn add(&mut self, stretch: &Stretch<Sentence, Sentence>, arguments: &Arguments) -> Result<()> {
        for counts in stretch.counts(arguments.convention, &self.coverage)? {
            for (sum, ratio) in self.aligned.0.iter_mut().zip(counts.0) {
                *sum += ratio;
            }
        }
        let Some((gold, parse)) = stretch.pair() else {
            self.has_other_words = true;
            // These give the numbers of gold words and sentences.
            for sentence in &stretch.gold {
                let gold = Gold::new(sentence, arguments.convention)?;
                self.scores += gold.score(gold.tree());
            }
            return Ok(());
        };
        self.semantic.add(gold, parse);
        self.copied.add(gold, parse);
        let confidences = parse
            .ids()
            .filter_map(|word| Some((word, confidence::get(parse, word)?)));
        let (gold, parse) = (Gold::new(gold, arguments.convention)?, parse.tree()?);
        for (word, probability) in confidences {
            let right = gold.tree();
            self.calibration.add(
                probability,
                right.heads[word] == parse.heads[word] && right.labels[word] == parse.labels[word],
            );
        }
        self.scores += gold.score(&parse);
        if arguments.confusion {
            self.confusion.add(&gold, &parse);
        }
        for (_, breakdown) in &mut self.breakdowns {
            breakdown.add(&gold, &parse);
        }
        Ok(())
    }
}

pub fn run(arguments: &Arguments, workspace: &Workspace) -> Result<()> {
    workspace
        .guard()
        .reading([&arguments.gold, &arguments.predicted])
        .check_standard_output()?;
    super::print(&report(arguments, workspace)?)
}

fn count(arguments: &Arguments, reading: &Reading) -> Result<Tally> {
    let path = &arguments.gold;
    let is_stream = path.as_os_str() == "-"
        || path
            .metadata()
            .is_ok_and(|facts| !facts.is_file() && !facts.is_dir());
    // The gold data is read twice, so a stream must be held.
    let held = if is_stream {
        corpora::read_file(path, reading)?
    } else {
        Vec::new()
    };
    let mut tally = Tally {
        aligned: Counts::default(),
        has_other_words: false,
        scores: Scores::default(),
        breakdowns: Facet::ALL
            .iter()
            .map(|&facet| (facet, Breakdown::new(facet)))
            .collect(),
        semantic: Semantic::default(),
        confusion: Confusion::default(),
        calibration: Calibration::default(),
        coverage: if is_stream {
            FeatsCoverage::of(&held)
        } else {
            corpora::feats_coverage(path, reading)?
        },
        copied: CopiedColumns::default(),
    };
    let reader = (!is_stream)
        .then(|| corpora::open(path, reading))
        .transpose()?;
    let gold = held.into_iter().map(Ok).chain(reader.into_iter().flatten());
    corpora::align(gold, &arguments.predicted, reading, |stretch| {
        tally.add(&stretch, arguments)
    })?;
    Ok(tally)
}

pub fn report(arguments: &Arguments, Workspace { reading, .. }: &Workspace) -> Result<String> {
    let Tally {
        aligned,
        has_other_words,
        scores,
        mut breakdowns,
        mut semantic,
        confusion,
        calibration,
        copied,
        ..
    } = count(arguments, reading)?;
    let (sentences, words) = (
        scores.get(Metric::Complete).total as u64,
        scores.get(Metric::Uas).total as u64,
    );
    ensure!(
        sentences > 0,
        "{}: the file has no sentences",
        arguments.gold.display()
    );
    if has_other_words {
        ensure!(
            !arguments.breakdown && !arguments.confusion,
            "--breakdown and --confusion need a parse of the gold words"
        );
        tracing::info!(
            "the words or sentences differ, so each score is an F-score over aligned words"
        );
        (breakdowns, semantic) = Default::default();
    }

    let of_trees = Metric::ALL
        .iter()
        .filter(|_| !has_other_words)
        .map(|&metric| (metric.name(), scores.get(metric)));
    let (role_scores, macro_f1) = semantic.finish(scores.get(Metric::Las))?;
    let given = if has_other_words {
        Vec::new()
    } else {
        copied.given()
    };
    let has_given_roles = !role_scores.is_empty()
        && role_scores
            .iter()
            .all(|(_, ratio)| ratio.hits == ratio.total);

    let totals: IndexMap<&str, Ratio> =
        of_trees.chain(aligned.named()).chain(role_scores).collect();
    let calibration = calibration
        .scores()
        .filter(|_| !has_other_words)
        .into_iter()
        .flatten();
    let without_counts = macro_f1
        .map(|value| (roles::MACRO_F1, value))
        .into_iter()
        .chain(calibration);
    let convention = arguments.convention.name();
    if arguments.json {
        let mut object =
            json!({ "convention": convention, "sentences": sentences, "words": words });
        for (name, value) in without_counts {
            object[name] = value.into();
        }
        for metric in Metric::ALL {
            object[metric.name()] = Value::Null;
        }
        for (name, ratio) in totals {
            object[name] = ratio.percent().into();
        }
        object["given"] = given.into();
        if has_given_roles {
            object["given_roles"] = true.into();
        }
        for (facet, breakdown) in breakdowns.iter() {
            object[format!("by_{}", facet.name())] = as_json(*facet, breakdown);
        }
        if arguments.confusion {
            let pair = |ConfusedPair {
                            gold,
                            predicted,
                            count,
                            share,
                            same_head,
                            ..
                        }| json!({ "gold_label": gold, "predicted_label": predicted, "count": count, "share": share, "same_head": same_head });
            object["confusion"] = confusion.pairs().into_iter().map(pair).collect();
        }
        return Ok(format!("{object:#}\n"));
    }
    let row = |(name, ratio): (&str, Ratio)| {
        let is_given =
            given::scores_only(name, &given) || (has_given_roles && roles::SCORES.contains(&name));
        let (score, counts) = match ratio.percent() {
            None => ("-".to_owned(), String::new()),
            Some(_) if is_given => ("given".to_owned(), String::new()),
            score => (percent(score), format!("{}/{}", ratio.hits, ratio.total)),
        };
        vec![name.to_owned(), score, counts]
    };
    let rows: Vec<_> = totals
        .into_iter()
        .map(row)
        .chain(without_counts.map(|(name, value)| vec![name.to_owned(), percent(Some(value))]))
        .collect();
    let mut text = format!(
        "{convention}: {words} words scored in {sentences} sentences\n{}",
        layout::columns(&rows, 1)
    );
    let given: Vec<&str> = given
        .into_iter()
        .chain(has_given_roles.then_some("roles"))
        .collect();
    if !given.is_empty() {
        text += &format!(
            "Given, since they equal the gold ones throughout: {}.\n",
            given.join(", ")
        );
    }
    for (facet, breakdown) in breakdowns.iter().filter(|_| arguments.breakdown) {
        text += &format!("\n{}", as_text(*facet, breakdown));
    }
    if arguments.confusion {
        text += &format!("\n{}", confusion_text(&confusion));
    }
    Ok(text)
}

fn confusion_text(confusion: &Confusion) -> String {
    let mut rows = vec![
        [
            "gold_label",
            "predicted_label",
            "count",
            "share",
            "same_head",
        ]
        .map(str::to_owned)
        .to_vec(),
    ];
    for ConfusedPair {
        gold,
        predicted,
        count,
        share,
        same_head,
        ..
    } in confusion.pairs()
    {
        rows.push(vec![
            gold,
            predicted,
            count.to_string(),
            percent(Some(share)),
            percent(Some(same_head)),
        ]);
    }
    layout::columns(&rows, 2)
}

fn percent(value: Option<f64>) -> String {
    value.map_or_else(|| "-".to_owned(), |value| format!("{value:.2}"))
}

fn as_json(facet: Facet, breakdown: &Breakdown) -> Value {
    let buckets = breakdown.buckets().into_iter().map(|bucket| {
        let mut object = json!({ "count": bucket.count });
        for (name, value) in facet.measures().into_iter().zip(bucket.values) {
            object[name] = value.into();
        }
        (bucket.name, object)
    });
    buckets.collect::<Map<_, _>>().into()
}

fn as_text(facet: Facet, breakdown: &Breakdown) -> String {
    let mut rows = vec![
        [facet.name(), "count"]
            .into_iter()
            .chain(facet.measures())
            .map(str::to_owned)
            .collect(),
    ];
    for bucket in breakdown.buckets() {
        rows.push(
            [bucket.name, bucket.count.to_string()]
                .into_iter()
                .chain(bucket.values.into_iter().map(percent))
                .collect(),
        );
    }
    layout::columns(&rows, 1)
}
