use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use espalier_corpus::score::{Convention, Gold};
use espalier_corpus::significance::{holm, one_of_many};
use espalier_corpus::{AtomicFile, Format, Sentence, Tree, write_sentence};
use serde_json::{Value, json};

use crate::corpora;
use crate::experiment::{Combination, MAX_MEMBERS, subsets};
use crate::guard::Guard;
use crate::layout;
use crate::reading::Reading;
use crate::results::{examples, markdown};
use crate::scoring::Ensemble;
use crate::scoring::{Scored, by_stretch, shared_ends};
use crate::values::{signed, text_of};
use crate::workspace::Workspace;

const SHOWN: [&str; 4] = ["uas", "las", "complete", "root"];
const SHOWN_FROM_TEXT: [&str; 4] = ["uas", "las", "words_f1", "sentences_f1"];

#[derive(clap::Args)]
pub struct Arguments {
    /// The right trees
    gold: PathBuf,
    /// Parses of the same text, from any parsers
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
    parses: Vec<Scored>,
}

impl Files {
    fn read(
        gold: &std::path::Path,
        parses: &[PathBuf],
        convention: Convention,
        reading: &Reading,
    ) -> Result<Self> {
        let sentences = corpora::read_file(gold, reading)?;
        let gold: Vec<Gold> = sentences
            .iter()
            .map(|own| Gold::new(own, convention))
            .collect::<Result<_, _>>()?;
        let score = |path: &PathBuf| {
            Scored::of_file(
                &corpora::read_parses(&sentences, path, reading)?,
                &sentences,
                &gold,
                convention,
            )
        };
        Ok(Self {
            parses: parses.iter().map(score).collect::<Result<_>>()?,
            sentences,
            gold,
        })
    }

    /// None if a parse has other words.
    fn ensemble(&self) -> Option<Ensemble<'_>> {
        let members = self
            .parses
            .iter()
            .map(|own| (!own.has_other_words()).then_some(&own.trees[..]));
        Some(Ensemble {
            gold: &self.gold,
            members: members.collect::<Option<_>>()?,
        })
    }
}

fn scores(name: &str, scored: &Scored, shown: &[&str]) -> Value {
    let mut scores = json!({ "name": name });
    for &metric in shown {
        scores[metric] = scored.values.get(metric).copied().into();
    }
    scores
}

impl Arguments {
    fn guard(&self, workspace: &Workspace) -> Guard {
        workspace
            .guard()
            .reading([&self.gold])
            .reading(&self.parses)
            .reading(&self.dev)
    }
}

pub fn run(arguments: &Arguments, workspace: &Workspace) -> Result<()> {
    arguments.guard(workspace).check_standard_output()?;
    super::print(&report(arguments, workspace)?)
}

pub fn report(
    arguments: &Arguments,
    workspace @ Workspace { reading, .. }: &Workspace,
) -> Result<String> {
    if let Some(output) = &arguments.output {
        arguments.guard(workspace).check_file(output)?;
    }
    let Arguments {
        gold,
        parses,
        convention,
        dev,
        ..
    } = arguments;
    ensure!(
        dev.is_empty() || dev.len() == parses.len() + 1,
        "--dev takes the gold file and one file for each of the {} parsers",
        parses.len()
    );
    let files = Files::read(gold, parses, *convention, reading)?;
    let dev_files = dev
        .split_first()
        .map(|(gold, parses)| Files::read(gold, parses, *convention, reading))
        .transpose()?;
    let paths: Vec<String> = parses
        .iter()
        .map(|path| path.display().to_string())
        .collect();
    let names: Vec<&str> = paths.iter().map(String::as_str).collect();
    let Some(ensemble) = files.ensemble() else {
        return compare_other_words(arguments, &files, &names);
    };
    let dev_ensemble = dev_files
        .as_ref()
        .map(|own| {
            own.ensemble()
                .context("the parses in --dev need the gold words")
        })
        .transpose()?;
    let reparsed = Scored::of_trees(
        ensemble.combine(Combination::Reparse, dev_ensemble.as_ref()),
        &files.gold,
    );
    if let Some(path) = &arguments.output {
        // The first parser's file gives the other columns, so that no gold tag is passed off as a prediction.
        AtomicFile::save(
            path,
            &with_trees(corpora::read_file(&parses[0], reading)?, &reparsed.trees),
        )?;
    }

    let report = findings(&files, &ensemble, &names, &reparsed, *convention);
    if arguments.json {
        return Ok(format!("{report:#}\n"));
    }
    let sections = [
        (
            "systems",
            "Scores, and the sentences that only this system gets right",
        ),
        ("reparse", "Reparsed by weighted votes, without gold"),
        ("oracles", "Oracles: upper bounds that read the gold trees"),
        (
            "tests",
            "First less second: paired bootstrap, and Holm's correction over these tests",
        ),
        (
            "agreement",
            "Words with the same head, and the same head and label",
        ),
    ];
    let mut text = as_tables(&report, &sections);
    if arguments.examples {
        text += &markdown(&examples::sheet(
            "Examples".to_owned(),
            &ensemble,
            &names,
            &files.sentences,
        ));
    }
    Ok(text)
}

