//! One sample against a distribution function F, which may have jumps.
//!
//! Each value fills an interval of probabilities: [F(x⁻), F(x)], or that of its cell if it was
//! rounded. Python evaluates F at the points that `probes` asks for.

use super::groups::{Group, Groups, halvings, merge_equal};
use super::heaps;
use super::values::{Side, distinct};
use crate::error::{Result, require};
use crate::memory;
use crate::recording::SINGLE_PRECISION;
use crate::sample::leading;

/// Windows halve at most this often from half of the probability.
pub const MOST_HALVINGS: usize = 11;
/// From this many untied values, F is taken to be continuous at them.
const MANY_VALUES: usize = 200;
/// This many values, and as many steps to the spread, are far finer than the narrowest window.
const FINE: f64 = (16 << MOST_HALVINGS) as f64;
/// Among copies, the narrowest window holds about this many distinct values.
const COPIED_VALUES: f64 = 8.;
/// F(x⁻) is taken this share of the data's scale below x, or this share of the way to the next value.
const JUST_BELOW: f64 = 1e-3;
const WITHIN_GAP: f64 = 1e-2;
/// A value at which F jumps by this share of its cell's probability is one that the law gives.
const JUMP: f64 = 0.1;
/// Within this of 0 or 1, F may be flat from rounding errors alone. Nor is any tail under `TINY`.
const FAR_TAIL: f64 = 1e-3;
const TINY: f64 = 1e-16;

/// A sample's distinct values, and then the other points at which F is needed.
pub struct Probes {
    pub values: Vec<f64>,
    /// One just below each value and, if they were rounded, the two ends of its cell.
    pub others: Vec<f64>,
}

/// Whether the values are so many, and any step so short, that no window could show it.
fn finely_recorded(side: &Side, spread: f64) -> bool {
    side.sample.len() as f64 >= FINE && side.ties.causes.step * FINE <= spread
}

fn per_value(side: &Side, spread: f64) -> usize {
    if side.ties.causes.step > 0. && !finely_recorded(side, spread) { 3 } else { 1 }
}

/// The distance below a value at which F(x⁻) is taken, were there no neighbour.
fn just_below(value: f64, centre: f64, spread: f64) -> f64 {
    let scale = (value - centre).abs().max(spread);
    JUST_BELOW * if scale > 0. && scale.is_finite() { scale } else { value.abs().max(1.) }
}

/// Whether a gap leaves room to see if F is flat below the value after it.
fn far_enough(value: f64, gap: f64, centre: f64, spread: f64) -> bool {
    WITHIN_GAP * gap >= just_below(value, centre, spread)
}

/// The values at which F(x⁻) is needed; `None` if at all of them.
///
/// Among many values, only a frequent one can have a jump that matters. F may still be flat beside a
/// wide gap.
fn probed(side: &Side, spread: f64) -> Result<Option<Vec<usize>>> {
    let (x, centre) = (side.sample.values(), side.median()?);
    if !side.plain && finely_recorded(side, spread) {
        let (sides, mut last, tall) = ([*side], f64::NAN, side.size() / FINE);
        let needed = distinct(&sides, |_| true).enumerate().filter(|(k, own)| {
            let gap = own.value - std::mem::replace(&mut last, own.value);
            *k == 0 || own.rows > tall.max(1.) || far_enough(own.value, gap, centre, spread)
        });
        return memory::collect(needed.map(|(k, _)| k)).map(Some);
    }
    if !side.plain || x.len() < MANY_VALUES {
        return Ok(None);
    }
    let wide = |&k: &usize| {
        let gap = x[k] - x[k - 1];
        WITHIN_GAP * gap >= JUST_BELOW * spread && far_enough(x[k], gap, centre, spread)
    };
    memory::collect([0].into_iter().chain((1..x.len() - 1).filter(wide)).chain([x.len() - 1]))
        .map(Some)
}

