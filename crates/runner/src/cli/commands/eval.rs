use std::path::PathBuf;

use anyhow::{Result, ensure};
use espalier_corpus::score::Convention;

use crate::calls::evaluate::{EvaluateOptions, Evaluation, evaluate};
use crate::corpora::{Malformed, Treebank};
use crate::frames::{Bucket, ConfusedPair, FEWEST_SENTENCES, too_small};
use crate::layout;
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
    /// What to do with output that is no tree over the gold text, as a language model's often is
    #[arg(long, value_enum, value_name = "WHAT", default_value = "refuse")]
    malformed: Malformed,
    /// The gold trees are half done: score the words that have a head there
    #[arg(long)]
    partial: bool,
    #[command(flatten)]
    slicing: super::SliceFlags,
}

pub fn run(arguments: &Arguments, workspace: &Workspace) -> Result<()> {
    let Arguments {
        gold, predicted, ..
    } = arguments;
    workspace
        .guard()
        .reading([gold, predicted])
        .reading(&arguments.slicing.train)
        .check_standard_output()?;
    let options = EvaluateOptions {
        convention: arguments.convention,
        malformed: arguments.malformed,
        partial: arguments.partial,
        confusion: arguments.confusion,
        breakdowns: arguments.breakdown || arguments.json,
        slices: arguments.slicing.slices.clone(),
        train: arguments.slicing.train.as_ref().map(Treebank::from),
    };
    let evaluation = evaluate(&gold.into(), &predicted.into(), &options, workspace)?;
    ensure!(
        !(arguments.breakdown && evaluation.has_other_words),
        "--breakdown needs a parse of the gold words"
    );
    if arguments.json {
        return super::print(&format!("{:#}\n", evaluation.to_json()));
    }

    let mut text = scores_text(&evaluation);
    for (facet, buckets) in &evaluation.breakdowns {
        text += &format!("\n{}", buckets_text(facet, buckets));
    }
    for (name, buckets) in &evaluation.slices {
        text += &format!(
            "\n{}{}",
            buckets_text(name, buckets),
            cautions(name, buckets)
        );
    }
    if evaluation.has_other_words && !evaluation.slices.is_empty() {
        text += "The scores of a slice are the recall over its gold words.\n";
    }

    if let Some(confusion) = &evaluation.confusion {
        text += &format!("\n{}", confusion_text(confusion));
    }
    super::print(&text)
}

fn scores_text(evaluation: &Evaluation) -> String {
    let mut rows = Vec::new();
    for (name, ratio) in &evaluation.counts {
        let (score, counts) = match ratio.percent() {
            None => ("-".to_owned(), String::new()),
            Some(_) if evaluation.is_given(name) => ("given".to_owned(), String::new()),
            score => (percent(score), format!("{}/{}", ratio.hits, ratio.total)),
        };
        rows.push(vec![name.clone(), score, counts]);
    }
    for &(name, value) in &evaluation.figures {
        rows.push(vec![name.to_owned(), percent(Some(value))]);
    }

    for &(name, count) in &evaluation.defects {
        rows.push(vec![name.to_owned(), String::new(), count.to_string()]);
    }
    let Evaluation {
        convention,
        words,
        sentences,
        ..
    } = evaluation;
    let mut text = format!(
        "{}: {words} words scored in {sentences} sentences\n",
        convention.name()
    );
    text += &layout::columns(&rows, 1);
    let mut given = evaluation.given_tags.clone();
    given.extend(evaluation.has_given_roles.then_some("roles"));
    if !given.is_empty() {
        text += &format!(
            "Given, since they equal the gold ones throughout: {}.\n",
            given.join(", ")
        );
    }
    text
}

fn buckets_text(name: &str, buckets: &[Bucket]) -> String {
    let scores = buckets
        .iter()
        .take(1)
        .flat_map(|bucket| bucket.scores.keys().copied());
    let mut rows = vec![
        [name, "count"]
            .into_iter()
            .chain(scores)
            .map(str::to_owned)
            .collect(),
    ];
    for bucket in buckets {
        let scores = bucket.scores.values().map(|ratio| percent(ratio.percent()));
        rows.push(
            [bucket.names.concat(), bucket.count.to_string()]
                .into_iter()
                .chain(scores)
                .collect(),
        );
    }
    layout::columns(&rows, 1)
}

fn cautions(slice: &str, buckets: &[Bucket]) -> String {
    let small = buckets
        .iter()
        .filter(|bucket| bucket.sentences < FEWEST_SENTENCES);
    let small: Vec<String> = small.map(|bucket| bucket.names.concat()).collect();
    match buckets {
        [only] if only.names == ["false"] => format!("{slice} is empty: it is true of no word.\n"),
        _ => too_small(&small)
            .map(|note| note + "\n")
            .unwrap_or_default(),
    }
}

fn confusion_text(pairs: &[ConfusedPair]) -> String {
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
    } in pairs.iter().cloned()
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
