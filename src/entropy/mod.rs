//! The sums behind Shannon's entropy: the logarithm of 1/f about each value, from its neighbours.
//!
//! f is the density of the rows, whatever they weigh, times their mean weight thereabouts.

mod pieces;
mod values;
mod windows;

use std::iter::repeat_with;
use std::ops::Range;

use statrs::function::gamma::digamma;

use crate::error::Result;
use crate::hoeffding::to_rows;
use crate::memory;
use crate::passes::{SCAN, scans};
use crate::sample::Sample;
use crate::threads::Executor;
use pieces::Piece;
use values::Values;
pub use windows::Extent;
use windows::Windows;

/// A squared standard normal variable, cut off here to bound an edge's share, has this mean.
const CLIP: f64 = 4.;
const CLIPPED_MEAN: f64 = 0.9205;

/// The fields of `EntropyWindows`.
pub fn windows(sample: &Sample, extent: Extent, executor: &Executor) -> Result<[f64; 6]> {
    match Values::plain(sample) {
        Some(values) => means(sample, &values, extent, &mut [], executor),
        None => means(sample, &Values::merged(sample)?, extent, &mut [], executor),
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
    if let Some(values) = Values::plain(sample) {
        means(sample, &values, extent, &mut terms, executor)?;
        return to_rows(sample, rows, false, out, |entry| terms[entry], executor);
    }
    let values = Values::merged(sample)?;
    means(sample, &values, extent, &mut terms, executor)?;
    let place = |entry: usize| values.x.partition_point(|value| *value < sample.values()[entry]);
    to_rows(sample, rows, false, out, |entry| terms[place(entry)], executor)
}

fn means<const PLAIN: bool>(
    sample: &Sample,
    values: &Values<PLAIN>,
    extent: Extent,
    terms: &mut [f64],
    executor: &Executor,
) -> Result<[f64; 6]> {
    let (x, len) = (&*values.x, values.x.len());
    if len < 2 {
        return Ok([f64::NAN; 6]);
    }
    let weighted = sample.unequal_weights().is_some();
    let windows = Windows::new(values, extent, weighted, executor)?;
    let (all, pieces) = (values.all(), pieces::find(values, extent, executor)?);
    let mut own = memory::zeros(if extent.copied && terms.is_empty() { len } else { 0 })?;
    let terms = if own.is_empty() { terms } else { &mut own };
    // Logarithms are taken about a typical one, so that their squares do not cancel.
    let unit = x[len - 1 - len / 4] / 2. - x[len / 4] / 2.;
    let parts = executor.map(
        scans(len).zip(terms.chunks_mut(SCAN).chain(repeat_with(Default::default))),
        |(centres, out)| Ok(sums(&windows, &pieces, centres, unit, sample.evenness, out)),
    )?;
    let [mean, first, second, noise, squared_noise, mass] =
        std::array::from_fn(|k| parts.iter().map(|sums| sums[k]).sum::<f64>() / all.mass);
    // n values in p pieces leave n + p gaps, and the longer ones are the likelier to cross an end.
    // A row's own weight inflates the total as it would a window's.
    let more_ends = (pieces.len() - 1) as f64 * len as f64 / all.rows;
    let of_total = ((1. + more_ends) / all.rows - all.squares / (2. * all.mass * all.mass)).ln_1p();
    let variance = second - 2. * mean * first + mean * mean;
    let mean = mean - if extent.copied { absent_noise(&windows, &pieces, terms) / 2. } else { 0. };
    Ok([mean + unit.ln() + of_total, variance, noise, squared_noise, mass, pieces.len() as f64])
}

/// The part of the windows' mean noise that the terms were corrected for, and do not have.
///
/// Ratios of whole numbers, or two units in one column, look like copies. But their distinct values
/// are more evenly spread than random ones, which shows in how little adjacent windows differ.
fn absent_noise<const PLAIN: bool>(
    windows: &Windows<PLAIN>,
    pieces: &[Piece],
    terms: &[f64],
) -> f64 {
    let [mut shown, mut mass, mut noise, mut independent] = [0.; 4];
    for piece in pieces {
        let about = |centre: usize| {
            let window = windows.about(centre, piece);
            (1. / window.shape + windows.mean_weight(centre, piece, &window).1, window.places)
        };
        for centre in piece.first..=piece.last {
            let ((own, [low, high]), weight) = (about(centre), windows.values.at(centre).mass);
            let apart = high + 1 - low;
            for other in [centre.wrapping_sub(apart), centre + apart] {
                if (piece.first..=piece.last).contains(&other) {
                    let change = terms[other] - terms[centre];
                    shown += weight * (change * change / (own + about(other).0)).min(CLIP);
                    (mass, noise) = (mass + weight, noise + weight * own);
                    independent += 0.5 / apart as f64;
                }
            }
        }
    }
    // A standard error is added, so that true copies mostly keep their whole correction.
    let share = shown / (mass * CLIPPED_MEAN) * (1. + independent.sqrt().recip());
    if share < 1. { (1. - share) * noise / mass } else { 0. }
}

/// The weighted sums of the logarithm in this `unit`, of its powers, and of the windows' noise.
fn sums<const PLAIN: bool>(
    windows: &Windows<PLAIN>,
    pieces: &[Piece],
    centres: Range<usize>,
    unit: f64,
    evenness: f64,
    out: &mut [f64],
) -> [f64; 6] {
    let size = windows.values.all().mass;
    let (mut sums, mut next) = ([0.; 6], pieces.partition_point(|own| own.last < centres.start));
    // A window mostly has the shape of the one before.
    let (mut shape, mut offset) = (f64::NAN, 0.);
    for (place, centre) in centres.enumerate() {
        next += usize::from(centre > pieces[next].last);
        let (piece, own) = (&pieces[next], windows.values.at(centre));
        let window = windows.about(centre, piece);
        let (weight, _) = windows.mean_weight(centre, piece, &window);
        if window.shape != shape {
            shape = window.shape;
            offset = (shape.ln() - digamma(shape)) * (1. - evenness);
        }
        // The mean weight's noise does not cancel in the mean, so it stays in the variance.
        let (mass, noise) = (window.rows * weight, 1. / shape);
        let term = (window.width / unit * (size / mass)).ln() + offset;
        if let Some(kept) = out.get_mut(place) {
            *kept = term;
        }
        let parts = [term, term * term, noise, noise * noise];
        sums[0] += own.mass * term;
        sums[1..5].iter_mut().zip(parts).for_each(|(sum, part)| *sum += own.squares * part);
        sums[5] += own.mass * mass;
    }
    sums
}
