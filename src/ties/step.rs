//! Finds the step to which the values were rounded, from the rise of their curve.
//!
//! A density's own detail makes the curve fall as the bandwidth falls. So a rise that lasts down to
//! the ties comes from how the values were recorded.

use super::curve::Level;
use super::distinct::Distinct;
use super::evidence::CERTAIN;
use super::lattice::{self, PROBES};
use super::point_masses::LEAST_COUNT;
use crate::runtime::{Result, memory};

/// A level has risen if r > `RISE`·r′ + margin, for the r′ and margin of some wider level. Copies in
/// unequal numbers make their shelf uneven by less than that.
const RISE: f64 = 2.;
/// A rise to r lasts if every narrower level is above `LASTING`·r. A lattice dips to a half on the way.
pub const LASTING: f64 = 0.25;
/// The rise was already under way at a level with r > `ONSET`·r′ + margin, for the level before it.
/// The density's own detail falls faster than that.
const ONSET: f64 = 0.75;
/// The curve places a step to within an octave, so the true one lies between these multiples of it.
const NEAR: std::ops::Range<f64> = 0.45..1.7;
/// A distance is looked for among this many of the tallest values.
const TALLEST: usize = 128;
/// It recurs if its pairs of rows number this share of their ties. On a fine lattice they match them.
const RECURRING: f64 = 0.25;
/// Distances within this share of one another are the same one, but for rounding errors.
const SAME_DISTANCE: f64 = 1e-6;
/// A lone cell is set against as many values on each side as it has rows, and at least this many.
const LEAST_NEIGHBOURS: usize = 8;
/// At their density it would hold this many times their usual count, so its gap is no accident.
const WIDE_CELL: f64 = 4.;
/// Its count, and its value's place in it, fit to within this factor. Rows that were rescaled by
/// different amounts narrow the gap, but not the cell.
const CELL_SLACK: f64 = 3.;
/// Chance seldom puts this many of the tallest peaks at equal distances.
const FAR_HEAPS: usize = 4;
/// A pattern is looked for at these lags. At them, m fourth differences of independent counts have a
/// correlation near zero, with the variance `WIGGLE_VARIANCE`/m, by Bartlett's formula.
const PATTERN_LAGS: std::ops::RangeInclusive<usize> = 3..=12;
const WIGGLE_VARIANCE: f64 = 2.6;
/// On a lattice, the ties are a third of C(h) at four steps. A step is too short at twice that share.
const MOST_TIED: f64 = 2. / 3.;

/// The step that the curve or far heaps show, or zero. The values' own `lattice` may be finer.
///
/// A rise that does not last may be the density's own. But no density repeats a distance exactly,
/// as rounded values do within each group once its mean is taken off.
pub fn coarser(distinct: &Distinct, curve: &[Level], lattice: f64) -> Result<f64> {
    let lasting = rise(curve, LASTING);
    let passing = if lattice == 0. { rise(curve, f64::NEG_INFINITY) } else { None };
    for bandwidth in [lasting, passing.filter(|_| passing != lasting)].into_iter().flatten() {
        if let Some(distance) = recurring(distinct, bandwidth / 2., lattice)? {
            return Ok(distance);
        }
    }
    lasting.map_or_else(|| far_heaps(distinct), |bandwidth| Ok(bandwidth / 2.))
}

/// The bandwidth at which the curve begins its first rise to an r that stays above `lasting`·r.
pub fn rise(curve: &[Level], lasting: f64) -> Option<f64> {
    let exceeds = |level: &Level, factor: f64, wider: &Level| {
        level.excess > factor * wider.excess.max(0.) + wider.margin(level.excess)
    };
    let lasts = |k: usize| curve[k..].iter().all(|level| level.excess > lasting * curve[k].excess);
    let rises = |k: usize| curve[..k].iter().any(|wider| exceeds(&curve[k], RISE, wider));
    let mut first = (0..curve.len()).find(|&k| rises(k) && lasts(k))?;
    while first >= 2 && exceeds(&curve[first - 1], ONSET, &curve[first - 2]) {
        first -= 1;
    }
    Some(curve[first].bandwidth)
}

/// The `TALLEST` tied values with their counts. Of equally tall ones, the lower come first.
fn tallest(distinct: &Distinct) -> Vec<(f64, f64)> {
    let (mut tall, mut least) = (Vec::<(f64, f64)>::new(), 1.);
    for (value, count) in distinct.items() {
        if count > least {
            tall.insert(tall.partition_point(|other| other.1 >= count), (value, count));
            tall.truncate(TALLEST);
            least = tall.get(TALLEST - 1).map_or(1., |last| last.1);
        }
    }
    tall
}

/// The distance near a `rough` step that recurs among the tallest values, if any does.
///
/// Heaps on tens then get the step 10 and not 8, and Shannon's windows hold whole numbers of them.
fn recurring(distinct: &Distinct, rough: f64, lattice: f64) -> Result<Option<f64>> {
    if rough <= 1.5 * lattice || distinct.ties < distinct.observations / 2. {
        return Ok(None);
    }
    let tall = tallest(distinct);
    let pairs = tall.iter().flat_map(|a| tall.iter().map(move |b| (b.0 - a.0, a.1 * b.1)));
    let mut near: Vec<_> = pairs.filter(|pair| NEAR.contains(&(pair.0 / rough))).collect();
    near.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let most_frequent = (near.chunk_by(|a, b| b.0 - a.0 < SAME_DISTANCE * rough))
        .map(|same| (same[0].0, same.iter().map(|pair| pair.1).sum::<f64>()))
        .max_by(|a, b| a.1.total_cmp(&b.1));
    let Some((distance, _)) = most_frequent else { return Ok(None) };

    // Among many groups, the next value of a tall one's own group is seldom as tall.
    let count_at = |value: f64| {
        let k = distinct.values.partition_point(|&x| x < value - SAME_DISTANCE * rough);
        let is_there = distinct.values.get(k).is_some_and(|&x| x < value + SAME_DISTANCE * rough);
        if is_there { distinct.counts[k] } else { 0. }
    };
    let pairs: f64 = tall.iter().map(|&(value, count)| count * count_at(value + distance)).sum();
    let ties: f64 = tall.iter().map(|&(_, count)| count * (count - 1.)).sum();
    Ok((pairs > RECURRING * ties).then_some(distance))
}

