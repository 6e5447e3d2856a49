//! The ranges of values in which the samples differ most.
//!
//! A range of probability p with the z-score z has the score |z| − √(2·log(e/p)). The second term
//! allows for the number of narrow ranges (Dümbgen and Spokoiny, 2001).

use std::f64::consts::LN_2;
use std::ops::Range;

use super::groups::Groups;

pub const MOST_REGIONS: usize = 4;
/// Under the null, the best score of all ranges exceeds this about one time in twenty.
const SIGNIFICANT: f64 = 1.;
/// A range of several groups holds less of the pool than this, or the rest would be the region.
const WIDEST: f64 = 0.55;
/// The allowance of such a range is at least this.
const LEAST_ALLOWANCE: f64 = 1.8;

#[derive(Clone, Copy)]
pub struct Region {
    pub low: f64,
    pub high: f64,
    /// Positive if the first sample has more here, and negative if the second has.
    pub excess: f64,
}

/// Sums over a range of groups.
#[derive(Clone, Copy, Default)]
struct RangeSums {
    null: f64,
    difference: f64,
    squares: f64,
}

struct Scan<'a> {
    all: &'a Groups,
    /// The totals before each group, and then those of all.
    before: Vec<RangeSums>,
    design_effect: f64,
    /// (1/n − 1/m)/3, the factor of Bernstein's term.
    lopsided: f64,
}

impl Scan<'_> {
    #[inline(always)]
    fn totals(&self, range: &Range<usize>) -> RangeSums {
        let (start, end) = (self.before[range.start], self.before[range.end]);
        RangeSums {
            null: end.null - start.null,
            difference: end.difference - start.difference,
            squares: end.squares - start.squares,
        }
    }

    /// That of the difference. Bernstein's term allows for the long tail of a small count.
    #[inline(always)]
    fn variance(&self, totals: RangeSums) -> f64 {
        let pooled = self.all.variance() * totals.null;
        let by_weights = self.all.inequality * (totals.squares - pooled).max(0.);
        (pooled + by_weights + totals.difference * self.lopsided)
            * (1. - totals.null)
            * self.design_effect
    }

    /// The range's score, if it may be above the `bar`.
    #[inline(always)]
    fn score(&self, range: &Range<usize>, bar: f64) -> Option<f64> {
        let totals = self.totals(range);
        let (square, variance) = (totals.difference.powi(2), self.variance(totals));
        let beats = |allowance: f64| square > (bar + allowance).max(0.).powi(2) * variance;
        if !(beats(LEAST_ALLOWANCE) && variance >= 0. && (totals.null < WIDEST || range.len() == 1))
        {
            return None;
        }
        // The allowance for the next power of two is a bound that needs no logarithm.
        let probability = totals.null.max(self.all.variance() / 4.);
        let octaves = (1022 - (probability.to_bits() >> 52) as i32).max(0);
        beats((2. + 2. * LN_2 * f64::from(octaves)).sqrt())
            .then(|| (square / variance).sqrt() - (2. - 2. * probability.ln()).sqrt())
    }

    /// The best range that scores above the `bar`, and overlaps none that was `taken`.
    ///
    /// The lengths that are tried grow by a third, and the starts are a sixth of the length apart.
    fn best(&self, mut bar: f64, taken: &[Range<usize>]) -> Option<Range<usize>> {
        let (count, mut best, mut length) = (self.all.groups.len(), None, 1);
        while length <= count {
            let (mut start, stride) = (0, length.div_ceil(6));
            while start < count - length + stride {
                let range = start.min(count - length)..count.min(start + length);
                if let Some(score) = self.score(&range, bar).filter(|score| *score > bar)
                    && taken
                        .iter()
                        .all(|other| range.end <= other.start || other.end <= range.start)
                {
                    (best, bar) = (Some(range), score);
                }
                start += stride;
            }
            length += length.div_ceil(3);
        }
        best
    }
}

/// The range with the strongest evidence, then up to `most − 1` others that stand out from chance.
pub fn strongest(all: &Groups, design_effect: f64, most: usize) -> Vec<Region> {
    let mut sums = RangeSums::default();
    let running = all.groups.iter().map(|group| {
        sums.null += group.null;
        sums.difference += group.weight.difference();
        sums.squares += group.weight.both_squares();
        sums
    });
    let before = [RangeSums::default()].into_iter().chain(running).collect();
    let scan =
        Scan { all, before, design_effect, lopsided: (all.squares[0] - all.squares[1]) / 3. };
    let mut ranges = vec![scan.best(-1e9, &[]).unwrap_or(0..all.groups.len())];
    while ranges.len() < most
        && let Some(range) = scan.best(SIGNIFICANT, &ranges)
    {
        ranges.push(range);
    }
    let region = |range: &Range<usize>| {
        let (first, last) = (all.groups[range.start].low, all.groups[range.end - 1].high);
        Region {
            low: first.min(last),
            high: first.max(last),
            excess: scan.totals(range).difference,
        }
    };
    ranges.iter().map(region).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::applications::equality::pool;
    use crate::sample::testing::{as_they_are, normal, sorted};

    #[test]
    fn finds_a_bump_and_the_sample_that_has_it() {
        let all = normal(4000);
        let bump = all[3800..].iter().map(|z| 1. + z / 100.);
        let (x, y) =
            (&all[..2000], all[2000..3800].iter().copied().chain(bump).collect::<Vec<_>>());
        let (x, y) = (sorted(x), sorted(&y));
        let groups = pool::group(&[as_they_are(&x), as_they_are(&y)], 1.35, None, false).unwrap();
        let region = strongest(&groups, 1., 1)[0];
        assert!(region.low > 0.95 && region.high < 1.05 && region.excess < -0.07);
    }
}
