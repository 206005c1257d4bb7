//! Finds tokens, the words of multiword tokens, and sentences. It learns all from the treebank's own text.

mod classifier;
mod gaps;
mod gold;
mod lexicon;
mod multiword;
mod page;
mod protected;
mod rules;
mod sentences;
mod tokens;

use serde::{Deserialize, Serialize};

use self::classifier::{Classifier, Decisions, Features};
use self::gaps::Gaps;
use self::lexicon::{Lexicon, Token};
use self::multiword::{Expander, Rules};
use self::page::Page;
use self::sentences::{Candidates, SentenceFinder};
use self::tokens::TokenFinder;
use crate::contract::stage::{PipelineStage, Plan, Position, Segment, Segmentation};
use crate::effort::Cost;
use crate::error::Error;
use crate::settings::needs::Needs;
use crate::settings::{Annotation, Common, NoSettings};
use crate::training::artifact::Artifact;
use crate::training::{Folds, StepData};
use crate::words::Field;

/// Each paragraph is learnt from with a lexicon of the other folds, so that it has as many unknown words as new text.
const FOLDS: usize = 20;
const RUNS_PER_FOLD: usize = 8;

#[derive(Debug, Serialize, Deserialize)]
pub struct Tokeniser {
    lexicon: Lexicon,
    tokens: TokenFinder,
    words: Expander,
    sentences: SentenceFinder,
}

#[derive(Debug, Default)]
pub struct Scratch {
    page: Page,
    tokens: Vec<Token>,
    features: Features,
}

impl PipelineStage for Tokeniser {
    const NAME: &str = "tokeniser";
    const POSITION: Position = Position::Text;
    const READS: &[Field] = &[];

    type Settings = NoSettings;
    type Options = ();
    type Scratch = Scratch;

    fn plan(_: &NoSettings, common: &Common, _: &Needs) -> Option<Plan<()>> {
        (common.tokens == Annotation::Predicted).then_some(Plan {
            options: (),
            is_in_model: true,
            is_in_training: false,
        })
    }

    fn effort() -> Cost {
        Cost::of_table(20, 10).keeping(20)
    }

    fn train((): &(), step: StepData) -> Result<Artifact, Error> {
        let paragraphs =
            gold::paragraphs(step.data.gold(), &step.words[0][..step.data.gold().len()]);
        let lexicon = Lexicon::of(paragraphs.iter());
        let gaps = Gaps::of(&paragraphs);
        let rules = Rules::of(&paragraphs);
        let candidates = Candidates::of(&paragraphs);
        let [mut for_tokens, mut for_words, mut for_sentences] =
            [(); 3].map(|()| Decisions::default());
        Folds::interleaved(paragraphs.len(), FOLDS, RUNS_PER_FOLD).jackknife(
            &lexicon,
            step.monitor,
            |rest, _| Ok(Lexicon::of(rest.iter().map(|&index| &paragraphs[index]))),
            |lexicon, index| {
                let paragraph = &paragraphs[index];
                let gold: Vec<Token> = paragraph
                    .tokens
                    .iter()
                    .map(|token| lexicon.token(&paragraph.page, token.run.clone()))
                    .collect();
                tokens::add_decisions(paragraph, &gold, &gaps, lexicon, &mut for_tokens);
                multiword::add_decisions(paragraph, &gold, &rules, lexicon, &mut for_words);
                sentences::add_decisions(paragraph, &gold, &candidates, &mut for_sentences);
            },
        )?;
        Artifact::of(&Self {
            lexicon,
            tokens: TokenFinder {
                gaps,
                classifier: Classifier::train("tokens", &for_tokens, step.monitor)?,
            },
            words: Expander {
                rules,
                classifier: Classifier::train("words", &for_words, step.monitor)?,
            },
            sentences: SentenceFinder {
                candidates,
                classifier: Classifier::train("sentences", &for_sentences, step.monitor)?,
            },
        })
    }

    fn segment(
        &self,
        text: &str,
        found: &mut Segmentation,
        Scratch {
            page,
            tokens,
            features,
        }: &mut Scratch,
    ) {
        page.read(text);
        protected::mark(page);
        tokens.clear();
        self.tokens.find(page, &self.lexicon, features, tokens);
        for (index, token) in tokens.iter().enumerate() {
            let start = found.words.len();
            if let Some(rule) = self
                .words
                .choose(page, &self.lexicon, tokens, index, features)
            {
                rule.apply(text, page, token.run.clone(), &mut found.words);
            }
            let place = page.bytes(token.run.clone());
            found.tokens.push(Segment {
                place,
                words: start..found.words.len(),
                ends_sentence: false,
            });
        }
        self.sentences.find(page, tokens, features, |index| {
            found.tokens[index].ends_sentence = true
        });
    }
}
