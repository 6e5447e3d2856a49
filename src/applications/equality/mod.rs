//! The test that two samples, or a sample and a law, have one distribution.
//!
//! It is a pure function of a table of `values` and their weights. The table goes onto `groups`, by
//! `pool` for two samples and by `law` for one. Polynomials in the ranks then find `smooth`
//! differences, and windows of many widths find `local` ones; rows in clusters are tested by their
//! `signs`. `tails` joins the p-values, `extremes` adds a few rows that lie far out, and `region`
//! says where the difference lies. `docs/method.md` has the formulas.

mod algebra;
mod coarsening;
mod extremes;
mod groups;
pub mod histograms;
mod law;
mod local;
mod pool;
pub mod probes;
pub mod region;
pub mod side;
mod signs;
mod smooth;
mod tails;
mod values;

use crate::runtime::Result;
use coarsening::Coarsening;
use extremes::Outliers;
use groups::Groups;
use local::Windows;
use probes::{Cdf, Table};
use region::{MOST_REGIONS, Region};
use side::{Side, has_copies};
use signs::Clusters;
pub use signs::Labelled;
use smooth::{DEGREES, Smooth};
pub use tails::Statistic;
use tails::{Tail, WORTH_CHECKING};

/// The weights of the tests on the first 1, 2 and 4 polynomials, and of all the windows. They even
/// out the power against the six differences of `benches/applications.py`.
const SMOOTH_WEIGHTS: [f64; 3] = [0.15, 0.11, 0.13];
const LOCAL_WEIGHT: f64 = 0.61;
/// The share of the level that goes to a few values that the null hypothesis can hardly give.
const OUTLIER_WEIGHT: f64 = 0.01;
/// Windows wider than this many halvings see smooth differences, and do not count as local.
const LOCAL_FROM: usize = 2;
/// Windows see a smooth difference too, so their evidence must be this many times as strong.
const LOCAL_LEAD: f64 = 1.5;
/// The places of these among the kinds of difference, which start with the polynomials.
const TAILS: u8 = DEGREES as u8 - 1;
const LOCAL: u8 = DEGREES as u8;

/// The outcome of the test.
#[derive(Default)]
pub struct Equality {
    pub pvalue: f64,
    /// The p-value had no rows been taken for copies.
    pub rows_pvalue: f64,
    /// The kind of difference with the strongest evidence.
    pub kind: u8,
    /// How often the windows with the strongest evidence were halved, from about the spread.
    pub halvings: u8,
    /// Whether a law jumps at the most frequent value, and so accounts for its ties.
    pub explains_ties: bool,
    /// The largest factor by which dependence changes a variance.
    pub design_effect: f64,
    /// The strongest first.
    pub regions: Vec<Region>,
    /// The windows' statistics, from the widest down.
    pub statistics: Vec<Statistic>,
}

impl Equality {
    /// Bonferroni's inequality gives the outliers their share of the level.
    fn with_outliers(mut self, outliers: Outliers) -> Self {
        if outliers.pvalue / OUTLIER_WEIGHT < self.pvalue {
            self.pvalue = outliers.pvalue / OUTLIER_WEIGHT;
            self.rows_pvalue = self.pvalue;
            self.kind = if outliers.at_an_end { TAILS } else { LOCAL };
            (self.regions[0], self.halvings) = (outliers.region, 0);
        }
        self
    }
}

/// From the widest windows down, for as long as they are not too many for the `clusters`.
fn window_statistics(all: &Groups, clusters: Option<&Clusters>) -> Vec<Statistic> {
    let mut statistics = Vec::new();
    Windows::at_each_width(all, |windows| {
        statistics.push(match clusters {
            Some(clusters) => windows.for_clusters(all, clusters),
            None => Some(windows.for_rows(all)),
        })
    });
    statistics.into_iter().rev().map_while(|statistic| statistic).collect()
}

/// The outcome without its regions.
fn verdict(all: &Groups, smooth: &Smooth, clusters: Option<&Clusters>) -> Equality {
    let tests = clusters
        .map_or_else(|| smooth.for_rows(all), |clusters| smooth.for_clusters(all, clusters));
    let statistics = window_statistics(all, clusters);
    let local: Vec<_> =
        statistics.iter().take(pool::MOST_HALVINGS + 1).map(|statistic| statistic.tail).collect();
    // Half of a law's probability is so wide a window that it only repeats the polynomials.
    let tested = &local[usize::from(all.against_law && local.len() > 1)..];
    let weighted = tested.iter().map(|&tail| (LOCAL_WEIGHT / tested.len() as f64, tail));
    let mut pvalue = tails::combined(SMOOTH_WEIGHTS.into_iter().zip(tests.tails).chain(weighted));
    if pvalue < WORTH_CHECKING
        && !all.against_law
        && clusters.is_none_or(|clusters| !clusters.paired)
    {
        pvalue = pvalue.max(tails::table_probability(&smooth.ranges, all.squares)).min(1.);
    }
    let strength = |tails: &[Tail]| tails.iter().map(|tail| tail.strength).fold(0., f64::max);
    let narrow = local.get(LOCAL_FROM..).unwrap_or_default();
    let is_local = strength(narrow) > LOCAL_LEAD * strength(&tests.tails);
    let kind = if is_local { LOCAL } else { tests.strongest as u8 };
    let halvings =
        local.iter().position(|tail| tail.strength >= strength(&local)).unwrap_or(0) as u8;
    let design_effect = tests.design_effect;
    Equality { pvalue, kind, halvings, design_effect, statistics, ..Default::default() }
}

