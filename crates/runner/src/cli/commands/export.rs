use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use espalier_corpus::score::TAG_COLUMNS;
use espalier_corpus::{AtomicFile, Format, Sentence, write_sentence};
use espalier_systems::{Model, unknown_name};
use indexmap::{IndexMap, IndexSet};

use crate::corpora::{self, Corpora, Location, PartId, Source};
use crate::events::Caller;
use crate::experiment::CV;
use crate::guard::Guard;
use crate::paths;
use crate::results::{Provenance, Run};
use crate::store::records::{Prediction, TextPrediction, TrainedFolder};
use crate::store::{Key, Store};
use crate::sweep::external;
use crate::values::{self, TypedAssignment, flattened, text_of};
use crate::workspace::Workspace;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("what").required(true).multiple(true))]
pub struct Arguments {
    /// A sweep's results folder
    results: PathBuf,
    /// Choose the run by a column of runs.csv, such as order=2 or seed=1
    #[arg(long = "where", value_name = "KEY=VALUE", value_parser = values::typed_assignment)]
    filter: Vec<TypedAssignment>,
    /// Write its model here; an external system's is a folder
    #[arg(short, long, value_name = "FILE", group = "what")]
    model: Option<PathBuf>,
    /// Write its parses here, as CoNLL-U
    #[arg(long, value_name = "FILE", group = "what")]
    predictions: Option<PathBuf>,
    /// The part whose parses to write [default: test, or cv]
    #[arg(long, value_name = "NAME")]
    split: Option<String>,
    #[command(flatten)]
    store: super::StoreFlag,
}

pub fn run(arguments: &Arguments, workspace: &Workspace, caller: Caller) -> Result<()> {
    let (provenance, store) = (
        Provenance::read(&arguments.results)?,
        Store::of(&arguments.store.apply(workspace)),
    );
    let run = choose(&provenance.runs, &arguments.filter)?;
    let keys: Vec<Key> = run
        .steps
        .iter()
        .chain(&run.parses)
        .map(Key::from_hex)
        .collect::<Result<_, _>>()?;
    let places: IndexMap<&str, Vec<Location>> = provenance
        .data
        .iter()
        .map(|(name, corpus)| (name.as_str(), places_of(corpus, &store, workspace)))
        .collect();
    let guard = workspace
        .guard()
        .reading([arguments.results.join("provenance.json")])
        .reading(
            provenance
                .files
                .keys()
                .map(|name| arguments.results.join(name)),
        )
        .reading(
            provenance
                .experiment
                .as_ref()
                .and_then(|owner| owner.file_from(&arguments.results)),
        )
        .reading(keys.iter().map(|&key| store.path(key)))
        .reading(
            places
                .values()
                .flatten()
                .flat_map(|location| location.paths(workspace)),
        );
    check_outputs(arguments, &guard)?;

    let lost = || {
        for &key in &keys {
            store.remove_if_damaged(key);
        }
        format!(
            "the store {} lacks this run; name its store with --store, or sweep again",
            store.root.display()
        )
    };
    let has_own_model = !run.steps.is_empty() && run.external.is_none();
    let model = has_own_model
        .then(|| run.model(&store).with_context(lost))
        .transpose()?;
    if let Some(path) = &arguments.model {
        match (&model, &run.steps[..]) {
            (Some(model), _) => AtomicFile::save(path, model)?,
            (None, [key]) => {
                save_folder(&store.get(Key::from_hex(key)?).with_context(lost)?, path)?
            }
            _ if run.sets.iter().any(|set| set.name == CV) => {
                bail!("a cross-validated run has a model for each fold, and none of its own")
            }
            _ => bail!(
                "this run has no model: it combines or imports other parses, or does not train"
            ),
        }
    }
    let Some(path) = &arguments.predictions else {
        return Ok(());
    };
    let splits = || run.sets.iter().map(|set| set.name.as_str());
    let wanted = arguments
        .split
        .as_deref()
        .or(splits().find(|&name| name == CV))
        .unwrap_or("test");
    let position = splits()
        .position(|name| name == wanted)
        .with_context(|| unknown_name("split", wanted, splits()))?;
    let set = &run.sets[position];
    let data = provenance
        .data
        .get(&set.part.corpus)
        .context("the provenance lacks this run's corpus")?;
    let mut sentences = reload(
        data,
        &places[set.part.corpus.as_str()],
        &set.part,
        workspace,
        caller,
    )?;
    let key = || {
        run.parses
            .as_ref()
            .context("an oracle or an imported run has no predictions of its own")
    };
    if run.keys.has("tokens", "predicted") {
        ensure!(
            set.name != CV,
            "a cross-validated run from text keeps only its scores"
        );
        let stored: TextPrediction = store.get(Key::from_hex(key()?)?).with_context(lost)?;
        let conllu = stored
            .conllu
            .get(position)
            .context("the store's entry is of another run")?;
        return Ok(AtomicFile::save(path, conllu.as_bytes())?);
    }
    if let Some(model) = model {
        // The store keeps only trees. Parsing again gives the same ones, and the predicted tags and roles too.
        let model = Model::from_bytes(&model)?;
        let mut parser = model.parser();
        sentences
            .iter_mut()
            .try_for_each(|sentence| parser.parse(sentence))?;
    } else {
        let stored: Prediction = store.get(Key::from_hex(key()?)?).with_context(lost)?;
        let trees = &stored
            .sets
            .get(position)
            .context("the store's entry is of another run")?
            .trees;
        for (sentence, tree) in sentences.iter_mut().zip(trees) {
            sentence.drop_secondary_arcs();
            // The store keeps no predicted tags, and the gold ones must not pass for them.
            for (word, (_, column)) in sentence
                .ids()
                .flat_map(|word| TAG_COLUMNS.map(|column| (word, column)))
            {
                if run.keys.has("tags", "predicted") {
                    sentence.set(word, column, "_");
                }
            }
            for (word, (&head, label)) in sentence
                .ids()
                .zip(tree.heads.iter().zip(&tree.labels).skip(1))
            {
                sentence.set_arc(word, head, label);
            }
        }
    }
    let mut text = Vec::new();
    for sentence in sentences.iter() {
        write_sentence(sentence, Format::Conllu, &mut text);
    }
    Ok(AtomicFile::save(path, &text)?)
}

