//! The sums behind Shannon's entropy: the logarithm of 1/f about each value, from its neighbours.
//!
//! f is the density of the rows, whatever they weigh, times their mean weight thereabouts.
//! This is Vasicek's (1976) spacing estimator, extended to weights, ties and gaps in the support.
//!
//! 1. `values` merges equal rows, and keeps running totals of their weights.
//! 2. `pieces` cuts the sample at the gaps in its support.
//! 3. `windows` gives each value a window of neighbours within its piece.
//! 4. This module averages the windows' terms, −log f, and corrects their bias.

mod pieces;
mod values;
mod windows;

use std::iter::repeat_with;
use std::ops::Range;

use statrs::function::gamma::digamma;

use crate::method::hoeffding::to_rows;
use crate::runtime::{Executor, Result, SCAN, memory, scans};
use crate::sample::Sample;
use pieces::SupportPiece;
use values::{KeptRows, Totals};
pub use windows::Extent;
use windows::Neighbourhoods;

/// A squared standard normal variable, cut off here to bound an edge's share, has this mean.
const CLIP: f64 = 4.;
const CLIPPED_MEAN: f64 = 0.9205;

/// Means over the observations of −log f about each, from a window of its neighbours.
#[derive(Clone, Copy)]
pub struct EntropyWindows {
    pub mean: f64,
    /// This and the next two count each observation by its squared weight.
    pub variance: f64,
    /// The squared relative error of a window's density of rows.
    pub noise: f64,
    /// The square of that.
    pub squared_noise: f64,
    /// The effective number of observations in a window.
    pub window: f64,
    /// The number of pieces into which gaps cut the support.
    pub pieces: f64,
}

impl EntropyWindows {
    const UNKNOWN: Self = Self {
        mean: f64::NAN,
        variance: f64::NAN,
        noise: f64::NAN,
        squared_noise: f64::NAN,
        window: f64::NAN,
        pieces: f64::NAN,
    };
}

/// The entropy and the parts of its variance. They are NaN for fewer than two distinct values.
pub fn windows(sample: &Sample, extent: Extent, executor: &Executor) -> Result<EntropyWindows> {
    match KeptRows::plain(sample) {
        Some(values) => means(sample, &values, extent, &mut [], executor),
        None => means(sample, &KeptRows::merged(sample)?, extent, &mut [], executor),
    }
}

/// The term of each of the sample's `rows`, but for a constant.
pub fn terms(
    sample: &Sample,
    extent: Extent,
    rows: &[f64],
    out: &mut [f64],
    executor: &Executor,
) -> Result<()> {
    let mut terms = memory::zeros(sample.len() + 1)?;
    if let Some(values) = KeptRows::plain(sample) {
        means(sample, &values, extent, &mut terms, executor)?;
        return to_rows(sample, rows, false, out, |entry| terms[entry], executor);
    }
    let values = KeptRows::merged(sample)?;
    means(sample, &values, extent, &mut terms, executor)?;
    let place = |entry: usize| values.x.partition_point(|value| *value < sample.values()[entry]);
    to_rows(sample, rows, false, out, |entry| terms[place(entry)], executor)
}