fn test(all: &Groups, clusters: Option<Clusters>) -> Equality {
    let smooth = Smooth::new(all);
    let equality = verdict(all, &smooth, clusters.as_ref());
    let mut pvalue = equality.pvalue;
    if clusters.is_some() && all.merged {
        // Copies of one row may lie in several clusters, which then depend on one another.
        pvalue = pvalue.max(verdict(all, &smooth, None).pvalue);
    }
    let most = if pvalue < WORTH_CHECKING { MOST_REGIONS } else { 1 };
    let regions = region::strongest(all, equality.design_effect, most);
    Equality { pvalue, rows_pvalue: pvalue, regions, ..equality }
}

/// Runs `test` with copies as one observation if the samples have any, and then also without.
fn with_copies_read(sides: &[Side], test: impl Fn(bool) -> Result<Equality>) -> Result<Equality> {
    if !has_copies(sides) {
        return test(false);
    }
    Ok(Equality { rows_pvalue: test(false)?.pvalue, ..test(true)? })
}

/// `rows` are given if they are dependent. `spread` is the pool's, and `stated` the caller's step or zero.
pub fn two_samples(
    sides: [Side; 2],
    rows: Option<[Labelled; 2]>,
    spread: f64,
    stated: f64,
) -> Result<Equality> {
    let coarsening = Coarsening::of(&sides, stated);
    with_copies_read(&sides, |copies| {
        let all = pool::group(&sides, spread, coarsening, copies)?;
        let group_of =
            |value| all.groups.partition_point(|group| group.low <= value).saturating_sub(1);
        let clusters =
            rows.map(|rows| Clusters::new(&rows, &all, coarsening, group_of)).transpose()?;
        let unweighted = sides.iter().all(|side| side.sample.unequal_weights().is_none());
        // Copies act as weights too, once they are many.
        let exchangeable = clusters.is_none() && unweighted && all.inequality < 1.;
        let equality = test(&all, clusters);
        Ok(if exchangeable {
            equality.with_outliers(extremes::least_likely(&all))
        } else {
            equality
        })
    })
}

/// The statistics of the result estimate the χ² divergence.
pub fn with_law(table: &Table, cdf: &Cdf, rows: Option<Labelled>) -> Result<Equality> {
    let outlier = law::least_likely(table, cdf);
    with_copies_read(&[table.side], |copies| {
        let binned = law::bin(table, cdf, copies)?;
        let (all, group_of) = (&binned.groups, |value| binned.group_of(table.read(value)));
        let clusters = rows.map(|rows| Clusters::new(&[rows], all, table.coarsening, group_of));
        let mut equality = test(all, clusters.transpose()?).with_outliers(outlier);
        equality.explains_ties = cdf.explains_ties();
        // Each statistic leaves out the share 1/n of pairs that are a row with itself. Copies can
        // leave less than two independent rows, and then no pair to be unbiased on.
        let distinct_pairs = (1. - all.squares[0]).max(0.5);
        for statistic in &mut equality.statistics {
            statistic.value /= distinct_pairs;
            statistic.null_variance /= distinct_pairs.powi(2);
        }
        Ok(equality)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{as_they_are, normal, sorted};

    fn compared(x: &[f64], y: &[f64], repeats: bool) -> Equality {
        let (x, y) = (sorted(x), sorted(y));
        let mut sides = [as_they_are(&x), as_they_are(&y)];
        sides[0].recording.repeats = repeats;
        two_samples(sides, None, 1.35, 0.).unwrap()
    }

    #[test]
    fn copying_every_row_changes_only_the_pvalue_of_the_rows() {
        let all = normal(600);
        let (x, y) = all.split_at(300);
        let (once, copied) = (compared(x, y, false), compared(&x.repeat(9), &y.repeat(9), true));
        assert!(once.pvalue > 0.01 && once.rows_pvalue == once.pvalue);
        assert!(copied.pvalue > 0.01 && copied.rows_pvalue < 1e-20);
    }
}
