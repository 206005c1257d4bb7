//! The neighbour parser and the root parser of Wu, Yang and Lee 2007 (sections 2.1 and 2.2).
//! They are CRFs, and a parser takes their tags as features, not as decisions.

use std::collections::HashSet;

use espalier_corpus::entities::OUTSIDE;
use espalier_corpus::score::Ratio;
use espalier_corpus::{Sentence, Tree};
use serde::{Deserialize, Serialize};

use super::annotator::Annotator;
use super::sequence::{MAX_TAGS, Scratch, SequenceTagger};
use crate::contract::stage::{Analysis, PipelineStage, Plan, Position};
use crate::error::Error;
use crate::extract::HashedWords;
use crate::settings::ideas::Neighbours;
use crate::settings::needs::Needs;
use crate::settings::{Common, NoSettings};
use crate::training::StepData;
use crate::training::artifact::Artifact;
use crate::training::monitor::Monitor;
use crate::words::labels::Labels;
use crate::words::{Field, Words};

/// Words, tags and their bigrams, two to the left and four to the right.
const WINDOW: &str = "
    bias; w.prev.prev.form; w.prev.form; w.form; w.next.form; w.next.next.form; w.next.next.next.form; w.next.next.next.next.form
    w.prev.prev.pos; w.prev.pos; w.pos; w.next.pos; w.next.next.pos; w.next.next.next.pos; w.next.next.next.next.pos
    w.prev.form + w.form; w.form + w.next.form
    w.prev.prev.pos + w.prev.pos; w.prev.pos + w.pos; w.pos + w.next.pos; w.next.pos + w.next.next.pos
    w.next.next.pos + w.next.next.next.pos; w.next.next.next.pos + w.next.next.next.next.pos
    w.coarse + w.feats; w.prev.coarse + w.prev.feats + w.coarse; w.coarse + w.next.coarse + w.next.feats
";

const NEIGHBOUR_TAGS: &str = "
    w.prev.neighbour; w.neighbour; w.next.neighbour; w.neighbour + w.pos; w.prev.neighbour + w.neighbour + w.next.neighbour
";

/// A CRF takes the square of its tags, and no scheme gives roots nearly so many labels.
const MAX_ROOT_LABELS: usize = 100;

/// One of the two passes, and what it sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pass {
    Neighbour { with_labels: bool },
    Root { sees_neighbours: bool },
}

impl Pass {
    pub fn field(self) -> Field {
        match self {
            Self::Neighbour { .. } => Field::Neighbour,
            Self::Root { .. } => Field::Root,
        }
    }

    /// The right tag for a word: left head, right head or outside; or a root's label.
    pub fn answer(self, tree: &Tree, word: usize) -> String {
        let head = tree.heads[word];
        let label = &tree.labels[word];
        match self {
            Self::Neighbour { with_labels } if head != 0 && head.abs_diff(word) == 1 => {
                format!(
                    "{}-{}",
                    if head < word { "LH" } else { "RH" },
                    if with_labels { label } else { "" }
                )
            }
            Self::Root { .. } if head == 0 => format!("ROOT-{label}"),
            _ => OUTSIDE.to_owned(),
        }
    }

