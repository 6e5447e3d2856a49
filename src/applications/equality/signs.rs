//! The test for rows in independent clusters. The stretches of a series count as such.
//!
//! Each cluster u has a vector a_u: its rows' centred features, weighted, and negative in the second
//! sample. With G_uv = a_u·a_v, the statistic is the sum of G_uv over u ≠ v. Under the null the clusters
//! could as well have other signs, as in the wild bootstrap (Wu, 1986). That gives the statistic the
//! variance 2·tr G² and the third cumulant 8·tr G³, for G with its diagonal set to zero.

use std::mem::take;

use super::algebra::{Sparse, Traces, dot, sparse_dot, traces};
use super::coarsening::Coarsening;
use super::groups::Groups;
use super::tails::{Statistic, Tail};
use crate::runtime::{Result, memory, require};
use crate::sample::Rows;

/// Up to this many clusters, their products are cheaper than their covariance.
const FEW_CLUSTERS: usize = 100;

/// A sample's rows in any order, none missing, with the number of each one's cluster.
#[derive(Clone, Copy)]
pub struct Labelled<'a> {
    pub rows: Rows<'a>,
    pub clusters: &'a [u32],
    /// Whether the clusters are stretches of a series, each of which depends a little on the next.
    pub serial: bool,
}

/// For each group, some features by their place and value. All others are zero there.
type Features<const N: usize> = [[(usize, f64); N]];

#[derive(Default)]
pub struct Clusters {
    /// Each cluster's signed weight in the groups that it has rows in, and where it ends among those.
    weights: Vec<(usize, f64)>,
    ends: Vec<usize>,
    /// The clusters that follow on from the one before. Those two are not paired.
    neighbours: Vec<usize>,
    /// The sum of the squares of the clusters' signed weights.
    imbalance: f64,
    /// Each sample's sum of the squares of its clusters' weights.
    squares: [f64; 2],
    /// What centring on the pool takes from the clusters' squared lengths, as a factor to restore it.
    correction: f64,
    /// Whether some cluster has rows in both samples.
    pub paired: bool,
}

/// Lengths over clusters u ≠ v of G_uv, the products of their vectors.
struct Products {
    value: f64,
    variance: f64,
    cumulant: f64,
    /// How many clusters there are in effect, by their lengths.
    count: f64,
    /// The sum of the squares of each cluster's product with the total.
    influence: f64,
}

#[derive(Default)]
struct Lengths {
    lengths: f64,
    squares: f64,
    influence: f64,
}

impl Lengths {
    fn add(&mut self, squared_length: f64, on_total: f64) {
        self.lengths += squared_length.sqrt();
        self.squares += squared_length;
        self.influence += on_total * on_total;
    }
}

/// One sample's rows in the order of their clusters.
struct ByCluster<'a> {
    labelled: &'a Labelled<'a>,
    order: std::iter::Peekable<std::vec::IntoIter<u32>>,
    /// Weights are taken over the largest, so that their total cannot overflow.
    largest: f64,
    total: f64,
}

impl<'a> ByCluster<'a> {
    fn new(labelled: &'a Labelled) -> Result<Self> {
        let Labelled { rows, clusters, .. } = labelled;
        require(u32::try_from(clusters.len()).is_ok(), "a dependent sample has under 2^32 rows")?;
        let mut order = memory::collect(0..clusters.len() as u32)?;
        order.sort_unstable_by_key(|&row| (clusters[row as usize], row));
        let largest = rows.weights.map_or(1., |all| all.iter().copied().fold(0., f64::max));
        let unscaled = Self { labelled, order: order.into_iter().peekable(), largest, total: 1. };
        Ok(Self { total: (0..clusters.len()).map(|row| unscaled.mass(row)).sum(), ..unscaled })
    }

    fn mass(&self, row: usize) -> f64 {
        let rows = &self.labelled.rows;
        let weight = rows.weights.map_or(1., |all| all[row] / self.largest);
        weight * rows.counts.map_or(1., |all| all[row]) / self.total
    }

    fn next_cluster(&mut self) -> Option<u32> {
        self.order.peek().map(|&row| self.labelled.clusters[row as usize])
    }

    fn next_row_of(&mut self, cluster: u32) -> Option<usize> {
        let clusters = self.labelled.clusters;
        self.order.next_if(|&row| clusters[row as usize] == cluster).map(|row| row as usize)
    }
}

