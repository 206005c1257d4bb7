use espalier_learners::Difference;

use super::search::{Guide, Trail};
use super::settings::Update;
use super::{Action, BeamSearch, BeamTraining, Deduction};

impl BeamSearch {
    /// Searches a training sentence, and adds to `difference` the update that it calls for.
    ///
    /// The gold action is always among the candidates, even where a system's own pruning would drop
    /// it. So only a lower score can push it off the beam, and every update is a true violation.
    pub fn learn(
        &mut self,
        system: &mut impl Deduction,
        heads: &[usize],
        rule: &BeamTraining,
        difference: &mut Difference,
    ) {
        let gold = system.oracle(heads);
        let mut trail = Trail::default();
        let mut steps = 0;
        self.start(system);
        while steps < gold.len() && !(trail.is_lost && rule.update == Update::Early) {
            self.advance(
                system,
                rule.beam(),
                Some(Guide {
                    trail: &mut trail,
                    action: gold[steps],
                    margin: rule.margin as f32,
                }),
            );
            steps += 1;
        }
        if self.best_derivation(steps) == gold {
            return;
        }
        if rule.update == Update::MaxViolation {
            steps = self.worst_step(system, &gold);
        }
        let gold = &gold[..steps];
        let guess = self.best_derivation(steps);
        let shared = gold
            .iter()
            .zip(&guess)
            .take_while(|(right, chosen)| right == chosen)
            .count();
        for (actions, sign) in [(gold, 1.0), (&guess, -1.0)] {
            for (state, action) in system.replay(actions)[shared..].iter() {
                system.count(state, *action, sign, difference);
            }
        }
    }

    /// The latest step at which the best derivation leads the gold one by most (Huang, Fayong and Guo 2012).
    fn worst_step(&self, system: &mut impl Deduction, gold: &[Action]) -> usize {
        let mut offered = Vec::new();
        let mut gold_score = 0.0;
        let mut worst = (f32::NEG_INFINITY, 0);
        for (step, (state, action)) in (1..).zip(system.replay(gold)) {
            offered.clear();
            system.actions(&state, Some(action), &mut offered);
            gold_score += offered
                .iter()
                .find(|&&(candidate, _)| candidate == action)
                .map_or(0.0, |&(_, score)| score);
            if self.best_score(step) - gold_score >= worst.0 {
                worst = (self.best_score(step) - gold_score, step);
            }
        }
        worst.1
    }
}
