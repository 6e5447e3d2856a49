//! How widely and how closely the values lie, and whether their ties need reading at all.

use crate::runtime::simd::{Isa, LANES, vectorized};
use crate::runtime::{Executor, Result, SCAN};
use crate::sample::Sample;
use crate::sample::quantiles::{Ranked, WINDOWS};

/// θ·spread for a normal density; for others it is of the same order.
pub const TYPICAL_THETA: f64 = 0.38;
/// The finest bandwidth holds about this many untied pairs. Fewer would be all noise.
const CLOSE_PAIRS: f64 = 30.;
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
    let (repeats, mut gaps) = smallest_gaps(sample, rank, executor)?;
    let (listed, distinct) = (gaps.len(), sample.len() - repeats);
    // A gap between repeated values is that of many pairs.
    let rank = (rank as f64 * distinct as f64 / sums.observations).ceil() as usize;
    let (rank, mut lower) = (rank.min(listed), f64::NAN);
    let (mut gap, lower_rank) = (f64::NAN, rank.div_ceil(4));
    let smallest = gaps.iter().copied().fold(f64::INFINITY, f64::min);
    if listed > 0 {
        gaps.extend([0.; LANES]);
        lower = vectorized!(isa => select(isa, &mut gaps.clone(), listed, lower_rank));
        gap = vectorized!(isa => select(isa, &mut gaps, listed, rank));
    }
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
    Ok(Spacing {
        spread,
        interquartile_range,
        least_gap: smallest,
        // With unequal weights, it takes more pairs to count as much.
        close_gap: gap * (n / sums.effective).max(1.).powi(2),
        even,
        clumped: clumped || noisy,
        suspect: repeats > 0 || sums.within_entries > 0. || even || clumped || noisy,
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
    let mut lengths = [0.; WINDOWS + 2 * LANES];
    lengths[..WINDOWS].copy_from_slice(&ranked.window_lengths(stretch));
    let median = vectorized!(isa => select(isa, &mut lengths, WINDOWS, WINDOWS.div_ceil(2)));
    median * (n as f64 / stretch as f64)
}

/// The number of zero gaps between neighbours, and others that include the `rank` smallest.
fn smallest_gaps(sample: &Sample, rank: usize, executor: &Executor) -> Result<(usize, Vec<f64>)> {
    let gaps = sample.len().saturating_sub(1);
    let mut parts = executor.map((0..gaps).step_by(SCAN), |start| {
        let x = &sample.padded()[start..];
        Ok(vectorized!(isa => scan_gaps(isa, x, SCAN.min(gaps - start), rank)))
    })?;
    let (mut zeros, mut smallest) = parts.pop().unwrap_or_default();
    for (more_zeros, more) in parts {
        zeros += more_zeros;
        smallest.extend(more);
        smallest.sort_unstable_by(f64::total_cmp);
        smallest.truncate(rank);
    }
    Ok((zeros, smallest))
}

/// The `rank`-th smallest (from 1) of the first `len` values, which it overwrites.
///
/// A quickselect by vectors: on short lists, the library's one spends its time on branches.
#[inline(always)]
fn select<S: Isa>(isa: S, list: &mut [f64], mut len: usize, mut rank: usize) -> f64 {
    loop {
        let pivot = list[len / 2];
        let (mut below, mut above, middle) = (0, 0, isa.splat(pivot));
        for at in (0..len).step_by(LANES) {
            let (values, real) = (isa.load(list, at), isa.first(len - at));
            below += values.lt(middle).and(real).count();
            above += middle.lt(values).and(real).count();
        }
        if below < rank && rank <= len - above {
            return pivot;
        }
        let (mut kept, sign) = (0, if rank <= below { 1. } else { -1. });
        for at in (0..len).step_by(LANES) {
            let values = isa.load(list, at);
            kept = values.append(
                (values * sign).lt(middle * sign).and(isa.first(len - at)),
                list,
                kept,
            );
        }
        (rank, len) = (if rank <= below { rank } else { rank - (len - above) }, kept);
    }
}

/// Counts the zeros among the first `count` gaps, and lists others that include the `rank` smallest.
#[inline(always)]
fn scan_gaps<S: Isa>(isa: S, x: &[f64], count: usize, rank: usize) -> (usize, Vec<f64>) {
    let room = 4 * rank;
    let (mut list, mut len) = (vec![0.; room + LANES], 0);
    let (mut zeros, mut limit) = (0, f64::INFINITY);
    for at in (0..count).step_by(LANES) {
        let (gaps, real) = (isa.load(x, at + 1) - isa.load(x, at), isa.first(count - at));
        zeros += gaps.le(isa.splat(0.)).and(real).count();
        len = gaps.append(
            isa.splat(0.).lt(gaps).and(gaps.le(isa.splat(limit))).and(real),
            &mut list,
            len,
        );
        if len >= room {
            limit =
                list[..len].select_nth_unstable_by_key(rank - 1, |gap| gap.to_bits()).1.next_down();
            len = rank;
        }
    }
    list.truncate(len);
    (zeros, list)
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
