//! The sums behind Shannon's entropy: the logarithm of 1/f about each value, from its neighbours.

use std::iter::repeat_with;
use std::ops::Range;

use statrs::function::gamma::digamma;

use crate::error::Result;
use crate::hoeffding::to_rows;
use crate::memory;
use crate::passes::{SCAN, scans};
use crate::sample::{Entry, Sample};
use crate::threads::Executor;

/// A window counts as one step wide from this share of it, which allows for rounding errors.
const WHOLE_STEP: f64 = 0.99;
/// Beside a value with this many observations, a step could hardly be empty by chance.
const FREQUENT: f64 = 12.;

/// Without `WEIGHTED`, the compiler knows that every weight and count is 1.
struct Windows<'a, const WEIGHTED: bool> {
    sample: &'a Sample,
    x: &'a [f64],
    /// The counts, masses and squared weights before each entry; empty without weights.
    before: Vec<[f64; 3]>,
    step: f64,
}

impl<const WEIGHTED: bool> Windows<'_, WEIGHTED> {
    #[inline(always)]
    fn entry(&self, k: usize) -> Entry {
        if WEIGHTED {
            self.sample.entry(k)
        } else {
            Entry { value: self.x[k], weight: 1., count: 1. }
        }
    }

    #[inline(always)]
    fn totals(&self, low: usize, high: usize) -> [f64; 3] {
        if !WEIGHTED {
            return [(high + 1 - low) as i64 as f64; 3];
        }
        let own = self.entry(low.midpoint(high));
        let own = [own.count, own.mass(), own.square()];
        // A light window's total can be lost beside the heavy ones before it.
        std::array::from_fn(|k| (self.before[high + 1][k] - self.before[low][k]).max(own[k]))
    }

    /// How far an entry's cell reaches towards the next, across the gap after entry `gap`.
    ///
    /// That is half way, unless the entry is so frequent that the empty steps must truly be empty.
    #[inline(always)]
    fn reach(&self, entry: usize, gap: usize) -> f64 {
        let x = self.x;
        let gap = gap.min(x.len() - 2);
        let half = x[gap + 1] / 2. - x[gap] / 2.;
        let (own, repeats) = (half.min(self.step / 2.), self.entry(entry).count - 1.);
        if repeats > 0. { own + (half - own) / (1. + (repeats / FREQUENT).powi(4)) } else { half }
    }

    #[inline(always)]
    fn width(&self, low: usize, high: usize) -> f64 {
        let x = self.x;
        x[high] - x[low] + (self.reach(low, low.saturating_sub(1)) + self.reach(high, high))
    }

    /// The number of entries on each side that would hold `count` observations hereabouts.
    ///
    /// A window that grew until it was full would stop at frequent values, and overstate f.
    #[inline(always)]
    fn radius(&self, centre: usize, count: f64) -> usize {
        let last = self.x.len() - 1;
        let (low, high) =
            (centre.saturating_sub(count as usize), last.min(centre + count as usize));
        let entries = if WEIGHTED {
            count * (high + 1 - low) as f64 / self.totals(low, high)[0]
        } else {
            count
        };
        // Near an end the density may be far from flat, so a window takes only half the room.
        ((entries / 2.) as usize).min(centre.min(last - centre) / 2)
    }

    /// The least radius from this one up that spans a step. The last window's is a good `guess`.
    fn past_step(&self, centre: usize, mut radius: usize, guess: usize) -> usize {
        let room = centre.min(self.sample.len() - 1 - centre);
        let short =
            |radius: usize| self.width(centre - radius, centre + radius) < WHOLE_STEP * self.step;
        let floor = radius;
        radius = guess.clamp(floor, room);
        while radius > floor && !short(radius - 1) {
            radius -= 1;
        }
        while radius < room && short(radius) {
            radius += 1;
        }
        radius
    }

    /// The weighted sums of the logarithm in this `unit`, of its powers, and of the windows' noise.
    fn sums(&self, centres: Range<usize>, count: f64, unit: f64, out: &mut [f64]) -> [f64; 6] {
        let (last, size) = (self.x.len() - 1, self.sample.weight_sums().effective);
        let (mut sums, mut wide) = ([0.; 6], 0);
        // What follows from a window's weights, which are mostly those of the one before.
        let (mut known, mut noise, mut offset, mut per_share) = ([f64::NAN; 2], 0., 0., 0.);
        for (place, centre) in centres.enumerate() {
            let radius = self.radius(centre, count);
            wide = if self.step > 0. { self.past_step(centre, radius, wide) } else { radius };
            let (low, high, entry) = (centre - wide, centre + wide, self.entry(centre));
            let [_, mass, squares] = self.totals(low, high);
            // Width over mass is close to a gamma variable. An edge half way along a gap is steadier
            // than one at a value.
            let steadied = |k: usize| self.entry(k).weight.powi(2) / self.entry(k).count / 4.;
            let ends =
                if centre == 0 || centre == last { 0. } else { steadied(low) + steadied(high) };
            if [mass, squares - ends] != known {
                let shape = (mass * mass / (squares - ends)).max(1.);
                offset = (shape.ln() - digamma(shape)) * (1. - self.sample.evenness);
                (known, noise, per_share) = ([mass, squares - ends], 1. / shape, size / mass);
            }
            let own = (self.width(low, high) / unit * per_share).ln() + offset;
            if let Some(term) = out.get_mut(place) {
                *term = own;
            }
            let terms = [own, own * own, noise, noise * noise];
            sums[0] += entry.mass() * own;
            sums[1..5].iter_mut().zip(terms).for_each(|(sum, term)| *sum += entry.square() * term);
            sums[5] += entry.mass() * mass;
        }
        sums
    }

    fn means(&self, count: f64, terms: &mut [f64], executor: &Executor) -> Result<[f64; 5]> {
        let (len, size) = (self.x.len(), self.sample.weight_sums().effective);
        // Logarithms are taken about a typical one, so that their squares do not cancel.
        let unit = self.width(len / 4, len - 1 - len / 4);
        let parts = executor.map(
            scans(len).zip(terms.chunks_mut(SCAN).chain(repeat_with(Default::default))),
            |(centres, out)| Ok(self.sums(centres, count, unit, out)),
        )?;
        let [mean, first, second, noise, squared_noise, mass] =
            std::array::from_fn(|k| parts.iter().map(|sums| sums[k]).sum::<f64>() / size);
        Ok([mean + unit.ln(), second - 2. * mean * first + mean * mean, noise, squared_noise, mass])
    }
}