pub fn probes(side: Side, spread: f64) -> Result<Probes> {
    let (sides, centre, half) = ([side], side.median()?, side.ties.causes.step / 2.);
    // Beside a pole the values crowd together, and F rises as if it jumped.
    let before = |x: f64, gap: f64| {
        (x - just_below(x, centre, spread).min(WITHIN_GAP * gap)).min(x.next_down()).max(f64::MIN)
    };
    let probed = probed(&side, spread)?;
    if let Some(probed) = probed.as_ref().filter(|_| side.plain) {
        let x = side.sample.values();
        let others = probed.iter().map(|&k| before(x[k], x[k.max(1)] - x[k.max(1) - 1]));
        return Ok(Probes {
            values: memory::collect(x.iter().copied())?,
            others: memory::collect(others)?,
        });
    }
    let room = side.sample.len();
    let (mut values, mut others) = (
        memory::with_capacity(room)?,
        memory::with_capacity(probed.as_ref().map_or(room * per_value(&side, spread), Vec::len))?,
    );
    let (mut all, mut last) = (distinct(&sides, |_| true).peekable(), f64::NAN);
    while let Some(own) = all.next() {
        let x = own.value;
        let gaps = [x - last, all.peek().map_or(f64::NAN, |next| next.value - x)];
        let gap = if gaps[0].is_nan() { gaps[1] } else { gaps[0] };
        // A jump may lie just above a value that was held in single precision.
        values.push(x + side.ties.noise.min(SINGLE_PRECISION * x.abs()) * f64::from(own.rows > 1.));
        if probed.as_ref().is_none_or(|some| some.get(others.len()) == Some(&(values.len() - 1))) {
            others.push(before(x, gap));
        }
        if per_value(&side, spread) == 3 {
            // Steps may be uneven, so a value that comes again reaches half way to its neighbours.
            let [below, above] =
                [gaps, [gaps[1], gaps[0]]].map(|[gap, other]| match own.rows > 1. {
                    true if gap.is_nan() => half.max(other / 2.).min(4. * half),
                    true => gap / 2.,
                    false => half.min(gap / 2.),
                });
            others.extend([x - below, x + above]);
        }
        last = x;
    }
    others.iter_mut().for_each(|point| *point = point.clamp(f64::MIN, f64::MAX));
    Ok(Probes { values, others })
}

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

/// `at` and `others` are F at the `probes`.
pub fn against(side: Side, spread: f64, at: &[f64], others: &[f64]) -> Result<AgainstLaw> {
    let (sides, stride, centre) = ([side], per_value(&side, spread), side.median()?);
    let probed = probed(&side, spread)?;
    let count = probed.as_ref().map_or(stride * at.len(), Vec::len);
    require(!at.is_empty() && others.len() == count, "F at each probe")?;
    let before = |k: usize| if k > 0 { at[k - 1].min(at[k]) } else { 0. };
    // Beyond the data F may be anything.
    let lower = |k: usize, which: usize| {
        let place = probed.as_ref().map_or(Ok(stride * k + which), |some| some.binary_search(&k));
        place.map_or(at[k], |place| others[place].max(before(k)).min(at[k]))
    };
    let cell =
        |k: usize| [lower(k, 1), others[3 * k + 2].min(*at.get(k + 1).unwrap_or(&1.)).max(at[k])];
    let jumps = |k: usize| {
        let (rise, since_last) = (at[k] - lower(k, 0), at[k] - before(k));
        // On a lattice that is mostly empty, a density alone rises that much over several steps.
        let by_density = if k > 0 { 3. * WITHIN_GAP * since_last } else { 0. };
        rise > by_density.max(JUMP * if stride == 3 { cell(k)[1] - cell(k)[0] } else { since_last })
    };
    let discrete = stride == 3 && 2 * (0..at.len()).filter(|&k| jumps(k)).count() > at.len();
    let interval = |k: usize| match stride == 3 && !discrete {
        true => cell(k),
        false if discrete && k == 0 && !jumps(0) => [0., at[0]],
        false => [if jumps(k) { lower(k, 0) } else { at[k] }, at[k]],
    };

    let mut corrections = Vec::new();
    if let Some(period) =
        heaps::period(&side.ties, spread).filter(|period| !discrete && period * FINE > spread)
    {
        let (mut edges, mut leads) = (Vec::new(), Vec::new());
        let (mut last, mut share) = (f64::NAN, 0.);
        for (k, own) in distinct(&sides, jumps).take(at.len()).enumerate() {
            let below = if k > 0 { interval(k - 1)[1] } else { interval(0)[0] };
            memory::push(&mut edges, if k > 0 { own.value.midpoint(last) } else { own.value })?;
            memory::push(&mut leads, share - below.midpoint(interval(k)[0]))?;
            (last, share) = (own.value, share + own.weight.mass[0]);
        }
        memory::push(&mut edges, last)?;
        memory::push(&mut leads, share - interval(at.len() - 1)[1])?;
        corrections = heaps::corrections(&edges, &leads, period)?;
    }
    // Copies may be ratios of whole numbers, whose distinct values have a fine pattern of their own.
    let copied = side.ties.copies[0] > 1. && !discrete;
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
        (distinct(&sides, jumps), probed.iter().flatten().copied().peekable());
    while let (k, Some(mut own)) = (values.index, values.next())
        && k < at.len()
    {
        let (x, [from, to]) = (own.value, interval(k));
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
            if from == to && lower(k, 0) == at[k] {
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
