//! Where the samples differ: ranges of values, and histograms to draw.

use std::f64::consts::LN_2;

use super::groups::Groups;
use super::values::Side;
use crate::error::Result;
use crate::quantiles::Ranked;

pub const MOST_REGIONS: usize = 4;
/// Under the null, the best score of all ranges exceeds this about one time in twenty.
const SIGNIFICANT: f64 = 1.;
/// A histogram leaves out this share at each end, and what lies this many quartile ranges further.
const TRIMMED: f64 = 0.002;
const FENCE: f64 = 5.;
const BINS: [f64; 2] = [8., 60.];

/// The range with the strongest evidence, then up to `most − 1` others that stand out from chance.
///
/// A z-score is set against √(2·log(e/p)) for a range of probability p, as Dümbgen and Spokoiny do,
/// since narrow ranges are many.
pub fn strongest(all: &Groups, design_effect: f64, most: usize) -> Vec<[f64; 2]> {
    let (groups, mut sums) = (&all.groups, [0.; 3]);
    let running = groups.iter().map(|group| {
        let [x, y] = group.weight.square;
        sums = [sums[0] + group.null, sums[1] + group.weight.difference(), sums[2] + x + y];
        sums
    });
    let before: Vec<_> = [[0.; 3]].into_iter().chain(running).collect();
    let skew = (all.squares[0] - all.squares[1]) / 3.;
    let mut found = Vec::<[usize; 2]>::new();
    while found.len() < most {
        let (mut best, mut least) = (None, if found.is_empty() { -1e9 } else { SIGNIFICANT });
        let mut length = 1;
        while length <= groups.len() {
            let last = groups.len() - length;
            for start in (0..last).step_by(length.div_ceil(6)).chain([last]) {
                let end = start + length;
                let [null, difference, own] = [0, 1, 2].map(|k| before[end][k] - before[start][k]);
                let pooled = all.variance() * null;
                // Bernstein's term allows for the long tail of a small count.
                let variance = pooled + all.inequality * (own - pooled).max(0.) + difference * skew;
                let (square, variance) =
                    (difference * difference, variance * (1. - null) * design_effect);
                let hopeful = square > (least + 1.8).max(0.).powi(2) * variance
                    && variance >= 0.
                    && (null < 0.55 || length == 1);
                // The allowance for the next power of two is a bound that needs no logarithm.
                let beats = || {
                    let octaves = 1022 - (null.max(all.variance() / 4.).to_bits() >> 52) as i32;
                    let allowance = (2. + 2. * LN_2 * f64::from(octaves.max(0))).sqrt();
                    square > (least + allowance).max(0.).powi(2) * variance
                };
                if hopeful
                    && beats()
                    && found.iter().all(|other| end <= other[0] || other[1] <= start)
                {
                    let score = (square / variance).sqrt()
                        - (2. - 2. * null.max(all.variance() / 4.).ln()).sqrt();
                    if score > least {
                        (best, least) = (Some([start, end]), score);
                    }
                }
            }
            length += length.div_ceil(3);
        }
        let Some(range) = best else { break };
        found.push(range);
    }
    let ends = |[start, end]: [usize; 2]| [groups[start].low, groups[end - 1].high];
    let regions = found.into_iter().map(ends).map(|[a, b]| [a.min(b), a.max(b)]);
    let whole = [groups[0].low, groups[groups.len() - 1].high];
    Some(regions.collect::<Vec<_>>()).filter(|all| !all.is_empty()).unwrap_or(vec![whole])
}

/// Even edges that suit the samples' rounding, and each sample's share up to each edge.
pub fn histograms(sides: &[Side]) -> Result<Vec<Vec<f64>>> {
    let (mut low, mut high, mut size) = (f64::INFINITY, f64::NEG_INFINITY, f64::INFINITY);
    for side in sides {
        let ranked = Ranked::new(side.sample)?;
        let at = |share: f64| ranked.at((share * (ranked.len - 1) as f64).round() as usize);
        let reach = Some(FENCE * (at(0.75) - at(0.25)))
            .filter(|reach| *reach > 0.)
            .unwrap_or(f64::INFINITY);
        low = low.min(at(TRIMMED).max(at(0.25) - reach));
        high = high.max(at(1. - TRIMMED).min(at(0.75) + reach));
        size = size.min(side.size());
    }
    let bins = (4. * size.cbrt()).clamp(BINS[0], BINS[1]).floor();
    let mut width = if high > low {
        (high / bins - low / bins) * (1. + 1e-6)
    } else {
        low.abs().max(1.) / bins
    };
    let mut start = low - 1e-7 * width;
    let coarser =
        sides.iter().map(|side| side.ties).max_by(|a, b| a.causes.step.total_cmp(&b.causes.step));
    if let Some(ties) = coarser.filter(|ties| ties.causes.step > 1e-3 * width) {
        let step = ties.causes.step;
        width = (width / step).round().max(1.) * step;
        start = ties.top_value + (((low - ties.top_value) / step + 0.5).floor() - 0.5) * step;
    }
    let count = ((high - start) / width).ceil().clamp(1., 2. * BINS[1]) as usize;
    let edges: Vec<_> = (0..=count).map(|k| start + k as f64 * width).collect();
    let below = sides.iter().map(|Side { sample, .. }| {
        let (mut entries, mut total) = (0, 0.);
        let share = |edge: &f64| {
            let end = sample.values().partition_point(|value| value <= edge).max(entries);
            let masses = sample.weights.as_ref().map(|all| &all.masses()[entries..end]);
            total += masses.map_or((end - entries) as f64, |masses| masses.iter().sum());
            entries = end;
            total / sample.weight_sums().effective
        };
        edges.iter().map(share).collect()
    });
    Ok([edges.clone()].into_iter().chain(below).collect())
}
