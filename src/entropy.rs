//! The sums behind Shannon's entropy: the logarithm of 1/f about each value, from its neighbours.

use statrs::function::gamma::digamma;

use crate::error::Result;
use crate::memory;
use crate::sample::{SCAN, Sample};
use crate::threads::Executor;

/// A window counts as one step wide from this share of it, which allows for rounding errors.
const WHOLE_STEP: f64 = 0.99;
/// Beside a value with this many observations, a step could hardly be empty by chance.
const FREQUENT: f64 = 12.;

struct Windows<'a> {
    sample: &'a Sample,
    /// The counts, masses and squared weights before each entry; empty without weights.
    before: Vec<[f64; 3]>,
    step: f64,
}

impl Windows<'_> {
    fn totals(&self, low: usize, high: usize) -> [f64; 3] {
        if self.before.is_empty() {
            return [(high + 1 - low) as f64; 3];
        }
        let own = self.sample.entry(low.midpoint(high));
        let own = [own.count, own.mass(), own.square()];
        // A light window's total can be lost beside the heavy ones before it.
        std::array::from_fn(|k| (self.before[high + 1][k] - self.before[low][k]).max(own[k]))
    }

    /// How far an entry's cell reaches towards the next, across the gap after entry `gap`.
    ///
    /// That is half way, unless the entry is so frequent that the empty steps must truly be empty.
    fn reach(&self, entry: usize, gap: usize) -> f64 {
        let x = self.sample.values();
        let gap = gap.min(x.len() - 2);
        let half = x[gap + 1] / 2. - x[gap] / 2.;
        let own = half.min(self.step / 2.);
        own + (half - own) / (1. + ((self.sample.entry(entry).count - 1.) / FREQUENT).powi(4))
    }

    fn width(&self, low: usize, high: usize) -> f64 {
        let x = self.sample.values();
        x[high] - x[low] + (self.reach(low, low.saturating_sub(1)) + self.reach(high, high))
    }

    /// The number of entries on each side that would hold `count` observations hereabouts.
    ///
    /// A window that grew until it was full would stop at frequent values, and overstate f.
    fn radius(&self, centre: usize, count: f64) -> usize {
        let last = self.sample.len() - 1;
        let (low, high) =
            (centre.saturating_sub(count as usize), last.min(centre + count as usize));
        let entries = count * (high + 1 - low) as f64 / self.totals(low, high)[0];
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
}

/// Python's `Spacings`, for windows of `count` observations that are at least `step` wide.
pub fn spacings(sample: &Sample, count: f64, step: f64, executor: &Executor) -> Result<[f64; 5]> {
    let sample = sample.compact();
    let tied = sample.values().windows(2).any(|pair| pair[0] == pair[1]);
    let distinct = tied.then(|| sample.merged(|value| value)).transpose()?;
    let sample = distinct.as_ref().unwrap_or(sample);
    let (len, size) = (sample.len(), sample.sizes().effective);
    if len < 2 {
        return Ok([f64::NAN; 5]);
    }
    let mut totals = [0.; 3];
    let running = sample.entries().map(|entry| {
        totals = [totals[0] + entry.count, totals[1] + entry.mass(), totals[2] + entry.square()];
        totals
    });
    let wanted = if sample.weights.is_some() { len + 1 } else { 0 };
    let before = memory::collect([[0.; 3]].into_iter().chain(running).take(wanted))?;
    let windows = Windows { sample, before, step };
    // Logarithms are taken about a typical one, so that their squares do not cancel.
    let unit = windows.width(len / 4, len - 1 - len / 4);
    let parts = executor.map((0..len).step_by(SCAN), |start| {
        let (mut sums, mut wide) = ([0.; 6], 0);
        let (mut known, mut offset) = (f64::NAN, 0.);
        for centre in start..len.min(start + SCAN) {
            let radius = windows.radius(centre, count);
            wide = if step > 0. { windows.past_step(centre, radius, wide) } else { radius };
            let (low, high, entry) = (centre - wide, centre + wide, sample.entry(centre));
            let [_, mass, squares] = windows.totals(low, high);
            // Width over mass is close to a gamma variable. An edge half way along a gap is steadier
            // than one at a value.
            let steadied = |k: usize| sample.entry(k).weight.powi(2) / sample.entry(k).count / 4.;
            let ends =
                if centre == 0 || centre == len - 1 { 0. } else { steadied(low) + steadied(high) };
            let shape = (mass * mass / (squares - ends)).max(1.);
            if shape != known {
                (known, offset) = (shape, (shape.ln() - digamma(shape)) * (1. - sample.evenness));
            }
            let own = (windows.width(low, high) / unit * (size / mass)).ln() + offset;
            let terms = [own, own * own, 1. / shape, 1. / (shape * shape)];
            sums[0] += entry.mass() * own;
            sums[1..5].iter_mut().zip(terms).for_each(|(sum, term)| *sum += entry.square() * term);
            sums[5] += entry.mass() * mass;
        }
        Ok(sums)
    })?;
    let [mean, first, second, noise, squared_noise, mass] =
        std::array::from_fn(|k| parts.iter().map(|sums| sums[k]).sum::<f64>() / size);
    Ok([mean + unit.ln(), second - 2. * mean * first + mean * mean, noise, squared_noise, mass])
}
