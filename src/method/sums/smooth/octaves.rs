//! Pair sums of a Gaussian's derivative at many bandwidths, a quarter of an octave apart.
//!
//! A Gaussian is a narrower one convolved with another. So the sample is smoothed onto a grid, once,
//! and each bandwidth's sum follows from the grid's products at a few lags. Smoothing the grid again
//! gives one of half the size for the next octave. The grids are so fine beside the Gaussians that
//! the trapezoid rule is exact in double precision.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use crate::runtime::simd::{Isa, LANES, vectorized};
use crate::runtime::{Executor, Result, memory, scans};
use crate::sample::Sample;

const PER_OCTAVE: usize = 4;
/// The standard deviation, in nodes, of the Gaussian that smooths the sample. An octave's narrowest
/// bandwidth is twice that.
const SMOOTHING: f64 = 1.8;
/// A value spreads over this many nodes, by a series of this many powers of its offset from one.
const SPREAD: usize = 4 * LANES;
const POWERS: usize = 2 * LANES;
/// The lags at which the kernel counts, and the nodes that make one node of the next grid.
const LAGS: usize = 8 * LANES;
const TAPS: usize = 7 * LANES;
/// A grid is faster than a pass for each bandwidth while it has at most this many nodes for each entry.
const NODES_PER_ENTRY: usize = 16;
/// To bound its memory, a grid has at most this many more nodes than the sample has entries.
const SPARE_NODES: usize = 1 << 21;

fn normal(u: f64, deviation: f64) -> f64 {
    (-0.5 * (u / deviation).powi(2)).exp() / (TAU.sqrt() * deviation)
}

/// For each power of a value's offset, what it adds to the nodes: Hermite's functions.
static SERIES: LazyLock<[[f64; SPREAD]; POWERS]> = LazyLock::new(|| {
    let mut series = [[0.; SPREAD]; POWERS];
    for node in 0..SPREAD {
        let u = node as f64 - (SPREAD / 2) as f64;
        let (mut before, mut term) = (0., normal(u, SMOOTHING));
        for (power, row) in series.iter_mut().enumerate() {
            row[node] = term;
            (before, term) =
                (term, (u * term - before) / (SMOOTHING * SMOOTHING * (power + 1) as f64));
        }
    }
    series
});

static HALVING: LazyLock<[f64; TAPS]> = LazyLock::new(|| {
    std::array::from_fn(|k| 2. * normal(k as f64 - (TAPS / 2) as f64, 3f64.sqrt() * SMOOTHING))
});

/// The stretches of a grid that are not empty, with `LAGS` zeros before each and after the last.
#[derive(Default)]
struct Grid {
    nodes: Vec<f64>,
    /// The number of each stretch's first node, and its place in `nodes`.
    stretches: Vec<(i64, usize)>,
}

impl Grid {
    /// `len` nodes from the number `first`, which is no less than that of the last call.
    #[inline(always)]
    fn window(&mut self, first: i64, len: usize) -> Result<&mut [f64]> {
        let within = |&(number, place): &(i64, usize)| place + (first - number) as usize;
        let start = self.stretches.last().map(within).filter(|start| *start < self.nodes.len());
        let start = start.unwrap_or_else(|| {
            self.stretches.push((first, self.nodes.len().max(LAGS)));
            self.nodes.len().max(LAGS)
        });
        if let Some(more) = (start + len + LAGS).checked_sub(self.nodes.len()) {
            memory::reserve(&mut self.nodes, more)?;
            self.nodes.resize(start + len + LAGS, 0.);
        }
        Ok(&mut self.nodes[start..start + len])
    }

    /// Each stretch's first number, and its places.
    fn each(&self) -> impl Iterator<Item = (i64, std::ops::Range<usize>)> {
        let ends = self.stretches.iter().skip(1).map(|next| next.1).chain([self.nodes.len()]);
        self.stretches.iter().zip(ends).map(|(&(first, start), end)| (first, start..end - LAGS))
    }

    fn add(&mut self, other: &Self) -> Result<()> {
        for (first, places) in other.each() {
            let own = self.window(first, places.len())?;
            own.iter_mut().zip(&other.nodes[places]).for_each(|(sum, more)| *sum += more);
        }
        Ok(())
    }

    /// The sum of the nodes' products at each lag.
    #[inline(always)]
    fn products<S: Isa>(&self, isa: S) -> [f64; LAGS] {
        let mut products = [0.; LAGS];
        // Half of the lags at a time fit in the registers.
        for (half, out) in products.chunks_mut(LAGS / 2).enumerate() {
            let mut sums = [isa.splat(0.); LAGS / 2 / LANES];
            for (_, places) in self.each() {
                for ahead in self.nodes[places.start..places.end + LAGS - 1].windows(LAGS) {
                    for (k, sum) in sums.iter_mut().enumerate() {
                        *sum += isa.load(ahead, half * LAGS / 2 + k * LANES) * ahead[0];
                    }
                }
            }
            for (k, sum) in sums.into_iter().enumerate() {
                sum.store(out, k * LANES);
            }
        }
        products
    }

