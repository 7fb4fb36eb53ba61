//! Figure 6 of Stout and Hardwick (2005), Optimal screening designs with flexible cost and
//! constraint structures, in O(R N^4) steps. The fast pass is tested against it.
//!
//! Two slips in the figure are mended: `n` starts at 0, and a stage's size runs to the observations
//! that remain.

/// Each function of a state takes `s` successes and `n` observations.
pub struct Problem<'a> {
    pub stages: usize,
    pub observations: usize,
    /// The predictive probability of a success.
    pub success: &'a dyn Fn(usize, usize) -> f64,
    /// The cost of the better decision that is allowed after `r` stages, given as `(r, s, n)`.
    pub stop: &'a dyn Fn(usize, usize, usize) -> f64,
    /// The cost of stage `r + 1`, given as `(r, size, successes)`. It is infinite if not allowed.
    pub stage: &'a dyn Fn(usize, usize, usize) -> f64,
}

/// The least expected cost, and the size of the next stage or 0, by `r`, `n` and `s`.
pub fn solve(problem: &Problem) -> Vec<Vec<Vec<(f64, usize)>>> {
    let Problem { stages, observations, success, stop, stage } = *problem;
    let stopping = |r, n| (0..=n).map(|s| (stop(r, s, n), 0)).collect::<Vec<_>>();
    let mut best: Vec<Vec<_>> =
        (0..=stages).map(|r| (0..=observations).map(|n| stopping(r, n)).collect()).collect();
    for r in (0..stages).rev() {
        for (n, s) in (0..observations).flat_map(|n| (0..=n).map(move |s| (n, s))) {
            // The probability of each number of successes in the stage, as it grows.
            let mut law = vec![1.0];
            for size in 1..=observations - n {
                law.push(0.0);
                for x in (0..size).rev() {
                    let q = success(s + x, n + size - 1);
                    law[x + 1] += law[x] * q;
                    law[x] *= 1.0 - q;
                }
                let after = |x: usize| stage(r, size, x) + best[r + 1][n + size][s + x].0;
                let cost: f64 = (0..=size).map(|x| law[x] * after(x)).sum();
                if cost < best[r][n][s].0 {
                    best[r][n][s] = (cost, size);
                }
            }
        }
    }
    best
}
