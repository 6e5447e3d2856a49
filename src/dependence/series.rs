//! How far a sample's order departs from that of independent draws.
//!
//! This is the method of batch means. The sum of B neighbouring scores has τ times the variance that
//! independence would give it, once B is well above the correlation time τ. So B doubles until it is.
//! Chains that were interleaved look settled long before that, so the longer blocks are checked too.
//!
//! A row's score is (x − median)/(interquartile range), limited to ±1. The score follows the level of
//! the series, and its magnitude follows the volatility. The longer of their two times counts.

use crate::runtime::Result;
use crate::runtime::memory::{self, Scratch};
use crate::runtime::simd::{Isa, LANES, vectorized};
use crate::sample::Sample;
use crate::sample::quantiles::Ranked;
use crate::ties::evidence::DOUBTFUL;

/// A glance takes in this many rows, enough for any dependence that matters.
const GLANCE_ROWS: usize = 4096;
/// The correlation time is read from blocks of at least this many times its own length.
const BLOCK_TIMES: f64 = 6.;
/// The blocks stop doubling when there are fewer than this.
const LEAST_BLOCKS: f64 = 8.;
/// Longer blocks overrule shorter ones that looked settled, at this many standard deviations.
const UNSETTLED: f64 = 3.5;
/// Blocks lie within the dependence if two doublings in a row have each raised the correlation time
/// by this share. One does so by chance in a few series in a hundred.
const GROWTH: f64 = 0.4;
/// The shortest blocks, unless the sample is too small for them.
const FIRST_ROWS: usize = 4;
/// Rows that are scored together; whole blocks of any first length, and whole vectors.
const RUN: usize = 120;

/// What the order of a sample's rows shows.
#[derive(Clone, Copy)]
pub struct SerialDependence {
    /// The correlation time: how many rows tell as much as one independent draw. At least 1.
    pub time: f64,
    /// How many standard deviations that lies above what independent rows would show.
    pub evidence: f64,
    /// The share of steps that go the rarer way, up or down; zero for a sorted column.
    pub turns: f64,
    /// For how many rows the dependence lasts: that time, or more where chains were interleaved.
    pub duration: f64,
}

impl SerialDependence {
    const UNKNOWN: Self =
        Self { time: f64::NAN, evidence: f64::NAN, turns: f64::NAN, duration: f64::NAN };
}

/// Which rows are examined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    /// The middle rows only, passing over a row that repeats the one before it.
    Glance,
    /// Every row.
    Whole,
}

/// `values` are the sample's rows as they came, NaN included.
pub fn examine(sample: &Sample, values: &[f64], look: Look) -> Result<SerialDependence> {
    let values = match look {
        Look::Glance => middle_rows(values),
        Look::Whole => values,
    };
    let without_nans = || memory::collect(values.iter().copied().filter(|value| !value.is_nan()));
    let present = (sample.nans > 0).then(without_nans).transpose()?;
    let values = present.as_deref().unwrap_or(values);
    let Some(standard) = Standard::of(sample, look)? else {
        return Ok(SerialDependence::UNKNOWN);
    };

    let first_rows = (values.len() / (2 * LEAST_BLOCKS as usize)).clamp(2, FIRST_ROWS);
    let mut room = Scratch::new(3 * values.len().div_ceil(first_rows))?;
    let (blocks, _) = room.as_chunks_mut::<3>();
    let pass = vectorized!(isa => score(isa, values, standard, look, first_rows, blocks));

    let reading = read_doubling_blocks(blocks, &pass);
    Ok(SerialDependence {
        time: reading.time,
        evidence: reading.evidence,
        turns: pass.turns(),
        duration: reading.duration.max(reading.time),
    })
}

fn middle_rows(values: &[f64]) -> &[f64] {
    let skipped = values.len().saturating_sub(GLANCE_ROWS) / 2;
    &values[skipped..values.len() - skipped]
}

/// What turns a value into a score: (value − median)·per_range.
#[derive(Clone, Copy)]
struct Standard {
    median: f64,
    /// One over the interquartile range or, if that is zero, over the whole range.
    per_range: f64,
}

impl Standard {
    /// `None` for an empty sample.
    fn of(sample: &Sample, look: Look) -> Result<Option<Self>> {
        let x = sample.values();
        // Weights hardly move the scores, and a glance has no time for them.
        let ranked = (look == Look::Whole).then(|| Ranked::new(sample)).transpose()?;
        let count = ranked.as_ref().map_or(x.len(), |ranked| ranked.len);
        if count == 0 {
            return Ok(None);
        }
        let quartile = |k: usize| match &ranked {
            Some(ranked) => ranked.at(count * k / 4),
            None => x[count * k / 4],
        };
        let [lower, median, upper] = [1, 2, 3].map(quartile);
        let range = if upper > lower { upper - lower } else { x[x.len() - 1] - x[0] };
        Ok(Some(Self { median, per_range: range.recip() }))
    }
}

