//! The histograms that a result's plot draws.

use super::side::Side;
use crate::runtime::{Result, memory};
use crate::sample::quantiles::Ranked;

/// A histogram leaves out this share at each end, and what lies this many quartile ranges further.
const TRIMMED: f64 = 0.002;
const FENCE: f64 = 5.;
const LEAST_BINS: f64 = 8.;
const MOST_BINS: f64 = 60.;

/// Tukey's fences about these quartiles. There are none if the quartiles are equal.
fn fences(lower: f64, upper: f64) -> [f64; 2] {
    let reach = if upper > lower { FENCE * (upper - lower) } else { f64::INFINITY };
    [lower - reach, upper + reach]
}

/// The range that shows a sample's shape.
///
/// A far code such as 77777 can be frequent enough to be a quartile of the rows. But it is only one
/// of the distinct values, so their quartiles fence it out.
fn shown_range(side: &Side) -> Result<[f64; 2]> {
    let ranked = Ranked::new(side.sample)?;
    let at = |share: f64| ranked.at((share * (ranked.len - 1) as f64).round() as usize);
    let (mut low, mut high) = (at(TRIMMED), at(1. - TRIMMED));
    let mut quartiles = vec![[at(0.25), at(0.75)]];
    if !side.is_plain() {
        let runs = side.sample.values().chunk_by(|a, b| a == b);
        let distinct = memory::collect(runs.map(|run| run[0]))?;
        let quarter = (distinct.len() + 1) / 4;
        quartiles.push([distinct[quarter], distinct[distinct.len() - 1 - quarter]]);
    }
    let values = side.sample.values();
    for [lower, upper] in quartiles {
        // The range ends at a value, and not in the empty space before a fence.
        let [least, most] = fences(lower, upper);
        low = low.max(values[values.partition_point(|value| *value < least)]);
        high = high.min(values[values.partition_point(|value| *value <= most) - 1]);
    }
    Ok([low.min(high), high.max(low)])
}

fn edges(sides: &[Side]) -> Result<Vec<f64>> {
    let (mut low, mut high, mut size) = (f64::INFINITY, f64::NEG_INFINITY, f64::INFINITY);
    for side in sides {
        let [from, to] = shown_range(side)?;
        (low, high, size) = (low.min(from), high.max(to), size.min(side.size()));
    }
    let bins = (4. * size.cbrt()).clamp(LEAST_BINS, MOST_BINS).floor();
    let mut width = match high > low {
        true => (high / bins - low / bins) * (1. + 1e-6),
        false => low.abs().max(1.) / bins,
    };
    let mut start = low - 1e-7 * width;
    let recordings = sides.iter().map(|side| side.recording);
    let coarser = recordings.max_by(|a, b| a.lattice.total_cmp(&b.lattice)).unwrap_or_default();
    if coarser.lattice > 1e-3 * width {
        // Each bin holds a whole number of steps, and its edges lie half way between values.
        let (step, origin) = (coarser.lattice, coarser.origin);
        width = (width / step).round().max(1.) * step;
        start = origin + (((low - origin) / step + 0.5).floor() - 0.5) * step;
    }
    let count = ((high - start) / width).ceil().clamp(1., 2. * MOST_BINS) as usize;
    Ok((0..=count).map(|k| start + k as f64 * width).collect())
}

fn shares_up_to(side: &Side, edges: &[f64]) -> Vec<f64> {
    let (sample, mut entries, mut total) = (side.sample, 0, 0.);
    let share = |edge: &f64| {
        let end = sample.values().partition_point(|value| value <= edge).max(entries);
        let masses = sample.weights.as_ref().map(|all| &all.masses()[entries..end]);
        total += masses.map_or((end - entries) as f64, |masses| masses.iter().sum());
        entries = end;
        total / side.size()
    };
    edges.iter().map(share).collect()
}

/// Even edges that suit the samples' rounding, and then each sample's share up to each edge.
pub fn of(sides: &[Side]) -> Result<Vec<Vec<f64>>> {
    let mut columns = vec![edges(sides)?];
    for side in sides {
        columns.push(shares_up_to(side, &columns[0]));
    }
    Ok(columns)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{as_they_are, sorted};

    #[test]
    fn a_far_code_is_left_out_however_frequent() {
        for codes in [5, 400] {
            let values: Vec<_> = (0..500).map(|k| f64::from(k % 10)).collect();
            let sample = sorted(&[values, vec![77_777.; codes]].concat());
            assert_eq!(shown_range(&as_they_are(&sample)).unwrap(), [0., 9.]);
        }
    }
}
