//! Measures of how widely and how closely a sample's values lie.

use crate::error::{Result, require};
use crate::sample::{SCAN, Sample};
use crate::simd::{Isa, LANES, vectorized};
use crate::sums::pairwise_sum;
use crate::threads::Executor;

const MOST_STRETCHES: usize = 63;

/// How to measure. `python/intsq/_method/prepared.py` gives the values and their reasons.
pub struct Rule {
    pub close_pairs: usize,
    pub stretches: usize,
    pub stretch_roots: usize,
    pub stretch_values: usize,
    pub quartiles_per_width: f64,
}

/// The distance between the quartiles, interpolated as NumPy and R do by default.
pub fn interquartile_range(x: &[f64]) -> f64 {
    let Some(&centre) = x.get(x.len() / 2) else {
        return f64::NAN;
    };
    // Measured from the middle, so that a large offset costs no precision.
    let quartile = |quarters: usize| {
        let (index, rest) = ((x.len() - 1) * quarters / 4, (x.len() - 1) * quarters % 4);
        let step = if rest == 0 { 0. } else { (x[index + 1] - x[index]) * (rest as f64 / 4.) };
        x[index] - centre + step
    };
    quartile(3) - quartile(1)
}

/// The standard deviation, with n − 1 in the denominator; scaled, so that no square overflows.
pub fn standard_deviation(x: &[f64]) -> f64 {
    let [first, .., last] = *x else {
        return f64::NAN;
    };
    let centre = x[x.len() / 2] / 2.;
    let unit = (last / 2. - centre).max(centre - first / 2.).max(f64::MIN_POSITIVE);
    let sum = |term: &dyn Fn(f64) -> f64| {
        let part = |part: &[f64]| part.iter().map(|value| term((value / 2. - centre) / unit)).sum();
        pairwise_sum(&x.chunks(1024).map(part).collect::<Vec<_>>())
    };
    let mean = sum(&|z| z) / x.len() as f64;
    (sum(&|z| (z - mean) * (z - mean)) / (x.len() - 1) as f64).sqrt() * unit * 2.
}

impl Rule {
    pub fn checked(self) -> Result<Self> {
        let odd = self.stretches % 2 == 1 && self.stretches <= MOST_STRETCHES;
        require(odd, "stretches must be odd, and at most 63")?;
        Ok(self)
    }

    /// The interquartile range, or less where the values lie in distant clusters.
    ///
    /// `repeats` counts the values that equal the one before. Zero if most values are equal.
    pub fn spread(&self, x: &[f64], repeats: usize) -> f64 {
        let quartiles = interquartile_range(x);
        let local = self.quartiles_per_width * self.local_width(x, repeats);
        if local > 0. { quartiles.min(local) } else { quartiles }
    }

    /// The median of 1/f over the sample, roughly, from stretches that outlast its repeats.
    ///
    /// Unlike the quartiles, it ignores the empty space between distant clusters.
    fn local_width(&self, x: &[f64], repeats: usize) -> f64 {
        let (n, count) = (x.len(), self.stretches);
        if n < 2 {
            return f64::NAN;
        }
        let past_repeats = self.stretch_values * n / (n - repeats);
        let stretch = (self.stretch_roots * n.isqrt()).max(past_repeats).min(n / 2);
        let length = |start: usize| x[start + stretch] - x[start];
        // The starts mirror one another, so that reflecting the sample changes nothing.
        let (mut lengths, last) = ([0.; MOST_STRETCHES + LANES], n - 1 - stretch);
        for k in 0..count / 2 {
            let start = (2 * k + 1) * (last + 1) / (2 * count);
            (lengths[2 * k], lengths[2 * k + 1]) = (length(start), length(last - start));
        }
        lengths[count - 1] = length(last / 2).min(length(last.div_ceil(2)));
        let median = vectorized!(isa => select(isa, &mut lengths, count, count.div_ceil(2)));
        median * (n as f64 / stretch as f64)
    }
}

/// The number of zero gaps between neighbours, and the `rank`-th smallest of the others (from 1).
///
/// If there are fewer positive gaps than that, the largest.
pub fn close_gap(sample: &Sample, rank: usize, executor: &Executor) -> Result<(usize, f64)> {
    let gaps = sample.len().saturating_sub(1);
    let mut parts = executor.map((0..gaps).step_by(SCAN), |start| {
        let x = &sample.padded()[start..];
        Ok(vectorized!(isa => smallest_gaps(isa, x, SCAN.min(gaps - start), rank)))
    })?;
    let (mut zeros, mut smallest) = parts.pop().unwrap_or_default();
    for (more_zeros, more) in parts {
        zeros += more_zeros;
        smallest.extend(more);
        smallest.sort_unstable_by(f64::total_cmp);
        smallest.truncate(rank);
    }
    let len = smallest.len();
    if len == 0 {
        return Ok((zeros, f64::NAN));
    }
    smallest.extend([0.; LANES]);
    Ok((zeros, vectorized!(isa => select(isa, &mut smallest, len, rank.min(len)))))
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
fn smallest_gaps<S: Isa>(isa: S, x: &[f64], count: usize, rank: usize) -> (usize, Vec<f64>) {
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
