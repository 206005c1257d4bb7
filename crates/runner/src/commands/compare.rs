use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};
use espalier_corpus::score::{Convention, Gold, Metric, Ratio, Scores};
use espalier_corpus::significance::{holm, paired_bootstrap};
use espalier_corpus::{AtomicFile, Format, Sentence, Tree, write_sentence};
use serde_json::{Value, json};

use crate::corpora;
use crate::experiment::{Combination, MAX_MEMBERS};
use crate::layout;
use crate::reading::Reading;
use crate::results::{Ensemble, examples, markdown};
use crate::values::{signed, text_of};
use crate::workspace::Workspace;

const SHOWN: [Metric; 4] = [Metric::Uas, Metric::Las, Metric::Complete, Metric::Root];

#[derive(clap::Args)]
pub struct Arguments {
    /// The right trees
    gold: PathBuf,
    /// Parses of the same words, from any parsers
    #[arg(num_args = 2..=MAX_MEMBERS, required = true)]
    parses: Vec<PathBuf>,
    /// Which words count, and how labels compare: conll18, conll07, conllx or ptb
    #[arg(long, value_name = "NAME", default_value = "conll18")]
    convention: Convention,
    /// Gold dev trees, then each parser's parse of them, to weigh the votes [default: equal votes]
    #[arg(long, value_name = "FILE", num_args = 3..)]
    dev: Vec<PathBuf>,
    /// Write the combined parse here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also list the sentences that only one parser gets right
    #[arg(long)]
    examples: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

struct Files {
    sentences: Vec<Sentence>,
    gold: Vec<Gold>,
    parses: Vec<Vec<Arc<Tree>>>,
}

impl Files {
    fn read(gold: &std::path::Path, parses: &[PathBuf], convention: Convention, reading: &Reading) -> Result<Self> {
        let sentences = corpora::read_file(gold, reading)?;
        Ok(Self {
            gold: sentences.iter().map(|sentence| Gold::new(sentence, convention)).collect::<Result<_, _>>()?,
            parses: parses.iter().map(|path| corpora::read_parses(&sentences, path, reading)).collect::<Result<_>>()?,
            sentences,
        })
    }

    fn ensemble(&self) -> Ensemble<'_> {
        Ensemble { gold: &self.gold, members: self.parses.iter().map(Vec::as_slice).collect() }
    }

    fn series(&self, trees: &[Arc<Tree>], metric: Metric) -> Vec<Ratio> {
        self.gold.iter().zip(trees).map(|(gold, tree)| gold.score(tree).get(metric)).collect()
    }

    fn scores(&self, name: &str, trees: &[Arc<Tree>]) -> Value {
        let mut scores = json!({ "name": name });
        let mut total = Scores::default();
        for (gold, tree) in self.gold.iter().zip(trees) {
            total += gold.score(tree);
        }
        for &metric in SHOWN.iter() {
            scores[metric.name()] = total.get(metric).percent().into();
        }
        scores
    }
}

pub fn run(arguments: &Arguments, Workspace { reading, .. }: &Workspace) -> Result<()> {
    let Arguments { gold, parses, convention, dev, .. } = arguments;
    ensure!(
        dev.is_empty() || dev.len() == parses.len() + 1,
        "--dev takes the gold file and one file for each of the {} parsers",
        parses.len()
    );
    let files = Files::read(gold, parses, *convention, reading)?;
    let dev_files =
        dev.split_first().map(|(gold, parses)| Files::read(gold, parses, *convention, reading)).transpose()?;
    let reparsed = files.ensemble().combine(Combination::Reparse, dev_files.as_ref().map(Files::ensemble).as_ref());
    if let Some(path) = &arguments.output {
        super::refuse_to_overwrite(path, parses.iter().chain(dev).chain([gold]).map(PathBuf::as_path))?;
        // The first parser's file gives the other columns, so that no gold tag is passed off as a prediction.
        AtomicFile::save(path, &with_trees(corpora::read_file(&parses[0], reading)?, &reparsed))?;
    }

    let paths: Vec<String> = parses.iter().map(|path| path.display().to_string()).collect();
    let names: Vec<&str> = paths.iter().map(String::as_str).collect();
    let report = report(&files, &names, &reparsed, *convention);
    if arguments.json {
        return super::print(&format!("{report:#}\n"));
    }
    let sections = [
        ("systems", "Scores, and the sentences that only this system gets right"),
        ("reparse", "Reparsed by weighted votes, without gold"),
        ("oracles", "Oracles: upper bounds that read the gold trees"),
        ("tests", "First less second: paired bootstrap, and Holm's correction over these tests"),
        ("agreement", "Words with the same head, and the same head and label"),
    ];
    let mut text: String = sections.map(|(key, title)| format!("{title}\n{}\n", as_table(&report[key]))).concat();
    if arguments.examples {
        text += &markdown(&examples::sheet("Examples".to_owned(), &files.ensemble(), &names, &files.sentences));
    }
    super::print(&text)
}