/// The fields of `EntropyWindows`, for windows of `count` observations at least `step` wide.
pub fn windows(sample: &Sample, count: f64, step: f64, executor: &Executor) -> Result<[f64; 5]> {
    let distinct = distinct(sample)?;
    measure(distinct.as_ref().unwrap_or(sample), count, step, &mut [], executor)
}

/// The term of each of the sample's `rows`, but for a constant.
pub fn terms(
    sample: &Sample,
    count: f64,
    step: f64,
    rows: &[f64],
    out: &mut [f64],
    executor: &Executor,
) -> Result<()> {
    let distinct = distinct(sample)?;
    let sample = distinct.as_ref().unwrap_or(sample);
    let mut terms = memory::zeros(sample.len())?;
    measure(sample, count, step, &mut terms, executor)?;
    to_rows(sample, rows, false, out, |entry| terms[entry], executor)
}

/// With an entry for each value, unless the sample has that already.
fn distinct(sample: &Sample) -> Result<Option<Sample>> {
    let tied = sample.values().windows(2).any(|pair| pair[0] == pair[1]);
    tied.then(|| sample.compact().merged(|value| value)).transpose()
}

fn measure(
    sample: &Sample,
    count: f64,
    step: f64,
    terms: &mut [f64],
    executor: &Executor,
) -> Result<[f64; 5]> {
    let x = sample.values();
    if x.len() < 2 {
        return Ok([f64::NAN; 5]);
    }
    if sample.weights.is_none() {
        return Windows::<false> { sample, x, before: Vec::new(), step }
            .means(count, terms, executor);
    }
    let mut totals = [0.; 3];
    let running = sample.entries().map(|entry| {
        totals = [totals[0] + entry.count, totals[1] + entry.mass(), totals[2] + entry.square()];
        totals
    });
    let before = memory::collect([[0.; 3]].into_iter().chain(running))?;
    Windows::<true> { sample, x, before, step }.means(count, terms, executor)
}