impl Clusters {
    /// `group_of` gives the group of a value, once that has been coarsened.
    pub fn new(
        sides: &[Labelled],
        all: &Groups,
        coarsening: Option<Coarsening>,
        group_of: impl Fn(f64) -> usize,
    ) -> Result<Self> {
        let mut samples = sides.iter().map(ByCluster::new).collect::<Result<Vec<_>>>()?;
        let mut clusters = Self::default();
        let (mut in_groups, mut last) = (Sparse::new(all.groups.len()), None);
        // The sum of the squares of the clusters' shares of the pool.
        let mut pooled_squares = 0.;
        while let Some(cluster) = samples.iter_mut().filter_map(ByCluster::next_cluster).min() {
            if sides[0].serial && last.replace(cluster) == Some(cluster.wrapping_sub(1)) {
                clusters.neighbours.push(clusters.ends.len());
            }
            let mut masses = [0.; 2];
            for (side, sample) in samples.iter_mut().enumerate() {
                while let Some(row) = sample.next_row_of(cluster) {
                    let (value, mass) = (sides[side].rows.values[row], sample.mass(row));
                    let signed = if side == 0 { mass } else { -mass };
                    match coarsening.map(|coarsening| coarsening.split(value)) {
                        None => in_groups.add(group_of(value), signed),
                        Some(split) => {
                            in_groups.add(group_of(split.lower), signed * (1. - split.share));
                            in_groups.add(group_of(split.upper), signed * split.share);
                        }
                    }
                    masses[side] += mass;
                }
            }
            let ([x, y], [a, b]) = (masses, all.squares);
            clusters.imbalance += (x - y).powi(2);
            clusters.squares = [clusters.squares[0] + x * x, clusters.squares[1] + y * y];
            clusters.paired |= x > 0. && y > 0.;
            pooled_squares += ((x * b + y * a) / (a + b)).powi(2);
            memory::extend(&mut clusters.weights, &in_groups.entries)?;
            memory::push(&mut clusters.ends, clusters.weights.len())?;
            in_groups.clear();
        }
        // Centring on the pool shortens each vector by the cluster's own share of that pool.
        let unpaired_share = clusters.imbalance / (clusters.squares[0] + clusters.squares[1]);
        let lost = if all.against_law { 0. } else { unpaired_share * pooled_squares };
        let neighbours_each = 2. * clusters.neighbours.len() as f64 / clusters.ends.len() as f64;
        Ok(Self { correction: (1. + neighbours_each * lost) / (1. - lost), ..clusters })
    }

    /// Gives each cluster's signed weight, and its uncentred vector.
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

