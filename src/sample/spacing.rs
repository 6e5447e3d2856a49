//! How widely and how closely the values lie, and whether their ties need reading at all.

use std::ops::Range;

use crate::runtime::memory::Scratch;
use crate::runtime::simd::{Isa, LANES, vectorized};
use crate::runtime::{Executor, Result, scans};
use crate::sample::Sample;
use crate::sample::quantiles::{Ranked, WINDOWS};

/// θ·spread for a normal density; for others it is of the same order.
pub const TYPICAL_THETA: f64 = 0.38;
/// The finest bandwidth holds about this many untied pairs. Fewer would be all noise.
const CLOSE_PAIRS: f64 = 30.;
/// The list of small gaps is cut down when it is this long, and searched whole when it is this short.
const MOST_LISTED: usize = 4 * CLOSE_PAIRS as usize;
const SHORT_LIST: usize = 3 * LANES;
const ROOM: usize = MOST_LISTED + LANES;
/// 1/f is measured on stretches of the sample. One of this many times √n observations is short,
/// yet precise.
const STRETCH_ROOTS: f64 = 2.;
/// It has at least this many observations, and this many distinct values.
const STRETCH_ROWS: f64 = 16.;
const STRETCH_VALUES: f64 = 6.;
/// A normal density's interquartile range over its median 1/f, so that both give one spread.
const QUARTILES_PER_WIDTH: f64 = 0.43;
/// Values are evenly spaced if chance would make their smallest gaps so alike this rarely.
const EVEN_CHANCE: f64 = 1e-7;
/// They are clumped if those gaps are this share of the size that chance would give them.
const CLUMPED_SHARE: f64 = 0.25;
/// A single gap is no accident if chance would leave one so small this rarely.
const UNLIKELY: f64 = 1e-4;
/// The errors of a long computation stay within this share of the sample's magnitude.
pub const RELATIVE_ERROR: f64 = 256. * f64::EPSILON;
/// The magnitude is that of the value this far from the ends, so that a few outliers do not set it.
pub const OUTLIERS: usize = 8;

#[derive(Clone, Copy)]
pub struct Spacing {
    /// The interquartile range, or less where the values lie in distant clusters.
    pub spread: f64,
    pub interquartile_range: f64,
    /// The smallest gap between unequal values; infinite if there is none.
    pub least_gap: f64,
    /// The distance within which `CLOSE_PAIRS` untied pairs lie.
    pub close_gap: f64,
    /// Whether some value has several observations.
    pub tied: bool,
    /// Whether the smallest gaps are more alike than chance would make them.
    pub even: bool,
    /// Whether they are far smaller than chance would make them, or no more than rounding errors.
    pub clumped: bool,
    /// Whether the sample is tied, evenly spaced or clumped, as draws from a density are not.
    pub suspect: bool,
}

