//! Evens out heaps and uneven steps, which are a matter of recording and no departure from a law.
//!
//! They make the gap between the sample's distribution function and the law's a sawtooth with the
//! period of the step. Its mean over one period is free of that, and keeps any wider difference.

use crate::error::Result;
use crate::memory;
use crate::recording::{Causes, Ties};

/// Ties that the step does not explain may be faint heaps on fives or tens. Those are evened out too,
/// if they fit in this share of the spread.
const WIDEST: f64 = 0.4;

/// The distance over which a sample's pattern of recording repeats, if it may have one.
pub fn period(ties: &Ties, spread: f64) -> Option<f64> {
    let Causes { step, doubtful, surplus, .. } = ties.causes;
    // Tens smooth more, so only a sure surplus of ties calls for them.
    let mut periods = [(10., surplus[0]), (5., surplus[0] + doubtful)].into_iter();
    let fitting = periods.find(|(steps, ties)| *ties > 0. && steps * step <= WIDEST * spread);
    fitting.map(|(steps, _)| steps * step).or(ties.uneven.then_some(step)).filter(|own| *own > 0.)
}

/// The mean about each of the ascending `edges`, over `width`, of the function that runs straight
/// between its `heights` there. Beyond an end, it is the point reflection of itself, which keeps its
/// height there. At a `free` end the window stops instead.
fn moving_mean(edges: &[f64], heights: &[f64], width: f64, free: [bool; 2]) -> Result<Vec<f64>> {
    let last = edges.len() - 1;
    // In units of the width. A long empty stretch counts for little, or it would cancel digits.
    let mut place = 0.;
    let places = memory::collect((0..=last).map(|k| {
        place += ((edges[k] - edges[k.saturating_sub(1)]) / width).min(1e3);
        place
    }))?;
    let mut area = 0.;
    let areas = memory::collect((0..=last).map(|k| {
        let before = k.saturating_sub(1);
        area += (places[k] - places[before]) * heights[k].midpoint(heights[before]);
        area
    }))?;
    let up_to = |at: f64| {
        let inside = at.abs().min((2. * place - at).abs()).min(place);
        let k = places[1..last].partition_point(|&own| own <= inside);
        let (run, length) = (inside - places[k], places[k + 1] - places[k]);
        let rise = if length > 0. { (heights[k + 1] - heights[k]) * run / length } else { 0. };
        let end = if at < 0. { heights[0] } else { heights[last] };
        areas[k] + run * (heights[k] + rise / 2.) + (at - inside) * end
    };
    let margins = free.map(|free| if free { 0.5f64.min(place / 2.) } else { 0. });
    let centres = places.iter().map(|at| at.max(margins[0]).min(place - margins[1]));
    memory::collect(centres.map(|at| up_to(at + 0.5) - up_to(at - 0.5)))
}

/// The `leads` without their sawtooth, on a stretch where the `law` has no jump.
fn evened([edges, leads, law]: [&[f64]; 3], period: f64, free: [bool; 2]) -> Result<Vec<f64>> {
    // A second pass also damps patterns that repeat at another distance.
    let mut even = moving_mean(edges, &moving_mean(edges, leads, period, free)?, period, free)?;
    // Heaping also spreads its share of the sample, as a moving mean would. Were all of it heaped,
    // the sawtooth would have the variance (f·period)²/12.
    let (mut shown, mut whole) = (0., 0.);
    for k in 1..edges.len() - 1 {
        let (length, mass) = ((edges[k + 1] - edges[k - 1]) / period, law[k + 1] - law[k - 1]);
        shown += mass * (leads[k] - even[k]).powi(2);
        whole += mass * (mass / length).powi(2) / 12.;
    }
    let heaped = if shown < whole { (shown / whole).sqrt() } else { f64::from(whole > 0.) };
    let spread = moving_mean(edges, law, period, [false; 2])?;
    for ((even, spread), law) in even.iter_mut().zip(spread).zip(law) {
        *even -= heaped * (spread - law);
    }
    Ok(even)
}

/// The mass to add to each value. The edges lie between the values and beyond both ends. Below each,
/// the sample's share leads the law's by so much.
///
/// The law jumps at the values `atoms`. Their noise is large, and must not spread to their
/// neighbours; but they may take back what was heaped on them.
pub fn corrections(columns: [&[f64]; 3], atoms: &[usize], period: f64) -> Result<Vec<f64>> {
    let [edges, leads, _law] = columns;
    let (mut even, mut start) = (memory::collect(leads.iter().copied())?, 0);
    for end in atoms.iter().map(|atom| atom + 1).chain([edges.len()]) {
        if end - start > 1 {
            let (stretch, free) =
                (columns.map(|all| &all[start..end]), [start > 0, end < edges.len()]);
            even[start..end].copy_from_slice(&evened(stretch, period, free)?);
        }
        start = end;
    }
    let change = |k: usize| if k == 0 || k + 1 == edges.len() { 0. } else { even[k] - leads[k] };
    memory::collect((1..edges.len()).map(|k| change(k) - change(k - 1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heaps_are_spread_over_their_period_and_a_trend_stays() {
        let edges: Vec<_> = (0..=40).map(f64::from).collect();
        // Every fifth value has four units too many, and the others one too few.
        let sawtooth: Vec<_> = (0..=40).map(|k| [0., -1., -2., 2., 1.][k % 5]).collect();
        let changes = |leads| corrections([&edges, leads, &edges], &[], 5.).unwrap();
        for (k, change) in changes(&sawtooth).iter().enumerate() {
            assert!((change - if k % 5 == 2 { -4. } else { 1. }).abs() < 1e-12, "{k}");
        }
        assert!(changes(&edges).iter().all(|own| own.abs() < 1e-12));
    }

    #[test]
    fn an_atom_keeps_its_own_excess() {
        let edges: Vec<_> = (0..=40).map(f64::from).collect();
        let leads: Vec<_> = (0..=40).map(|k| f64::from(k > 20)).collect();
        let changes = corrections([&edges, &leads, &edges], &[20], 5.).unwrap();
        assert!(changes.iter().all(|own| own.abs() < 1e-12));
    }
}