fn with_trees(sentences: Vec<Sentence>, trees: &[Arc<Tree>]) -> Vec<u8> {
    let mut text = Vec::new();
    for (mut sentence, tree) in sentences.into_iter().zip(trees) {
        sentence.drop_secondary_arcs();
        for word in sentence.ids() {
            sentence.set_arc(word, tree.heads[word], &tree.labels[word]);
        }
        write_sentence(&sentence, Format::Conllu, &mut text);
    }
    text
}

fn report(files: &Files, names: &[&str], reparsed: &[Arc<Tree>], convention: Convention) -> Value {
    let ensemble = files.ensemble();
    let wins = ensemble.sole_wins();
    let system = |member: usize| {
        let mut scores = files.scores(names[member], &files.parses[member]);
        scores["only_right"] = wins.iter().filter(|win| win.member == member).map(|win| win.sentence + 1).collect();
        scores
    };
    let oracle = |subset: Vec<usize>| {
        let members =
            Ensemble { gold: ensemble.gold, members: subset.iter().map(|&member| ensemble.members[member]).collect() };
        let name = subset.iter().map(|&member| names[member]).collect::<Vec<_>>().join("+");
        files.scores(&format!("oracle ({name})"), &members.combine(Combination::Oracle, None))
    };
    let word_oracle = files.scores("word-oracle", &ensemble.combine(Combination::WordOracle, None));
    let agreements = ensemble.agreements();
    let agreement = |&([first, second], [head, arc]): &([usize; 2], [Option<f64>; 2])| json!({ "first": names[first], "second": names[second], "same_head": head, "same_arc": arc });

    let systems: Vec<Value> = (0..names.len()).map(system).collect();
    let las = |member: usize| systems[member]["las"].as_f64().unwrap_or_default();
    let best = (0..names.len()).rev().max_by(|&a, &b| las(a).total_cmp(&las(b))).unwrap_or_default();
    let side = |member: usize| (names[member], ensemble.members[member]);
    let pairs: Vec<_> =
        agreements.iter().map(|(pair, _)| pair.map(side)).chain([[("reparse", reparsed), side(best)]]).collect();
    json!({
        "convention": convention.name(),
        "systems": systems,
        "reparse": files.scores("reparse", reparsed),
        "oracles": crate::experiment::subsets(names.len()).into_iter().map(oracle).chain([word_oracle]).collect::<Value>(),
        "tests": tests(files, &pairs),
        "agreement": agreements.iter().map(agreement).collect::<Value>(),
    })
}

type Named<'a> = (&'a str, &'a [Arc<Tree>]);

fn tests(files: &Files, pairs: &[[Named; 2]]) -> Value {
    let mut tests = Vec::new();
    for ([first, second], metric) in pairs.iter().flat_map(|pair| [(pair, Metric::Uas), (pair, Metric::Las)]) {
        let found = paired_bootstrap(&[&files.series(first.1, metric)], &[&files.series(second.1, metric)]);
        tests.push(json!({
            "first": first.0, "second": second.0, "metric": metric.name(),
            "difference": found.points, "low": found.interval.0, "high": found.interval.1, "p": found.p_value,
        }));
    }
    let corrected = holm(&tests.iter().filter_map(|test| test["p"].as_f64()).collect::<Vec<_>>());
    for (test, p_value) in tests.iter_mut().zip(corrected) {
        test["corrected_p"] = p_value.into();
    }
    tests.into()
}

/// One object, or a list of objects with the same keys.
fn as_table(section: &Value) -> String {
    let objects: Vec<_> = section
        .as_array()
        .map_or(std::slice::from_ref(section), Vec::as_slice)
        .iter()
        .filter_map(Value::as_object)
        .collect();
    let cell = |(key, value): (&String, &Value)| match value {
        Value::Array(list) => list.len().to_string(),
        Value::Number(number) => {
            let text = signed(number.as_f64().unwrap_or_default(), if key.ends_with('p') { 4 } else { 2 });
            text.trim_start_matches('+').to_owned()
        }
        other => text_of(other),
    };
    let mut rows = vec![objects[0].keys().cloned().collect()];
    rows.extend(objects.iter().map(|object| object.iter().map(cell).collect::<Vec<_>>()));
    layout::columns(&rows, objects[0].values().filter(|value| value.is_string()).count())
}
