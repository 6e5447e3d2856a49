//! Sums over the pairs of rows within each cluster.
//!
//! A cluster is sorted when it is summed and then dropped, so a million of them need no memory.

use std::borrow::Cow;
use std::ops::Range;

use crate::method::sums::{BANDWIDTHS, Kernel, haar, ladder};
use crate::runtime::{Executor, Result, memory, require};
use crate::sample::{Rows, Sample};

/// A task takes clusters until it has this many rows.
const TASK_ROWS: usize = 1 << 13;

type Column<'a> = Cow<'a, [f64]>;

/// A block's rows in the order of their samples, and then of their clusters.
pub struct Ordered<'a> {
    /// Their weights are masses.
    pub rows: Rows<'a>,
    /// Where each cluster starts among the rows; then the end.
    pub edges: &'a [i64],
}

pub struct WithinClusters<'a> {
    /// A pool has a part for each of its two sides, which spares a copy of their rows.
    pub parts: Vec<Ordered<'a>>,
    /// Where each sample starts among the clusters; then the end.
    pub firsts: &'a [i64],
}

pub enum Summand<'a> {
    Kernel(&'a Kernel),
    /// The triangular kernel, at bandwidths that halve.
    Ladder,
    /// Whether two rows share a cell, given each sample's shift.
    Cells(&'a [f64]),
}

impl WithinClusters<'_> {
    /// A cluster's values, and their masses unless all are 1.
    fn rows(&self, cluster: usize) -> Result<(Column<'_>, Option<Column<'_>>)> {
        let all = (self.parts.iter())
            .map(|Ordered { rows, edges }| {
                rows.part(edges[cluster] as usize..edges[cluster + 1] as usize)
            })
            .filter(|rows| !rows.values.is_empty());
        if let (Some(only), 1) = (all.clone().next(), all.clone().count()) {
            return Ok((only.values.into(), only.weights.map(Cow::from)));
        }
        let values = memory::collect(all.clone().flat_map(|rows| rows.values).copied())?;
        let weighted = all.clone().any(|rows| rows.weights.is_some());
        let masses = all.flat_map(|rows| {
            (0..rows.values.len()).map(move |k| rows.weights.map_or(1., |masses| masses[k]))
        });
        Ok((values.into(), weighted.then(|| memory::collect(masses)).transpose()?.map(Cow::from)))
    }

    /// Over all ordered pairs of one cluster's rows, each row with itself too, at each bandwidth.
    fn sums(
        &self,
        cluster: usize,
        summand: &Summand,
        owner: usize,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Vec<f64>> {
        let (values, masses) = self.rows(cluster)?;
        let rows = Rows { values: &values, weights: masses.as_deref(), counts: None };
        let len = rows.values.len();
        let [total, squares] = rows.weights.map_or([len as f64; 2], |masses| {
            masses
                .iter()
                .fold([0.; 2], |[total, squares], mass| [total + mass, squares + mass * mass])
        });
        let at_zero = if let Summand::Kernel(kernel) = summand { kernel.at_zero() } else { 1. };
        let usable = |h: &f64| BANDWIDTHS.contains(h);
        let pairs = total * total - squares;
        let mut means = vec![0.; bandwidths.len()];
        if pairs > 0. && bandwidths.iter().any(usable) {
            let sample = Sample::new(rows, executor)?;
            let sample = sample.compact();
            let (top, levels) =
                (bandwidths[0], bandwidths.iter().take_while(|h| usable(h)).count());
            let found = match summand {
                Summand::Kernel(kernel) => {
                    let mean = |&h| {
                        if usable(&h) { kernel.pair_mean(sample, h, executor) } else { Ok(0.) }
                    };
                    bandwidths.iter().map(mean).collect::<Result<_>>()?
                }
                _ if levels == 0 => Vec::new(),
                Summand::Cells(shifts) => {
                    haar::shares_in_cells(sample, top, levels, shifts[owner], executor)?
                }
                Summand::Ladder => ladder::means(sample, top, levels as f64, executor)?,
            };
            means[..found.len()].copy_from_slice(&found);
        }
        means.iter_mut().for_each(|mean| *mean = *mean * pairs + at_zero * squares);
        Ok(means)
    }

    pub fn len(&self) -> usize {
        self.parts.iter().map(|part| part.rows.values.len()).sum()
    }

    /// Each sample's clusters, in parts that depend on that sample alone.
    fn tasks(&self) -> Result<Vec<(usize, Range<usize>)>> {
        let ascend = |cuts: &[i64], end: usize| {
            cuts.is_sorted() && cuts.first() == Some(&0) && cuts.last() == Some(&(end as i64))
        };
        let fits = |Ordered { rows, edges }: &Ordered| {
            ascend(edges, rows.values.len()) && ascend(self.firsts, edges.len() - 1)
        };
        require(
            !self.parts.is_empty() && self.parts.iter().all(fits),
            "edges must ascend through the rows",
        )?;
        let before =
            |cluster: usize| self.parts.iter().map(|part| part.edges[cluster]).sum::<i64>();
        let mut tasks = Vec::new();
        for (owner, ends) in self.firsts.windows(2).enumerate() {
            let (mut start, end) = (ends[0] as usize, ends[1] as usize);
            while start < end {
                let limit = before(start) + TASK_ROWS as i64;
                let count = (start..end).take_while(|&cluster| before(cluster) < limit).count();
                memory::push(&mut tasks, (owner, start..start + count))?;
                start += count;
            }
        }
        Ok(tasks)
    }

    /// For a table of bandwidths with a column for each sample: the same table of totals.
    pub fn totals(
        &self,
        summand: &Summand,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Vec<f64>> {
        let (tasks, count) = (self.tasks()?, self.firsts.len() - 1);
        let parts = executor.map(&tasks, |(owner, clusters)| {
            let own: Vec<_> = bandwidths.iter().copied().skip(*owner).step_by(count).collect();
            clusters.clone().try_fold(vec![0.; own.len()], |mut totals, cluster| {
                let sums = self.sums(cluster, summand, *owner, &own, executor)?;
                totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
                Ok(totals)
            })
        })?;
        let mut totals = memory::zeros(bandwidths.len())?;
        for ((owner, _), part) in tasks.iter().zip(parts) {
            part.iter().enumerate().for_each(|(level, sum)| totals[level * count + owner] += sum);
        }
        Ok(totals)
    }

    /// Each cluster's sum, at its sample's bandwidth.
    pub fn each(
        &self,
        kernel: &Kernel,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Vec<f64>> {
        let tasks = self.tasks()?;
        require(bandwidths.len() + 1 == self.firsts.len(), "a bandwidth for each sample")?;
        let parts = executor.map(tasks, |(owner, clusters)| {
            let (summand, h) = (Summand::Kernel(kernel), [bandwidths[owner]]);
            let sum = |cluster| Ok(self.sums(cluster, &summand, owner, &h, executor)?[0]);
            clusters.map(sum).collect::<Result<Vec<_>>>()
        })?;
        memory::collect(parts.into_iter().flatten())
    }
}
