//! Where a search for many stages branches.

use std::sync::Arc;

use crate::dp::block::overlap;
use crate::dp::restriction::{ACCEPT, Action, BEYOND, REJECT, Restriction, actions_at, on_row};
use crate::rates::multipliers::Multipliers;
use crate::rates::policy::{Policy, Run};
use crate::rates::settings::branch::SIZES_OF_SPARE_STAGES;
use crate::rates::space::{Look, Space, kind};
use crate::rates::standard_form::Figures;

/// A branching: one child allows actions up to `most` at this state, and the other those above.
pub struct Split {
    pub look: Look,
    pub successes: usize,
    pub most: Action,
}

impl Split {
    /// Of the states at which the mixture's designs differ, the one with the most at stake.
    pub fn of_mixture(
        space: &Space,
        mixture: &[(f64, Figures, Arc<Policy>)],
        multipliers: Multipliers,
    ) -> Option<Self> {
        let (heaviest, mut weightiest) = (mixture[0].2.retrace(space), (0.0, None));
        let for_sizes = if space.has_spare_stages() { SIZES_OF_SPARE_STAGES } else { 1.0 };
        for (weight, _, other) in &mixture[1..] {
            for &Run { look, ref successes, action } in &heaviest.policy.0 {
                for rival in other.at(look).iter().filter(|rival| rival.action != action) {
                    for s in overlap(successes, &rival.successes) {
                        let are_sizes = kind(action) == 1 && kind(rival.action) == 1;
                        let score = weight
                            * if are_sizes { for_sizes } else { 1.0 }
                            * heaviest.at(look).share(s)
                            * space.masses.stake(s, look.n, multipliers);
                        if score > weightiest.0 {
                            let most = between(action, rival.action);
                            weightiest = (score, Some(Self { look, successes: s, most }));
                        }
                    }
                }
            }
        }
        weightiest.1
    }

    /// Where to branch when the bound is met by one design that is not valid: where it breaks the
    /// order, or else at its first state that still has a choice.
    pub fn of_fault(space: &Space, policy: &Policy, restrictions: &[Restriction]) -> Option<Self> {
        if let Some([run, next]) = policy.disorder(&space.pattern) {
            let most = between(run.action, next.action);
            return Some(Self { look: run.look, successes: run.successes.end - 1, most });
        }
        policy.0.iter().find_map(|&Run { look, ref successes, action }| {
            let restrictions = on_row(restrictions, space.layer_of(look), look.n);
            successes.clone().find_map(|successes| {
                let (least, most) = actions_at(restrictions, successes);
                let split = if action > least { action - 1 } else { action };
                (least < most).then_some(Self { look, successes, most: split })
            })
        })
    }

    /// The restriction for one child. At a look that must keep the order, a decision also settles
    /// all the states to one side.
    pub fn side(&self, space: &Space, upper: bool) -> Restriction {
        let (s, window) = (self.successes, space.window(self.look));
        let spreads =
            space.pattern.keeps_order(self.look.layer) && matches!(self.most, REJECT | BEYOND);
        let (successes, least, most) = if upper {
            (s..if spreads { window.end } else { s + 1 }, self.most + 1, ACCEPT)
        } else {
            (if spreads { window.start } else { s }..s + 1, REJECT, self.most)
        };
        Restriction { layer: space.layer_of(self.look), row: self.look.n, successes, least, most }
    }
}

/// The highest action on the lower side of a split between two actions.
fn between(one: Action, other: Action) -> Action {
    match (one.min(other), one.max(other)) {
        (REJECT, _) => REJECT,
        (_, ACCEPT) => BEYOND,
        (smaller, larger) => smaller.midpoint(larger),
    }
}

/// Whether `policy` keeps a `restriction` on `look`.
pub fn obeys(policy: &Policy, look: Look, restriction: &Restriction) -> bool {
    let Restriction { ref successes, least, most, .. } = *restriction;
    let keeps = |run: &Run| {
        overlap(&run.successes, successes).is_empty() || (least..=most).contains(&run.action)
    };
    policy.at(look).iter().all(keeps)
}
