//! One sample against a law: both on even bins of probability, and the least likely value.

use super::groups::{Group, Groups, halvings, merge_equal};
use super::heaps;
use super::probes::{Cdf, FINE, far_enough};
use super::values::{Side, distinct};
use crate::error::Result;
use crate::memory;
use crate::sample::leading;

/// Windows halve at most this often from half of the probability.
pub const MOST_HALVINGS: usize = 11;
/// Among copies, the narrowest window holds about this many distinct values.
const COPIED_VALUES: f64 = 8.;
/// Within this of 0 or 1, F may be flat from rounding errors alone. Nor is any tail under `TINY`.
const FAR_TAIL: f64 = 1e-3;
const TINY: f64 = 1e-16;

pub struct AgainstLaw {
    pub groups: Groups,
    /// The p-value of the least likely value, and that value.
    pub outlier: (f64, f64),
    /// Whether it is the least or the greatest.
    pub at_an_end: bool,
    /// Whether the law jumps at the most frequent value, and so accounts for it.
    pub explains_ties: bool,
    /// The least value of each group, with its place, for those that have any.
    pub occupied: Vec<(f64, usize)>,
}

/// What `heaps` adds to the mass of each value; nothing if the sample has none.
fn corrections(side: Side, spread: f64, cdf: &Cdf) -> Result<Vec<f64>> {
    let period = heaps::period(&side.ties, spread);
    let Some(period) = period.filter(|period| !cdf.discrete && period * FINE > spread) else {
        return Ok(Vec::new());
    };
    let (mut edges, mut law, mut leads) = (Vec::new(), Vec::new(), Vec::new());
    let mut add = |edge: f64, below: f64, share: f64| {
        memory::push(&mut edges, edge)?;
        memory::push(&mut law, below)?;
        memory::push(&mut leads, share - below)
    };
    let (mut last, mut reached, mut share, mut atoms) = (f64::NAN, f64::NAN, 0., Vec::new());
    for (k, own) in distinct(&[side], |k| cdf.jumps(k)).take(cdf.at.len()).enumerate() {
        let [from, to] = cdf.interval(k);
        if k == 0 {
            (last, reached) = (own.value, from);
        }
        add(own.value.midpoint(last), from.midpoint(reached), share)?;
        (last, reached, share) = (own.value, to, share + own.weight.mass[0]);
        if own.rows > 1. && cdf.jumps(k) {
            memory::push(&mut atoms, k)?;
        }
    }
    add(last, reached, share)?;
    heaps::corrections([&edges, &leads, &law], &atoms, period)
}

