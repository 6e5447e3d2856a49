//! The power spectrum of the middle of a sample: the squared modulus of its empirical
//! characteristic function, with a taper.

use crate::simd::{Isa, LANES, vectorized};

/// The values are merged into this many cells at most.
const CELLS: f64 = 2048.;

/// Tapered weights at positions in units of the spread, padded to whole vectors.
pub struct Points {
    positions: Vec<f64>,
    /// They add up to 1.
    weights: Vec<f64>,
    /// The power that chance gives to every frequency: Σ count·taper²/(Σ count·taper)².
    pub noise: f64,
}

impl Points {
    /// From ascending values with their counts, as far as `reach` spreads from the median.
    pub fn new(
        items: impl Iterator<Item = (f64, f64)> + Clone,
        total: f64,
        spread: f64,
        reach: f64,
    ) -> Self {
        // A place is a distance from the median, in units of the reach.
        let centre = median(items.clone(), total);
        let per_reach = (spread * reach).recip();
        let mut within_reach = items
            .map(|(value, count)| ((value - centre) * per_reach, count))
            .filter(|(place, _)| place.abs() < 1.)
            .peekable();

        // The values in a cell become one point, at their centre of mass.
        let mut positions = Vec::new();
        let mut weights = Vec::new();
        let mut squared_tapers = 0.;
        while let Some(&(first_place, _)) = within_reach.peek() {
            let end = end_of_cell(first_place);
            let mut moment = 0.;
            let mut cell_weight = 0.;
            while let Some((place, count)) = within_reach.next_if(|(place, _)| *place < end) {
                let taper = biweight(place);
                let weight = taper * count;
                moment += weight * place;
                cell_weight += weight;
                squared_tapers += weight * taper;
            }
            positions.push(moment * reach / f64::max(cell_weight, f64::MIN_POSITIVE));
            weights.push(cell_weight);
        }

        let total_weight: f64 = weights.iter().sum();
        for weight in &mut weights {
            *weight /= total_weight;
        }
        positions.resize(positions.len().next_multiple_of(LANES), 0.);
        weights.resize(positions.len(), 0.);
        Self { positions, weights, noise: squared_tapers / (total_weight * total_weight) }
    }

    /// |Σ weight·exp(iω·position)|² at `count` frequencies, `step` apart from `first` on.
    pub fn powers(&self, first: f64, step: f64, count: usize) -> Vec<f64> {
        let mut phases = self.phases(first);
        let advances = self.phases(step);
        let mut powers = vec![0.; count];
        vectorized!(isa => for power in &mut powers {
            let mut real = isa.splat(0.);
            let mut imaginary = isa.splat(0.);
            for at in (0..self.weights.len()).step_by(LANES) {
                let sin = isa.load(&phases.sines, at);
                let cos = isa.load(&phases.cosines, at);
                let weight = isa.load(&self.weights, at);
                real += cos * weight;
                imaginary += sin * weight;
                // The addition formulas give the phase at the next frequency without a new sine.
                let by_sin = isa.load(&advances.sines, at);
                let by_cos = isa.load(&advances.cosines, at);
                (sin * by_cos + cos * by_sin).store(&mut phases.sines, at);
                (cos * by_cos - sin * by_sin).store(&mut phases.cosines, at);
            }
            *power = real.sum().powi(2) + imaginary.sum().powi(2);
        });
        powers
    }

    fn phases(&self, frequency: f64) -> Phases {
        let (sines, cosines) =
            self.positions.iter().map(|position| (frequency * position).sin_cos()).unzip();
        Phases { sines, cosines }
    }
}

/// exp(iω·position) for each point, at one frequency ω.
struct Phases {
    sines: Vec<f64>,
    cosines: Vec<f64>,
}

/// The first of the ascending values at which the counts reach half of their `total`.
fn median(items: impl Iterator<Item = (f64, f64)>, total: f64) -> f64 {
    let mut rows = 0.;
    for (value, count) in items {
        rows += count;
        if rows >= total / 2. {
            return value;
        }
    }
    0.
}

/// (1 − u²)², Tukey's biweight. A sharp cut at the reach would leak power into every frequency.
#[inline(always)]
fn biweight(place: f64) -> f64 {
    (1. - place * place).powi(2)
}

/// The upper end of the cell that holds this place, among `CELLS` equal cells from −1 to 1.
#[inline(always)]
fn end_of_cell(place: f64) -> f64 {
    let cells_per_unit = CELLS / 2.;
    let cell = ((place + 1.) * cells_per_unit) as i32;
    f64::from(cell + 1) / cells_per_unit - 1.
}
