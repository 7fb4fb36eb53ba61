//! The exact search, in rounds that aim at ever larger objectives.
//!
//! The work grows quickly with the objective that is aimed at. So the early rounds cost little,
//! none goes far past the optimum, and each that finds nothing proves a bound.

use super::patterns::Patterns;
use super::state::{Best, Setting, Stopped};

/// How far above the estimate of the optimum each round aims, relatively.
const MARGINS: [f64; 8] = [0.001, 0.004, 0.01, 0.02, 0.04, 0.08, 0.16, f64::INFINITY];

/// What becomes of the designs that pass the horizon.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Horizon {
    /// They do not count.
    Closed,
    /// If one of them could win, the search ends and asks for a longer horizon.
    Growing,
    /// They count towards the bound, but no longer horizon can be searched.
    Longest,
}

#[derive(Debug, Default)]
pub struct Verdict {
    /// No design that counts has a smaller objective.
    pub bound: f64,
    /// Whether the best design within the horizon was found.
    pub is_complete: bool,
    pub needs_longer_horizon: bool,
}

/// `estimate` is a guess at the optimum from below, which affects only the work.
pub fn exhaust(setting: &Setting, horizon: Horizon, estimate: f64, best: &mut Best) -> Verdict {
    let mut verdict = Verdict::default();
    // A search that is cut short keeps what its earlier rounds proved.
    let _ = rounds(setting, horizon, estimate, &mut Patterns::new(setting, best), &mut verdict);
    verdict
}

fn rounds(
    setting: &Setting,
    horizon: Horizon,
    estimate: f64,
    patterns: &mut Patterns,
    verdict: &mut Verdict,
) -> Result<(), Stopped> {
    let stages = setting.sizes.stages;
    let fitting = setting.sizes.looks_within(setting.horizon());
    let before_last = fitting.min(stages - 1);
    let could_gain_beyond = |patterns: &mut Patterns| {
        for count in 0..=before_last {
            if patterns.could_gain_beyond(count)? {
                return Ok(true);
            }
        }
        Ok(false)
    };
    let mut done = 0.0;
    for margin in MARGINS {
        let is_worthwhile =
            estimate > 0.0 && estimate * (1.0 + 1.5 * margin) < patterns.best_objective();
        let aim = if is_worthwhile { estimate * (1.0 + margin) } else { f64::INFINITY };
        let target = aim.min(setting.bound_wanted(patterns.best_objective()));
        let share = (done, if is_worthwhile { done + 0.08 } else { 1.0 });
        done = share.1;
        patterns.aim_at(target);
        // These go first, or one that hardly ever goes on would seem to need a longer horizon.
        for count in 1..=before_last {
            patterns.search(count, (share.0, share.0))?;
        }
        if horizon == Horizon::Growing && could_gain_beyond(patterns)? {
            verdict.needs_longer_horizon = true;
            return Ok(());
        }
        if fitting == stages {
            patterns.search(stages, share)?;
        }
        verdict.is_complete = patterns.best_objective() <= target;
        if horizon != Horizon::Longest || !could_gain_beyond(patterns)? {
            verdict.bound = target.min(patterns.best_objective());
        }
        if verdict.is_complete || target >= setting.bound_wanted(patterns.best_objective()) {
            break;
        }
    }
    Ok(())
}