/// The distance between the tallest peaks, if they lie at equal distances, and otherwise zero.
///
/// Heaps half a standard deviation apart show no rise, since the density's own shape fills the valley.
fn far_heaps(distinct: &Distinct) -> Result<f64> {
    let (x, counts) = (&distinct.values, &distinct.counts);
    let is_peak = |&k: &usize| {
        let neighbours = counts[k.saturating_sub(1)..counts.len().min(k + 2)].iter();
        counts[k] >= LEAST_COUNT && neighbours.sum::<f64>() < 1.5 * counts[k]
    };
    if counts[distinct.most_frequent] < LEAST_COUNT {
        return Ok(0.);
    }
    let mut peaks = memory::collect((0..x.len()).filter(is_peak))?;
    peaks.sort_by(|&a, &b| counts[b].total_cmp(&counts[a]));
    let Some(tallest) = peaks.first_chunk_mut::<FAR_HEAPS>() else { return Ok(0.) };
    tallest.sort_unstable();
    let [a, b, c, d] = tallest.map(|k| x[k]);
    Ok(if lattice::is_even([a, b, c]) && lattice::is_even([b, c, d]) { b - a } else { 0. })
}

/// The distance at which the counts' ups and downs repeat, or zero.
///
/// Mild heaps, and values that were rounded twice, lift the valley as copies do. But copies make each
/// count vary on its own. Fourth differences remove the density's shape, and ρ is their correlation.
pub fn pattern(distinct: &Distinct) -> Result<f64> {
    let middle = distinct.counts.windows(5).skip(distinct.len().saturating_sub(PROBES) / 2);
    let difference = |c: &[f64]| c[0] - 4. * c[1] + 6. * c[2] - 4. * c[3] + c[4];
    let standardised = |c: &[f64]| difference(c) / c.iter().sum::<f64>().sqrt();
    let wiggles: Vec<_> = middle.take(PROBES).map(standardised).collect();
    let products =
        |lag| -> f64 { wiggles.iter().zip(wiggles.iter().skip(lag)).map(|(a, b)| a * b).sum() };
    let repeats = |&lag: &usize| {
        let correlation = products(lag) / products(0);
        correlation.atanh() * (wiggles.len() as f64 / WIGGLE_VARIANCE).sqrt() > CERTAIN
    };
    Ok(PATTERN_LAGS.into_iter().find(repeats).unwrap_or(0) as f64 * lattice::median_gap(distinct)?)
}

/// The `step`, doubled until the `tied_share` of the pairs is under `MOST_TIED`·C(h) at four steps.
///
/// Otherwise the least bandwidth would see little but ties.
pub fn wide_enough(mut step: f64, tied_share: f64, curve: &[Level]) -> f64 {
    let is_mostly_tied = |step: f64| {
        let level = curve.iter().rfind(|level| level.bandwidth > 3. * step);
        level.is_some_and(|level| tied_share > MOST_TIED * level.close_share)
    };
    while step > 0. && is_mostly_tied(step) {
        step *= 2.;
    }
    step
}

/// The width of the empty gap about the most frequent value, if that gap accounts for its rows.
///
/// Such a value is a rounding cell and no point mass, as the zero among the returns of prices in
/// cents is. Otherwise this is zero.
pub fn lone_cell(distinct: &Distinct) -> f64 {
    let (x, k) = (&distinct.values, distinct.most_frequent);
    let count = distinct.counts[k];
    let reach = (count as usize).max(LEAST_NEIGHBOURS);
    if count < LEAST_COUNT || k < reach || k + reach >= x.len() {
        return 0.;
    }
    let cell = (x[k + 1] - x[k - 1]) / 2.;
    let rows_about: f64 = distinct.counts[k - reach..=k + reach].iter().sum();
    let expected_count = cell * rows_about / (x[k + reach] - x[k - reach]);
    let usual_count = (rows_about - count) / (2 * reach) as f64;

    let is_wide = expected_count > WIDE_CELL * usual_count;
    let is_central = CELL_SLACK * distinct.gap(k).min(distinct.gap(k - 1)) > cell;
    let holds_its_rows = count < CELL_SLACK * expected_count;
    if is_wide && is_central && holds_its_rows { cell } else { 0. }
}

#[cfg(test)]
mod tests {
    use crate::sample::testing::{normal, rounded};
    use crate::ties::ties_of;

    #[test]
    fn finds_a_lattice_however_full_and_no_step_in_copies() {
        let x = normal(2000);
        for step in [1e-5, 1e-3, 0.03, 0.5] {
            assert!((ties_of(&rounded(&x, step)).causes.step / step - 1.).abs() < 1e-6, "{step}");
        }
        assert_eq!(ties_of(&x.repeat(2)).causes.step, 0.);
    }
}
