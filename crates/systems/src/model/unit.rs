//! One trained parser with its stages.

use std::collections::HashMap;
use std::sync::Arc;

use super::{file, older};
use crate::contract::stage::{AnyStage, StageInfo};
use crate::contract::system::AnySystem;
use crate::error::Error;
use crate::recipe::Recipe;
use crate::stages::Stage;
use crate::words::TagColumns;
use crate::words::constraints::{Constraints, HAS_CONSTRAINTS};
use crate::words::labels::Labels;
use crate::words::tag_sets::TagSets;

#[derive(Clone)]
pub struct LoadedStage {
    pub info: &'static StageInfo,
    pub trained: Arc<dyn AnyStage>,
}

impl LoadedStage {
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.trained, &other.trained)
    }
}

/// The stages of one file by the place of their section in it, so that each is loaded once.
pub type LoadedStages = HashMap<(&'static str, *const u8), LoadedStage>;

pub struct Unit {
    pub recipe: Recipe,
    pub stages: Vec<LoadedStage>,
    pub system: Box<dyn AnySystem>,
    pub labels: Labels,
    /// None in the files of the first two releases.
    pub constraints: Option<Arc<Constraints>>,
    /// Columns that training never saw would make every tag unknown, so they are not read.
    pub tag_columns: TagColumns,
    pub tag_sets: TagSets,
    /// The part of the model on which it is stacked.
    pub guide: Option<usize>,
}

impl Unit {
    pub fn load(part: &file::Part, loaded: &mut LoadedStages) -> Result<Self, Error> {
        let (recipe, _) = part.header()?;
        let mut stages = Vec::new();
        for info in recipe
            .stages()
            .into_iter()
            .filter(|stage| stage.plan.is_in_model)
            .map(|stage| stage.info)
        {
            let section = part.section(info.name)?;
            let key = (info.name, section.as_ptr());
            let stage = match loaded.get(&key) {
                Some(known) => known.clone(),
                None => LoadedStage {
                    info,
                    trained: (info.load)(section)?.into(),
                },
            };
            loaded.insert(key, stage.clone());
            stages.push(stage);
        }

        let (constraints, rest) = match part.section(Stage::Parser.name())? {
            [HAS_CONSTRAINTS, rest @ ..] => {
                postcard::take_from_bytes(rest).map(|(learnt, rest)| (Some(learnt), rest))?
            }
            older => (None, older),
        };
        let ((labels, tag_columns), system): ((Labels, TagColumns), _) =
            postcard::take_from_bytes(rest)?;
        let tag_sets = match part.section(file::TAG_SETS) {
            _ if !recipe.reads_tags() => TagSets::default(),
            Ok(json) => serde_json::from_slice(json).map_err(|error| {
                Error::Model(format!("the model's tag sets are not valid ({error})"))
            })?,
            Err(_) => older::tag_sets(tag_columns),
        };
        let system = match older::system(recipe.system.name, system)? {
            Some(system) => system,
            None => (recipe.system.load)(system)?,
        };
        Ok(Self {
            tag_sets: tag_sets.with_entities(recipe.reads_entities()),
            stages,
            system,
            labels,
            constraints,
            tag_columns,
            recipe,
            guide: part.inputs.first().copied(),
        })
    }

    /// Whether the two make the same words of any sentence, before their stages add to them.
    pub fn reads_as(&self, other: &Self) -> bool {
        let reading = |unit: &Self| {
            let common = unit.recipe.common();
            (
                unit.input_columns(),
                unit.recipe.reads_entities(),
                common.hide,
                common.plain_forms,
            )
        };
        reading(self) == reading(other)
    }

    pub fn input_columns(&self) -> TagColumns {
        if self.recipe.reads_tags() {
            self.tag_columns
        } else {
            TagColumns::default()
        }
    }
}
