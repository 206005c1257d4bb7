//! Beam search over states that keep their labels, trained with max-violation updates (Huang, Fayong and Guo 2012).
//!
//! Labels and sets of them make nearly every state unique, so unlike [`crate::decode::beam`] this merges nothing.

use espalier_learners::{Difference, Linear, rank};

use super::moves::{MOVES, Move, State};
use super::oracle::{LABEL_MARGIN, learn_root_label};
use super::queries::Queries;
use super::scorer::{Buffers, StateScorer};
use super::{ArcHybrid, Perceptrons, Training};
use crate::extract::lockstep::{Active, Stepper};
use crate::training::Example;
use crate::words::parse::{Parse, Ranked};

/// A move after an item, with the score of the whole derivation.
#[derive(Clone, Copy, Debug)]
struct Step {
    parent: usize,
    chosen: Move,
    /// Unless moves are labelled, it is chosen only when the step enters the beam.
    label: Option<usize>,
    score: f32,
}

#[derive(Clone, Copy, Debug)]
struct Item {
    state: State,
    by: Step,
}

/// The arena of a search, reused from sentence to sentence. Item 0 is the start.
#[derive(Debug, Default)]
pub struct Trainer {
    items: Vec<Item>,
    /// The items of the last step, the best first.
    beam: std::ops::Range<usize>,
    steps: Vec<Step>,
    ranking: Vec<u64>,
    differences: [Difference; 2],
}

struct Model<'a, W> {
    moves: &'a W,
    labels: &'a W,
    labelled_moves: bool,
    gap: f32,
}

/// One sentence under way.
#[derive(Debug, Default)]
pub struct Progress {
    buffers: Buffers,
    search: Trainer,
    steps_left: usize,
}

impl AsRef<Buffers> for Progress {
    fn as_ref(&self) -> &Buffers {
        &self.buffers
    }
}

pub struct Decoder<'a> {
    pub parser: &'a ArcHybrid,
    pub width: usize,
    pub queries: &'a mut Queries,
}

impl Stepper for Decoder<'_> {
    type Work = Progress;

    fn start(
        &mut self,
        Active {
            hashed,
            parse,
            work,
        }: &mut Active<Progress>,
    ) {
        work.search
            .start(self.parser.start(hashed, &mut work.buffers, parse));
        work.steps_left = 2 * hashed.len() - 1;
    }

    fn step(&mut self, sentences: &mut [Active<Progress>]) {
        let Self {
            parser,
            width,
            ref mut queries,
        } = *self;
        let ArcHybrid {
            ref feature_model,
            ref moves,
            ref labels,
            labelled_moves,
            gap,
        } = *parser;
        queries.clear();
        for (index, Active { work, parse, .. }) in sentences.iter().enumerate() {
            for &Item { state, .. } in &work.search.items[work.search.beam.clone()] {
                queries.states.push((index, state));
                let allowed = state.allowed_by(&work.buffers.forest, &parse.allowed.given.heads);
                let pops = [Move::Left, Move::Right]
                    .into_iter()
                    .filter(|&pop| labelled_moves && allowed[pop as usize]);
                queries.pops.extend(pops.map(|pop| (index, state, pop)));
            }
        }
        queries.score_states(parser, sentences);
        queries.label_pops(parser, sentences);

        let mut move_scores = queries.move_scores.iter();
        let mut best_labels = queries.labels.iter();
        for Active {
            hashed,
            parse,
            work:
                Progress {
                    buffers,
                    search,
                    steps_left,
                },
        } in sentences
        {
            let given = &parse.allowed.given;
            search.steps.clear();
            for (parent, scores) in search.beam.clone().zip(&mut move_scores) {
                let allowed = search.items[parent]
                    .state
                    .allowed_by(&buffers.forest, &given.heads);
                search.add_steps(parent, scores, allowed, |_| best_labels.next().copied());
            }
            if given.is_on() {
                for step in search
                    .steps
                    .iter_mut()
                    .filter(|step| step.chosen != Move::Shift)
                {
                    let (_, dependent) = search.items[step.parent]
                        .state
                        .arc(step.chosen, &buffers.forest);
                    step.label = given.label(dependent).or(step.label);
                }
            }
            let model = Model {
                moves,
                labels,
                labelled_moves,
                gap,
            };
            search.select(
                width,
                &model,
                &mut StateScorer::resume(feature_model, hashed, buffers),
            );
            *steps_left -= 1;
        }
    }

    fn finish(
        &mut self,
        Active {
            hashed,
            parse,
            work,
        }: &mut Active<Progress>,
    ) -> bool {
        let Progress {
            buffers,
            search,
            steps_left: 0,
        } = work
        else {
            return false;
        };
        let mut read_tree = |item: usize, parse: &mut Parse| {
            for (state, step) in search
                .history(item)
                .filter(|(_, step)| step.chosen != Move::Shift)
            {
                let (head, dependent) = state.arc(step.chosen, &buffers.forest);
                parse.heads[dependent] = head;
                parse.labels[dependent] = step.label.unwrap_or_default();
            }
            self.parser
                .label_root(search.items[item].state, hashed, buffers, parse);
        };
        read_tree(search.beam.start, parse);
        let is_listed = parse.list_size > 1;
        for item in search.beam.clone().filter(|_| is_listed) {
            let blank = vec![0; hashed.len() + 1];
            let mut tree = Parse {
                heads: blank.clone(),
                labels: blank,
                ..Parse::default()
            };
            read_tree(item, &mut tree);
            parse.list.push(Ranked {
                heads: tree.heads,
                labels: tree.labels,
                score: search.items[item].by.score,
            });
        }
        true
    }
}

