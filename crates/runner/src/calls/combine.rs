//! Makes one model of several, with no experiment.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use espalier_corpus::score::Convention;
use espalier_corpus::text::PlainText;
use espalier_corpus::{AtomicFile, Sentence};
use espalier_systems::{Error, Model, Reparser, TextOptions, Votes};

use crate::corpora::Treebank;
use crate::events::Caller;
use crate::experiment::MAX_MEMBERS;
use crate::guard::Guard;
use crate::machine;
use crate::parsing::batches::parse_all;
use crate::scoring::{self, Poll, Scored, Task, Voting, best_on_dev};
use crate::sweep::as_input;
use crate::workspace::Workspace;

/// How [`combine`] combines.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CombineOptions {
    /// Trees that no member learnt from. They fit the votes, and decide whether a member alone is better than the
    /// vote. Without them the votes are equal.
    pub dev: Option<Treebank>,
    /// By default they are learnt. Any kind but equal votes needs `dev`.
    pub votes: Option<Votes>,
    /// Which words count on dev, and how labels compare.
    pub convention: Convention,
}

/// Writes the vote of several model files as one, or the best of them if the vote is no better on dev.
///
/// ```
/// use espalier::{Caller, CombineOptions, Model};
///
/// # let folder = tempfile::tempdir()?;
/// # let workspace = espalier::Workspace::new(folder.path());
/// # let members = ["fast", "desr", "mst"].map(|name| format!("../systems/tests/format-1/{name}.model").into());
/// let output = folder.path().join("vote.model");
/// espalier::combine(&members, &output, &CombineOptions::default(), &workspace, Caller::silent())?;
/// assert!(Model::load(&output)?.is_combination());
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn combine(
    members: &[PathBuf],
    output: &Path,
    options: &CombineOptions,
    workspace: &Workspace,
    caller: Caller,
) -> Result<()> {
    ensure!(
        (2..=MAX_MEMBERS).contains(&members.len()),
        Error::Setting(format!("a combination has 2 to {MAX_MEMBERS} models"))
    );
    ensure!(
        options.dev.is_some() || options.votes.is_none_or(|votes| votes == Votes::Equal),
        Error::Setting("only equal votes can do without --dev".into())
    );
    let loaded: Vec<(Model, Vec<u8>)> = members
        .iter()
        .map(|path| Model::load_with_file(path))
        .collect::<Result<_, _>>()?;
    let (models, files): (Vec<Model>, Vec<Vec<u8>>) = loaded.into_iter().unzip();
    let guard = workspace
        .guard()
        .reading(members)
        .reading(options.dev.as_ref().and_then(Treebank::path));
    models
        .iter()
        .flat_map(Model::recipes)
        .fold(guard, Guard::reading_for)
        .check_model(output)?;

    let files = Vec::from_iter(files.iter().map(Vec::as_slice));
    // Members that cannot vote together are refused before any parsing.
    let mut file = Model::combine(&files, &Reparser::default())?;
    match &options.dev {
        None => caller.warn("with no --dev the votes are equal, and a tie goes to the first model"),
        Some(dev) => {
            let gold = dev.read(&workspace.reading)?;
            file = match choose(&models, members, &gold, options, caller)? {
                Choice::Member(place) => files[place].to_vec(),
                Choice::Vote(reparser) => Model::combine(&files, &reparser)?,
            };
        }
    }
    AtomicFile::save(output, &file)?;
    caller.note(&format!(
        "wrote {} ({:.1} MB)",
        output.display(),
        file.len() as f64 / 1e6
    ));
    Ok(())
}

enum Choice {
    Member(usize),
    Vote(Reparser),
}

fn choose(
    models: &[Model],
    paths: &[PathBuf],
    gold: &[Sentence],
    options: &CombineOptions,
    caller: Caller,
) -> Result<Choice> {
    let is_from_text = models.iter().all(Model::reads_text);
    let task = Task {
        words: is_from_text,
        tags: false,
        roles: false,
    };
    let score = |name: &str, parses| -> Result<Scored> {
        let scored = scoring::score(
            &Vec::from_iter(gold),
            parses,
            options.convention,
            Some(task),
        )?;
        let las = scored
            .values
            .get("las")
            .context("--dev has no labels, so it cannot choose")?;
        caller.note(&format!("dev LAS {las:.2}  {name}"));
        Ok(scored)
    };
    let mut candidates = Vec::new();
    for (model, path) in models.iter().zip(paths) {
        let name = path.display().to_string();
        let parses = parse(model, gold, is_from_text, caller).with_context(|| name.clone())?;
        candidates.push(score(&name, parses)?);
    }

    let parses = Vec::from_iter(candidates.iter().map(|member| &member.parses[..]));
    let poll = Poll::new(&parses).context("the models found different words")?;
    let voting = Voting {
        votes: options.votes.unwrap_or_default(),
        reads_tags: !models[0].recipe().hides_tags(),
    };
    let name = format!("{} votes, cross-validated", voting.votes.name());
    let vote = score(&name, poll.cross_validate(voting, gold)?)?;
    let scores = candidates
        .iter()
        .chain([&vote])
        .map(|scored| scored.values.get("las").copied());
    Ok(
        match best_on_dev(scores).filter(|&place| place < models.len()) {
            Some(place) => {
                caller.warn(&format!(
                    "the vote is no better on dev than {} alone, so that is the model",
                    paths[place].display()
                ));
                Choice::Member(place)
            }
            None => Choice::Vote(poll.fit_for_model(voting, gold)?),
        },
    )
}

fn parse(
    model: &Model,
    gold: &[Sentence],
    is_from_text: bool,
    caller: Caller,
) -> Result<Vec<Sentence>> {
    let mut sentences = if is_from_text {
        model
            .tokeniser(TextOptions::default())?
            .split(&PlainText::of(gold).text)?
    } else {
        let mut check = model.input_check();
        gold.iter().try_for_each(|sentence| check.push(sentence))?;
        as_input(model, gold)
    };
    let mut parser = model.parser().with_threads(machine::cores());
    parse_all(&mut parser, &mut sentences, |_, _| Ok(caller.check()?))?;
    Ok(sentences)
}
