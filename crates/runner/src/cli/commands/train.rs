use std::path::PathBuf;

use anyhow::Result;

use crate::calls::train::{TeacherModel, TrainOptions, TrainingData, train};
use crate::corpora::Treebank;
use crate::events::Caller;
use crate::values::{self, Assignment};
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Arguments {
    /// The model file to write
    #[arg(short, long, value_name = "FILE")]
    model: PathBuf,
    /// One of `espalier systems`
    #[arg(long, value_name = "NAME")]
    system: String,
    /// The trees to learn from
    #[arg(long, value_name = "FILE", required_unless_present = "corpus")]
    train: Option<PathBuf>,
    /// Take train and dev from this corpus instead: a name from `data list`, or a folder
    #[arg(long, value_name = "NAME", conflicts_with_all = ["train", "dev"])]
    corpus: Option<String>,
    /// Trees on which to choose the number of epochs
    #[arg(long, value_name = "FILE")]
    dev: Option<PathBuf>,
    /// Decides the order of the training examples
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Threads for networks and for the SVM's classes; the model is the same for any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = super::thread_count())]
    threads: Option<u16>,
    /// Change a setting
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::assignment)]
    set: Vec<Assignment>,
    /// A model whose tags and trees for --unlabelled are learnt too
    #[arg(long, value_name = "FILE", requires = "unlabelled")]
    teacher: Option<PathBuf>,
    /// A .txt file, a .tokens file, or a corpus whose training words are used. It may be given several times
    #[arg(long, value_name = "FILE", requires = "teacher")]
    unlabelled: Vec<String>,
    /// Keep the trained stages in this store, for sweeps and later models [default: keep only a teacher's parse, in the user's store]
    #[arg(long, value_name = "DIR")]
    store: Option<PathBuf>,
}

pub fn run(arguments: &Arguments, workspace: &Workspace, caller: Caller) -> Result<()> {
    let data = match &arguments.train {
        Some(trees) => TrainingData::Trees {
            train: trees.into(),
            dev: arguments.dev.as_ref().map(Treebank::from),
        },
        None => TrainingData::Corpus(arguments.corpus.clone().unwrap_or_default()),
    };
    let options = TrainOptions {
        settings: arguments.set.clone(),
        seed: arguments.seed,
        threads: arguments.threads.map(usize::from),
        teacher: arguments.teacher.clone().map(TeacherModel::File),
        unlabelled: arguments.unlabelled.clone(),
        output: Some(arguments.model.clone()),
        keeps_stages: arguments.store.is_some(),
    };
    let workspace = Workspace {
        store: arguments.store.clone(),
        ..workspace.clone()
    };
    train(&arguments.system, &data, &options, &workspace, caller).map(drop)
}
