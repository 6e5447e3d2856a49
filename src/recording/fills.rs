//! Finds the point masses that are left where gaps were filled, as with each group's mean.
//!
//! They may be many, of unequal sizes and side by side, so that none dominates. They show instead by
//! what the other values lack: any such counts, or any such places.

use super::distinct::Distinct;
use super::lattice;
use super::point_masses::{LEAST_COUNT, PointMass, are_heaps};
use crate::error::Result;
use crate::memory;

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
    let rows = |masses: &[PointMass]| masses.iter().map(|mass| mass.excess).sum::<f64>();
    let stray_rows = rows(&fills);
    fills.retain(|fill| fill.excess >= LEAST_COUNT);
    Ok(if rows(&fills) > stray_rows / 2. { fills } else { Vec::new() })
}

/// The values from the least height at which the tall ones stand apart.
///
/// A value that reaches half of the height is tall, or else middling. To be tall it must reach the
/// height and, unless the low values hold most rows, lie between two of those: a coarse scale is tall too.
fn among_lower_counts(distinct: &Distinct) -> Result<Vec<PointMass>> {
    let counts = &distinct.counts;
    let heights = std::iter::successors(Some(LEAST_COUNT), |height| Some(1.5 * height));
    let from = |height: f64| counts.iter().filter(|&&count| count >= height).count();
    for height in heights.take_while(|&height| from(height) > BY_CHANCE) {
        let is_low = |count: f64| count < height / 2.;
        let low_rows: f64 = counts.iter().filter(|&&count| is_low(count)).sum();
        let mostly_low = low_rows > distinct.observations / 2.;
        let is_tall = |k: &[f64]| (k[1] >= height) & (mostly_low | is_low(k[0].max(k[2])));
        let tall = counts.windows(3).filter(|k| is_tall(k)).count();
        let middling = from(height / 2.) - tall;
        if tall > BY_CHANCE + LEAD * middling {
            let fills = counts.windows(3).enumerate().filter(|(_, k)| k[1] >= height);
            let mass = |(before, k): (usize, &[f64])| {
                PointMass::clear(
                    before + 1,
                    k[1] - [k[0], k[2]].into_iter().find(|&count| is_low(count)).unwrap_or(1.),
                )
            };
            return memory::collect(fills.map(mass));
        }
    }
    Ok(Vec::new())
}
