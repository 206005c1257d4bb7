//! From a run's data axes to the sentences that each of its models learns from.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Result, ensure};

use crate::corpora::{Corpora, PartId, PartName, Selection};
use crate::experiment::{DataAxes, TrainSize};
use crate::sweep::graph::Material;

/// One model of a run. A cross-validated run has several, each with its own sentences to parse.
#[derive(Clone)]
pub struct Fold {
    pub material: Material,
    pub test: Option<Arc<Selection>>,
    /// What `train-size` asked for, if that is more than there are.
    pub shortfall: Option<usize>,
    /// Its training sentences without those of `also-train`.
    pub own_sentences: usize,
    /// Their hash, if the seed drew them.
    pub sample: Option<blake3::Hash>,
}

/// Makes each selection once, however many runs share it.
#[derive(Default)]
pub struct Selections {
    wholes: HashMap<PartId, Arc<Selection>>,
    folds: HashMap<(DataAxes, String, Option<u64>), Vec<Fold>>,
}

impl Selections {
    pub fn whole(&mut self, part: &PartId, corpora: &Corpora) -> Arc<Selection> {
        self.wholes
            .entry(part.clone())
            .or_insert_with(|| Selection::whole([part.clone()], corpora).into())
            .clone()
    }

    /// For a run that is tested on `corpus`.
    pub fn folds(
        &mut self,
        axes: &DataAxes,
        corpus: &str,
        seed: u64,
        corpora: &Corpora,
    ) -> Result<Vec<Fold>> {
        let key = (
            axes.clone(),
            corpus.to_owned(),
            (axes.size != TrainSize::All).then_some(seed),
        );
        if !self.folds.contains_key(&key) {
            self.folds
                .insert(key.clone(), folds(axes, corpus, seed, corpora)?);
        }
        Ok(self.folds[&key].clone())
    }
}

pub fn folds(axes: &DataAxes, corpus: &str, seed: u64, corpora: &Corpora) -> Result<Vec<Fold>> {
    let whole = |name: &str, part| Selection::whole([PartId::new(name, part)], corpora);
    // `tested_parts` stand in for the tested corpus's train and dev.
    let fold = |tested_parts: Option<[Selection; 2]>, test: Option<Selection>, name: String| {
        let parts = |name: &String| match &tested_parts {
            Some(tested_parts) if name == corpus => tested_parts.clone(),
            _ => [
                whole(
                    name,
                    corpora.sources[name].source.part_or_all(PartName::Train),
                ),
                whole(name, PartName::Dev),
            ],
        };
        let (train, dev): (Vec<_>, Vec<_>) =
            axes.train_on.iter().map(parts).map(<(_, _)>::from).unzip();
        let train = Selection::join(&train, corpora);
        let dev = Selection::join(&dev, corpora);
        let wanted = axes.size.of(train.len);
        let own = train.sample(wanted, seed, corpora);
        let mut all = vec![own.clone()];
        all.extend(axes.also_train.iter().map(|name| parts(name)[0].clone()));
        let material = Material {
            train: Selection::join(&all, corpora)
                .altered(&axes.altered, corpora)
                .into(),
            dev: dev.into(),
            name,
            taught: Vec::new(),
            guide: None,
        };
        Fold {
            material,
            test: test.map(Arc::new),
            shortfall: (wanted > train.len).then_some(wanted),
            own_sentences: own.len,
            sample: (axes.size != TrainSize::All).then_some(own.hash),
        }
    };
    let Some(count) = axes.folds else {
        return Ok(vec![fold(None, None, axes.describe())]);
    };

    let splits = whole(corpus, PartName::All).folds(count, corpora)?;
    ensure!(
        splits.len() == count,
        "{corpus} has {} documents, which are too few for {count} folds. Take fewer folds; or, if its sentences are \
         unrelated, remove its `# newdoc` lines",
        splits.len()
    );
    let of_split = |(number, [rest, test]): (usize, [Selection; 2])| {
        Ok(fold(
            Some(rest.hold_out(corpora)?),
            Some(test),
            format!("{}, fold {number}/{count}", axes.describe()),
        ))
    };
    (1..).zip(splits).map(of_split).collect()
}
