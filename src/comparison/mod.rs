//! The test that two samples, or a sample and a law, have one distribution.
//!
//! It looks in many directions at once. Polynomials in the ranks find `smooth` differences, and
//! windows of many widths find `local` ones. `docs/method.md` has the formulas.

mod copies;
mod groups;
mod heaps;
mod law;
mod local;
pub mod probes;
pub mod region;
mod smooth;
mod tails;
mod units;
mod values;

use crate::error::Result;
use groups::{Groups, MOST_HALVINGS};
use local::{Statistic, Windows};
use region::MOST_REGIONS;
use smooth::{DEGREES, Smooth};
use tails::{Tail, WORTH_CHECKING};
pub use units::Labelled;
use units::Units;
use values::Coarsening;
pub use values::Side;

/// The weights of the tests on the first 1, 2 and 4 polynomials, and of all the windows.
const SMOOTH_WEIGHTS: [f64; 3] = [0.15, 0.11, 0.13];
const LOCAL_WEIGHT: f64 = 0.61;
/// The share of the level that goes to a single value that the law can hardly give.
const OUTLIER_WEIGHT: f64 = 0.01;
/// Windows wider than this many halvings see smooth differences, and do not count as local.
const LOCAL_FROM: usize = 2;
/// Windows see a smooth difference too, so their evidence must be this many times as strong.
const LOCAL_LEAD: f64 = 1.5;
/// The places of these among the kinds of difference, which start with the polynomials.
const TAILS: usize = DEGREES - 1;
const LOCAL: usize = DEGREES;

struct Verdict {
    pvalue: f64,
    kind: usize,
    design_effect: f64,
    /// From the widest windows down.
    statistics: Vec<Statistic>,
}

fn verdict(all: &Groups, smooth: &Smooth, units: Option<&Units>) -> Verdict {
    let tests = units.map_or_else(|| smooth.for_rows(all), |units| smooth.for_units(all, units));
    let statistic = |windows: &Windows| match units {
        Some(units) => windows.for_units(all, units),
        None => Some(windows.for_rows(all)),
    };
    let mut statistics = Vec::new();
    Windows::at_each_width(all, |windows| statistics.push(statistic(windows)));
    let statistics: Vec<_> = statistics.into_iter().rev().map_while(|own| own).collect();
    let local: Vec<_> = statistics.iter().take(MOST_HALVINGS + 1).map(|own| own.tail).collect();
    // Half of a law's probability is so wide a window that it only repeats the polynomials.
    let tested = &local[usize::from(all.squares[1] == 0. && local.len() > 1)..];
    let weighted = tested.iter().map(|&tail| (LOCAL_WEIGHT / tested.len() as f64, tail));
    let mut pvalue = tails::combined(SMOOTH_WEIGHTS.into_iter().zip(tests.tails).chain(weighted));
    if pvalue < WORTH_CHECKING && all.squares[1] > 0. && units.is_none_or(|units| !units.paired) {
        pvalue = pvalue.max(tails::table_probability(&smooth.ranges, all.squares)).min(1.);
    }
    let strength = |tails: &[Tail]| tails.iter().map(|tail| tail.strength).fold(0., f64::max);
    let is_local =
        strength(local.get(LOCAL_FROM..).unwrap_or_default()) > LOCAL_LEAD * strength(&tests.tails);
    let kind = if is_local { LOCAL } else { tests.strongest };
    Verdict { pvalue, kind, design_effect: tests.design_effect, statistics }
}

fn test(all: &Groups, units: Option<Units>) -> Verdict {
    let smooth = Smooth::new(all);
    let mut found = verdict(all, &smooth, units.as_ref());
    if units.is_some() && all.merged {
        // Copies of one row may lie in several units, which then depend on one another.
        found.pvalue = found.pvalue.max(verdict(all, &smooth, None).pvalue);
    }
    found
}

/// The number of fields of `Equality`: the p-value, the kind, and the ends of the regions.
pub const FIELDS: usize = 2 + 2 * MOST_REGIONS;

/// Only a `single` sample can be drawn, and so needs the further regions.
fn fields(all: &Groups, verdict: &Verdict, single: bool) -> Vec<f64> {
    let most = if single && verdict.pvalue < WORTH_CHECKING { MOST_REGIONS } else { 1 };
    let regions = region::strongest(all, verdict.design_effect, most);
    let mut fields = [&[verdict.pvalue, verdict.kind as f64], regions.as_flattened()].concat();
    fields.resize(FIELDS, f64::NAN);
    fields
}

/// `spread` is that of the samples' pool. `rows` are given if they are dependent.
pub fn two_samples(
    sides: [Side; 2],
    spread: f64,
    rows: Option<[Labelled; 2]>,
    single: bool,
) -> Result<Vec<f64>> {
    // Paired rows differ by less than chance would make them.
    let sides = if rows.is_none() { copies::borne_out(sides) } else { sides };
    let coarsening = Coarsening::of(&sides);
    let all = groups::of_two(&sides, spread, coarsening)?;
    let group_of = |value| all.groups.partition_point(|group| group.low <= value).saturating_sub(1);
    let units = rows.map(|rows| Units::new(&rows, &all, coarsening, group_of)).transpose()?;
    Ok(fields(&all, &test(&all, units), single))
}

/// The fields of `Equality`; whether the law accounts for the ties; and from the widest windows
/// down, the χ² divergence with its variance under the null and its whole variance.
pub fn with_law(
    side: Side,
    spread: f64,
    cdf: [&[f64]; 2],
    rows: Option<Labelled>,
    single: bool,
) -> Result<Vec<f64>> {
    let law::AgainstLaw { groups: all, outlier, at_an_end, explains_ties, occupied } =
        law::against(side, spread, &probes::Cdf::new(&side, spread, cdf)?)?;
    let group_of = |value| {
        let after = occupied.partition_point(|(low, _)| *low <= value);
        occupied[after.saturating_sub(1)].1
    };
    let units = rows.map(|rows| Units::new(&[rows], &all, None, group_of)).transpose()?;
    let verdict = test(&all, units);
    let mut fields = fields(&all, &verdict, single);
    if outlier.0 / OUTLIER_WEIGHT < verdict.pvalue {
        let kind = if at_an_end { TAILS } else { LOCAL };
        fields[..4].copy_from_slice(&[
            outlier.0 / OUTLIER_WEIGHT,
            kind as f64,
            outlier.1,
            outlier.1,
        ]);
    }
    fields.push(explains_ties.into());
    // Copies can leave less than two independent rows, and then no pair to be unbiased on.
    let unbiased = (1. - all.squares[0]).max(0.5);
    for Statistic { value, null_variance, variance, .. } in verdict.statistics {
        fields.extend([value / unbiased, null_variance / unbiased.powi(2), variance]);
    }
    Ok(fields)
}