pub fn against(side: Side, spread: f64, cdf: &Cdf) -> Result<AgainstLaw> {
    let (sides, centre, &Cdf { at, discrete, .. }) = ([side], side.median()?, cdf);
    let (corrections, jumps) = (corrections(side, spread, cdf)?, |k: usize| cdf.jumps(k));
    // Copies may be ratios of whole numbers, whose distinct values have a fine pattern of their own.
    let copied = side.ties.copies[0] > 1. && side.ties.causes.step == 0.;
    let size = if copied { side.size().min(side.ties.values / COPIED_VALUES) } else { side.size() };
    let halvings = halvings(size.recip(), MOST_HALVINGS);
    let (bins, [low, high]) = ((4 << halvings) as f64, side.tails());
    let width = bins.recip();
    let empty = |bin| Group { bin, low: f64::NAN, high: f64::NAN, ..Default::default() };
    let mut groups = memory::collect((0..bins as i64).map(empty))?;
    let bin_of = |u: f64| ((u * bins) as i32).clamp(0, bins as i32 - 1) as usize;
    // The probability between two values' intervals is spread evenly.
    let fill = |groups: &mut [Group], from: f64, to: f64| {
        for (bin, group) in groups.iter_mut().enumerate().take(bin_of(to) + 1).skip(bin_of(from)) {
            let start = bin as i32 as f64 * width;
            group.null += (to.min(start + width) - from.max(start)).max(0.);
        }
    };
    let (mut reached, mut counts, mut ends) = (0f64, [0.; 2], [0, groups.len() - 1]);
    let (mut outlier, mut flat, mut flats) =
        ((f64::INFINITY, f64::NAN), (f64::INFINITY, f64::NAN), 0);
    let (mut explains_ties, mut last, mut examined) = (false, f64::NAN, 0);
    let (mut values, mut stops) =
        (distinct(&sides, jumps), cdf.probed.iter().flatten().copied().peekable());
    while let (k, Some(mut own)) = (values.index, values.next())
        && k < at.len()
    {
        let (x, [from, to]) = (own.value, cdf.interval(k));
        let (from, to) = (from.max(reached), to.max(reached));
        fill(&mut groups, reached, from);
        let (bin, mut high_value) = (bin_of(from.midpoint(to)), x);
        // The rest of the bin goes at once, up to the next value that was probed.
        if side.plain
            && stops.next_if_eq(&k).is_none()
            && let Some(&stop) = stops.peek()
        {
            let rest = leading(&at[k + 1..stop], |u| bin_of(u) <= bin);
            if rest > 0 {
                let run = values.run([rest, 0]);
                own.weight.add(&run.weight, 1.);
                (own.rows, own.units, high_value) =
                    (own.rows + run.rows, own.units + run.units, run.value);
            }
        }
        let group = &mut groups[bin];
        group.absorb(&Group { high: high_value, null: to - from, weight: own.weight, ..*group });
        group.weight.mass[0] += corrections.get(k).unwrap_or(&0.);
        (group.low, reached) = (group.low.min(x), to);
        counts = [counts[0] + own.rows, counts[1] + own.units];
        ends = [
            if x <= low { bin } else { ends[0] },
            if x >= high { bin.min(ends[1]) } else { ends[1] },
        ];
        explains_ties |= own.rows > 1. && (discrete || x == side.ties.top_value) && jumps(k);

        // By Markov's inequality, whatever the weights and the dependence.
        let chance =
            |tail: f64| (2. * tail.max(TINY) * own.weight.mass[0] / own.weight.square[0], x);
        for tail in
            [(k == 0).then_some(to), (k + 1 == at.len()).then_some(1. - from)].into_iter().flatten()
        {
            outlier = if chance(tail).0 < outlier.0 { chance(tail) } else { outlier };
        }
        if k > 0
            && (discrete || far_enough(x, x - last, centre, spread))
            && (FAR_TAIL..1. - FAR_TAIL).contains(&to)
        {
            examined += 1;
            if from == to && cdf.just_below(k) == at[k] {
                (flat, flats) = (if chance(0.).0 < flat.0 { chance(0.) } else { flat }, flats + 1);
            }
        }
        last = high_value;
    }
    fill(&mut groups, reached, 1.);
    // A tail is no tail if the law puts most of its probability there.
    let ends = [ends[0].min(groups.len() / 2 - 1), ends[1].max(groups.len() / 2)];
    // A function that is flat at many values was tabulated, or computed in single precision.
    let at_an_end = !(flat.0 < outlier.0 && (discrete || flats <= 1 + examined / 4));

    let mut occupied = Vec::<(f64, usize)>::new();
    let (mut below, first) = (f64::NAN, side.sample.values()[0]);
    for (place, group) in groups.iter_mut().enumerate() {
        (group.weight.mass[1], group.bin) = (group.null, place.max(ends[0]).min(ends[1]) as i64);
        if group.low.is_nan() {
            // A group without values lies between those of its neighbours.
            (group.low, group.high) = (below.max(first), f64::NAN);
        } else {
            below = group.high;
            occupied.push((group.low, group.bin as usize - ends[0]));
        }
    }
    merge_equal(&mut groups);
    let mut above = last;
    for group in groups.iter_mut().rev() {
        group.high = if group.high.is_nan() { above } else { group.high };
        above = if group.weight.mass[0] > 0. { group.low } else { above };
    }
    Ok(AgainstLaw {
        groups: Groups::new(&sides, groups, counts, halvings, 0.25),
        outlier: if at_an_end { outlier } else { flat },
        at_an_end,
        explains_ties,
        occupied,
    })
}