    /// For features whose mean is zero: the difference in each, and its variance between clusters.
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
    ) -> Vec<Products> {
        let d = total.len();
        if self.ends.len() > FEW_CLUSTERS && self.neighbours.is_empty() {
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
                vector.iter_mut().zip(*centre).for_each(|(entry, centre)| *entry -= net * centre);
            }
            let (mut products, mut sums) = (vec![0.; count * count], Lengths::default());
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
            Products { value: moments.value - left_out, ..moments }
        };
        centres.iter().map(by_products).collect()
    }

    /// The same from the vectors' covariance, which does not grow with the number of clusters.
    fn by_covariance<const N: usize>(
        &self,
        features: &Features<N>,
        centre: &[f64],
        total: &[f64],
    ) -> Products {
        let d = centre.len();
        // Vectors stay sparse, and their covariance is centred afterwards.
        let (mut covariance, mut by_net) = (vec![0.; d * d], vec![0.; d]);
        self.visit(features, d, |net, vector| {
            for &(at, value) in vector {
                by_net[at] += net * value;
                vector.iter().for_each(|(other, its)| covariance[at * d + other] += value * its);
            }
        });
        for (at, row) in covariance.chunks_mut(d).enumerate() {
            let shift = self.imbalance * centre[at] - by_net[at];
            (0..d).for_each(|k| row[k] += shift * centre[k] - centre[at] * by_net[k]);
        }
        let rows: Vec<_> = covariance.chunks(d).collect();
        let on_centre: Vec<_> = rows.iter().map(|row| dot(row, centre)).collect();
        let (centre_square, centre_on_total) = (dot(centre, centre), dot(centre, total));
        let centre_form = dot(centre, &on_centre);
        // What the products of clusters with themselves add to the traces of C = Σ a·a′.
        let (mut sums, mut diagonal) = (Lengths::default(), Traces::default());
        self.visit(features, d, |net, vector| {
            // |a|² and a′Ca, for a = vector − net·centre.
            let square: f64 = vector.iter().map(|(_, value)| value * value).sum();
            let square = square - net * (2. * sparse_dot(vector, centre) - net * centre_square);
            let square = square.max(0.);
            let form: f64 = vector.iter().map(|(at, v)| v * sparse_dot(vector, rows[*at])).sum();
            let form = form - net * (2. * sparse_dot(vector, &on_centre) - net * centre_form);
            diagonal.square += square * square;
            diagonal.cube += square * (3. * form - 2. * square * square);
            sums.add(square, sparse_dot(vector, total) - net * centre_on_total);
        });
        let whole = traces(&covariance, d);
        let square = (whole.square - diagonal.square).max(1e-12 * whole.square);
        self.moments_from(sums, total, Traces { square, cube: whole.cube - diagonal.cube })
    }

    fn moments_from(&self, sums: Lengths, total: &[f64], traces: Traces) -> Products {
        Products {
            value: dot(total, total) - self.correction * sums.squares,
            variance: 2. * traces.square,
            cumulant: 8. * traces.cube,
            count: sums.lengths.powi(2) / sums.squares,
            influence: sums.influence,
        }
    }

    /// The samples' own scatter in the direction of the `total`, over that of the null law.
    ///
    /// A sample that happens to lack some rare value has too little, and so too small a variance.
    fn scatter_ratio<const N: usize>(
        &self,
        all: &Groups,
        features: &Features<N>,
        null_means: &[f64],
        total: &[f64],
    ) -> f64 {
        let centre = dot(null_means, total);
        let (mut of_samples, mut of_null) = (0., 0.);
        for (group, features) in all.groups.iter().zip(features) {
            let score = sparse_dot(features, total) - centre;
            of_samples += dot(&group.weight.mass, &self.squares) * score * score;
            of_null += group.null * (self.squares[0] + self.squares[1]) * score * score;
        }
        of_samples / of_null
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
        let centres = [&null[..], &first];
        let moments = self.moments(features, &centres[..1 + usize::from(estimate)], &total);
        let Products { value, variance, cumulant, count, .. } = moments[0];
        let skewness = cumulant / variance.powf(1.5);
        let shrunk = value * self.scatter_ratio(all, features, &null, &total).min(1.);
        // All signs could agree by chance.
        let tail = Tail::skewed(shrunk, variance, skewness).at_least((1. - count).exp2());
        // Features that are the same for all rows leave only rounding errors.
        let tail = if dot(&null, &null) < (1. - 1e-10) * square { tail } else { Tail::NONE };
        let mut statistic = Statistic { value, null_variance: variance, variance, tail };
        if let Some(&Products { variance, influence, .. }) = moments.get(1) {
            let widened = (1. - self.imbalance).powi(-2);
            statistic.null_variance = variance * widened;
            statistic.variance = (4. * influence - variance) * widened;
        }
        statistic
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_covariance_gives_the_moments_of_the_products() {
        let weights = vec![(0, 0.5), (1, 0.2), (2, 0.3), (0, -0.1), (1, -0.6), (2, -0.3)];
        let imbalance = 0.7f64.powi(2) + 0.2f64.powi(2) + 0.6f64.powi(2) + 0.3f64.powi(2);
        let ends = vec![2, 4, 5, 6];
        let clusters = Clusters { weights, ends, imbalance, correction: 1., ..Default::default() };
        let features = [[(0, 1.)], [(1, 2.)], [(0, -1.)]];
        let (centre, total) = ([0.1, 0.4], [0.4, -0.8]);
        let by_products = &clusters.moments(&features, &[&centre], &total)[0];
        let by_covariance = clusters.by_covariance(&features, &centre, &total);
        let all = |m: &Products| [m.value, m.variance, m.cumulant, m.count, m.influence];
        assert!(
            all(by_products).iter().zip(all(&by_covariance)).all(|(a, b)| (a - b).abs() < 1e-12)
        );
    }
}