/// Averages over all windows. Each distinct value's term goes into `terms`, unless that is empty.
fn means<const PLAIN: bool>(
    sample: &Sample,
    values: &KeptRows<PLAIN>,
    extent: Extent,
    terms: &mut [f64],
    executor: &Executor,
) -> Result<EntropyWindows> {
    let len = values.x.len();
    if len < 2 {
        return Ok(EntropyWindows::UNKNOWN);
    }
    let weighted = sample.unequal_weights().is_some();
    let windows = Neighbourhoods::new(values, extent, weighted, executor)?;
    let pieces = pieces::find(values, extent, executor)?;

    // The correction for copies needs the terms, even if the caller does not.
    let mut spare_terms = memory::zeros(if extent.copied && terms.is_empty() { len } else { 0 })?;
    let terms = if spare_terms.is_empty() { terms } else { &mut spare_terms };

    // Logarithms are taken about a typical one, so that their squares do not cancel.
    let unit = half_interquartile_range(&values.x);
    let outputs = terms.chunks_mut(SCAN).chain(repeat_with(Default::default));
    let parts = executor.map(scans(len).zip(outputs), |(centres, out)| {
        Ok(sums(&windows, &pieces, centres, unit, sample.evenness, out))
    })?;
    let all = values.all();
    let moments = TermSums::averaged(&parts, all.mass);

    // Noise of relative variance v biases a logarithm by v/2.
    let overcorrection =
        if extent.copied { absent_noise(&windows, &pieces, terms) / 2. } else { 0. };
    let correction = total_correction(all, len, pieces.len());
    Ok(EntropyWindows {
        mean: moments.mean - overcorrection + unit.ln() + correction,
        variance: moments.variance(),
        noise: moments.noise,
        squared_noise: moments.squared_noise,
        window: moments.window_mass,
        pieces: pieces.len() as f64,
    })
}

/// The quartiles are halved first, so that their difference cannot overflow.
fn half_interquartile_range(x: &[f64]) -> f64 {
    let quarter = x.len() / 4;
    x[x.len() - 1 - quarter] / 2. - x[quarter] / 2.
}

/// log(1 + (1 + (p − 1)·d/n)/n − Σw²/(2·(Σw)²)), for n rows with d distinct values in p pieces.
///
/// It corrects the total mass that divides every window's. n values in p pieces leave n + p gaps,
/// and the longer ones are the likelier to cross an end. A row's own weight inflates the total as it
/// would a window's.
fn total_correction(all: Totals, distinct_values: usize, pieces: usize) -> f64 {
    let more_ends = (pieces - 1) as f64 * distinct_values as f64 / all.rows;
    let from_ends = (1. + more_ends) / all.rows;
    let from_weights = all.squares / (2. * all.mass * all.mass);
    (from_ends - from_weights).ln_1p()
}

/// Sums over rows of weight w, whose windows have the term t and the noise v; or those over Σw.
#[derive(Default)]
struct TermSums {
    /// Σ w·t.
    mean: f64,
    /// Σ w²·t.
    first: f64,
    /// Σ w²·t².
    second: f64,
    /// Σ w²·v.
    noise: f64,
    /// Σ w²·v².
    squared_noise: f64,
    /// Σ w·(the mass in the window).
    window_mass: f64,
}

impl TermSums {
    /// Adds the rows at one value.
    #[inline(always)]
    fn add(&mut self, at_value: Totals, term: f64, noise: f64, window_mass: f64) {
        self.mean += at_value.mass * term;
        self.first += at_value.squares * term;
        self.second += at_value.squares * (term * term);
        self.noise += at_value.squares * noise;
        self.squared_noise += at_value.squares * (noise * noise);
        self.window_mass += at_value.mass * window_mass;
    }

    /// The sums of all the parts, over the sample's mass.
    fn averaged(parts: &[Self], mass: f64) -> Self {
        let average = |field: fn(&Self) -> f64| parts.iter().map(field).sum::<f64>() / mass;
        Self {
            mean: average(|part| part.mean),
            first: average(|part| part.first),
            second: average(|part| part.second),
            noise: average(|part| part.noise),
            squared_noise: average(|part| part.squared_noise),
            window_mass: average(|part| part.window_mass),
        }
    }

    /// Σ w²·(t − mean)²/Σw, from averaged moments. Weights are scaled so that Σw² = Σw.
    fn variance(&self) -> f64 {
        self.second - 2. * self.mean * self.first + self.mean * self.mean
    }
}