impl Trainer {
    pub(super) fn learn(
        &mut self,
        scorer: &mut StateScorer,
        gold: &Example,
        settings: &Training,
        perceptrons: &mut Perceptrons,
    ) {
        let labelled_moves = settings.labelled_moves;
        let gap = settings.gap as f32;
        let model = Model {
            moves: &perceptrons.moves,
            labels: &perceptrons.labels,
            labelled_moves,
            gap,
        };
        let margin = settings.margin as f32;
        let mut right = 0;
        let mut worst = None;
        self.start(State::first(scorer.forest));
        for _ in 0..scorer.steps() {
            self.steps.clear();
            for item in self.beam.clone().filter(|&item| item != right) {
                self.expand(item, &model, scorer);
            }
            let step = self.expand_gold(right, gold, margin, &model, scorer);
            self.select(settings.train_beam, &model, scorer);
            let is_step = |by: &Step| {
                (by.parent, by.chosen) == (right, step.chosen)
                    && step.label.is_none_or(|label| by.label == Some(label))
            };
            right = self
                .beam
                .clone()
                .find(|&item| is_step(&self.items[item].by))
                .unwrap_or_else(|| self.admit(step, &model, scorer));
            let lead = self.items[self.beam.start].by.score - step.score;
            if right != self.beam.start && lead >= worst.map_or(0.0, |(lead, _)| lead) {
                worst = Some((lead, [right, self.beam.start]));
            }
        }
        if let Some((_, ends)) = worst {
            self.count(ends, labelled_moves, scorer);
        }
        perceptrons.moves.perceptron_step(&mut self.differences[0]);
        if labelled_moves {
            perceptrons.labels.perceptron_step(&mut self.differences[1]);
        } else {
            for (state, step) in self
                .history(right)
                .filter(|(_, step)| step.chosen != Move::Shift)
            {
                let label = gold.labels[scorer.word(state.top)];
                scorer.learn_label(
                    state,
                    Some(step.chosen),
                    label,
                    LABEL_MARGIN * margin,
                    &mut perceptrons.labels,
                );
            }
        }
        learn_root_label(scorer, self.items[right].state, gold, margin, perceptrons);
    }

    fn start(&mut self, state: State) {
        let by = Step {
            parent: 0,
            chosen: Move::Shift,
            label: None,
            score: 0.0,
        };
        self.items.clear();
        self.items.push(Item { state, by });
        self.beam = 0..1;
    }

    #[inline]
    fn expand(&mut self, parent: usize, model: &Model<impl Linear>, scorer: &mut StateScorer) {
        let state = self.items[parent].state;
        let scores = scorer.move_scores(state, model.moves);
        let allowed = state.allowed(scorer.forest);
        self.add_steps(parent, &scores, allowed, |pop| {
            let label = model
                .labelled_moves
                .then(|| scorer.best_label(state, Some(pop), model.labels))?;
            Some((label, scorer.label_scores[label]))
        });
    }