    #[inline(always)]
    fn halved<S: Isa>(&self, isa: S) -> Result<Self> {
        let (mut next, taps, reach) = (Self::default(), &*HALVING, TAPS as i64 / 2);
        for (first, places) in self.each() {
            let (low, high) =
                ((first - reach + 2) >> 1, (first + places.len() as i64 + reach) >> 1);
            let start = (places.start as i64 + 2 * low - reach - first) as usize;
            for (k, node) in next.window(low, (high - low) as usize)?.iter_mut().enumerate() {
                let (near, mut sum) = (&self.nodes[start + 2 * k..][..TAPS], isa.splat(0.));
                for at in (0..TAPS).step_by(LANES) {
                    sum += isa.load(near, at) * isa.load(taps, at);
                }
                *node += sum.sum();
            }
        }
        Ok(next)
    }
}

/// Smooths these entries onto a grid that has a node at `origin`, and others `spacing` apart.
#[inline(always)]
fn smoothed<S: Isa>(
    isa: S,
    x: &[f64],
    masses: Option<&[f64]>,
    origin: f64,
    spacing: f64,
) -> Result<Grid> {
    let (mut grid, series, mut k, scale) = (Grid::default(), &*SERIES, 0, spacing.recip());
    while k < x.len() {
        let (node, mut powers) = (((x[k] - origin) * scale + 0.5).floor(), [[0.; 4]; POWERS / 4]);
        loop {
            let (t, mass) = ((x[k] - origin) * scale - node, masses.map_or(1., |all| all[k]));
            let (mut four, fourth) =
                ([mass, mass * t, mass * (t * t), mass * t * (t * t)], (t * t) * (t * t));
            for sums in &mut powers {
                for (sum, term) in sums.iter_mut().zip(&mut four) {
                    (*sum, *term) = (*sum + *term, *term * fourth);
                }
            }
            k += 1;
            if k == x.len() || (x[k] - origin) * scale - node >= 0.5 {
                break;
            }
        }
        let mut sums = [isa.splat(0.); SPREAD / LANES];
        for (row, &power) in series.iter().zip(powers.as_flattened()) {
            for (part, sum) in sums.iter_mut().enumerate() {
                *sum += isa.load(row, part * LANES) * power;
            }
        }
        let nodes = grid.window(node as i64 - SPREAD as i64 / 2, SPREAD)?;
        for (part, sum) in sums.into_iter().enumerate() {
            (isa.load(nodes, part * LANES) + sum).store(nodes, part * LANES);
        }
    }
    Ok(grid)
}

/// What a kernel makes of a grid's products, at each bandwidth of an octave from the narrowest up.
pub struct Octaves([[f64; LAGS]; PER_OCTAVE]);

impl Octaves {
    /// For ± the derivative of a standard Gaussian of twice this `order`.
    pub fn new(kernel: impl Fn(f64) -> f64, order: f64) -> Self {
        Self(std::array::from_fn(|level| {
            let h = 2. * SMOOTHING * (level as f64 / PER_OCTAVE as f64).exp2();
            let rest = (h * h - 2. * SMOOTHING * SMOOTHING).sqrt();
            let factor =
                |lag: usize| (h / rest).powf(2. * order + 1.) * if lag == 0 { 1. } else { 2. };
            std::array::from_fn(|lag| factor(lag) * kernel(lag as f64 / rest))
        }))
    }

    /// The sums over all ordered pairs of entries, each with itself too, at the first of these
    /// falling bandwidths. Those that would take too many nodes are left out.
    pub fn sums(
        &self,
        sample: &Sample,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Vec<f64>> {
        let (x, masses) = (sample.values(), sample.weights.as_ref().map(|all| all.masses()));
        let spacing = |levels: usize| bandwidths[levels - 1] / (2. * SMOOTHING);
        let pays = |levels: &usize| {
            let (longest, room) = (
                (SPREAD + LAGS) as f64 * spacing(*levels),
                (NODES_PER_ENTRY * x.len()).min(x.len() + SPARE_NODES) as f64 * spacing(*levels),
            );
            x[x.len() - 1] - x[0] <= room
                || x.windows(2).map(|pair| longest.min(pair[1] - pair[0])).sum::<f64>() <= room
        };
        let whole_octaves: Vec<_> = (1..=bandwidths.len()).rev().step_by(PER_OCTAVE).collect();
        let too_fine = whole_octaves.partition_point(|levels| !pays(levels));
        let Some(&levels) = whole_octaves.get(too_fine) else {
            return Ok(Vec::new());
        };
        // No pair across so long a gap counts, and a piece's own origin keeps its digits.
        let (mut sums, apart) =
            (vec![0.; levels], 2. * LAGS as f64 * bandwidths[0] / (2. * SMOOTHING));
        let mut start = 0;
        for piece in x.chunk_by(|a, b| b - a <= apart) {
            let (masses, origin) = (masses.map(|all| &all[start..]), piece[piece.len() / 2]);
            start += piece.len();
            let parts = executor.map(scans(piece.len()), |part| {
                let (masses, spacing) = (masses.map(|all| &all[part.clone()]), spacing(levels));
                vectorized!(isa => smoothed(isa, &piece[part], masses, origin, spacing))
            })?;
            let mut parts = parts.into_iter();
            let mut grid = parts.next().unwrap_or_default();
            parts.try_for_each(|part| grid.add(&part))?;
            for (octave, sums) in sums.rchunks_mut(PER_OCTAVE).enumerate() {
                executor.check()?;
                if octave > 0 {
                    grid = vectorized!(isa => grid.halved(isa))?;
                }
                let products = vectorized!(isa => grid.products(isa));
                for (sum, weights) in sums.iter_mut().rev().zip(&self.0) {
                    *sum += weights.iter().zip(products).map(|(a, b)| a * b).sum::<f64>();
                }
            }
        }
        Ok(sums)
    }
}
