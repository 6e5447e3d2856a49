//! Finds the point masses that are left where gaps were filled, as with each group's mean.
//!
//! They may be many, of unequal sizes and side by side, so that none dominates. They show instead by
//! what the other values lack: any such counts, or any such places.

use super::distinct::Distinct;
use super::lattice;
use super::point_masses::{LEAST_COUNT, PointMass, are_heaps, rows_in};
use crate::runtime::{Result, memory};

/// Tall values stand apart if tall > `BY_CHANCE` + `LEAD`·middling. Where the numbers of copies have
/// a finite mean, the tall ones are the fewer, and chance seldom gives them such a lead.
const BY_CHANCE: usize = 4;
const LEAD: usize = 2;

/// In ascending order. There are none if they lie as heaps do.
pub fn find(distinct: &Distinct) -> Result<Vec<PointMass>> {
    for masses in [off_the_lattice(distinct)?, among_lower_counts(distinct)?] {
        if !masses.is_empty() && !are_heaps(&masses, distinct)? {
            return Ok(masses);
        }
    }
    Ok(Vec::new())
}

/// The frequent values between the points of a lattice, if they hold most of the rows that lie there.
fn off_the_lattice(distinct: &Distinct) -> Result<Vec<PointMass>> {
    let Some(lattice) = lattice::with_strays(distinct)? else { return Ok(Vec::new()) };
    let strays = distinct.items().enumerate().filter(|(_, (value, _))| !lattice.holds(*value));
    let mut fills = memory::collect(strays.map(|(place, (_, n))| PointMass::clear(place, n)))?;
    let stray_rows = rows_in(&fills);
    fills.retain(|fill| fill.excess >= LEAST_COUNT);
    Ok(if rows_in(&fills) > stray_rows / 2. { fills } else { Vec::new() })
}

/// The values from the least height at which the tall ones stand apart.
///
/// A value that reaches half of the height is tall, or else middling. To be tall it must reach the
/// height and, unless the low values hold most rows, lie between two of those: a coarse scale is tall too.
fn among_lower_counts(distinct: &Distinct) -> Result<Vec<PointMass>> {
    let counts = &distinct.counts;
    let repeated = memory::collect((0..counts.len()).filter(|&k| counts[k] >= LEAST_COUNT / 2.))?;
    let from = |height: f64| repeated.iter().copied().filter(move |&k| counts[k] >= height);
    let neighbours = |k: usize| Some([*counts.get(k.wrapping_sub(1))?, *counts.get(k + 1)?]);
    let heights = std::iter::successors(Some(LEAST_COUNT), |height| Some(1.5 * height));
    for height in heights.take_while(|&height| from(height).count() > BY_CHANCE) {
        let is_low = |count: &f64| *count < height / 2.;
        let mostly_low =
            from(height / 2.).map(|k| counts[k]).sum::<f64>() < distinct.observations / 2.;
        let inner = || from(height).filter_map(|k| Some((k, neighbours(k)?)));
        let tall = inner().filter(|(_, beside)| mostly_low || beside.iter().all(is_low)).count();
        let middling = from(height / 2.).count() - tall;
        if tall > BY_CHANCE + LEAD * middling {
            let level = |beside: [f64; 2]| beside.into_iter().find(is_low).unwrap_or(1.);
            let mass = |(k, beside)| PointMass::clear(k, counts[k] - level(beside));
            return memory::collect(inner().map(mass));
        }
    }
    Ok(Vec::new())
}
