//! Compares two samples through polynomials in their normal scores.

use crate::laws::normal_quantile;
use crate::sample::Sample;

/// Location, spread, skewness and tails.
const DEGREES: usize = 4;
/// A polynomial with under this share of its variance left repeats the lower ones, as ties cause.
const DEPENDENT: f64 = 1e-9;
/// Neighbouring ranks share a score while they are under this share of their distance from the nearer
/// end. Their scores would differ by less than that, and both samples are treated alike.
const SHARED: f64 = 1. / 4096.;

/// Sums of the powers of the score, up to the square of the highest polynomial.
type Powers = [f64; 2 * DEGREES + 1];

/// The differences between the samples' means of each power of the score, made uncorrelated from the
/// lowest up and scaled to unit variance. NaN for a power that the ties leave no room for.
///
/// The score is Φ⁻¹ of the midrank, which is first moved to lie between `margin` and 1 − `margin`.
pub fn components(samples: [&Sample; 2], margin: f64) -> [f64; DEGREES] {
    let samples = samples.map(Sample::compact);
    let sizes = samples.map(|sample| sample.weight_sums().effective);
    let (x, total) = (samples.map(Sample::padded), sizes[0] + sizes[1]);
    // For each sample, by its weights and by their squares.
    let (mut by_mass, mut by_square) = ([Powers::default(); 2], [Powers::default(); 2]);
    let (mut next, mut below, mut inequality) = ([0; 2], 0., [0.; 2]);
    while next[0] < samples[0].len() || next[1] < samples[1].len() {
        let (mut masses, mut squares) = ([0.; 2], [0.; 2]);
        let (most, mut last) = (SHARED * f64::min(below, total - below), f64::NAN);
        loop {
            let side = usize::from(x[1][next[1]] < x[0][next[0]]);
            let value = x[side][next[side]];
            let full = masses[0] + masses[1] + 1. > most && value > last;
            if full || value == f64::INFINITY {
                break;
            }
            let entry = samples[side].entry(next[side]);
            (masses[side], squares[side]) =
                (masses[side] + entry.mass(), squares[side] + entry.square());
            inequality[side] += (entry.square() - entry.mass()).abs();
            (next[side], last) = (next[side] + 1, value);
        }
        let mass = masses[0] + masses[1];
        let place = margin + (1. - 2. * margin) * ((below + mass / 2.) / total).min(1.);
        let (score, mut power) = (-normal_quantile(place), 1.);
        below += mass;
        for k in 0..=2 * DEGREES {
            for side in 0..2 {
                by_mass[side][k] += masses[side] * power;
                by_square[side][k] += squares[side] * power;
            }
            power *= score;
        }
    }

    let pooled: Powers = std::array::from_fn(|k| by_mass[0][k] + by_mass[1][k]);
    let mean = |k: usize| pooled[k] / total;
    let scatter = |sums: &Powers, j: usize, k: usize| {
        sums[j + k] - mean(j) * sums[k] - mean(k) * sums[j] + mean(j) * mean(k) * sums[0]
    };
    // With equal weights, this is the exact covariance under permutation. Unequal ones may depend on
    // the value, so the more they differ, the more a sample's own scatter stands in for the pool's.
    let of_side = |side: usize, j, k| {
        let own = (2. * inequality[side] / sizes[side]).min(1.);
        let shared = scatter(&pooled, j, k) / (total - 1.);
        (shared + own * (scatter(&by_square[side], j, k) / sizes[side] - shared)) / sizes[side]
    };
    let mut covariance: [[f64; DEGREES]; DEGREES] = std::array::from_fn(|j| {
        std::array::from_fn(|k| of_side(0, j + 1, k + 1) + of_side(1, j + 1, k + 1))
    });
    let mut differences: [f64; DEGREES] =
        std::array::from_fn(|k| by_mass[0][k + 1] / sizes[0] - by_mass[1][k + 1] / sizes[1]);
    let mut found = [f64::NAN; DEGREES];
    for k in 0..DEGREES {
        let pivot = covariance[k];
        if pivot[k] <= DEPENDENT * mean(2 * k + 2) * (total / sizes[0] / sizes[1]) {
            break;
        }
        found[k] = differences[k] / pivot[k].sqrt();
        for j in k + 1..DEGREES {
            let factor = pivot[j] / pivot[k];
            differences[j] -= factor * differences[k];
            covariance[j].iter_mut().zip(pivot).for_each(|(own, its)| *own -= factor * its);
        }
    }
    found
}
