//! Quantiles and the standard deviation of a sample, with or without weights.

use crate::runtime::{Executor, Result, memory, sum_of};
use crate::sample::Sample;

/// Ranks among weights are found from this many running totals.
const MOST_BLOCKS: usize = 1 << 12;
/// `window_lengths` gives this odd number of them; more hardly steady their mean or median.
pub const WINDOWS: usize = 31;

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
        let len = sample.weight_sums().effective.round() as usize;
        Ok(Self { values: sample.values(), masses, ends, block, len })
    }

    #[inline(always)]
    pub fn at(&self, rank: usize) -> f64 {
        self.ends.last().map_or_else(|| self.values[rank], |total| self.by_mass(rank, *total))
    }

    fn by_mass(&self, rank: usize, total: f64) -> f64 {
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

    /// The lengths x₍ᵢ₊ₘ₎ − x₍ᵢ₎ for m = `rows`, at places i that are spread evenly over the sample.
    ///
    /// The places mirror one another, so that reflecting the sample changes nothing.
    pub fn window_lengths(&self, rows: usize) -> [f64; WINDOWS] {
        let length = |start: usize| self.at(start + rows) - self.at(start);
        let last = self.len - 1 - rows;
        let mut lengths = [0.; WINDOWS];
        for k in 0..WINDOWS / 2 {
            let start = (2 * k + 1) * (last + 1) / (2 * WINDOWS);
            lengths[2 * k] = length(start);
            lengths[2 * k + 1] = length(last - start);
        }
        lengths[WINDOWS - 1] = length(last / 2).min(length(last.div_ceil(2)));
        lengths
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
}

/// The standard deviation, with n − 1 in the denominator; scaled, so that no square overflows.
pub fn standard_deviation(sample: &Sample, executor: &Executor) -> Result<f64> {
    let (x, n) = (sample.values(), sample.weight_sums().effective);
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
