//! The test for rows in clusters or in stretches of a series, which are its independent units.
//!
//! Each unit has a vector: its rows' centred features, weighted, and negative in the second sample.
//! The statistic adds up the products of different units' vectors. Under the null the units could
//! as well have other signs, and that gives its variance and skewness.

use std::mem::take;

use super::groups::Groups;
use super::local::Statistic;
use super::tails::Tail;
use super::values::Coarsening;
use crate::error::{Result, require};
use crate::memory;
use crate::sample::Rows;

/// Up to this many units, their products are cheaper than their covariance.
const FEW_UNITS: usize = 100;

/// A sample's rows in any order, none missing, with the number of each one's unit.
#[derive(Clone, Copy)]
pub struct Labelled<'a> {
    pub rows: Rows<'a>,
    pub units: &'a [u32],
    /// Whether the units are stretches of a series, each of which depends a little on the next.
    pub serial: bool,
}

/// For each group, some features by their place and value. All others are zero there.
type Features<const N: usize> = [[(usize, f64); N]];

pub struct Units {
    /// Each unit's signed weight in the groups that it has rows in, and where it ends among those.
    weights: Vec<(usize, f64)>,
    ends: Vec<usize>,
    /// The units that follow on from the one before. Those two are not paired.
    neighbours: Vec<usize>,
    /// The sum of the squares of the units' signed weights.
    imbalance: f64,
    /// Each sample's sum of the squares of its units' weights.
    squares: [f64; 2],
    /// What centring on the pool takes from the units' squared lengths, as a factor to restore it.
    correction: f64,
    /// Whether some unit has rows in both samples.
    pub paired: bool,
}

/// Sums over units u ≠ v of G_uv, the products of their vectors.
struct Moments {
    value: f64,
    variance: f64,
    cumulant: f64,
    /// How many units there are in effect, by their lengths.
    count: f64,
    /// The sum of the squares of each unit's product with the total.
    influence: f64,
}

#[derive(Default)]
struct Sums {
    lengths: f64,
    squares: f64,
    influence: f64,
}

impl Sums {
    fn add(&mut self, squared_length: f64, on_total: f64) {
        self.lengths += squared_length.sqrt();
        self.squares += squared_length;
        self.influence += on_total * on_total;
    }
}

/// Those of a symmetric matrix's square and cube.
fn traces(matrix: &[f64], size: usize) -> [f64; 2] {
    let row = |j: usize| &matrix[j * size..][..size];
    let triangles = |j: usize| {
        let pair = |k: usize| row(j)[k] * dot(row(j), row(k));
        2. * (0..j).map(pair).sum::<f64>() + pair(j)
    };
    [dot(matrix, matrix), (0..size).map(triangles).sum()]
}

impl Units {
    /// `group_of` gives the group of a value, once that has been coarsened.
    pub fn new(
        sides: &[Labelled],
        all: &Groups,
        coarsening: Option<Coarsening>,
        group_of: impl Fn(f64) -> usize,
    ) -> Result<Self> {
        let mass = |rows: &Rows, largest: f64, row: usize| {
            rows.weights.map_or(1., |all| all[row] / largest)
                * rows.counts.map_or(1., |all| all[row])
        };
        let (mut scales, mut orders) = ([[1.; 2]; 2], [Vec::new(), Vec::new()]);
        for (side, Labelled { rows, units, .. }) in sides.iter().enumerate() {
            require(u32::try_from(units.len()).is_ok(), "a dependent sample has under 2^32 rows")?;
            let largest = rows.weights.map_or(1., |all| all.iter().copied().fold(0., f64::max));
            scales[side] = [largest, (0..units.len()).map(|row| mass(rows, largest, row)).sum()];
            orders[side] = memory::collect(0..units.len() as u32)?;
            orders[side].sort_unstable_by_key(|&row| (units[row as usize], row));
        }
        let (mut weights, mut ends, mut paired) = (Vec::new(), Vec::new(), false);
        let (mut sums, mut next, mut totals) = (Sparse::new(all.groups.len()), [0; 2], [0.; 4]);
        let (mut neighbours, mut last) = (Vec::new(), None);
        let unit_at = |side: usize, next: usize| {
            orders[side].get(next).map(|&row| (sides[side].units[row as usize], row as usize))
        };
        while let Some((unit, _)) = (0..2).filter_map(|side| unit_at(side, next[side])).min() {
            if sides[0].serial && last.replace(unit) == Some(unit.wrapping_sub(1)) {
                neighbours.push(ends.len());
            }
            let mut masses = [0.; 2];
            for side in 0..sides.len() {
                let (rows, [largest, total]) = (&sides[side].rows, scales[side]);
                while let Some((_, row)) = unit_at(side, next[side]).filter(|own| own.0 == unit) {
                    let (value, mass) = (rows.values[row], mass(rows, largest, row) / total);
                    let (cells, share) = coarsening.map_or(([value; 2], 0.), |by| by.split(value));
                    let signed = if side == 0 { mass } else { -mass };
                    sums.add(group_of(cells[0]), signed * (1. - share));
                    if share > 0. {
                        sums.add(group_of(cells[1]), signed * share);
                    }
                    (masses[side], next[side]) = (masses[side] + mass, next[side] + 1);
                }
            }
            let ([x, y], [n, m]) = (masses, all.squares);
            let terms = [(x - y).powi(2), x * x, y * y, ((x * m + y * n) / (n + m)).powi(2)];
            totals = std::array::from_fn(|k| totals[k] + terms[k]);
            paired |= x > 0. && y > 0.;
            sums.entries.iter().try_for_each(|entry| memory::push(&mut weights, *entry))?;
            memory::push(&mut ends, weights.len())?;
            sums.clear();
        }
        let [imbalance, x, y, pooled] = totals;
        let lost = if sides.len() == 2 { imbalance / (x + y) * pooled } else { 0. };
        let unpaired = 2. * neighbours.len() as f64 / ends.len() as f64;
        let correction = (1. + unpaired * lost) / (1. - lost);
        Ok(Self { weights, ends, neighbours, imbalance, squares: [x, y], correction, paired })
    }

