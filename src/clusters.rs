//! Sums over the pairs of rows within each cluster.
//!
//! A cluster is sorted when it is summed and then dropped, so a million of them need no memory.

use std::ops::Range;

use crate::error::{Result, require};
use crate::memory;
use crate::sample::{Rows, Sample};
use crate::sums::{BANDWIDTHS, Kernel, haar, ladder};
use crate::threads::Executor;

/// A task takes clusters until it has this many rows.
const TASK_ROWS: usize = 1 << 13;

/// A block's rows in the order of their samples, and then of their clusters.
pub struct Clusters<'a> {
    /// Their weights are masses.
    pub rows: Rows<'a>,
    /// Where each cluster starts among the rows, and each sample among the clusters; then the ends.
    pub edges: &'a [i64],
    pub firsts: &'a [i64],
}

pub enum Summand<'a> {
    Kernel(&'a Kernel),
    /// The triangular kernel, at bandwidths that halve.
    Ladder,
    /// Whether two rows share a cell, given each sample's shift.
    Cells(&'a [f64]),
}

impl Clusters<'_> {
    /// Over all ordered pairs of one cluster's rows, each row with itself too, at each bandwidth.
    fn sums(
        &self,
        cluster: usize,
        summand: &Summand,
        owner: usize,
        bandwidths: &[f64],
        executor: &Executor,
    ) -> Result<Vec<f64>> {
        let rows = self.rows.part(self.edges[cluster] as usize..self.edges[cluster + 1] as usize);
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
                Summand::Ladder => {
                    let sums = ladder::sums(sample, top, levels, executor)?;
                    sums.into_iter().map(|sum| sample.pair_mean(sum, 1.)).collect()
                }
            };
            means[..found.len()].copy_from_slice(&found);
        }
        means.iter_mut().for_each(|mean| *mean = *mean * pairs + at_zero * squares);
        Ok(means)
    }

    /// Each sample's clusters, in parts that depend on that sample alone.
    fn tasks(&self) -> Result<Vec<(usize, Range<usize>)>> {
        let ascend = |cuts: &[i64], end: usize| {
            cuts.is_sorted() && cuts.first() == Some(&0) && cuts.last() == Some(&(end as i64))
        };
        let fit =
            ascend(self.edges, self.rows.values.len()) && ascend(self.firsts, self.edges.len() - 1);
        require(fit, "edges must ascend through the rows")?;
        let mut tasks = Vec::new();
        for (owner, ends) in self.firsts.windows(2).enumerate() {
            let (mut start, end) = (ends[0] as usize, ends[1] as usize);
            while start < end {
                let limit = self.edges[start] + TASK_ROWS as i64;
                let count = self.edges[start..end].partition_point(|&edge| edge < limit);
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