/// The sums over the windows about these `centres`, with widths measured in this `unit`.
fn sums<const PLAIN: bool>(
    windows: &Neighbourhoods<PLAIN>,
    pieces: &[SupportPiece],
    centres: Range<usize>,
    unit: f64,
    evenness: f64,
    out: &mut [f64],
) -> TermSums {
    let total_mass = windows.values.all().mass;
    let mut moments = TermSums::default();
    let mut piece_index = pieces.partition_point(|piece| piece.last < centres.start);
    // A window mostly has the shape of the one before, so the digamma function is seldom needed.
    let mut shape = f64::NAN;
    let (mut correction, mut noise) = (0., 0.);
    for (place, centre) in centres.enumerate() {
        piece_index += usize::from(centre > pieces[piece_index].last);
        let piece = &pieces[piece_index];
        let at_centre = windows.values.at(centre);
        let window = windows.about(centre, piece);
        let window_mass = window.rows * windows.mean_weight(centre, piece, &window).weight;
        if window.shape != shape {
            shape = window.shape;
            // Evenly spaced values have no noise, and so no bias to correct.
            correction = log_gamma_bias(shape) * (1. - evenness);
            // The mean weight's noise does not cancel in the mean, so it stays in the variance.
            noise = 1. / shape;
        }
        let term = minus_log_density(window.width / unit, window_mass, total_mass) + correction;
        if let Some(slot) = out.get_mut(place) {
            *slot = term;
        }
        moments.add(at_centre, term, noise, window_mass);
    }
    moments
}

/// −log f, for f = (the window's share of the mass)/width. This is the term of Vasicek's estimator.
#[inline(always)]
fn minus_log_density(width: f64, window_mass: f64, total_mass: f64) -> f64 {
    (width * (total_mass / window_mass)).ln()
}

/// log k − ψ(k), which is log E[G] − E[log G] for a gamma variable G of shape k.
#[inline(always)]
fn log_gamma_bias(shape: f64) -> f64 {
    shape.ln() - digamma(shape)
}

/// The part of the windows' mean noise that the terms were corrected for, and do not have.
///
/// Ratios of whole numbers, or two units in one column, look like copies. But their distinct values
/// are more evenly spread than random ones, which shows in how little adjacent windows differ.
fn absent_noise<const PLAIN: bool>(
    windows: &Neighbourhoods<PLAIN>,
    pieces: &[SupportPiece],
    terms: &[f64],
) -> f64 {
    let mut contrasts = Contrasts::default();
    for piece in pieces {
        for centre in piece.first..=piece.last {
            let window = windows.about(centre, piece);
            let noise = windows.term_noise(centre, piece, &window);
            let weight = windows.values.at(centre).mass;
            // The windows that adjoin this one have their centres this many values away.
            let apart = window.high + 1 - window.low;
            for other in [centre.wrapping_sub(apart), centre + apart] {
                if !(piece.first..=piece.last).contains(&other) {
                    continue;
                }
                let other_noise = windows.term_noise(other, piece, &windows.about(other, piece));
                let change = terms[other] - terms[centre];
                contrasts.squares += weight * clipped_square(change, noise + other_noise);
                contrasts.mass += weight;
                contrasts.noise += weight * noise;
                contrasts.independent += 0.5 / apart as f64;
            }
        }
    }
    let share = contrasts.share_of_noise_shown();
    if share < 1. { (1. - share) * contrasts.noise / contrasts.mass } else { 0. }
}

/// min(change²/variance, `CLIP`).
#[inline(always)]
fn clipped_square(change: f64, variance: f64) -> f64 {
    (change * change / variance).min(CLIP)
}

/// Sums over pairs of adjacent windows, each weighted by the mass w at the first one's centre.
#[derive(Default)]
struct Contrasts {
    /// Σ w·(the clipped square of the difference between the two terms).
    squares: f64,
    /// Σ w.
    mass: f64,
    /// Σ w·(the first window's noise).
    noise: f64,
    /// The number k of independent pairs. Neighbourhoods overlap, and each pair is met from both sides.
    independent: f64,
}

impl Contrasts {
    /// (The mean clipped square over its value for random rows)·(1 + 1/√k).
    ///
    /// The second factor adds a standard error, so that true copies mostly keep their whole correction.
    fn share_of_noise_shown(&self) -> f64 {
        self.squares / (self.mass * CLIPPED_MEAN) * (1. + self.independent.sqrt().recip())
    }
}