    /// Gives each unit's signed weight, and its uncentred vector.
    fn visit<const N: usize>(
        &self,
        features: &Features<N>,
        dimension: usize,
        mut visitor: impl FnMut(f64, &[(usize, f64)]),
    ) {
        let (mut vector, mut start) = (Sparse::new(dimension), 0);
        for &end in &self.ends {
            let mut net = 0.;
            for &(group, weight) in &self.weights[std::mem::replace(&mut start, end)..end] {
                features[group].iter().for_each(|(at, value)| vector.add(*at, weight * value));
                net += weight;
            }
            visitor(net, &vector.entries);
            vector.clear();
        }
    }

    /// For features whose mean is zero: the difference in each, and its variance between units.
    pub fn scatter<const N: usize>(&self, features: &Features<N>) -> ([f64; N], [f64; N]) {
        let (mut differences, mut variances) = ([0.; N], [0.; N]);
        self.visit(features, N, |_, vector| {
            for &(at, value) in vector {
                (differences[at], variances[at]) =
                    (differences[at] + value, variances[at] + value * value);
            }
        });
        (differences, variances)
    }

    /// For each of these centres of the features. `total` is the sum of all the vectors.
    fn moments<const N: usize>(
        &self,
        features: &Features<N>,
        centres: &[&[f64]],
        total: &[f64],
    ) -> Vec<Moments> {
        let d = total.len();
        if self.ends.len() > FEW_UNITS && self.neighbours.is_empty() {
            return centres
                .iter()
                .map(|centre| self.by_covariance(features, centre, total))
                .collect();
        }
        let (mut vectors, mut nets) = (vec![0.; self.ends.len() * d], Vec::new());
        self.visit(features, d, |net, vector| {
            vector.iter().for_each(|(at, value)| vectors[nets.len() * d + at] = *value);
            nets.push(net);
        });
        let by_products = |centre: &&[f64]| {
            let (mut vectors, count) = (vectors.clone(), nets.len());
            for (vector, net) in vectors.chunks_mut(d).zip(&nets) {
                vector.iter_mut().zip(*centre).for_each(|(own, centre)| *own -= net * centre);
            }
            let (mut products, mut sums) = (vec![0.; count * count], Sums::default());
            for (u, vector) in vectors.chunks(d).enumerate() {
                for (v, other) in vectors.chunks(d).take(u).enumerate() {
                    products[u * count + v] = dot(vector, other);
                    products[v * count + u] = products[u * count + v];
                }
                sums.add(dot(vector, vector), dot(vector, total));
            }
            let mut left_out = 0.;
            for &u in &self.neighbours {
                left_out += take(&mut products[u * count + u - 1])
                    + take(&mut products[(u - 1) * count + u]);
            }
            let moments = self.moments_from(sums, total, traces(&products, count));
            Moments { value: moments.value - left_out, ..moments }
        };
        centres.iter().map(by_products).collect()
    }