/// The number of some rows, and the sums of their scores and of the scores' magnitudes.
#[derive(Clone, Copy)]
struct ScoreSums {
    rows: f64,
    scores: f64,
    magnitudes: f64,
}

/// The `ScoreSums` of neighbouring rows. Scratch memory holds plain numbers only, so this is an array.
type Batch = [f64; 3];

impl From<Batch> for ScoreSums {
    #[inline(always)]
    fn from([rows, scores, magnitudes]: Batch) -> Self {
        Self { rows, scores, magnitudes }
    }
}

/// What one pass over the rows gives, apart from its blocks.
struct Pass {
    rises: usize,
    falls: usize,
    totals: ScoreSums,
    /// The sum of the squared scores, which is also that of the squared magnitudes.
    squares: f64,
}

impl Pass {
    /// min(rises, falls)/(rises + falls).
    fn turns(&self) -> f64 {
        self.rises.min(self.falls) as f64 / (self.rises + self.falls) as f64
    }
}

/// Scores the rows, and fills `blocks` with the sums of each `first_rows` of them.
#[inline(always)]
fn score<S: Isa>(
    isa: S,
    values: &[f64],
    standard: Standard,
    look: Look,
    first_rows: usize,
    blocks: &mut [Batch],
) -> Pass {
    let mut rises = 0;
    let mut falls = 0;
    let mut squares = isa.splat(0.);
    // These two have an element for each field of a block.
    let mut totals = [isa.splat(0.); 3];
    let mut terms = [[0.; RUN]; 3];
    // This holds the row before the run, then the run, and then NaN, which counts as no row.
    let mut run = [f64::NAN; RUN + 1];
    for (rows, blocks) in values.chunks(RUN).zip(blocks.chunks_mut(RUN / first_rows)) {
        run[0] = run[RUN];
        run[1..=rows.len()].copy_from_slice(rows);
        run[rows.len() + 1..].fill(f64::NAN);
        for at in (0..rows.len().next_multiple_of(first_rows)).step_by(LANES) {
            let previous = isa.load(&run, at);
            let value = isa.load(&run, at + 1);
            rises += previous.lt(value).count();
            falls += value.lt(previous).count();

            let is_present = value.le(value);
            let mut counted = isa.splat(1.).only(is_present);
            if look == Look::Glance {
                let is_repeat = previous.le(value).and(value.le(previous));
                counted = counted - counted.only(is_repeat);
            }
            let standardised = (value - standard.median) * standard.per_range;
            let score = standardised.max(isa.splat(-1.)).min(isa.splat(1.)) * counted;
            let magnitude = score.max(score * -1.);
            for (field, term) in [counted, score, magnitude].into_iter().enumerate() {
                term.store(&mut terms[field], at);
                totals[field] += term;
            }
            squares += score * score;
        }
        sum_into_blocks(&terms, first_rows, blocks);
    }
    let totals = ScoreSums::from([totals[0].sum(), totals[1].sum(), totals[2].sum()]);
    Pass { rises, falls, totals, squares: squares.sum() }
}

#[inline(always)]
fn sum_into_blocks(terms: &[[f64; RUN]; 3], first_rows: usize, blocks: &mut [Batch]) {
    for (field, terms) in terms.iter().enumerate() {
        for (block, start) in blocks.iter_mut().zip((0..).step_by(first_rows)) {
            // A sum of fixed length can be unrolled, so a shorter block is padded with zeros.
            let term = |row: usize| if row < first_rows { terms[start + row] } else { 0. };
            block[field] = (0..FIRST_ROWS).map(term).sum();
        }
    }
}

/// What the blocks of one length show. Batch j has rⱼ rows, which differ where rows were passed over.
struct BatchMeans {
    /// Σr²/Σr, the length of a typical row's block.
    rows: f64,
    /// (Σr)²/Σr², Kish's effective number of blocks.
    count: f64,
    /// The batch-means estimate of the correlation time, and at least 1.
    time: f64,
}

impl BatchMeans {
    fn of(blocks: &[Batch], pass: &Pass) -> Self {
        let totals = pass.totals;
        let mean_score = totals.scores / totals.rows;
        let mean_magnitude = totals.magnitudes / totals.rows;
        let mut squared_rows = 0.;
        let mut score_scatter = 0.;
        let mut magnitude_scatter = 0.;
        for block in blocks.iter().copied().map(ScoreSums::from) {
            let score_residual = block.scores - mean_score * block.rows;
            let magnitude_residual = block.magnitudes - mean_magnitude * block.rows;
            squared_rows += block.rows * block.rows;
            score_scatter += score_residual * score_residual;
            magnitude_scatter += magnitude_residual * magnitude_residual;
        }
        let count = totals.rows * totals.rows / squared_rows;
        let of_level = variance_ratio(score_scatter, mean_score, totals.scores, pass.squares);
        let of_volatility =
            variance_ratio(magnitude_scatter, mean_magnitude, totals.magnitudes, pass.squares);
        // The factor count/(count − 1) is Bessel's correction.
        let time = (of_level.max(of_volatility) * count / (count - 1.)).max(1.);
        Self { rows: squared_rows / totals.rows, count, time }
    }