    fn count_answers(self, train: &[Sentence]) -> usize {
        let mut answers = HashSet::new();
        for sentence in train {
            let tree = sentence.arcs();
            answers.extend(sentence.ids().map(|word| self.answer(&tree, word)));
        }
        answers.len()
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct PassTagger {
    pass: Pass,
    tagger: SequenceTagger,
}

impl PassTagger {
    fn train(&(pass, folds): &(Pass, usize), mut step: StepData) -> Result<Artifact, Error> {
        step.read_gold(|words, sentence| {
            let tree = sentence.tree()?;
            for word in sentence.ids() {
                words.set(word, pass.field(), &pass.answer(&tree, word));
            }
            Ok(())
        })?;
        Self::artifact(&pass, step, folds)
    }

    /// Of the words that it tagged, those that are right; and of those that it should have, those found.
    fn precision_and_recall(&self, words: &Words, gold: &Sentence) -> Result<Vec<Ratio>, Error> {
        let gold = &gold.tree()?;
        let pairs = || {
            words.ids().map(|word| {
                (
                    words.get(word, self.pass.field()),
                    self.pass.answer(gold, word),
                )
            })
        };
        Ok(vec![
            Ratio::of(
                pairs()
                    .filter(|(guess, _)| *guess != OUTSIDE)
                    .map(|(guess, right)| guess == right),
            ),
            Ratio::of(
                pairs()
                    .filter(|(_, right)| right != OUTSIDE)
                    .map(|(guess, right)| guess == right),
            ),
        ])
    }
}

impl Annotator for PassTagger {
    type Kind = Pass;
    type Buffers = Scratch;

    fn learn(
        &pass: &Pass,
        train: &[&Words],
        _: &[Words],
        _: Option<usize>,
        monitor: Monitor,
    ) -> Result<(Self, usize), Error> {
        monitor.report("L-BFGS")?;
        let templates = [
            WINDOW,
            if pass
                == (Pass::Root {
                    sees_neighbours: true,
                })
            {
                NEIGHBOUR_TAGS
            } else {
                ""
            },
        ]
        .concat();
        let tagged: Vec<_> = train
            .iter()
            .map(|words| {
                (
                    HashedWords::new(words),
                    words.column(pass.field()).map(str::to_owned).collect(),
                )
            })
            .collect();
        Ok((
            Self {
                pass,
                tagger: SequenceTagger::train_crf(&templates, &tagged)?,
            },
            0,
        ))
    }

    fn hide_answers(pass: &Pass, words: &Words) -> Words {
        words.without(pass.field())
    }

    fn fill(&self, words: &mut Words, scratch: &mut Scratch) {
        self.tagger.fill(words, self.pass.field(), scratch);
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct NeighbourPass(PassTagger);

impl PipelineStage for NeighbourPass {
    const NAME: &str = "neighbours";
    const POSITION: Position = Position::Words;
    const READS: &[Field] = Field::TAGS;
    const WRITES: &[Field] = &[Field::Neighbour];
    const SCORES: &[&str] = &["neighbour_precision", "neighbour_recall"];

    type Settings = NoSettings;
    /// With the number of folds.
    type Options = (Pass, usize);
    type Scratch = Scratch;

    fn plan(_: &NoSettings, common: &Common, needs: &Needs) -> Option<Plan<Self::Options>> {
        let pass = Pass::Neighbour {
            with_labels: needs.request() == Some(&Neighbours::Labels),
        };
        needs.reads(Field::Neighbour).then_some(Plan {
            options: (pass, common.folds),
            is_in_model: true,
            is_in_training: true,
        })
    }

    fn check_data(_: &NoSettings, needs: &Needs, train: &[Sentence]) -> Result<(), Error> {
        if !needs.reads(Field::Neighbour) || needs.request() != Some(&Neighbours::Labels) {
            return Ok(());
        }
        let tags = Pass::Neighbour { with_labels: true }.count_answers(train);
        if tags > MAX_TAGS {
            return Err(Error::Data(format!(
                "the arcs between neighbours have {tags} different labels and directions, and the neighbour pass takes {MAX_TAGS}. \
                 Check that the right column is read as DEPREL, or change the setting `neighbours`"
            )));
        }
        Ok(())
    }

    fn train(options: &Self::Options, step: StepData) -> Result<Artifact, Error> {
        PassTagger::train(options, step)
    }

    fn annotate(&self, analysis: &mut Analysis, _: &Labels, scratch: &mut Scratch) {
        self.0.fill(&mut analysis.words, scratch);
    }

    fn score(&self, analysis: &Analysis, gold: &Sentence) -> Result<Vec<Ratio>, Error> {
        self.0.precision_and_recall(&analysis.words, gold)
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct RootPass(PassTagger);

impl PipelineStage for RootPass {
    const NAME: &str = "roots";
    const POSITION: Position = Position::Words;
    const READS: &[Field] = &[
        Field::Lemma,
        Field::Upos,
        Field::Xpos,
        Field::Feats,
        Field::Neighbour,
    ];
    const WRITES: &[Field] = &[Field::Root];
    const SCORES: &[&str] = &["root_pass_precision", "root_pass_recall"];

    type Settings = NoSettings;
    /// With the number of folds.
    type Options = (Pass, usize);
    type Scratch = Scratch;

    fn plan(_: &NoSettings, common: &Common, needs: &Needs) -> Option<Plan<Self::Options>> {
        let pass = Pass::Root {
            sees_neighbours: needs.reads(Field::Neighbour),
        };
        needs.reads(Field::Root).then_some(Plan {
            options: (pass, common.folds),
            is_in_model: true,
            is_in_training: true,
        })
    }

    fn check_data(_: &NoSettings, needs: &Needs, train: &[Sentence]) -> Result<(), Error> {
        if !needs.reads(Field::Root) {
            return Ok(());
        }
        let labels = Pass::Root {
            sees_neighbours: false,
        }
        .count_answers(train)
        .saturating_sub(1);
        if labels > MAX_ROOT_LABELS {
            return Err(Error::Data(format!(
                "the roots have {labels} different labels, and the root pass takes {MAX_ROOT_LABELS}. \
                 Check that the right column is read as DEPREL, or set root-pass=false"
            )));
        }
        Ok(())
    }

    fn train(options: &Self::Options, step: StepData) -> Result<Artifact, Error> {
        PassTagger::train(options, step)
    }

    fn annotate(&self, analysis: &mut Analysis, _: &Labels, scratch: &mut Scratch) {
        self.0.fill(&mut analysis.words, scratch);
    }

    fn score(&self, analysis: &Analysis, gold: &Sentence) -> Result<Vec<Ratio>, Error> {
        self.0.precision_and_recall(&analysis.words, gold)
    }
}
