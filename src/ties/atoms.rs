//! The distinct values of a sample, with their counts and the step between them.

use crate::error::Result;
use crate::memory;
use crate::rule::Rule;
use crate::sample::{Sample, Weights};
use crate::spacing::weighted_quantile;
use crate::threads::Executor;

/// Summaries of the gaps look at about this many.
const PROBES: usize = 1 << 12;

/// Ascending values, each with the number of observations that have it.
pub struct Atoms {
    pub values: Vec<f64>,
    pub counts: Vec<f64>,
    pub observations: f64,
    /// The number of ordered pairs of observations that share a value.
    pub ties: f64,
}

impl Atoms {
    /// From values that ascend. Equal ones are merged, and those with no count left out.
    pub fn new(items: impl Iterator<Item = (f64, f64)>) -> Result<Self> {
        let room = items.size_hint().1.unwrap_or(0);
        let (mut values, mut counts) = (memory::zeros(room)?, memory::zeros(room)?);
        let (mut len, mut last, mut run, mut observations, mut ties) = (0, f64::NAN, 0., 0., 0.);
        for (value, count) in items.filter(|(_, count)| *count > 0.) {
            // Without a branch, which scattered ties would make unpredictable.
            let same = std::mem::replace(&mut last, value) == value;
            let before = run * f64::from(same);
            (len, run) = (len + usize::from(!same), before + count);
            (values[len - 1], counts[len - 1]) = (value, run);
            (observations, ties) = (observations + count, ties + count * (before + run - 1.));
        }
        values.truncate(len);
        counts.truncate(len);
        Ok(Self { values, counts, observations, ties })
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn items(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.values.iter().copied().zip(self.counts.iter().copied())
    }

    pub fn to_sample(&self, executor: &Executor) -> Result<Sample> {
        let copy = |all: &[f64]| executor.column(all.len(), |k| all[k]);
        let counts = (self.ties > 0.).then(|| copy(&self.counts)).transpose()?;
        Sample::of(copy(&self.values)?, Weights::new(None, counts, executor)?)
    }

    /// The distance from atom `k` to the next.
    pub fn gap(&self, k: usize) -> f64 {
        self.values[k + 1] - self.values[k]
    }

    pub fn least_gap(&self) -> f64 {
        self.probes().map(|k| self.gap(k)).fold(f64::INFINITY, f64::min)
    }

    /// Every atom that has a gap after it or, if there are many, an evenly spread choice.
    fn probes(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        (0..self.len().saturating_sub(1)).step_by((self.len() / PROBES) | 1)
    }

    /// The gap within which neighbouring values make about twice as many pairs as `ties`.
    ///
    /// On a lattice that is its step, however sparsely it is filled; on a lattice that was
    /// transformed, a step near the upper end. Each observation may stand for `copies` rows.
    pub fn step(&self, ties: f64, copies: f64, rule: &Rule) -> Result<f64> {
        let stride = ((self.len() / PROBES) | 1) as f64;
        let pairs = |k: usize| 2. * stride * self.counts[k] * self.counts[k + 1];
        let wanted =
            (rule.step_pairs * ties - 2. * rule.certain * copies * ties.sqrt()).max(ties / 2.);
        let most = rule.step_share * self.probes().map(pairs).sum::<f64>();
        weighted_quantile(self.probes().map(|k| (self.gap(k), pairs(k))), wanted.min(most))
    }

    /// Whether most gaps are whole multiples of `step`, beyond the one that is `step` itself.
    pub fn on_lattice(&self, step: f64, rule: &Rule) -> bool {
        // The rounding error in `step` grows with the multiple, so a long gap cannot tell.
        let steps = self.probes().map(|k| self.gap(k) / step).filter(|steps| *steps < 1e3);
        let off = |steps: f64| (steps - f64::from((steps + 0.5) as i32)).abs();
        let whole = |steps: f64| (steps > 0.5) & (off(steps) < rule.lattice_tolerance);
        let (fitting, all) =
            steps.fold((0, 0), |(fitting, all), s| (fitting + usize::from(whole(s)), all + 1));
        fitting > 2 && 2 * fitting > all
    }

    /// The values that hold most of the ties: those at least half as frequent as a typical tie's.
    pub fn tallest(&self) -> Result<Self> {
        let tied = self.counts.iter().filter(|count| **count > 1.);
        let typical =
            weighted_quantile(tied.map(|&count| (count, count * (count - 1.))), self.ties / 2.)?;
        Self::new(self.items().filter(|(_, count)| *count > typical / 2.))
    }
}
