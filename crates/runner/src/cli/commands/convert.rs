use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use espalier_corpus::{Format, Sentence};

use crate::parsing::stream::Files;
use crate::reading::Reading;
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    files: Files,
    /// BBN entity markup of the same text, to add to MISC as NER=
    #[arg(long, value_name = "PATH")]
    entities: Option<PathBuf>,
}

pub fn run(Arguments { files, entities }: &Arguments, workspace: &Workspace) -> Result<()> {
    let reading = &workspace.reading;
    let mut reader = files.open(workspace.guard().reading(entities), reading)?;
    let entities = entities
        .as_deref()
        .map(|path| anyhow::Ok(reading.options()?.open_entities(path)?))
        .transpose()?;
    let entities = &entities.map(Mutex::new);
    if let Some(lost) = what_it_lacks(files.to) {
        tracing::info!("this format has no place for {lost}");
    }
    files.transform(&mut reader, 1, 1, || {
        move |sentences: &mut [Sentence]| {
            for sentence in sentences {
                keep_second_tree(sentence, files.to, reading)?;
                if let Some(entities) = entities {
                    entities
                        .lock()
                        .unwrap_or_else(PoisonError::into_inner)
                        .annotate(sentence)?;
                }
            }
            Ok(())
        }
    })
}

/// What of CoNLL-U a format for trees cannot hold.
fn what_it_lacks(format: Format) -> Option<&'static str> {
    match format {
        Format::Conllx => Some("comments, multiword tokens, empty nodes, DEPS, MISC or roles"),
        Format::Conll2008 => Some("comments, empty nodes, a second tag, FEATS, DEPS or MISC"),
        Format::Conll2009 => {
            Some("comments, multiword tokens, empty nodes, a second tag, DEPS or MISC")
        }
        Format::MaltTab => Some("more than each word's form, one tag, head and label"),
        _ => None,
    }
}

/// Sees to it that PHEAD and PDEPREL are not lost on the way to another format.
pub fn keep_second_tree(sentence: &mut Sentence, to: Format, reading: &Reading) -> Result<()> {
    if reading.phead {
        sentence.prefer_predicted_columns();
    }
    let has_trees = !matches!(to, Format::Tokens | Format::Text);
    if to == Format::Conllu {
        sentence.keep_predicted_columns_in_misc();
    } else if has_trees
        && to != sentence.format()
        && !reading.head
        && let Some(word) = sentence.first_other_arc()
    {
        let cause = "PHEAD or PDEPREL differs from HEAD or DEPREL, and this format would hold only one of the trees. \
                     --phead or --head chooses it, and --to conllu keeps both";
        return Err(sentence.fault(word, cause).into());
    }
    Ok(())
}