fn check_outputs(
    Arguments {
        model, predictions, ..
    }: &Arguments,
    guard: &Guard,
) -> Result<()> {
    if let (Some(model), Some(predictions)) = (model, predictions) {
        let is_one_file = paths::absolute(model) == paths::absolute(predictions)
            || (model.is_file()
                && predictions.is_file()
                && same_file::is_same_file(model, predictions)?);
        let is_device = model.metadata().is_ok_and(|facts| !facts.is_file());
        ensure!(
            is_device || !is_one_file,
            "--model and --predictions name one file; give each its own"
        );
    }
    model.iter().try_for_each(|path| guard.check_model(path))?;
    predictions
        .iter()
        .try_for_each(|path| guard.check_file(path))
}

/// Where a corpus may be: where the results say, where the store last saw it, or under its name.
fn places_of(corpus: &Source, store: &Store, workspace: &Workspace) -> Vec<Location> {
    let by_name = corpora::find_locally(corpus.source.name(), Path::new(""), workspace)
        .ok()
        .flatten();
    [corpus.source.clone()]
        .into_iter()
        .chain(store.place(corpus))
        .chain(by_name)
        .collect()
}

/// From the first of the `places` that has the sentences which the sweep read.
fn reload(
    corpus: &Source,
    places: &[Location],
    part: &PartId,
    workspace: &Workspace,
    caller: Caller,
) -> Result<Vec<Sentence>> {
    let mut refusals = Vec::new();
    for location in places {
        let sources = IndexMap::from([(
            part.corpus.clone(),
            Source {
                source: location.clone().named(&part.corpus),
                ..corpus.clone()
            },
        )]);
        match Corpora::reload(&sources, [part], workspace, caller) {
            Ok(corpora) => return Ok(corpora.sentences(part).to_vec()),
            Err(refusal) => refusals.push(refusal),
        }
    }
    Err(refusals
        .swap_remove(0)
        .context("the run's corpus is not where its sweep found it, or not as it was; sweep again"))
}

/// It appears whole or not at all.
fn save_folder(model: &TrainedFolder, path: &Path) -> Result<()> {
    ensure!(
        !path.exists(),
        "{} exists already; name a new folder for this model",
        path.display()
    );
    let (named, absolute) = (|| path.display().to_string(), std::path::absolute(path)?);
    let draft = tempfile::Builder::new()
        .prefix(".espalier-draft-")
        .tempdir_in(absolute.parent().unwrap_or(&absolute))
        .with_context(named)?;
    external::unpack(model, draft.path())?;
    std::fs::rename(draft.path(), path).with_context(named)
}

fn choose<'a>(runs: &'a [Run], filter: &[TypedAssignment]) -> Result<&'a Run> {
    let keys: IndexSet<&str> = runs
        .iter()
        .flat_map(|run| run.keys.all())
        .map(|(name, _)| name)
        .collect();
    let value = |run: &Run, key: &str| {
        run.keys
            .all()
            .find(|(name, _)| *name == key)
            .map(|(_, value)| text_of(&value))
    };
    let mut matching: Vec<&Run> = runs.iter().collect();
    for TypedAssignment {
        key,
        value: given,
        text,
    } in filter
    {
        ensure!(keys.contains(key.as_str()), unknown_name("key", key, keys));
        let offered: IndexSet<String> = matching.iter().filter_map(|run| value(run, key)).collect();
        let wanted = if offered.contains(text) {
            text.clone()
        } else {
            text_of(&flattened(key, given))
        };
        matching.retain(|run| value(run, key).as_ref() == Some(&wanted));
        ensure!(
            !matching.is_empty(),
            unknown_name(
                &format!("`{key}` value"),
                &wanted,
                offered.iter().map(String::as_str)
            )
        );
    }
    for key in keys {
        let values: IndexSet<String> = matching.iter().filter_map(|run| value(run, key)).collect();
        if values.len() > 1 {
            bail!(
                "{} runs match; choose one with --where {key}=VALUE, out of {}",
                matching.len(),
                Vec::from_iter(values).join(", ")
            );
        }
    }
    matching
        .first()
        .copied()
        .context("no run of this sweep has a result")
}
