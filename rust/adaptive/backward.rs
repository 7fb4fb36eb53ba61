//! The cheapest design at given prices, by backward induction.
//!
//! A state's value is what it would add to the cost if every sequence to it got there. It includes
//! all its observations, so going on is a plain average, and one sweep down from a look prices the
//! stages of every size that end there.

use std::ops::Range;

use super::best::Best;
use super::effort::{Effort, Stop};
use super::policy::{Policy, trace};
use super::prices::Prices;
use super::space::{ACCEPT, Action, ESCAPE, Look, REJECT, Space};
use crate::form::Figures;

/// These states of a look take only actions from `least` to `most`.
#[derive(Debug, Clone)]
pub struct Restriction {
    pub look: usize,
    pub successes: Range<usize>,
    pub least: Action,
    pub most: Action,
}

pub struct Backward<'a> {
    space: &'a Space<'a>,
    effort: &'a Effort<'a>,
    values: Vec<f64>,
    actions: Vec<Action>,
    allowed: Vec<(Action, Action)>,
    restricted: Vec<bool>,
    /// Values on the way down, by successes.
    rows: [Vec<f64>; 2],
    pub reach: Vec<f64>,
    /// The cost with each look of the first layer as the first stage.
    pub by_first_stage: Vec<f64>,
}

impl<'a> Backward<'a> {
    pub fn new(space: &'a Space<'a>, effort: &'a Effort<'a>) -> Self {
        let cells = space.cells();
        Self {
            space,
            effort,
            values: vec![0.0; cells],
            actions: vec![REJECT; cells],
            allowed: vec![(REJECT, ACCEPT); cells],
            restricted: vec![false; space.looks.len()],
            rows: [0, 1].map(|_| vec![0.0; space.form.horizon + 2]),
            reach: vec![0.0; cells],
            by_first_stage: vec![f64::INFINITY; space.layers[1].len()],
        }
    }

    pub fn restrict(&mut self, restrictions: &[Restriction]) {
        for (look, restricted) in self.space.looks.iter().zip(&mut self.restricted) {
            if std::mem::take(restricted) {
                self.allowed[look.cells.clone()].fill((REJECT, ACCEPT));
            }
        }
        for restriction in restrictions {
            self.restricted[restriction.look] = true;
            for s in restriction.successes.clone() {
                let (least, most) = &mut self.allowed[self.space.looks[restriction.look].cell(s)];
                (*least, *most) = (restriction.least.max(*least), restriction.most.min(*most));
            }
        }
    }

    pub fn allowed(&self, cell: usize) -> (Action, Action) {
        self.allowed[cell]
    }

    /// The least cost of a design that samples, with that design and its figures.
    pub fn cheapest(&mut self, prices: Prices) -> Result<(f64, Policy, Figures), Stop> {
        let cost = self.least_cost(prices, false)?;
        let (policy, figures, steps) = trace(self.space, &self.actions, &mut self.reach);
        self.effort.spend(steps)?;
        Ok((cost, policy, figures))
    }

    /// Raises `prices` until the cheapest design errs little enough to be valid.
    pub fn offer_cautious_design(&mut self, prices: Prices, best: &mut Best) -> Result<(), Stop> {
        for rise in [1.01, 1.03, 1.07, 1.15, 1.3, 1.6, 2.5] {
            let (false_accept, false_reject) =
                (rise * prices.false_accept, rise * prices.false_reject);
            let (_, policy, figures) = self.cheapest(Prices { false_accept, false_reject })?;
            best.offer(&policy, &figures);
            if self.space.form.objective(&figures) >= best.value {
                break;
            }
        }
        Ok(())
    }

    /// Fills `reach` for `policy`.
    pub fn replay(&mut self, policy: &Policy) -> Result<(), Stop> {
        for run in &policy.0 {
            let first = self.space.looks[run.look].cell(run.successes.start);
            self.actions[first..][..run.successes.len()].fill(run.action);
        }
        self.effort.spend(trace(self.space, &self.actions, &mut self.reach).2)
    }

    /// With `escapes`, a lower bound for designs whose later stages may pass the horizon too.
    pub fn least_cost(&mut self, prices: Prices, escapes: bool) -> Result<f64, Stop> {
        // Wider vectors do the same operations on each state, so the result is the same.
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has just been found to support AVX2.
            return unsafe { self.induct_with_avx2(prices, escapes) };
        }
        self.induct(prices, escapes)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn induct_with_avx2(&mut self, prices: Prices, escapes: bool) -> Result<f64, Stop> {
        self.induct(prices, escapes)
    }

    #[inline(always)]
    fn induct(&mut self, prices: Prices, escapes: bool) -> Result<f64, Stop> {
        let space = self.space;
        self.values.fill(f64::INFINITY);
        self.actions[0] = REJECT;
        if escapes {
            self.offer_escapes(prices)?;
        }
        for (index, look) in space.looks.iter().enumerate().skip(1).rev() {
            self.decide(index, prices);
            self.effort.spend(40 + 4 * look.window.len())?;
            let values = &self.values[look.cells.clone()];
            if look.layer == 1 && space.sizes(0).contains(&look.n) {
                let (cost, size): (f64, _) = (values.iter().sum(), look.n as Action);
                self.by_first_stage[index - 1] = cost;
                let (least, most) = self.allowed[0];
                if cost <= self.values[0] && (least..=most).contains(&size) {
                    (self.values[0], self.actions[0]) = (cost, size);
                }
            }
            if look.layer > 1 || space.pattern.repeats {
                let window = look.window.clone();
                self.rows[0][window].copy_from_slice(&self.values[look.cells.clone()]);
                self.offer_stages_to(look)?;
            }
        }
        Ok(self.values[0])
    }

