use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use espalier_corpus::Sentence;
use espalier_corpus::entities::BbnEntities;

use super::stream::Files;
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
    if let Some(output) = &files.output {
        super::refuse_to_overwrite(output, entities.as_deref())?;
    }
    let entities = &entities.as_deref().map(BbnEntities::open).transpose()?.map(Mutex::new);
    files.transform(&mut files.open(&workspace.reading)?, 1, 1, || {
        move |sentences: &mut [Sentence]| {
            let Some(entities) = entities else { return Ok(()) };
            let mut entities = entities.lock().unwrap_or_else(PoisonError::into_inner);
            Ok(sentences.iter_mut().try_for_each(|sentence| entities.annotate(sentence))?)
        }
    })
}
