//! Many samples at once. Each operation gives a table with a column for each sample.

use std::sync::Arc;

use crate::error::{Result, require};
use crate::memory::{self, split_mut};
use crate::sample::{SCAN, Sample};
use crate::sums::{BANDWIDTHS, Kernel, haar, ladder};
use crate::threads::Executor;
use crate::{hoeffding, spacing, ties};

const MOST_LEVELS: f64 = 2048.;

/// Values in row-major order, with a column for each sample.
pub struct Table {
    pub rows: usize,
    pub values: Vec<f64>,
}

impl Table {
    /// Short columns are padded with NaN.
    fn from_columns(rows: usize, columns: &[impl AsRef<[f64]>]) -> Result<Self> {
        let mut values = memory::with_capacity(rows.saturating_mul(columns.len()))?;
        for row in 0..rows {
            values.extend(
                columns.iter().map(|column| *column.as_ref().get(row).unwrap_or(&f64::NAN)),
            );
        }
        Ok(Self { rows, values })
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = f64> {
        let columns = self.values.len() / self.rows;
        self.values[row * columns..][..columns].iter().copied()
    }
}

pub struct Batch(Vec<Arc<Sample>>);

fn pairs(sample: &Sample) -> f64 {
    sample.len() as f64 * (sample.len() as f64 - 1.) / 2.
}

impl Batch {
    /// Sorts each `values[bounds[k]..bounds[k + 1]]`.
    pub fn new(values: &[f64], bounds: &[i64], executor: &Executor) -> Result<Self> {
        let valid =
            bounds.is_sorted() && bounds.iter().all(|&at| (0..=values.len() as i64).contains(&at));
        require(valid, "bounds must ascend within the values")?;
        let sort = |ends: &[i64]| {
            Sample::new(&values[ends[0] as usize..ends[1] as usize], executor).map(Arc::new)
        };
        Ok(Self(executor.map(bounds.windows(2), sort)?))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn observations(&self) -> usize {
        self.0.iter().map(|sample| sample.len()).sum()
    }

    pub fn select(&self, chosen: &[bool]) -> Result<Self> {
        let kept = self.0.iter().zip(chosen).filter(|(_, chosen)| **chosen);
        Ok(Self(memory::collect(kept.map(|(sample, _)| sample.clone()))?))
    }

    fn tabulate<const N: usize>(
        &self,
        executor: &Executor,
        column: impl Fn(&Sample) -> Result<[f64; N]> + Sync,
    ) -> Result<Table> {
        Table::from_columns(N, &executor.map(&self.0, |sample| column(sample))?)
    }

    /// Applies `task` to each entry of a table of bandwidths with `levels` rows. NaN skips an entry.
    ///
    /// The result has the first value's rows, then the second's, and so on.
    fn at_bandwidths<const N: usize>(
        &self,
        levels: usize,
        bandwidths: &[f64],
        executor: &Executor,
        task: impl Fn(&Sample, f64) -> Result<[f64; N]> + Sync,
    ) -> Result<Table> {
        let results =
            executor.map(bandwidths.iter().zip(self.0.iter().cycle()), |(&h, sample)| {
                if BANDWIDTHS.contains(&h) { task(sample, h) } else { Ok([f64::NAN; N]) }
            })?;
        Ok(Table { rows: N * levels, ..Table::from_columns(N, &results)? })
    }

    /// The numbers of finite values, NaNs and infinities, and the range.
    pub fn census(&self) -> Result<Table> {
        let columns = memory::collect(self.0.iter().map(|sample| {
            let x = sample.values();
            let range = x.last().zip(x.first()).map_or(f64::NAN, |(last, first)| last - first);
            [x.len() as f64, sample.nans as f64, sample.infinities as f64, range]
        }))?;
        Table::from_columns(4, &columns)
    }

    /// The number of repeats, the spread and the close gap.
    ///
    /// Where most values are equal, the gap is the only scale, and stands in for the spread.
    pub fn spacing(&self, rule: &spacing::Rule, executor: &Executor) -> Result<Table> {
        self.tabulate(executor, |sample| {
            let (x, rank) = (sample.values(), rule.close_pairs.min(sample.len() / 2).max(1));
            let (repeats, gap) = spacing::close_gap(sample, rank, executor)?;
            let spread = rule.spread(x, repeats);
            Ok([repeats as f64, if spread > 0. { spread } else { gap }, gap])
        })
    }

    /// The standard deviation and the interquartile range.
    pub fn scales(&self, executor: &Executor) -> Result<Table> {
        self.tabulate(executor, |sample| {
            let x = sample.values();
            Ok([spacing::standard_deviation(x), spacing::interquartile_range(x)])
        })
    }

    /// The samples without point masses and copies, and the fields of `ties::Recording`.
    pub fn examine_ties(&self, rule: &spacing::Rule, executor: &Executor) -> Result<(Self, Table)> {
        let examined = executor.map(&self.0, |sample| {
            let (found, kept) = ties::examine(sample, rule, executor)?;
            let ties::Recording {
                step,
                heap_step,
                tie_share,
                top_value,
                top_count,
                in_point_masses,
            } = found;
            let column =
                [step, heap_step, tie_share, top_value, top_count as f64, in_point_masses as f64];
            Ok((kept.map_or_else(|| sample.clone(), Arc::new), column))
        })?;
        let (kept, columns): (Vec<_>, Vec<_>) = examined.into_iter().unzip();
        Ok((Self(kept), Table::from_columns(6, &columns)?))
    }

    /// The kernel's mean over pairs.
    pub fn means(
        &self,
        kernel: &Kernel,
        levels: usize,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Table> {
        self.at_bandwidths(levels, bandwidths, executor, |sample, h| {
            Ok([kernel.pair_sum(sample, h, executor)? / pairs(sample)])
        })
    }

    /// The three values of `hoeffding::decompose`.
    pub fn hoeffding(
        &self,
        kernel: &Kernel,
        levels: usize,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Table> {
        self.at_bandwidths(levels, bandwidths, executor, |sample, h| {
            hoeffding::decompose(&kernel.rows(sample, h, executor)?, executor)
        })
    }

    /// The triangular kernel's means at `levels` halvings from `tops`.
    pub fn ladder(&self, tops: &[f64], levels: &[f64], executor: &Executor) -> Result<Table> {
        // Even a batch of no samples gets the two levels that a statistic needs.
        let deepest = levels.iter().fold(2., |deepest, count| count.max(deepest));
        require(deepest <= MOST_LEVELS, "too many levels")?;
        let columns =
            executor.map(self.0.iter().zip(tops).zip(levels), |((sample, &top), &levels)| {
                if !(BANDWIDTHS.contains(&top)
                    && BANDWIDTHS.contains(&(top / (levels - 1.).exp2())))
                {
                    return Ok(Vec::new());
                }
                let mut sums = ladder::sums(sample, top, levels as usize, executor)?;
                sums.iter_mut().for_each(|sum| *sum /= pairs(sample));
                Ok(sums)
            })?;
        Table::from_columns(deepest as usize, &columns)
    }

    /// The share of pairs that lie in one cell, for one width and each sample's shift.
    pub fn cell_shares(&self, width: f64, shifts: &[f64], executor: &Executor) -> Result<Table> {
        let columns = executor.map(self.0.iter().zip(shifts), |(sample, &shift)| {
            Ok([haar::pairs_in_cells(sample, width, shift) / pairs(sample)])
        })?;
        Table::from_columns(1, &columns)
    }

    /// `hoeffding` at one bandwidth a sample, and the row sum of each of the samples' own `values`.
    ///
    /// Each sample's values lie between its `starts` and `ends`. All other places get NaN.
    pub fn row_sums(
        &self,
        kernel: &Kernel,
        bandwidths: &[f64],
        values: &[f64],
        [starts, ends]: [&[i64]; 2],
        executor: &Executor,
    ) -> Result<(Table, Vec<f64>)> {
        let sizes = [bandwidths.len(), starts.len(), ends.len()];
        require(sizes == [self.len(); 3], "one bandwidth and range a sample")?;
        let inner = starts.iter().zip(ends).flat_map(|(&start, &end)| [start, end]);
        let cuts = memory::collect([0].into_iter().chain(inner).chain([values.len() as i64]))?;
        require(cuts.is_sorted(), "ranges must ascend within the values")?;
        let mut sums = memory::collect(values.iter().map(|_| f64::NAN))?;
        let parts = split_mut(&mut sums, cuts.windows(2).map(|cut| (cut[1] - cut[0]) as usize));
        let tasks = self.0.iter().zip(bandwidths).zip(starts).zip(parts.skip(1).step_by(2));
        let columns = executor.map(tasks, |(((sample, &h), &start), out)| {
            if !BANDWIDTHS.contains(&h) {
                return Ok([f64::NAN; 3]);
            }
            let rows = kernel.rows(sample, h, executor)?;
            let own = values[start as usize..].chunks(SCAN).zip(out.chunks_mut(SCAN));
            executor.map(own, |(values, out)| {
                for (value, out) in values.iter().zip(out).filter(|(value, _)| value.is_finite()) {
                    let row = sample.values().partition_point(|other| other < value);
                    *out = rows.sums.get(row).copied().unwrap_or(f64::NAN);
                }
                Ok(())
            })?;
            hoeffding::decompose(&rows, executor)
        })?;
        Ok((Table::from_columns(3, &columns)?, sums))
    }
}
