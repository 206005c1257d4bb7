use std::path::PathBuf;
use std::sync::Once;

use anyhow::{Result, ensure};
use espalier_corpus::{Column, Format, Sentence};
use espalier_systems::Model;

use super::stream::Files;
use crate::values::{self, Assignment};
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model from `espalier train`
    #[arg(short, long, value_name = "FILE")]
    model: PathBuf,
    #[command(flatten)]
    files: Files,
    /// Threads to parse with; the output is the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = super::thread_count())]
    threads: Option<u16>,
    /// Change a decoding setting
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::assignment)]
    set: Vec<Assignment>,
}

pub fn run(arguments: &Arguments, Workspace { reading, .. }: &Workspace) -> Result<()> {
    if let Some(output) = &arguments.files.output {
        super::refuse_to_overwrite(output, [arguments.model.as_path()])?;
    }
    let mut model = Model::load(&arguments.model)?;
    arguments.set.iter().try_for_each(|(key, value)| model.set(key, value))?;

    let is_bare = reading.format == Some(Format::Tokens);
    ensure!(
        !is_bare || model.input_columns().next().is_none(),
        "--from tokens needs a model trained with --set tags=predicted"
    );
    // A whole sentence may rightly have no FEATS.
    let columns: Vec<Column> = model.input_columns().filter(|&column| column != Column::Feats).collect();
    let (warning, threads) = (Once::new(), super::threads(arguments.threads));
    let check = |sentence: &Sentence| {
        let is_missing = |&&column: &&Column| sentence.ids().all(|word| sentence.value(word, column).is_none());
        if let Some(column) = columns.iter().find(is_missing) {
            let name = format!("{column:?}").to_uppercase();
            let cause = format!(
                "this sentence has no {name}, which the model reads; one trained with tags=predicted needs only words"
            );
            warning.call_once(|| tracing::warn!("{}", sentence.fault(1, cause)));
        }
    };
    arguments.files.transform(reading, threads, model.parser().batch_size(), || {
        let mut parser = model.parser();
        move |sentences: &mut [Sentence]| {
            for sentence in &*sentences {
                check(sentence);
            }
            Ok(parser.parse_batch(sentences)?)
        }
    })
}