fn compare_other_words(arguments: &Arguments, files: &Files, names: &[&str]) -> Result<String> {
    const LIMIT: &str = "the parses have different words, so they can be neither reparsed nor compared word by word";
    ensure!(arguments.output.is_none() && !arguments.examples, LIMIT);
    tracing::warn!("{LIMIT}");
    let sides: Vec<Named> = names.iter().copied().zip(&files.parses).collect();
    let oracle = |subset: Vec<usize>| {
        let (names, members): (Vec<_>, Vec<_>) =
            subset.into_iter().map(|member| sides[member]).unzip();
        scores(
            &format!("oracle ({})", names.join("+")),
            &Scored::oracle(&members),
            &SHOWN_FROM_TEXT,
        )
    };
    let pairs = subsets(names.len())
        .into_iter()
        .filter_map(|subset| <[usize; 2]>::try_from(subset).ok());
    let report = json!({
        "convention": arguments.convention.name(),
        "systems": sides.iter().map(|(name, scored)| scores(name, scored, &SHOWN_FROM_TEXT)).collect::<Value>(),
        "oracles": subsets(names.len()).into_iter().map(oracle).collect::<Value>(),
        "tests": tests(&pairs.map(|pair| pair.map(|member| sides[member])).collect::<Vec<_>>()),
    });
    let sections = [
        ("systems", "F-scores over aligned words"),
        (
            "oracles",
            "Oracles: upper bounds that read the gold trees, and choose for each stretch whose ends all share",
        ),
        (
            "tests",
            "First less second: paired bootstrap over such stretches, and Holm's correction over these tests",
        ),
    ];
    Ok(if arguments.json {
        format!("{report:#}\n")
    } else {
        as_tables(&report, &sections)
    })
}

fn as_tables(report: &Value, sections: &[(&str, &str)]) -> String {
    sections
        .iter()
        .map(|(key, title)| format!("{title}\n{}\n", as_table(&report[key])))
        .collect()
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

fn findings(
    files: &Files,
    ensemble: &Ensemble,
    names: &[&str],
    reparsed: &Scored,
    convention: Convention,
) -> Value {
    let combined = |name: &str, trees| scores(name, &Scored::of_trees(trees, &files.gold), &SHOWN);
    let wins = ensemble.sole_wins();
    let system = |member: usize| {
        let mut scores = scores(names[member], &files.parses[member], &SHOWN);
        scores["only_right"] = wins
            .iter()
            .filter(|win| win.member == member)
            .map(|win| win.sentence + 1)
            .collect();
        scores
    };
    let oracle = |subset: Vec<usize>| {
        let members = Ensemble {
            gold: ensemble.gold,
            members: subset
                .iter()
                .map(|&member| ensemble.members[member])
                .collect(),
        };
        let name = subset
            .iter()
            .map(|&member| names[member])
            .collect::<Vec<_>>()
            .join("+");
        combined(
            &format!("oracle ({name})"),
            members.combine(Combination::Oracle, None),
        )
    };
    let word_oracle = combined(
        "word-oracle",
        ensemble.combine(Combination::WordOracle, None),
    );
    let agreements = ensemble.agreements();
    let agreement = |&([first, second], [head, arc]): &([usize; 2], [Option<f64>; 2])| json!({ "first": names[first], "second": names[second], "same_head": head, "same_arc": arc });

    let systems: Vec<Value> = (0..names.len()).map(system).collect();
    let las = |member: usize| systems[member]["las"].as_f64().unwrap_or_default();
    let best = (0..names.len())
        .rev()
        .max_by(|&a, &b| las(a).total_cmp(&las(b)))
        .unwrap_or_default();
    let side = |member: usize| (names[member], &files.parses[member]);
    let pairs: Vec<_> = agreements
        .iter()
        .map(|(pair, _)| pair.map(side))
        .chain([[("reparse", reparsed), side(best)]])
        .collect();
    json!({
        "convention": convention.name(),
        "systems": systems,
        "reparse": scores("reparse", reparsed, &SHOWN),
        "oracles": subsets(names.len()).into_iter().map(oracle).chain([word_oracle]).collect::<Value>(),
        "tests": tests(&pairs),
        "agreement": agreements.iter().map(agreement).collect::<Value>(),
    })
}

type Named<'a> = (&'a str, &'a Scored);

fn tests(pairs: &[[Named; 2]]) -> Value {
    let mut tests = Vec::new();
    for ([first, second], metric) in pairs.iter().flat_map(|pair| [(pair, "uas"), (pair, "las")]) {
        let ends = shared_ends([first.1, second.1]);
        let found = one_of_many(
            &[&by_stretch(&first.1.series[metric], &ends)],
            &[&by_stretch(&second.1.series[metric], &ends)],
            false,
            2 * pairs.len(),
        );
        tests.push(json!({
            "first": first.0, "second": second.0, "metric": metric,
            "difference": found.points, "low": found.interval.0, "high": found.interval.1, "p": found.p_value,
        }));
    }
    let corrected = holm(
        &tests
            .iter()
            .filter_map(|test| test["p"].as_f64())
            .collect::<Vec<_>>(),
    );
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
            let text = signed(
                number.as_f64().unwrap_or_default(),
                if key.ends_with('p') { 4 } else { 2 },
            );
            text.trim_start_matches('+').to_owned()
        }
        other => text_of(other),
    };
    let mut rows = vec![objects[0].keys().cloned().collect()];
    rows.extend(
        objects
            .iter()
            .map(|object| object.iter().map(cell).collect::<Vec<_>>()),
    );
    layout::columns(
        &rows,
        objects[0]
            .values()
            .filter(|value| value.is_string())
            .count(),
    )
}