    /// 3·(∛ratio − 1)·√((count − 1)/2): how many standard deviations a ratio of times lies above 1.
    ///
    /// The ratio is about χ²/ν with ν = count − 1. This is Wilson and Hilferty's cube root, which is
    /// close to normal, without its shift of the mean.
    fn deviations(&self, ratio: f64) -> f64 {
        3. * (ratio.cbrt() - 1.) * ((self.count - 1.) / 2.).sqrt()
    }
}

/// Σⱼ(Sⱼ − mean·rⱼ)²/Σᵢ(sᵢ − mean)²: the scatter of the blocks' sums S over that of the rows' terms s.
fn variance_ratio(block_scatter: f64, mean: f64, total: f64, squares: f64) -> f64 {
    // The floor keeps a score that is constant but for rounding errors from showing anything.
    let row_scatter = (squares - mean * total).max(1e-9 * squares);
    block_scatter / row_scatter
}

/// What the blocks have shown so far, as they double. The first three are as in `SerialDependence`.
struct TimeSoFar {
    time: f64,
    evidence: f64,
    duration: f64,
    /// Whether the time came from blocks that were long enough for it.
    settled: bool,
    /// The times that blocks of half and of a quarter of the present length gave.
    time_at_half: f64,
    time_at_quarter: f64,
}

impl TimeSoFar {
    const INDEPENDENT: Self = Self {
        time: 1.,
        evidence: 0.,
        duration: 0.,
        settled: false,
        time_at_half: f64::NAN,
        time_at_quarter: f64::NAN,
    };

    /// Takes in blocks of twice the last length.
    fn update(&mut self, batches: &BatchMeans) {
        if !self.settled || self.is_overruled_by(batches) {
            if self.is_still_growing(batches) {
                self.duration = batches.rows;
            }
            self.time = batches.time;
            self.settled = batches.rows >= BLOCK_TIMES * batches.time;
            self.evidence = self.evidence.max(batches.deviations(batches.time));
        }
        self.time_at_quarter = self.time_at_half;
        self.time_at_half = batches.time;
    }

    fn is_overruled_by(&self, batches: &BatchMeans) -> bool {
        batches.time > self.time && batches.deviations(batches.time / self.time) > UNSETTLED
    }

    /// The time grows with the blocks until they outlast the dependence.
    fn is_still_growing(&self, batches: &BatchMeans) -> bool {
        let least_growth = GROWTH.max(DOUBTFUL / batches.count.sqrt());
        let grows_now = batches.time / self.time - 1. > least_growth;
        let grew_before = self.time_at_half / self.time_at_quarter - 1. > GROWTH;
        grows_now && (self.settled || grew_before)
    }
}

/// Reads the blocks at each length, until too few are left.
fn read_doubling_blocks(mut blocks: &mut [Batch], pass: &Pass) -> TimeSoFar {
    let mut reading = TimeSoFar::INDEPENDENT;
    loop {
        let batches = BatchMeans::of(blocks, pass);
        if batches.count.is_nan() || batches.count < LEAST_BLOCKS {
            return reading;
        }
        reading.update(&batches);
        blocks = join_pairs(blocks);
    }
}

/// Adds up neighbouring blocks in place. An odd one at the end stays as it is.
fn join_pairs(blocks: &mut [Batch]) -> &mut [Batch] {
    let pairs = blocks.len().div_ceil(2);
    for pair in 0..pairs {
        let first = blocks[2 * pair];
        let second = blocks.get(2 * pair + 1).copied().unwrap_or_default();
        blocks[pair] = std::array::from_fn(|field| first[field] + second[field]);
    }
    &mut blocks[..pairs]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{normal, sorted};

    #[test]
    fn a_moving_sum_has_its_length_for_a_correlation_time() {
        for length in [1, 5, 20] {
            let x: Vec<f64> =
                normal(100_000).windows(length).map(|part| part.iter().sum()).collect();
            let time = examine(&sorted(&x), &x, Look::Whole).unwrap().time;
            assert!((time / length as f64 - 1.).abs() < 0.15, "{length}: {time}");
        }
    }

    #[test]
    fn interleaved_chains_last_as_many_times_longer() {
        let noise = normal(200_000);
        let x: Vec<f64> =
            noise.windows(16 * 10).map(|part| part.iter().step_by(16).sum()).collect();
        let SerialDependence { time, duration, .. } =
            examine(&sorted(&x), &x, Look::Whole).unwrap();
        assert!(
            (7. ..12.).contains(&time) && (100. ..400.).contains(&duration),
            "{time} {duration}"
        );
    }

    #[test]
    fn a_glance_passes_over_repeated_rows() {
        let x: Vec<_> = normal(1000).iter().flat_map(|&x| [x; 4]).collect();
        let time = |look| examine(&sorted(&x), &x, look).unwrap().time;
        assert!(time(Look::Glance) < 1.3 && time(Look::Whole) > 3.);
    }
}
