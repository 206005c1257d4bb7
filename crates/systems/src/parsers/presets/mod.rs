//! `fast` and `accurate`: two sets of defaults for one system, a committee of arc-hybrid parsers.

mod guide;
mod hybrid;
mod member;
mod settings;
mod templates;

use serde::{Deserialize, Serialize};

use self::guide::Guide;
use self::hybrid::Design;
use self::member::Member;
use self::settings::{Decoding, Directions, Guides, Training};
use super::mst::{self, Mst};
use crate::classifier::Learner;
use crate::extract::{Attributes, Tokens};
use crate::lesson::{BEST_EPOCH, Lesson};
use crate::reparse::vote;
use crate::stages::passes::Neighbours;
use crate::system::{Needs, NoSettings, Parse, System};

pub type Fast = Committee<false>;
pub type Accurate = Committee<true>;

/// A guide or a voter needs fewer epochs than a parser that stands alone.
const MST_EPOCHS: usize = 4;
const GUIDE_EPOCHS: usize = 6;

#[derive(Debug, Serialize, Deserialize)]
pub struct Committee<const ACCURATE: bool> {
    members: Vec<Member>,
    /// This many members search with the beam, and the rest are greedy.
    searchers: usize,
    guide: Option<Guide>,
    voter: Option<Mst>,
    /// For a word whose members' labels fit neither: a root's, and another word's.
    fallback_labels: [usize; 2],
}

#[derive(Debug, Default)]
pub struct Scratch {
    member: member::Scratch,
    guide: guide::Scratch,
    mst: mst::Scratch,
    guided: Tokens,
    parses: Vec<Parse>,
}

impl<const ACCURATE: bool> System for Committee<ACCURATE> {
    const NAME: &str = if ACCURATE { "accurate" } else { "fast" };
    const ABOUT: &str = if ACCURATE {
        "Preset: arc-hybrid beam parsers in both directions, combined by their votes"
    } else {
        "Preset: one greedy arc-hybrid parser, trained with a dynamic oracle"
    };

    type Training = Training<ACCURATE>;
    type Decoding = Decoding<ACCURATE>;
    type Scratch = Scratch;

    fn needs(settings: &Self::Training) -> Needs {
        Needs {
            labeller: settings.relabel.then_some(Learner::Perceptron),
            neighbours: if settings.passes { Neighbours::ThreeTags } else { Neighbours::Off },
            root_pass: settings.passes,
            ..Needs::default()
        }
    }

    fn train(settings: &Self::Training, lesson: &Lesson) -> Self {
        let design = |guide| {
            let [moves, labels] = templates::of(settings, guide);
            Design::new(&moves, &labels, &lesson.labels)
        };
        let greedy = hybrid::Training { train_beam: 1, margin: settings::GREEDY_MARGIN, ..settings.parser };
        let mut parts = [lesson.train.clone(), lesson.dev.clone()];
        let guide = (settings.guide != Guides::None).then(|| {
            Guide::train(lesson, &mut parts, |mut lesson| match settings.guide {
                Guides::Mst => Guide::Mst(Mst::train(&mst::Training::brief(1, MST_EPOCHS), &lesson).into()),
                way => {
                    let brief = hybrid::Training { epochs: GUIDE_EPOCHS.min(greedy.epochs), averaged: 1, ..greedy };
                    Guide::Greedy(
                        Member::train(&design(Guides::None), &brief, way == Guides::Backward, &mut lesson).into(),
                    )
                }
            })
        });
        let kinds = std::iter::repeat_n(settings.parser, settings.members)
            .chain(std::iter::repeat_n(greedy, settings.greedy_members));
        let directions: &[bool] = match settings.direction {
            Directions::Forward => &[false],
            Directions::Backward => &[true],
            Directions::Both => &[false, true],
        };
        let (design, mut members) = (design(settings.guide), Vec::new());
        for (kind, &is_backward) in kinds.flat_map(|kind| directions.iter().map(move |backward| (kind, backward))) {
            let seed = lesson.seed.wrapping_add((members.len() as u64) << 32);
            let mut own = Lesson { seed, ..lesson.with_sentences(parts[0].clone(), parts[1].clone()) };
            members.push(Member::train(&design, &kind, is_backward, &mut own));
            if let Some(&(_, epoch)) = own.measures.borrow().first().filter(|_| members.len() == 1) {
                lesson.record(BEST_EPOCH, epoch);
            }
        }
        let voter = settings.mst_member.then(|| {
            Mst::train(&mst::Training::brief(2, MST_EPOCHS), &lesson.with_sentences(lesson.train.clone(), Vec::new()))
        });
        let advisers = guide.iter().map(Guide::bytes).chain(voter.iter().map(Mst::bytes));
        lesson.record_weights(members.iter().map(|member| member.parser.bytes()).chain(advisers).sum());
        let fallback_labels = [0, 1].map(|head| lesson.labels.choices(head)[0]);
        Self { members, searchers: settings.members * directions.len(), guide, voter, fallback_labels }
    }

    fn attributes(&self) -> Attributes {
        let advisers = self.guide.iter().map(Guide::attributes).chain(self.voter.iter().map(Mst::attributes));
        self.members
            .iter()
            .map(|member| member.parser.attributes())
            .chain(advisers)
            .fold(Attributes::default(), |all, more| all | more)
    }

    fn parse(&self, settings: &Self::Decoding, tokens: &Tokens, scratch: &mut Scratch, parse: &mut Parse) {
        let Scratch { member: own, guide: for_guide, mst, guided, parses } = scratch;
        let tokens = self.guide.as_ref().map_or(tokens, |guide| {
            guided.clone_from(tokens);
            guide.advise(guided, for_guide);
            guided
        });
        if let ([only], None) = (&self.members[..], &self.voter) {
            return only.parse(settings.beam, tokens, own, parse);
        }
        parses.resize_with(self.members.len() + self.voter.iter().len(), Parse::default);
        for (place, (member, parse)) in self.members.iter().zip(parses.iter_mut()).enumerate() {
            member.parse(if place < self.searchers { settings.beam } else { 1 }, tokens, own, parse);
        }
        if let Some((voter, parse)) = self.voter.as_ref().zip(parses.last_mut()) {
            parse.clear();
            voter.parse(&NoSettings {}, tokens, mst, parse);
        }
        // A tie goes to the earlier member, which searched more widely.
        let ballots: Vec<_> = parses.iter().map(|parse| (&parse.heads[..], &parse.labels[..])).collect();
        let (heads, labels) = vote(&ballots, |member, _| 1.0 - 1e-3 * member as f32);
        let label = |(label, &head): (Option<&usize>, &usize)| *label.unwrap_or(&self.fallback_labels[head.min(1)]);
        parse.labels = labels.into_iter().zip(&heads).map(label).collect();
        parse.heads = heads;
    }
}
