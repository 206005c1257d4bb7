//! `fast` and `accurate`: two sets of defaults for one system, a committee of arc-hybrid parsers.

mod guide;
mod hybrid;
mod settings;
mod templates;

use serde::{Deserialize, Serialize};

use self::hybrid::{Design, Hybrid};
use self::settings::{Decoding, Directions, Training};
use super::mst::{self, Mst};
use crate::classifier::Learner;
use crate::extract::{Attributes, Tokens};
use crate::lesson::{Annotated, BEST_EPOCH, Lesson};
use crate::reparse::vote;
use crate::stages::passes::Neighbours;
use crate::system::{Needs, NoSettings, Parse, System};

pub type Fast = Committee<false>;
pub type Accurate = Committee<true>;

#[derive(Debug, Serialize, Deserialize)]
struct Member {
    parser: Hybrid,
    is_backward: bool,
    is_greedy: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Committee<const ACCURATE: bool> {
    members: Vec<Member>,
    guide: Option<Mst>,
    voter: Option<Mst>,
    /// For a word whose members' labels fit neither: a root's, and another word's.
    fallback_labels: [usize; 2],
}

#[derive(Debug, Default)]
pub struct Scratch {
    hybrid: hybrid::Scratch,
    mst: mst::Scratch,
    guided: Tokens,
    mirrored: Tokens,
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
        let [moves, labels] = templates::of(settings);
        let design = Design::new(&moves, &labels, &lesson.labels);
        let mut parts = [lesson.train.clone(), lesson.dev.clone()];
        let guide = settings.guide.then(|| guide::train(lesson, &mut parts));
        let greedy = hybrid::Training { train_beam: 1, margin: settings::GREEDY_MARGIN, ..settings.parser };
        let kinds = std::iter::repeat_n(settings.parser, settings.members)
            .chain(std::iter::repeat_n(greedy, settings.greedy_members));
        let directions: &[bool] = match settings.direction {
            Directions::Forward => &[false],
            Directions::Backward => &[true],
            Directions::Both => &[false, true],
        };
        let mut members = Vec::new();
        for (kind, &is_backward) in kinds.flat_map(|kind| directions.iter().map(move |backward| (kind, backward))) {
            let orient = |gold: &Annotated| if is_backward { gold.mirrored() } else { gold.clone() };
            let [train, dev] = parts.each_ref().map(|part| part.iter().map(orient).collect());
            let seed = lesson.seed.wrapping_add((members.len() as u64) << 32);
            let own = Lesson { seed, ..lesson.with_sentences(train, dev) };
            let parser = Hybrid::train(&design, &kind, &own);
            if let Some(&(_, epoch)) = own.measures.borrow().first().filter(|_| members.is_empty()) {
                lesson.record(BEST_EPOCH, epoch);
            }
            members.push(Member { parser, is_backward, is_greedy: kind.train_beam < settings.parser.train_beam });
        }
        let voter = settings.mst_member.then(|| guide::train_mst(lesson, 2, lesson.train.clone()));
        let advisers = guide.iter().chain(&voter).map(Mst::bytes);
        lesson.record_weights(members.iter().map(|member| member.parser.bytes()).chain(advisers).sum());
        Self { members, guide, voter, fallback_labels: [0, 1].map(|head| lesson.labels.choices(head)[0]) }
    }

    fn attributes(&self) -> Attributes {
        let advisers = self.guide.iter().chain(&self.voter).map(Mst::attributes);
        self.members
            .iter()
            .map(|member| member.parser.attributes())
            .chain(advisers)
            .fold(Attributes::default(), |all, more| all | more)
    }

    fn parse(&self, settings: &Self::Decoding, tokens: &Tokens, scratch: &mut Scratch, parse: &mut Parse) {
        let Scratch { hybrid, mst, guided, mirrored, parses } = scratch;
        let tokens = self.guide.as_ref().map_or(tokens, |guide| {
            guided.clone_from(tokens);
            guide::advise(guide, guided, mst, parse);
            guided
        });
        let mut ask = |member: &Member, parse: &mut Parse| {
            let beam = if member.is_greedy { 1 } else { settings.beam };
            parse.clear();
            if member.is_backward {
                mirrored.mirror(tokens);
                member.parser.parse(beam, mirrored, hybrid, parse);
                parse.mirror();
            } else {
                member.parser.parse(beam, tokens, hybrid, parse);
            }
        };
        if let ([only], None) = (&self.members[..], &self.voter) {
            return ask(only, parse);
        }
        parses.resize_with(self.members.len() + self.voter.iter().len(), Parse::default);
        self.members.iter().zip(parses.iter_mut()).for_each(|(member, parse)| ask(member, parse));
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