    /// Offers every stage that ends at `target`, whose values are in the first row.
    #[inline(always)]
    fn offer_stages_to(&mut self, target: &Look) -> Result<(), Stop> {
        let space = self.space;
        let sizes = space.sizes(target.layer.max(2) - 1);
        let (mut n, mut steps) = (target.n, 0);
        for index in space.layers[target.layer.max(2) - 1].clone().rev() {
            let Some(size) = target.n.checked_sub(space.looks[index].n) else { continue };
            if size > *sizes.end() {
                break;
            }
            if size >= *sizes.start() {
                steps += self.descend(&mut n, space.looks[index].n);
                self.offer(index, size as Action);
            }
        }
        self.effort.spend(steps)
    }

    /// A stage that passes the horizon costs no less than going there, and from there on one
    /// observation at a time, with decisions free of error at the end of the form.
    fn offer_escapes(&mut self, prices: Prices) -> Result<(), Stop> {
        let (space, form) = (self.space, self.space.form);
        let mut n = form.horizon;
        let free = Prices { false_accept: prices.false_accept.min(0.0), false_reject: 0.0 };
        self.rows[0].fill(f64::INFINITY);
        while n > space.pattern.horizon {
            let prices = if n == form.horizon { free } else { prices };
            let (weight, bad, good) = (form.weight.row(n), form.bad.row(n), form.good.row(n));
            for s in space.windows[n].clone() {
                let loss = (prices.false_accept * bad[s]).min(prices.false_reject * good[s]);
                self.rows[0][s] = self.rows[0][s].min(n as f64 * weight[s] + loss);
            }
            let next = n - 1;
            self.effort.spend(3 * self.descend(&mut n, next))?;
        }
        let mut sources: Vec<usize> =
            (1..space.looks.len()).filter(|&i| space.may_escape(&space.looks[i])).collect();
        sources.sort_by_key(|&index| space.looks[index].n);
        for index in sources.into_iter().rev() {
            self.effort.spend(self.descend(&mut n, space.looks[index].n))?;
            self.offer(index, ESCAPE);
        }
        Ok(())
    }

    /// Averages the first row from `n` observations down to `to`, and gives the steps taken.
    #[inline(always)]
    fn descend(&mut self, n: &mut usize, to: usize) -> usize {
        let mut steps = 0;
        while *n > to {
            let (above, window) = (&self.space.windows[*n], &self.space.windows[*n - 1]);
            let [from, into] = &mut self.rows;
            (window.start..above.start).for_each(|s| from[s] = 0.0);
            (above.end..=window.end).for_each(|s| from[s] = 0.0);
            let (failures, successes) = self.space.step_counts(*n - 1, window);
            let (width, scale) = (window.len(), 1.0 / *n as f64);
            let (same, more) = (&from[window.start..][..width], &from[window.start + 1..][..width]);
            let into = &mut into[window.start..][..width];
            for i in 0..width {
                into[i] = (same[i] * failures[i] + more[i] * successes[i]) * scale;
            }
            self.rows.swap(0, 1);
            *n -= 1;
            steps += 30 + width;
        }
        steps
    }

    /// Takes `action` wherever the first row is no worse. Smaller stages come later, and win ties.
    #[inline(always)]
    fn offer(&mut self, index: usize, action: Action) {
        let look = &self.space.looks[index];
        let offered = &self.rows[0][look.window.clone()];
        let values = &mut self.values[look.cells.clone()];
        let states = values.iter_mut().zip(&mut self.actions[look.cells.clone()]).zip(offered);
        if self.restricted[index] {
            let allowed = &self.allowed[look.cells.clone()];
            for (((value, taken), &offered), &(least, most)) in states.zip(allowed) {
                let better = (offered <= *value) & (least <= action) & (action <= most);
                (*value, *taken) = if better { (offered, action) } else { (*value, *taken) };
            }
        } else {
            for ((value, taken), &offered) in states {
                *taken = if offered <= *value { action } else { *taken };
                *value = if offered <= *value { offered } else { *value };
            }
        }
    }

    /// Weighs the best stage at each state of a look against stopping.
    #[inline(always)]
    fn decide(&mut self, index: usize, prices: Prices) {
        let (space, look) = (self.space, &self.space.looks[index]);
        let (form, n) = (space.form, look.n);
        let (weight, bad, good) = (form.weight.row(n), form.bad.row(n), form.good.row(n));
        // Leaving the windows is free, which must not tempt the states at their edges to go on.
        let horizon = space.pattern.horizon as f64;
        let dearest = horizon + prices.false_accept.abs() + prices.false_reject;
        let noise = 2.0 * space.negligible * horizon * dearest;
        for (s, cell) in look.window.clone().zip(look.cells.clone()) {
            let (least, most) = self.allowed[cell];
            let may_accept = look.stops.accept && most == ACCEPT;
            let may_reject = look.stops.reject && least == REJECT;
            let accept = if may_accept { prices.false_accept * bad[s] } else { f64::INFINITY };
            let reject = if may_reject { prices.false_reject * good[s] } else { f64::INFINITY };
            let accepts = accept < reject || (accept == reject && space.looks_good(s, n));
            let stop = n as f64 * weight[s] + if accepts { accept } else { reject };
            let go = self.values[cell];
            // Where its own decision must wait, a state that costs nothing either way goes on.
            let waits = if space.looks_good(s, n) { !may_accept } else { !look.stops.reject };
            self.values[cell] = if go < stop { go } else { stop };
            if go >= if waits { stop + noise } else { stop - noise } {
                self.actions[cell] = if accepts && may_accept { ACCEPT } else { REJECT };
            }
        }
    }
}
