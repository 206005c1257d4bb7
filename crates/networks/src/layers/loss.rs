use rten_simd::SimdOp;
use rten_vecmath::Softmax;

/// Returns the loss times `weight`, and turns the scores into its gradient. With no answer there is neither.
pub fn cross_entropy(scores: &mut [f32], answer: Option<usize>, weight: f32) -> f32 {
    let Some(answer) = answer else {
        scores.fill(0.0);
        return 0.0;
    };
    Softmax::new_mut(scores).dispatch();
    let loss = -(scores[answer] + f32::MIN_POSITIVE).ln();
    scores[answer] -= 1.0;
    for score in scores {
        // Values near the smallest float would make every later product slow.
        *score = if score.abs() < 1e-12 {
            0.0
        } else {
            *score * weight
        };
    }
    weight * loss
}
