//! `fast` and `accurate`: two sets of defaults for one system, a committee of arc-hybrid parsers that vote.

mod guide;
mod hybrid;
mod member;
mod settings;
mod templates;
mod voter;

use serde::{Deserialize, Serialize};

use self::guide::Guide;
use self::hybrid::Design;
use self::member::{Kind, Member};
use self::settings::{Decoding, Guides, Training};
use self::voter::{MST_EPOCHS, Voter};
use super::mst::{self, Mst};
use crate::classifier::Learner;
use crate::extract::{Attributes, Tokens};
use crate::lesson::{BEST_EPOCH, Lesson, WEIGHTS_MB};
use crate::reparse::vote;
use crate::stages::passes::Neighbours;
use crate::system::{Measure, Needs, Parse, System};

pub type Fast = Committee<false>;
pub type Accurate = Committee<true>;

const GUIDE_EPOCHS: usize = 6;

#[derive(Debug, Serialize, Deserialize)]
pub struct Committee<const ACCURATE: bool> {
    members: Vec<Member>,
    guide: Option<Guide>,
    voter: Option<Voter>,
    /// For a word whose members' labels fit neither: a root's, and another word's.
    fallback_labels: [usize; 2],
}

#[derive(Debug, Default)]
pub struct Scratch {
    member: member::Scratch,
    guide: guide::Scratch,
    voter: voter::Scratch,
    guided: Tokens,
    parses: Vec<Parse>,
}

fn recorded(lesson: &Lesson, measure: Measure) -> Option<f64> {
    lesson.measures.borrow().iter().find(|(name, _)| name == measure.name).map(|&(_, value)| value)
}

impl<const ACCURATE: bool> System for Committee<ACCURATE> {
    const NAME: &str = if ACCURATE { "accurate" } else { "fast" };
    const ABOUT: &str = if ACCURATE {
        "Preset: beam parsers in both directions, fast and desr, which vote on the tree"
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
        let design = |place, guide| {
            let [moves, labels] = templates::of(settings, place, guide);
            Design::new(&moves, &labels, &lesson.labels)
        };
        let mut parts = [lesson.train.clone(), lesson.dev.clone()];
        let guide = (settings.guide != Guides::None).then(|| {
            Guide::train(lesson, &mut parts, |mut lesson| {
                let kind = match settings.guide {
                    Guides::Mst => return Guide::Mst(Mst::train(&mst::Training::brief(1, MST_EPOCHS), &lesson).into()),
                    Guides::Backward => Kind::Backward,
                    _ => Kind::Forward,
                };
                let brief = hybrid::Training { epochs: GUIDE_EPOCHS, ..Training::<false>::default().parser };
                Guide::Greedy(Member::train(kind, &design(0, Guides::None), &brief, &mut lesson).into())
            })
        });
        let kinds = [
            (Kind::Forward, settings.members),
            (Kind::Backward, settings.backward_members),
            (Kind::Greedy, settings.greedy_members),
        ];
        let mut members = Vec::new();
        for (place, kind) in kinds.into_iter().flat_map(|(kind, count)| std::iter::repeat_n(kind, count)).enumerate() {
            let seed = lesson.seed.wrapping_add((place as u64) << 32);
            let mut own = Lesson { seed, ..lesson.with_sentences(parts[0].clone(), parts[1].clone()) };
            members.push(Member::train(kind, &design(place, settings.guide), &settings.parser, &mut own));
            if let Some(epoch) = recorded(&own, BEST_EPOCH).filter(|_| place == 0) {
                lesson.record(BEST_EPOCH, epoch);
            }
        }
        let [train, dev] = parts;
        let own = lesson.with_sentences(train, dev);
        let voter = Voter::train(settings.voter, &own);
        let bytes = members.iter().map(|member| member.parser.bytes()).chain(guide.iter().map(Guide::bytes));
        lesson.record_weights(bytes.sum::<usize>() + (1e6 * recorded(&own, WEIGHTS_MB).unwrap_or(0.0)) as usize);
        let fallback_labels = [0, 1].map(|head| lesson.labels.choices(head)[0]);
        Self { members, guide, voter, fallback_labels }
    }

    fn attributes(&self) -> Attributes {
        let advisers = self.guide.iter().map(Guide::attributes).chain(self.voter.iter().map(Voter::attributes));
        self.members
            .iter()
            .map(|member| member.parser.attributes())
            .chain(advisers)
            .fold(Attributes::default(), |all, more| all | more)
    }

    fn parse(&self, settings: &Self::Decoding, tokens: &Tokens, scratch: &mut Scratch, parse: &mut Parse) {
        let Scratch { member: own, guide: for_guide, voter: for_voter, guided, parses } = scratch;
        let tokens = self.guide.as_ref().map_or(tokens, |guide| {
            guided.clone_from(tokens);
            guide.advise(guided, for_guide);
            guided
        });
        if let ([only], None) = (&self.members[..], &self.voter) {
            return only.parse(settings.beam, tokens, own, parse);
        }
        parses.resize_with(self.members.len() + self.voter.iter().len(), Parse::default);
        for (member, parse) in self.members.iter().zip(parses.iter_mut()) {
            member.parse(settings.beam, tokens, own, parse);
        }
        if let Some((voter, parse)) = self.voter.as_ref().zip(parses.last_mut()) {
            voter.parse(tokens, for_voter, parse);
        }
        // A tie goes to the earlier member, which searched more widely.
        let ballots: Vec<_> = parses.iter().map(|parse| (&parse.heads[..], &parse.labels[..])).collect();
        let (heads, labels) = vote(&ballots, |member, _| 1.0 - 1e-3 * member as f32);
        let label = |(label, &head): (Option<&usize>, &usize)| *label.unwrap_or(&self.fallback_labels[head.min(1)]);
        parse.labels = labels.into_iter().zip(&heads).map(label).collect();
        parse.heads = heads;
    }
}