pub fn measure(sample: &Sample, executor: &Executor) -> Result<Spacing> {
    let (ranked, sums) = (Ranked::new(sample)?, sample.weight_sums());
    let rank = (CLOSE_PAIRS.min(sums.observations / 2.) as usize).max(1);
    let scan = |part| vectorized!(isa => Gaps::scan(isa, sample.padded(), part, rank));
    let all = scans(sample.len().saturating_sub(1));
    let gaps =
        executor.reduce(all, scan, |a, b| a.joined(&b, rank))?.map_or_else(Gaps::none, Ok)?;
    let (repeats, listed, distinct) = (gaps.zeros, gaps.len, sample.len() - gaps.zeros);
    // A gap between repeated values is that of many pairs.
    let rank = (rank as f64 * distinct as f64 / sums.observations).ceil() as usize;
    let (rank, lower_rank) = (rank.min(listed), rank.min(listed).div_ceil(4));
    let smallest = gaps.list[..listed].iter().copied().fold(f64::INFINITY, f64::min);
    let [lower, gap] = [lower_rank, rank].map(|rank| select(&gaps.list[..listed], rank));
    let interquartile_range = ranked.interquartile_range();
    let local = QUARTILES_PER_WIDTH * local_width(&ranked, distinct);
    let spread = if local > 0. { interquartile_range.min(local) } else { interquartile_range };
    // Where most values are equal, the smaller gaps are the only scale.
    let spread = if spread > 0. { spread } else { lower };

    // The smallest of n random gaps are a Poisson process, with about n²θ of them to a unit.
    let (n, between) = (distinct as f64, (rank - lower_rank) as i32);
    let ways: f64 = (1..lower_rank).map(|k| (rank - k) as f64 / k as f64).product();
    let even = ways * (1. - lower / gap).powi(between) < EVEN_CHANCE;
    let by_chance = chance_gap(n, spread);
    let clumped =
        lower < CLUMPED_SHARE * lower_rank as f64 * by_chance || smallest < UNLIKELY * by_chance;
    // Arithmetic has left a gap of one rounding error in the middle, or most values are only noise.
    let last = ranked.len.saturating_sub(1);
    let magnitude = |low: usize, high: usize| ranked.at(low).abs().max(ranked.at(high).abs());
    let inward = OUTLIERS.min(last / 2);
    let noisy = listed > 0
        && (smallest <= f64::EPSILON * magnitude(last / 4, last * 3 / 4)
            || spread <= RELATIVE_ERROR * magnitude(inward, last - inward));
    let tied = repeats > 0 || sums.within_entries > 0.;
    Ok(Spacing {
        spread,
        interquartile_range,
        least_gap: smallest,
        // With unequal weights, it takes more pairs to count as much.
        close_gap: gap * (n / sums.effective).max(1.).powi(2),
        tied,
        even,
        clumped: clumped || noisy,
        suspect: tied || even || clumped || noisy,
    })
}

/// The mean of the smallest gap among `n` random values, and of the distance to each next smallest.
fn chance_gap(n: f64, spread: f64) -> f64 {
    spread / (n * n * TYPICAL_THETA)
}

/// The median of 1/f over the sample, roughly, from stretches that outlast its repeats.
///
/// Unlike the quartiles, it ignores the empty space between distant clusters.
fn local_width(ranked: &Ranked, distinct: usize) -> f64 {
    let n = ranked.len;
    if n < 2 {
        return f64::NAN;
    }
    let past_repeats = STRETCH_VALUES * n as f64 / distinct as f64;
    let wanted = (STRETCH_ROOTS * n.isqrt() as f64).max(STRETCH_ROWS).max(past_repeats);
    let stretch = (wanted as usize).min(n / 2);
    let median = select(&ranked.window_lengths(stretch), WINDOWS.div_ceil(2));
    median * (n as f64 / stretch as f64)
}

/// The number of zero gaps between some neighbours, and `len` other gaps that include the smallest.
struct Gaps {
    zeros: usize,
    list: Scratch,
    len: usize,
}

impl Gaps {
    fn none() -> Result<Self> {
        Ok(Self { zeros: 0, list: Scratch::new(ROOM)?, len: 0 })
    }

    /// Of the gaps that start at these `places`, it lists at least the `rank` smallest.
    #[inline(always)]
    fn scan<S: Isa>(isa: S, x: &[f64], places: Range<usize>, rank: usize) -> Result<Self> {
        let (mut all, mut limit) = (Self::none()?, f64::INFINITY);
        for at in places.clone().step_by(LANES) {
            let (gaps, real) = (isa.load(x, at + 1) - isa.load(x, at), isa.first(places.end - at));
            all.zeros += gaps.le(isa.splat(0.)).and(real).count();
            let small = isa.splat(0.).lt(gaps).and(gaps.le(isa.splat(limit))).and(real);
            all.len = gaps.append(small, &mut all.list, all.len);
            if all.len >= MOST_LISTED {
                limit = all.keep(rank).next_down();
            }
        }
        Ok(all)
    }

