//! Where a distribution function F is needed, and what its values there say of each of the sample's.
//!
//! Each value fills an interval of probabilities: [F(x⁻), F(x)], or that of its cell if it was
//! rounded. Python evaluates F at the points that `probes` asks for.

use super::law::MOST_HALVINGS;
use super::values::{Side, distinct};
use crate::error::{Result, require};
use crate::memory;
use crate::recording::SINGLE_PRECISION;

/// From this many untied values, F is taken to be continuous at them.
const MANY_VALUES: usize = 200;
/// This many values, and as many steps to the spread, are far finer than the narrowest window.
pub const FINE: f64 = (16 << MOST_HALVINGS) as f64;
/// F(x⁻) is taken this share of the data's scale below x, or this share of the way to the next value.
const JUST_BELOW: f64 = 1e-3;
const WITHIN_GAP: f64 = 1e-2;
/// A value at which F jumps by this share of its cell's probability is one that the law gives.
const JUMP: f64 = 0.1;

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
pub fn far_enough(value: f64, gap: f64, centre: f64, spread: f64) -> bool {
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

/// F at a sample's probes. Its methods take the place of a distinct value.
pub struct Cdf<'a> {
    pub at: &'a [f64],
    others: &'a [f64],
    pub probed: Option<Vec<usize>>,
    rounded: bool,
    /// Whether F jumps at most of the values.
    pub discrete: bool,
}

impl<'a> Cdf<'a> {
    pub fn new(side: &Side, spread: f64, [at, others]: [&'a [f64]; 2]) -> Result<Self> {
        let (probed, stride) = (probed(side, spread)?, per_value(side, spread));
        let count = probed.as_ref().map_or(stride * at.len(), Vec::len);
        require(!at.is_empty() && others.len() == count, "F at each probe")?;
        let cdf = Self { at, others, probed, rounded: stride == 3, discrete: false };
        let discrete =
            cdf.rounded && 2 * (0..at.len()).filter(|&k| cdf.jumps(k)).count() > at.len();
        Ok(Self { discrete, ..cdf })
    }

    fn at_previous(&self, k: usize) -> f64 {
        if k > 0 { self.at[k - 1].min(self.at[k]) } else { 0. }
    }

    /// Beyond the data F may be anything, so it is held between its values at the data.
    fn below(&self, k: usize, place: usize) -> f64 {
        self.others[place].max(self.at_previous(k)).min(self.at[k])
    }

    /// F(x⁻).
    pub fn just_below(&self, k: usize) -> f64 {
        let stride = if self.rounded { 3 } else { 1 };
        let place = self.probed.as_ref().map_or(Ok(stride * k), |some| some.binary_search(&k));
        place.map_or(self.at[k], |place| self.below(k, place))
    }

    fn cell(&self, k: usize) -> [f64; 2] {
        let next = *self.at.get(k + 1).unwrap_or(&1.);
        [self.below(k, 3 * k + 1), self.others[3 * k + 2].min(next).max(self.at[k])]
    }

    pub fn jumps(&self, k: usize) -> bool {
        let (rise, since_last) =
            (self.at[k] - self.just_below(k), self.at[k] - self.at_previous(k));
        let room = if self.rounded { self.cell(k)[1] - self.cell(k)[0] } else { since_last };
        // On a lattice that is mostly empty, a density alone rises that much over several steps.
        let by_density = if k > 0 { 3. * WITHIN_GAP * since_last } else { 0. };
        rise > by_density.max(JUMP * room)
    }

    #[inline(always)]
    pub fn interval(&self, k: usize) -> [f64; 2] {
        if self.rounded && !self.discrete {
            self.cell(k)
        } else if self.jumps(k) {
            [self.just_below(k), self.at[k]]
        } else {
            [if self.discrete && k == 0 { 0. } else { self.at[k] }, self.at[k]]
        }
    }
}
