//! Many sorted samples at once, and the ways to run a task on each of them.

use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

use crate::method::sums::BANDWIDTHS;
use crate::runtime::memory::{self, split_mut};
use crate::runtime::{Executor, Result, require};
use crate::sample::spacing::{self, Spacing};
use crate::sample::{Rows, Sample};
use crate::ties::{Recording, Treatment};

/// A sample with its spacing, which many tasks need and which is measured once.
pub struct Member {
    sample: Sample,
    spacing: OnceLock<Spacing>,
    /// How it was made from the caller's rows, if its ties were treated.
    pub treatment: Treatment,
    /// What a test is told of its ties, once those have been read.
    pub recording: OnceLock<Recording>,
}

impl Member {
    pub fn new(sample: Sample, treatment: Treatment) -> Arc<Self> {
        Arc::new(Self { sample, spacing: OnceLock::new(), treatment, recording: OnceLock::new() })
    }

    pub fn spacing(&self, executor: &Executor) -> Result<Spacing> {
        let known = self.spacing.get().copied();
        let spacing = known.map_or_else(|| spacing::measure(self, executor), Ok)?;
        Ok(*self.spacing.get_or_init(|| spacing))
    }
}

impl Deref for Member {
    type Target = Sample;
    fn deref(&self) -> &Sample {
        &self.sample
    }
}

pub struct Block(pub Vec<Arc<Member>>);

/// Each sample's rows, from where they start and end among `len`.
pub fn ranges(starts: &[i64], ends: &[i64], len: usize) -> Result<Vec<Range<usize>>> {
    let cuts = starts.iter().zip(ends).flat_map(|(&start, &end)| [start, end]);
    let ascending = [0].into_iter().chain(cuts).chain([len as i64]).is_sorted();
    require(ascending && starts.len() == ends.len(), "ranges must ascend within the values")?;
    memory::collect(starts.iter().zip(ends).map(|(&start, &end)| start as usize..end as usize))
}

impl Block {
    /// Sorts each range of the input.
    pub fn new(input: Rows, ranges: &[Range<usize>], executor: &Executor) -> Result<Self> {
        Self::from_each(ranges, executor, |rows| Sample::new(input.part(rows.clone()), executor))
    }

    pub fn from_each<T: Send>(
        items: impl IntoIterator<Item = T>,
        executor: &Executor,
        sample: impl Fn(T) -> Result<Sample> + Sync,
    ) -> Result<Self> {
        let member = |item| Ok(Member::new(sample(item)?, Treatment::default()));
        executor.map(items, member).map(Self)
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

    /// Runs `task` on each sample and its place.
    pub fn each<T: Send>(
        &self,
        executor: &Executor,
        task: impl Fn(&Member, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        executor.map(self.0.iter().enumerate(), |(place, sample)| task(sample, place))
    }

    /// Runs `task` at each entry of a table of bandwidths, which has a row for each level and a column
    /// for each sample. A bandwidth that is NaN or out of range costs nothing, and gives `None`.
    pub fn at_bandwidths<T: Send>(
        &self,
        bandwidths: &[f64],
        executor: &Executor,
        task: impl Fn(&Sample, usize, f64) -> Result<T> + Sync,
    ) -> Result<Vec<Option<T>>> {
        executor.map(bandwidths.iter().enumerate(), |(entry, &h)| {
            let place = entry % self.len();
            let usable = BANDWIDTHS.contains(&h) && self.0[place].len() > 0;
            usable.then(|| task(&self.0[place], place, h)).transpose()
        })
    }

    /// Runs `task` on each sample with all its usable bandwidths in such a table at once.
    pub fn along(
        &self,
        bandwidths: &[f64],
        executor: &Executor,
        task: impl Fn(&Sample, usize, &[f64]) -> Result<Vec<f64>> + Sync,
    ) -> Result<Vec<Vec<f64>>> {
        self.each(executor, |sample, place| {
            let column = bandwidths.iter().copied().skip(place).step_by(self.len());
            let usable: Vec<_> = column.take_while(|h| BANDWIDTHS.contains(h)).collect();
            if usable.is_empty() || sample.len() == 0 {
                return Ok(Vec::new());
            }
            task(sample.compact(), place, &usable)
        })
    }

    /// Runs `task` on each sample with its place, its range of `values`, and that range of an output.
    /// Gives what the tasks return, and the output, which is `otherwise` outside the ranges.
    pub fn for_rows<Term: Copy + Send, T: Send>(
        &self,
        values: &[f64],
        ranges: &[Range<usize>],
        otherwise: Term,
        executor: &Executor,
        task: impl Fn(&Member, usize, &[f64], &mut [Term]) -> Result<T> + Sync,
    ) -> Result<(Vec<T>, Vec<Term>)> {
        require(ranges.len() == self.len(), "a range for each sample")?;
        let mut terms = memory::collect(values.iter().map(|_| otherwise))?;
        // The output is cut into the gap before each range, and the range.
        let mut end = 0;
        let lengths = (ranges.iter())
            .flat_map(move |rows| [rows.start - std::mem::replace(&mut end, rows.end), rows.len()]);
        let parts = split_mut(&mut terms, lengths).skip(1).step_by(2);
        let answers = executor.map(parts.enumerate(), |(place, out)| {
            task(&self.0[place], place, &values[ranges[place].clone()], out)
        })?;
        Ok((answers, terms))
    }
}