    /// Keeps only the `rank` smallest, and gives the last of those.
    fn keep(&mut self, rank: usize) -> f64 {
        let listed = std::mem::replace(&mut self.len, rank);
        *self.list[..listed].select_nth_unstable_by_key(rank - 1, |gap| gap.to_bits()).1
    }

    fn joined(mut self, other: &Self, rank: usize) -> Self {
        for &gap in &other.list[..other.len] {
            (self.list[self.len], self.len) = (gap, self.len + 1);
            if self.len >= MOST_LISTED {
                self.keep(rank);
            }
        }
        Self { zeros: self.zeros + other.zeros, ..self }
    }
}

/// The `rank`-th smallest, from 1, of up to `MOST_LISTED` lengths. NaN if there are none.
///
/// A quickselect by vectors: on short lists, the library's one spends its time on branches.
fn select(lengths: &[f64], mut rank: usize) -> f64 {
    let (mut list, mut len) = ([0.; ROOM], lengths.len());
    list[..len].copy_from_slice(lengths);
    vectorized!(isa => {
        while len > SHORT_LIST {
            let (mut below, mut above, pivot) = (0, 0, isa.splat(list[len / 2]));
            for at in (0..len).step_by(LANES) {
                let (values, real) = (isa.load(&list, at), isa.first(len - at));
                below += values.lt(pivot).and(real).count();
                above += pivot.lt(values).and(real).count();
            }
            if below < rank && rank <= len - above {
                return list[len / 2];
            }
            let (mut kept, sign) = (0, if rank <= below { 1. } else { -1. });
            for at in (0..len).step_by(LANES) {
                let values = isa.load(&list, at);
                let chosen = (values * sign).lt(pivot * sign).and(isa.first(len - at));
                kept = values.append(chosen, &mut list, kept);
            }
            (rank, len) = (if rank <= below { rank } else { rank - (len - above) }, kept);
        }
        // It is the largest value that has fewer than `rank` others below it.
        let mut largest = isa.splat(if len == 0 { f64::NAN } else { 0. });
        for at in (0..len).step_by(LANES) {
            let (values, mut below) = (isa.load(&list, at), isa.splat(0.));
            for &other in &list[..len] {
                below += isa.splat(1.).only(isa.splat(other).lt(values));
            }
            let early = below.lt(isa.splat(rank as f64)).and(isa.first(len - at));
            largest = largest.max(values.only(early));
        }
        largest.to_array().into_iter().fold(f64::NAN, f64::max)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{normal, sorted};

    fn spacing_of(values: &[f64]) -> Spacing {
        measure(&sorted(values), &Executor::brief()).unwrap()
    }

    #[test]
    fn the_spread_ignores_the_space_between_distant_modes() {
        let x = normal(4000);
        let modes: Vec<_> = x.iter().enumerate().map(|(k, x)| x + 1e3 * (k % 2) as f64).collect();
        assert!((spacing_of(&x).spread / 1.349 - 1.).abs() < 0.1);
        assert!((spacing_of(&modes).spread / (2. * 1.349) - 1.).abs() < 0.15);
    }

    #[test]
    fn only_ties_even_gaps_and_clumps_are_suspect() {
        let x = normal(1000);
        let with_copies = |count: usize, apart: f64| {
            [x.clone(), x[..count].iter().map(|x| x + apart).collect()].concat()
        };
        assert!(!spacing_of(&x).suspect);
        assert!(!spacing_of(&[&x[..], &[1e300]].concat()).suspect);
        assert!(
            spacing_of(&with_copies(1, 0.)).suspect && spacing_of(&with_copies(9, 1e-9)).suspect
        );
        assert!(
            spacing_of(&(0..1000).map(|k| f64::from(k) + x[k as usize] / 50.).collect::<Vec<_>>())
                .even
        );
    }
}