    /// The same from the vectors' covariance, which does not grow with the number of units.
    fn by_covariance<const N: usize>(
        &self,
        features: &Features<N>,
        centre: &[f64],
        total: &[f64],
    ) -> Moments {
        let d = centre.len();
        let on = |vector: &[(usize, f64)], dense: &[f64]| -> f64 {
            vector.iter().map(|(at, value)| value * dense[*at]).sum()
        };
        // Vectors stay sparse, and their covariance is centred afterwards.
        let (mut covariance, mut by_net) = (vec![0.; d * d], vec![0.; d]);
        self.visit(features, d, |net, vector| {
            for &(at, value) in vector {
                by_net[at] += net * value;
                vector.iter().for_each(|(other, its)| covariance[at * d + other] += value * its);
            }
        });
        for (at, row) in covariance.chunks_mut(d).enumerate() {
            let (own, shift) = (centre[at], self.imbalance * centre[at] - by_net[at]);
            (0..d).for_each(|k| row[k] += shift * centre[k] - own * by_net[k]);
        }
        let rows: Vec<_> = covariance.chunks(d).collect();
        let on_centre: Vec<_> = rows.iter().map(|row| dot(row, centre)).collect();
        let [length, along, form] = [centre, total, &on_centre].map(|other| dot(centre, other));
        let (mut sums, mut diagonal) = (Sums::default(), [0.; 2]);
        self.visit(features, d, |net, vector| {
            let own: f64 = vector.iter().map(|(_, value)| value * value).sum();
            let square = (own - net * (2. * on(vector, centre) - net * length)).max(0.);
            let own: f64 = vector.iter().map(|(at, value)| value * on(vector, rows[*at])).sum();
            let form = own - net * (2. * on(vector, &on_centre) - net * form);
            // What the products of units with themselves add to the traces.
            diagonal[0] += square * square;
            diagonal[1] += square * (3. * form - 2. * square * square);
            sums.add(square, on(vector, total) - net * along);
        });
        let [squares, cubes] = traces(&covariance, d);
        self.moments_from(
            sums,
            total,
            [(squares - diagonal[0]).max(1e-12 * squares), cubes - diagonal[1]],
        )
    }

    fn moments_from(&self, sums: Sums, total: &[f64], [squares, cubes]: [f64; 2]) -> Moments {
        Moments {
            value: dot(total, total) - self.correction * sums.squares,
            variance: 2. * squares,
            cumulant: 8. * cubes,
            count: sums.lengths.powi(2) / sums.squares,
            influence: sums.influence,
        }
    }

    /// An `estimate` gets variances that do not take in the difference itself.
    pub fn statistic<const N: usize>(
        &self,
        all: &Groups,
        features: &Features<N>,
        dimension: usize,
        estimate: bool,
    ) -> Statistic {
        let mut square = 0.;
        let (mut null, mut first, mut total) =
            (vec![0.; dimension], vec![0.; dimension], vec![0.; dimension]);
        for (group, features) in all.groups.iter().zip(features) {
            for &(at, value) in features {
                null[at] += group.null * value;
                square += group.null * value * value;
                first[at] += group.weight.mass[0] * value;
                total[at] += group.weight.difference() * value;
            }
        }
        // A sample that happens to lack some rare value has too little scatter in that direction.
        let (centre, mut own, mut pooled) = (dot(&null, &total), 0., 0.);
        for (group, features) in all.groups.iter().zip(features) {
            let score = features.iter().map(|(at, value)| value * total[*at]).sum::<f64>() - centre;
            own += dot(&group.weight.mass, &self.squares) * score * score;
            pooled += group.null * (self.squares[0] + self.squares[1]) * score * score;
        }
        let moments =
            self.moments(features, &[&null[..], &first][..1 + usize::from(estimate)], &total);
        let Moments { value, variance, cumulant, count, .. } = moments[0];
        let (skewness, shrunk) = (cumulant / variance.powf(1.5), value * (own / pooled).min(1.));
        // All signs could agree by chance.
        let tail = Tail::skewed(shrunk, variance, skewness).at_least((1. - count).exp2());
        // Features that are the same for all rows leave only rounding errors.
        let tail = if dot(&null, &null) < (1. - 1e-10) * square { tail } else { Tail::NONE };
        let mut statistic = Statistic { value, null_variance: variance, variance, tail };
        if let Some(&Moments { variance, influence, .. }) = moments.get(1) {
            let widened = (1. - self.imbalance).powi(-2);
            statistic.null_variance = variance * widened;
            statistic.variance = (4. * influence - variance) * widened;
        }
        statistic
    }
}

/// In four parts, which the compiler can add side by side.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let parts = a
        .iter()
        .zip(b)
        .fold([0.; 4], |sums, (a, b)| std::array::from_fn(|k| sums[k] + a[k] * b[k]));
    parts.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// A vector that is cleared in time proportional to its entries.
struct Sparse {
    entries: Vec<(usize, f64)>,
    places: Vec<usize>,
}

impl Sparse {
    fn new(dimension: usize) -> Self {
        Self { entries: Vec::new(), places: vec![usize::MAX; dimension] }
    }

    #[inline(always)]
    fn add(&mut self, at: usize, value: f64) {
        if let Some(entry) = self.entries.get_mut(self.places[at]) {
            entry.1 += value;
        } else {
            self.places[at] = self.entries.len();
            self.entries.push((at, value));
        }
    }

    fn clear(&mut self) {
        self.entries.drain(..).for_each(|(at, _)| self.places[at] = usize::MAX);
    }
}
