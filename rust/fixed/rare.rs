//! Rules out whole boxes of schedules where one result is rare.
//!
//! Such a plan has many observations but few choices of thresholds, and Lagrange multipliers bound
//! it poorly. Count the rare results, and call the decision for few of them low and the other high.
//! With given thresholds, moving a look later can only turn a low decision into a high one. So the
//! earliest and the latest schedule of a box, its corners, bound every figure of every schedule in
//! it, and the thresholds can be tried for the whole box at once.

use std::array::from_fn;
use std::cell::OnceCell;

use crate::rates::settings::fixed::{MOST_RARITY, WIDEST};
use crate::rates::space::Space;
use crate::rates::standard_form::Figures;

/// The counts of the rare result that are followed.
const COUNTS: usize = 24;
const MOST_LOOKS: usize = 3;

type ByCount<T> = [T; COUNTS];
/// For the first and the last corner, a probability under each of the three distributions.
type Corners = [[f64; 3]; 2];

pub fn applies(space: &Space, looks: usize) -> bool {
    (2..=MOST_LOOKS).contains(&looks) && space.masses.rarity() <= MOST_RARITY
}

/// One look at one corner.
struct Place {
    n: usize,
    masses: ByCount<[f64; 3]>,
    /// From each count, the shares at the next look.
    onward: Vec<OnceCell<ByCount<f64>>>,
}

struct Trial<'a> {
    space: &'a Space<'a>,
    target: f64,
    /// Whether failures are the rare result, so that the low decision is to accept.
    counts_failures: bool,
    looks: Vec<[Place; 2]>,
}

/// What the thresholds so far have decided, and the least observations that they leave.
#[derive(Clone, Copy, Default)]
struct Decided {
    low: Corners,
    high: Corners,
    observations: f64,
}

/// Whether no design with its looks in `ranges` is valid and reaches `target`.
pub fn excludes(space: &Space, ranges: &[(usize, usize)], target: f64) -> bool {
    let (masses, last) = (space.masses, ranges[ranges.len() - 1].1);
    let is_narrow = |range: &(usize, usize)| (range.1 - range.0) as f64 * masses.rarity() <= WIDEST;
    if !applies(space, ranges.len()) || last > space.horizon() || !ranges.iter().all(is_narrow) {
        return false;
    }
    let counts_failures = masses.good_from(last) > last / 2;
    let successes =
        |n: usize, count: usize| if counts_failures { n.checked_sub(count) } else { Some(count) };
    let mass = |n: usize, count: usize| {
        let row = masses.row(n);
        successes(n, count).filter(|s| row.window().contains(s)).map(|s| row.at(s))
    };
    if ranges.iter().any(|range| mass(range.0, 0).and(mass(range.1, 0)).is_none()) {
        return false;
    }
    let place = |n| Place {
        n,
        masses: from_fn(|count| mass(n, count).unwrap_or_default()),
        onward: (0..COUNTS).map(|_| OnceCell::new()).collect(),
    };
    let looks = ranges.iter().map(|&(first, last)| [first, last].map(place)).collect();
    let start = Decided { observations: ranges[0].0 as f64, ..Decided::default() };
    !Trial { space, target, counts_failures, looks }.has_hope(0, &[[1.0; COUNTS]; 2], start, 0)
}

fn add(sum: &mut Corners, places: &[Place; 2], shares: &[ByCount<f64>; 2], count: usize) {
    for (corner, sum) in sum.iter_mut().enumerate() {
        for (sum, mass) in sum.iter_mut().zip(places[corner].masses[count]) {
            *sum += shares[corner][count] * mass;
        }
    }
}

/// The probability that is in neither `one` nor `other`.
fn rest(one: &Corners, other: &Corners) -> Corners {
    from_fn(|corner| from_fn(|law| (1.0 - one[corner][law] - other[corner][law]).max(0.0)))
}

