//! Many samples at once. Each operation gives a table with a column for each sample.

use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

use crate::comparison::histograms::{self, Histograms};
use crate::comparison::probes::{self, Cdf};
use crate::comparison::side::{Recording, Side};
use crate::comparison::{self, Equality, Labelled, Settings};
use crate::error::{Error, Result, require};
use crate::memory::{self, split_mut};
use crate::quantiles::{Ranked, standard_deviation};
use crate::recording::spacing::{self, Spacing};
use crate::recording::{self, Examined, Ties, serial};
use crate::sample::{Rows, Sample, WeightSums};
use crate::sums::{BANDWIDTHS, Kernel, haar, ladder};
use crate::threads::Executor;
use crate::{coarse, edges, entropy, hoeffding, two_sample};

const MOST_LEVELS: f64 = 2048.;

/// Values in row-major order, with a column for each sample.
pub struct Table {
    pub rows: usize,
    pub values: Vec<f64>,
}

impl Table {
    /// Short columns are padded with NaN.
    pub fn from_columns(rows: usize, columns: &[impl AsRef<[f64]>]) -> Result<Self> {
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

/// A sample that keeps what has been read from it.
struct Member {
    sample: Sample,
    spacing: OnceLock<Spacing>,
    /// With `Examined::cuts`. Unset where ties are taken as they are.
    ties: OnceLock<(Ties, Vec<[f64; 2]>)>,
}

impl Member {
    fn new(sample: Sample) -> Arc<Self> {
        Arc::new(Self { sample, spacing: OnceLock::new(), ties: OnceLock::new() })
    }

    fn spacing(&self, executor: &Executor) -> Result<Spacing> {
        let known = self.spacing.get().copied();
        let spacing = known.map_or_else(|| spacing::measure(self, executor), Ok)?;
        Ok(*self.spacing.get_or_init(|| spacing))
    }

    fn examine_ties(&self, stated: f64, executor: &Executor) -> Result<Examined> {
        let examined = recording::examine_ties(self, self.spacing(executor)?, stated, executor)?;
        self.ties.get_or_init(|| (examined.ties, examined.cuts.clone()));
        Ok(examined)
    }

    /// From the fields of the record of this name in Python.
    fn extent(
        &self,
        [count, step, copied, inflation]: [f64; 4],
        executor: &Executor,
    ) -> Result<entropy::Extent> {
        let spread = if step > 0. { self.spacing(executor)?.spread } else { 0. };
        Ok(entropy::Extent { count, step, spread, copied: copied > 0., inflation })
    }
}

impl Deref for Member {
    type Target = Sample;
    fn deref(&self) -> &Sample {
        &self.sample
    }
}

pub struct Samples(Vec<Arc<Member>>);

/// Each sample's rows, from where they start and end among `len`.
pub fn ranges(starts: &[i64], ends: &[i64], len: usize) -> Result<Vec<Range<usize>>> {
    let cuts = starts.iter().zip(ends).flat_map(|(&start, &end)| [start, end]);
    let ascending = [0].into_iter().chain(cuts).chain([len as i64]).is_sorted();
    require(ascending && starts.len() == ends.len(), "ranges must ascend within the values")?;
    memory::collect(starts.iter().zip(ends).map(|(&start, &end)| start as usize..end as usize))
}

impl Samples {
    /// Sorts each range of the input.
    pub fn new(input: Rows, ranges: &[Range<usize>], executor: &Executor) -> Result<Self> {
        Self::from_each(ranges, executor, |rows| Sample::new(input.part(rows.clone()), executor))
    }

    fn from_each<T: Send>(
        items: impl IntoIterator<Item = T>,
        executor: &Executor,
        sample: impl Fn(T) -> Result<Sample> + Sync,
    ) -> Result<Self> {
        executor.map(items, |item| sample(item).map(Member::new)).map(Self)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn entries(&self) -> usize {
        self.0.iter().map(|sample| sample.len()).sum()
    }

    pub fn select(&self, chosen: &[bool]) -> Result<Self> {
        let kept = self.0.iter().zip(chosen).filter(|(_, chosen)| **chosen);
        Ok(Self(memory::collect(kept.map(|(sample, _)| sample.clone()))?))
    }

    /// A column for each sample, from it and its place.
    fn tabulate<const N: usize>(
        &self,
        executor: &Executor,
        column: impl Fn(&Member, usize) -> Result<[f64; N]> + Sync,
    ) -> Result<Table> {
        let columns = executor.map(self.0.iter().enumerate(), |(k, sample)| column(sample, k))?;
        Table::from_columns(N, &columns)
    }

    /// Applies `task` to each entry of a table of bandwidths with `levels` rows. NaN skips an entry.
    ///
    /// The result has the first value's rows, then the second's, and so on.
    fn at_bandwidths<const N: usize>(
        &self,
        levels: usize,
        bandwidths: &[f64],
        executor: &Executor,
        task: impl Fn(&Sample, usize, f64) -> Result<[f64; N]> + Sync,
    ) -> Result<Table> {
        let results = executor.map(bandwidths.iter().enumerate(), |(entry, &h)| {
            let k = entry % self.len();
            let usable = BANDWIDTHS.contains(&h) && self.0[k].len() > 0;
            if usable { task(&self.0[k], k, h) } else { Ok([f64::NAN; N]) }
        })?;
        Ok(Table { rows: N * levels, ..Table::from_columns(N, &results)? })
    }

    /// The fields of `SampleSizes`.
    pub fn sizes(&self) -> Result<Table> {
        self.tabulate(&Executor::brief(), |sample, _| {
            let (x, sizes) = (sample.values(), sample.weight_sums());
            let range = x.last().zip(x.first()).map_or(f64::NAN, |(last, first)| last - first);
            let equal = sample.unequal_weights().is_none();
            let squared = sizes.total * sizes.total;
            let (singles, pairs) = if equal {
                (sizes.effective, sizes.total)
            } else {
                (squared / sizes.squared_rows, squared / sizes.squared_pairs)
            };
            let (nans, infinities) = (sample.nans as f64, sample.infinities as f64);
            let WeightSums { observations, effective, .. } = sizes;
            Ok([
                observations,
                effective,
                singles,
                pairs,
                sample.pair_weight(),
                range,
                nans,
                infinities,
            ])
        })
    }

    /// The fields of `Spacing` in Python.
    pub fn spacing(&self, executor: &Executor) -> Result<Table> {
        self.tabulate(executor, |sample, _| {
            let Spacing { spread, interquartile_range, close_gap, suspect, .. } =
                sample.spacing(executor)?;
            Ok([spread, interquartile_range, close_gap, suspect.into()])
        })
    }

    /// The fields of `Coarse`, for the samples whose bandwidth is not NaN.
    pub fn coarse(&self, bandwidths: &[f64], executor: &Executor) -> Result<Table> {
        self.at_bandwidths(1, bandwidths, executor, |sample, _, _| {
            let coarse::Coarse { theta, entropy } = coarse::measure(sample)?;
            Ok([theta, entropy])
        })
    }

    /// The fields of `EndCells` in Python, for the samples that have a step.
    pub fn end_cells(&self, steps: &[f64], executor: &Executor) -> Result<Table> {
        self.at_bandwidths(1, steps, executor, |sample, _, step| {
            let [low, high] = edges::end_cells(sample.compact(), step);
            Ok([low.outer, low.inner, high.outer, high.inner])
        })
    }

    /// The standard deviation and the interquartile range.
    pub fn scales(&self, executor: &Executor) -> Result<Table> {
        self.tabulate(executor, |sample, _| {
            Ok([standard_deviation(sample, executor)?, Ranked::new(sample)?.interquartile_range()])
        })
    }

    /// The samples to sum, the same with their point masses, and the fields of `Ties`.
    pub fn examine_ties(&self, stated: f64, executor: &Executor) -> Result<(Self, Self, Table)> {
        let examined = executor.map(&self.0, |sample| {
            let Examined { ties, kept, whole, .. } = sample.examine_ties(stated, executor)?;
            let kept = kept.map_or_else(|| sample.clone(), Member::new);
            let whole = whole.map_or_else(|| kept.clone(), Member::new);
            Ok((kept, whole, ties.fields()))
        })?;
        let (kept, whole, columns): (Vec<_>, Vec<_>, Vec<_>) = examined.into_iter().collect();
        Ok((Self(kept), Self(whole), Table::from_columns(Ties::FIELDS, &columns)?))
    }

    /// For each row in the samples' `ranges`, the value that it counts as among the `whole` samples
    /// from `examine_ties`, and the share of it that is kept. All other places get NaN.
    pub fn treat_rows(
        &self,
        whole: &Self,
        values: &[f64],
        ranges: &[Range<usize>],
        executor: &Executor,
    ) -> Result<Vec<[f64; 2]>> {
        let mut treated = memory::collect(values.iter().map(|_| [f64::NAN; 2]))?;
        executor.map(
            self.with_rows(ranges, &mut treated)?.zip(&whole.0),
            |((sample, own, out), whole)| {
                let (ties, cuts) = sample
                    .ties
                    .get()
                    .map_or((Ties::default(), &[][..]), |(ties, cuts)| (*ties, cuts));
                for (out, &value) in out.iter_mut().zip(&values[own]) {
                    let below =
                        || whole.values().partition_point(|&own| own <= value).saturating_sub(1);
                    let value = if ties.merged { whole.values()[below()] } else { value };
                    *out =
                        [value, cuts.iter().find(|cut| cut[0] == value).map_or(1., |cut| cut[1])];
                }
                Ok(())
            },
        )?;
        Ok(treated)
    }

    /// The values of `serial::examine`, for the rows in the samples' `ranges`.
    pub fn serial_dependence(
        &self,
        values: &[f64],
        ranges: &[Range<usize>],
        glance: bool,
        executor: &Executor,
    ) -> Result<Table> {
        require(ranges.len() == self.len(), "a range for each sample")?;
        self.tabulate(executor, |sample, k| {
            serial::examine(sample, &values[ranges[k].clone()], glance)
        })
    }

    /// Each sample with its range, and that part of `out`.
    fn with_rows<'a, T>(
        &'a self,
        ranges: &'a [Range<usize>],
        out: &'a mut [T],
    ) -> Result<impl Iterator<Item = (&'a Member, Range<usize>, &'a mut [T])>> {
        require(ranges.len() == self.len(), "a range for each sample")?;
        let mut end = 0;
        let lengths = (ranges.iter())
            .flat_map(move |rows| [rows.start - std::mem::replace(&mut end, rows.end), rows.len()]);
        let parts = split_mut(out, lengths).skip(1).step_by(2);
        Ok(self.0.iter().zip(ranges).zip(parts).map(|((s, rows), out)| (&**s, rows.clone(), out)))
    }

    /// The samples with their weights squared. One with equal weights is left empty.
    pub fn squared(&self, executor: &Executor) -> Result<Self> {
        Self::from_each(&self.0, executor, |sample| sample.squared(executor))
    }

    /// Each sample together with its counterpart.
    pub fn pool(&self, others: &Self, executor: &Executor) -> Result<Self> {
        require(self.len() == others.len(), "a counterpart for each sample")?;
        Self::from_each(self.0.iter().zip(&others.0), executor, |(x, y)| {
            two_sample::pool(x, y, executor)
        })
    }

    /// The kernel's mean over pairs.
    pub fn pair_means(
        &self,
        kernel: &Kernel,
        levels: usize,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Table> {
        self.at_bandwidths(levels, bandwidths, executor, |sample, _, h| {
            Ok([kernel.pair_mean(sample, h, executor)?])
        })
    }

    /// The three values of `hoeffding::decompose`.
    pub fn moments(
        &self,
        kernel: &Kernel,
        levels: usize,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Table> {
        self.at_bandwidths(levels, bandwidths, executor, |sample, _, h| {
            let sample = sample.compact();
            hoeffding::decompose(sample, &kernel.row_sums(sample, h, executor)?, executor)
        })
    }

    /// The values of `two_sample::contrast`, for the two parts of these pooled samples.
    pub fn contrast(
        &self,
        [first, second]: [&Self; 2],
        kernel: &Kernel,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Table> {
        require([first.len(), second.len()] == [self.len(); 2], "two parts for each sample")?;
        self.at_bandwidths(1, bandwidths, executor, |pool, k, h| {
            two_sample::contrast(kernel, [&first.0[k], &second.0[k], pool], h, executor)
        })
    }

    /// The triangular kernel's means at `levels` halvings from `tops`.
    pub fn ladder(&self, tops: &[f64], levels: &[f64], executor: &Executor) -> Result<Table> {
        // Even a batch of no samples gets the two levels that a statistic needs.
        let deepest = levels.iter().fold(2., |deepest, count| count.max(deepest));
        require(deepest <= MOST_LEVELS, "too many levels")?;
        let columns =
            executor.map(self.0.iter().zip(tops).zip(levels), |((sample, &top), &levels)| {
                let in_range =
                    [top, top / (levels - 1.).exp2()].iter().all(|h| BANDWIDTHS.contains(h));
                if !in_range || sample.len() == 0 {
                    return Ok(Vec::new());
                }
                let sample = sample.compact();
                let mut sums = ladder::sums(sample, top, levels as usize, executor)?;
                sums.iter_mut().for_each(|sum| *sum = sample.pair_mean(*sum, 1.));
                Ok(sums)
            })?;
        Table::from_columns(deepest as usize, &columns)
    }

    /// A table like `bandwidths`, from a task that takes all of a sample's usable ones at once.
    fn along(
        &self,
        levels: usize,
        bandwidths: &[f64],
        executor: &Executor,
        task: impl Fn(&Sample, usize, &[f64]) -> Result<Vec<f64>> + Sync,
    ) -> Result<Table> {
        let columns = executor.map(self.0.iter().enumerate(), |(k, sample)| {
            let own = bandwidths.iter().copied().skip(k).step_by(self.len());
            let own: Vec<_> = own.take_while(|h| BANDWIDTHS.contains(h)).collect();
            if own.is_empty() || sample.len() == 0 {
                Ok(Vec::new())
            } else {
                task(sample.compact(), k, &own)
            }
        })?;
        Table::from_columns(levels, &columns)
    }

    /// The values of `Gaussian::quarter_octaves`.
    pub fn quarter_octaves(
        &self,
        kernel: &Kernel,
        levels: usize,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Table> {
        let Kernel::Gaussian(kernel) = kernel else { return Err(Error::Invalid("a Gaussian")) };
        self.along(levels, bandwidths, executor, |sample, _, h| {
            kernel.quarter_octaves(sample, h, executor)
        })
    }

    /// The share of pairs that lie in one cell, for each sample's halving widths and its shift.
    pub fn cell_means(
        &self,
        levels: usize,
        widths: &[f64],
        shifts: &[f64],
        executor: &Executor,
    ) -> Result<Table> {
        self.along(levels, widths, executor, |sample, k, widths| {
            haar::shares_in_cells(sample, widths[0], widths.len(), shifts[k], executor)
        })
    }

    /// A sample for the test of equality. `recordings` has the fields of `Recording` in Python.
    fn side(&self, recordings: &[f64], k: usize) -> Side<'_> {
        let [lattice, origin, coarse, discrete, repeats] = self.column(recordings, k);
        let [coarse, discrete, repeats] = [coarse, discrete, repeats].map(|flag| flag > 0.);
        let recording = Recording { lattice, origin, coarse, discrete, repeats };
        Side { sample: self.0[k].compact(), recording }
    }

    /// Tests each sample against its counterpart.
    pub fn compare(
        &self,
        others: &Self,
        recordings: [&[f64]; 2],
        spreads: &[f64],
        stated: f64,
        rows: Option<[&[Labelled]; 2]>,
        executor: &Executor,
    ) -> Result<Vec<Equality>> {
        let counts = rows.iter().flatten().map(|rows| rows.len());
        require(
            counts.chain([others.len()]).all(|count| count == self.len()),
            "a counterpart for each sample",
        )?;
        executor.map(0..self.len(), |k| {
            let sides = [self.side(recordings[0], k), others.side(recordings[1], k)];
            let settings = Settings { spread: spreads[k], stated, drawn: self.len() == 1 };
            comparison::two_samples(sides, rows.map(|both| both.map(|all| all[k])), settings)
        })
    }

    /// Where `compare_with_law` needs the law: at each sample's values, and at its probes.
    pub fn probes(
        &self,
        recordings: &[f64],
        stated: f64,
        executor: &Executor,
    ) -> Result<Vec<(Vec<f64>, Vec<f64>)>> {
        executor.map(self.0.iter().enumerate(), |(k, sample)| {
            let spread = sample.spacing(executor)?.spread;
            let table = probes::Table::new(self.side(recordings, k), spread, stated)?;
            let probes = table.probes()?;
            Ok((table.values, probes))
        })
    }

    /// Each sample's test, given the law at its `probes`; and whether the law accounts for its ties.
    pub fn compare_with_law(
        &self,
        recordings: &[f64],
        stated: f64,
        cdf: &[[&[f64]; 2]],
        rows: Option<&[Labelled]>,
        executor: &Executor,
    ) -> Result<Vec<(Equality, bool)>> {
        require(
            cdf.len() == self.len() && rows.is_none_or(|rows| rows.len() == self.len()),
            "a part for each sample",
        )?;
        executor.map(self.0.iter().enumerate(), |(k, sample)| {
            let (side, spread) = (self.side(recordings, k), sample.spacing(executor)?.spread);
            let table = probes::Table::new(side, spread, stated)?;
            let cdf = Cdf::new(&table, cdf[k][0], cdf[k][1])?;
            let rows = rows.map(|all| all[k]);
            Ok((
                comparison::with_law(side, &table, &cdf, rows, self.len() == 1)?,
                cdf.explains_ties(),
            ))
        })
    }

    /// For single samples, each with its recording. Many samples get none.
    pub fn histograms(samples: &[(&Self, Vec<f64>)]) -> Result<Histograms> {
        if samples.iter().any(|(all, _)| all.len() != 1) {
            return Ok(Histograms { edges: Vec::new(), shares: Vec::new() });
        }
        let sides = samples.iter().map(|(all, recording)| all.side(recording, 0));
        histograms::of(&sides.collect::<Vec<_>>())
    }

    /// A sample's entries in a table of arguments, which has a column for each.
    fn column<const N: usize>(&self, table: &[f64], sample: usize) -> [f64; N] {
        std::array::from_fn(|row| table[row * self.len() + sample])
    }

    /// The values of `entropy::windows`.
    pub fn entropy_windows(&self, extents: &[f64], executor: &Executor) -> Result<Table> {
        self.tabulate(executor, |sample, k| {
            entropy::windows(sample, sample.extent(self.column(extents, k), executor)?, executor)
        })
    }

    /// `moments` at one bandwidth each, and a term for each value in the samples' `ranges`: its π₁
    /// or, if not `centred`, its sum towards all rows and itself. All other places get NaN.
    pub fn project(
        &self,
        kernel: &Kernel,
        centred: bool,
        bandwidths: &[f64],
        values: &[f64],
        ranges: &[Range<usize>],
        executor: &Executor,
    ) -> Result<(Table, Vec<f64>)> {
        let mut terms = memory::collect(values.iter().map(|_| f64::NAN))?;
        let tasks = self.with_rows(ranges, &mut terms)?.zip(bandwidths);
        let columns = executor.map(tasks, |((sample, own, out), &h)| {
            if !BANDWIDTHS.contains(&h) {
                return Ok([f64::NAN; 3]);
            }
            let (sample, at_zero) = (sample.compact(), kernel.at_zero());
            let rows = kernel.row_sums(sample, h, executor)?;
            let moments = hoeffding::decompose(sample, &rows, executor)?;
            let term = |k: usize| match centred {
                true => rows.sums[k] / sample.others(k) - moments[0],
                false => rows.sums[k] + sample.entry(k).weight * at_zero,
            };
            hoeffding::to_rows(sample, &values[own], centred, out, term, executor)?;
            Ok(moments)
        })?;
        Ok((Table::from_columns(3, &columns)?, terms))
    }

    /// Each value's term in `entropy_windows`, likewise.
    pub fn entropy_terms(
        &self,
        extents: &[f64],
        values: &[f64],
        ranges: &[Range<usize>],
        executor: &Executor,
    ) -> Result<Vec<f64>> {
        let mut terms = memory::collect(values.iter().map(|_| f64::NAN))?;
        executor.map(
            self.with_rows(ranges, &mut terms)?.enumerate(),
            |(k, (sample, own, out))| {
                entropy::terms(
                    sample,
                    sample.extent(self.column(extents, k), executor)?,
                    &values[own],
                    out,
                    executor,
                )
            },
        )?;
        Ok(terms)
    }
}
