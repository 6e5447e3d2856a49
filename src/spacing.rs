//! Measures of how widely and how closely a sample's values lie.

use crate::error::Result;
use crate::memory;
use crate::passes::{SCAN, sum_of};
use crate::rule::Rule;
use crate::sample::Sample;
use crate::simd::{Isa, LANES, vectorized};
use crate::threads::Executor;

const MOST_STRETCHES: usize = 63;
/// Ranks among weights are found from this many running totals.
const MOST_BLOCKS: usize = 1 << 12;

#[derive(Clone, Copy)]
pub struct Spacing {
    /// The interquartile range, or less where the values lie in distant clusters.
    pub spread: f64,
    pub quartiles: f64,
    /// The distance within which the rule's number of untied pairs lie.
    pub close_gap: f64,
    pub tied: bool,
    /// Whether the smallest gaps are more alike than chance would make them,
    pub even: bool,
    /// or far smaller.
    pub clumped: bool,
}

/// The sample as `len` observations of equal weight, in order. Counts are as good as repeats.
pub struct Ranked<'a> {
    values: &'a [f64],
    /// Empty without weights.
    masses: &'a [f64],
    /// The mass up to the end of each block of `block` entries.
    ends: Vec<f64>,
    block: usize,
    pub len: usize,
}

impl<'a> Ranked<'a> {
    pub fn new(sample: &'a Sample) -> Result<Self> {
        let masses = sample.weights.as_ref().map_or(&[][..], |all| &all.masses()[..sample.len()]);
        let (mut total, block) = (0., masses.len() / MOST_BLOCKS + 1);
        let ends = memory::collect(masses.chunks(block).map(|part| {
            total += if let [mass] = part { *mass } else { sum_of(part.len(), |k| part[k]) };
            total
        }))?;
        let len = sample.sizes().effective.round() as usize;
        Ok(Self { values: sample.values(), masses, ends, block, len })
    }

    pub fn at(&self, rank: usize) -> f64 {
        let Some(total) = self.ends.last() else {
            return self.values[rank];
        };
        let mass = (rank as f64 + 0.5) * (total / self.len as f64);
        let blocks = self.ends.partition_point(|&end| end <= mass);
        let mut end = blocks.checked_sub(1).map_or(0., |last| self.ends[last]);
        let within = self.masses.iter().skip(blocks * self.block).take(self.block - 1);
        let passed = within.take_while(|&own| {
            end += own;
            end <= mass
        });
        self.values[(blocks * self.block + passed.count()).min(self.values.len() - 1)]
    }

    /// The distance between the quartiles, interpolated as NumPy and R do by default.
    pub fn interquartile_range(&self) -> f64 {
        if self.len == 0 {
            return f64::NAN;
        }
        // Measured from the middle, so that a large offset costs no precision.
        let centre = self.at(self.len / 2);
        let quartile = |quarters: usize| {
            let (index, rest) = ((self.len - 1) * quarters / 4, (self.len - 1) * quarters % 4);
            let next = if rest == 0 { index } else { index + 1 };
            self.at(index) - centre + (self.at(next) - self.at(index)) * (rest as f64 / 4.)
        };
        quartile(3) - quartile(1)
    }

    /// The median of 1/f over the sample, roughly, from stretches that outlast its repeats.
    ///
    /// Unlike the quartiles, it ignores the empty space between distant clusters.
    fn local_width(&self, distinct: usize, rule: &Rule) -> f64 {
        let (n, count) = (self.len, (rule.stretches as usize | 1).min(MOST_STRETCHES));
        if n < 2 {
            return f64::NAN;
        }
        let past_repeats = rule.stretch_values * n as f64 / distinct as f64;
        let wanted =
            (rule.stretch_roots * n.isqrt() as f64).max(rule.stretch_least).max(past_repeats);
        let stretch = (wanted as usize).min(n / 2);
        let length = |start: usize| self.at(start + stretch) - self.at(start);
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

/// The standard deviation, with n − 1 in the denominator; scaled, so that no square overflows.
pub fn standard_deviation(sample: &Sample, executor: &Executor) -> Result<f64> {
    let (x, n) = (sample.values(), sample.sizes().effective);
    let [first, .., last] = *x else {
        return Ok(f64::NAN);
    };
    let centre = x[x.len() / 2] / 2.;
    let unit = (last / 2. - centre).max(centre - first / 2.).max(f64::MIN_POSITIVE);
    let (z, mass) = (|k: usize| (x[k] / 2. - centre) / unit, |k| sample.entry(k).mass());
    let mean = executor.totals(x.len(), |k| [mass(k) * z(k)])?[0] / n;
    let [squares] = executor.totals(x.len(), |k| [mass(k) * (z(k) - mean).powi(2)])?;
    Ok((squares / (n - 1.)).sqrt() * unit * 2.)
}

pub fn measure(sample: &Sample, rule: &Rule, executor: &Executor) -> Result<Spacing> {
    let (ranked, sizes) = (Ranked::new(sample)?, sample.sizes());
    let rank = (rule.close_pairs.min(sizes.observations / 2.) as usize).max(1);
    let (repeats, mut gaps) = smallest_gaps(sample, rank, executor)?;
    let (listed, distinct) = (gaps.len(), sample.len() - repeats);
    // A gap between repeated values is that of many pairs.
    let rank = (rank as f64 * distinct as f64 / sizes.observations).ceil() as usize;
    let (rank, mut lower) = (rank.min(listed), f64::NAN);
    let (mut gap, lower_rank) = (f64::NAN, rank.div_ceil(4));
    if listed > 0 {
        gaps.extend([0.; LANES]);
        lower = vectorized!(isa => select(isa, &mut gaps.clone(), listed, lower_rank));
        gap = vectorized!(isa => select(isa, &mut gaps, listed, rank));
    }
    let quartiles = ranked.interquartile_range();
    let local = rule.quartiles_per_width * ranked.local_width(distinct, rule);
    let spread = if local > 0. { quartiles.min(local) } else { quartiles };
    // Where most values are equal, the smaller gaps are the only scale.
    let spread = if spread > 0. { spread } else { lower };

    // The smallest of n random gaps are a Poisson process, with about n²θ of them to a unit.
    let (n, between) = (distinct as f64, (rank - lower_rank) as i32);
    let ways: f64 = (1..lower_rank).map(|k| (rank - k) as f64 / k as f64).product();
    let expected = lower_rank as f64 / (n * n * rule.typical_theta) * spread;
    Ok(Spacing {
        spread,
        quartiles,
        // With unequal weights, it takes more pairs to count as much.
        close_gap: gap * (n / sizes.effective).max(1.).powi(2),
        tied: repeats > 0 || sizes.within_entries > 0.,
        even: ways * (1. - lower / gap).powi(between) < rule.unlikely,
        clumped: lower < rule.clumped * expected,
    })
}

/// The smallest positive value at which the weights of `(value, weight)` add up to `wanted`.
pub fn weighted_quantile(items: impl Iterator<Item = (f64, f64)>, mut wanted: f64) -> Result<f64> {
    let mut items = memory::collect(items)?;
    let mut rest = &mut items[..];
    while rest.len() > 1 {
        let middle = rest.len() / 2;
        rest.select_nth_unstable_by_key(middle, |item| item.0.to_bits());
        let (lower, upper) = rest.split_at_mut(middle);
        let weight: f64 = lower.iter().map(|item| item.1).sum();
        (rest, wanted) = if weight >= wanted { (lower, wanted) } else { (upper, wanted - weight) };
    }
    Ok(rest.first().map_or(0., |item| item.0))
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