impl Trial<'_> {
    /// Whether a design with these decisions could win, if all its other decisions went as well as
    /// possible.
    fn could_win(&self, Decided { low, high, observations }: &Decided) -> bool {
        let (false_accept, false_reject, most) = match self.counts_failures {
            true => (low[1][1], high[0][2], 1.0 - high[0][1]),
            false => (high[0][1], low[1][2], 1.0 - low[1][1]),
        };
        let figures = Figures { observations: *observations, false_accept, false_reject };
        self.space.form.at_best(&figures, (most - false_accept).max(0.0)) <= self.target
    }

    fn onward(&self, look: usize, corner: usize, count: usize) -> &ByCount<f64> {
        let (from, to) = (&self.looks[look][corner], self.looks[look + 1][corner].n);
        from.onward[count].get_or_init(|| {
            let mut shares = [0.0; COUNTS];
            if count <= from.n {
                // Shares are the same whichever result is counted.
                self.space.masses.spread(
                    (count, from.n),
                    to - from.n,
                    &(0..COUNTS),
                    |total, share| shares[total] = share,
                );
            }
            shares
        })
    }

    /// Whether any thresholds from `look` on could win. A count below `kept` went on at the
    /// previous look, so it need not be decided high here: that would have been cheaper to do then.
    fn has_hope(
        &self,
        look: usize,
        shares: &[ByCount<f64>; 2],
        before: Decided,
        kept: usize,
    ) -> bool {
        let (places, early) = (&self.looks[look], self.space.pattern.waiting.early);
        let (may_low, may_high) = if self.counts_failures {
            (early.accept, early.reject)
        } else {
            (early.reject, early.accept)
        };
        let mut decided = before;
        for from in 0..COUNTS {
            if !self.could_win(&decided) {
                return false;
            }
            let has_hope = if look + 1 == self.looks.len() {
                from >= kept
                    && self.could_win(&Decided {
                        high: rest(&decided.low, &Corners::default()),
                        ..decided
                    })
            } else {
                self.has_hope_from(look, shares, decided, from, may_high.then_some(kept))
            };
            if has_hope || look + 1 < self.looks.len() && !may_low {
                return has_hope;
            }
            add(&mut decided.low, places, shares, from);
        }
        self.could_win(&decided)
    }

    /// As `has_hope`, where the counts below `from` are decided low. If `kept` is `None`, no count
    /// may be decided high at this look.
    fn has_hope_from(
        &self,
        look: usize,
        shares: &[ByCount<f64>; 2],
        before: Decided,
        from: usize,
        kept: Option<usize>,
    ) -> bool {
        let (places, last) = (&self.looks[look], &self.looks[self.looks.len() - 1]);
        let size = (self.looks[look + 1][0].n - places[0].n) as f64;
        let (mut next, mut going_on) = ([[0.0; COUNTS]; 2], Corners::default());
        let with = |high: Corners| {
            let observations =
                before.observations + size * (1.0 - before.low[0][0] - high[1][0]).max(0.0);
            Decided { low: before.low, high, observations }
        };
        for count in from..COUNTS {
            add(&mut going_on, places, shares, count);
            for (corner, next) in next.iter_mut().enumerate() {
                let onward = self.onward(look, corner, count);
                next.iter_mut()
                    .zip(onward)
                    .for_each(|(sum, part)| *sum += shares[corner][count] * part);
            }
            if kept.is_none_or(|kept| count + 1 < kept) {
                continue;
            }
            let decided = with(rest(&before.low, &going_on));
            // If this count goes on, every study that ends with at most this count is decided low.
            let mut lenient = Decided { high: before.high, ..decided };
            if look + 2 == self.looks.len() {
                (0..=count).for_each(|total| add(&mut lenient.low, last, &next, total));
            } else if look == 0 {
                lenient.low = Corners::default();
                (0..=count).for_each(|total| add(&mut lenient.low, last, shares, total));
            }
            if !self.could_win(&lenient) {
                return false;
            }
            if self.has_hope(look + 1, &next, decided, count + 1) {
                return true;
            }
        }
        kept.is_some() || self.has_hope(look + 1, &next, with(before.high), 0)
    }
}