    /// If moves are labelled, `label` gives a pop's best label and its score.
    #[inline]
    fn add_steps(
        &mut self,
        parent: usize,
        scores: &[f32; 4],
        allowed: [bool; 3],
        mut label: impl FnMut(Move) -> Option<(usize, f32)>,
    ) {
        let so_far = self.items[parent].by.score;
        for chosen in MOVES.into_iter().filter(|&chosen| allowed[chosen as usize]) {
            let (label, label_score) = if chosen == Move::Shift {
                None
            } else {
                label(chosen)
            }
            .unzip();
            let score = so_far + scores[chosen as usize] + label_score.unwrap_or(0.0);
            self.steps.push(Step {
                parent,
                chosen,
                label,
                score,
            });
        }
    }

    /// Returns the gold step. While the gold item is in the beam its steps compete, and those that leave it earn `margin`.
    fn expand_gold(
        &mut self,
        parent: usize,
        gold: &Example,
        margin: f32,
        model: &Model<impl Linear>,
        scorer: &mut StateScorer,
    ) -> Step {
        let state = self.items[parent].state;
        let first = self.steps.len();
        self.expand(parent, model, scorer);
        let chosen = state.gold_move(scorer.forest, &gold.heads);
        let place = self.steps[first..]
            .iter()
            .position(|step| step.chosen == chosen)
            .unwrap_or_default();
        let mut right = self.steps.remove(first + place);
        if let Some(best) = right.label {
            let label = gold.labels[scorer.word(state.top)];
            let others = right;
            scorer.best_label(state, Some(chosen), model.labels);
            let with = |label: usize| Step {
                label: Some(label),
                score: others.score + scorer.label_scores[label] - scorer.label_scores[best],
                ..others
            };
            self.steps
                .extend(scorer.rival_label(Some(chosen), label).map(with));
            right = with(label);
        }
        for step in self.steps[first..].iter_mut() {
            step.score += margin;
        }
        self.steps.push(right);
        self.steps.truncate(if self.beam.contains(&parent) {
            self.steps.len()
        } else {
            first
        });
        right
    }

    fn select(&mut self, width: usize, model: &Model<impl Linear>, scorer: &mut StateScorer) {
        self.ranking.clear();
        let floor = self
            .steps
            .iter()
            .map(|step| step.score)
            .fold(f32::MIN, f32::max)
            - model.gap;
        let close = self
            .steps
            .iter()
            .zip(0..)
            .filter(|(step, _)| step.score >= floor);
        self.ranking
            .extend(close.map(|(step, index)| u64::from(!rank(step.score)) << 32 | index));
        self.ranking.sort_unstable();
        let first = self.items.len();
        for place in 0..self.ranking.len().min(width) {
            self.admit(
                self.steps[self.ranking[place] as u32 as usize],
                model,
                scorer,
            );
        }
        self.beam = first..self.items.len();
    }

    #[inline]
    fn admit(
        &mut self,
        mut by: Step,
        model: &Model<impl Linear>,
        scorer: &mut StateScorer,
    ) -> usize {
        let state = self.items[by.parent].state;
        if by.chosen != Move::Shift && by.label.is_none() {
            by.label = Some(scorer.best_label(state, Some(by.chosen), model.labels));
        }
        self.items.push(Item {
            state: scorer.after(state, by.chosen, by.label.unwrap_or_default(), true),
            by,
        });
        self.items.len() - 1
    }

    /// The steps that lead to an item, the last first, each with the state in which it was taken.
    fn history(&self, item: usize) -> impl Iterator<Item = (State, Step)> {
        let items = std::iter::successors(Some(item), |&item| Some(self.items[item].by.parent));
        items
            .take_while(|&item| item != 0)
            .map(|item| self.items[item].by)
            .map(|by| (self.items[by.parent].state, by))
    }

    /// Adds the features of the first derivation less those of the second, from where they part.
    fn count(&mut self, mut ends: [usize; 2], labelled_moves: bool, scorer: &mut StateScorer) {
        while ends[0] != ends[1] {
            for (end, sign) in ends.iter_mut().zip([1.0, -1.0]) {
                let Step {
                    parent,
                    chosen,
                    label,
                    ..
                } = self.items[*end].by;
                scorer.extract_for_move(self.items[parent].state);
                self.differences[0].add(scorer.features(), chosen as usize, sign);
                if let Some(label) = label.filter(|_| labelled_moves) {
                    scorer.extract_for_label(self.items[parent].state, Some(chosen));
                    self.differences[1].add(scorer.features(), label, sign);
                }
                *end = parent;
            }
        }
    }
}
