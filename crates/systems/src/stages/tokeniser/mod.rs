//! Finds tokens, the words of multiword tokens, and sentences. It learns all from the treebank's own text.

mod classifier;
mod conventions;
mod gaps;
mod gold;
mod lexicon;
mod multiword;
mod page;
mod protected;
mod rules;
mod sentences;
mod tokens;
mod typesetting;

use serde::{Deserialize, Serialize};

use self::classifier::{Classifier, Decisions, Features};
use self::conventions::Verdicts;
use self::gaps::Gaps;
use self::lexicon::{Lexicon, Token};
use self::multiword::{Expander, Rules};
use self::page::Page;
use self::sentences::{Candidates, SentenceFinder};
use self::tokens::TokenFinder;
use self::typesetting::CleanText;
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
    clean: CleanText,
    verdicts: Verdicts,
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
        typed: &str,
        found: &mut Segmentation,
        Scratch {
            clean,
            verdicts,
            page,
            tokens,
            features,
        }: &mut Scratch,
    ) {
        let is_edited = clean.read(typed, &self.lexicon);
        let text = if is_edited { clean.text() } else { typed };
        page.read(text);
        protected::mark(page);
        verdicts.find(text, page, &self.lexicon);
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
            let words = start..found.words.len();
            let mut place = page.bytes(token.run.clone());
            if is_edited {
                let form = &text[place.clone()];
                place = clean.typed_place(typed, place);
                found.words.push_str(if *form == typed[place.clone()] {
                    ""
                } else {
                    form
                });
            }
            found.tokens.push(Segment {
                place,
                form: words.end..found.words.len(),
                words,
                ends_sentence: false,
            });
        }
        self.sentences
            .find(page, tokens, verdicts, features, |index| {
                found.tokens[index].ends_sentence = true
            });
    }
}
