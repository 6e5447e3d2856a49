//! Reads from a sample's ties how it was recorded, and gives the sample that the method should sum.
//!
//! A smooth kernel that is wide enough undoes rounding. No bandwidth undoes copied rows or point
//! masses: copies become weights, and point masses are left out. `docs/ties.md` tells the story.

mod atoms;
mod balance;
mod masses;
mod near;
mod period;

use crate::error::Result;
use crate::rule::{Rule, ramp};
use crate::sample::{Entry, Sample};
use crate::spacing::Spacing;
use crate::threads::Executor;
use atoms::Atoms;
use balance::{Balance, copies_for};
use masses::Mass;

/// Python's `Ties`, which says what the fields mean.
#[derive(Clone, Copy, Default)]
pub struct Recording {
    pub step: f64,
    pub rounded: f64,
    pub copied: f64,
    pub doubtful: f64,
    pub top_value: f64,
    pub top_count: f64,
    pub excluded: f64,
}

/// What was found, and the samples to sum where they differ from the one given.
pub struct Examined {
    pub recording: Recording,
    pub kept: Option<Sample>,
    /// With the point masses still in, if there are any.
    pub whole: Option<Sample>,
    pub changes: Option<Changes>,
}

/// The values that remain, where some were merged or have rows in a point mass.
pub struct Changes {
    atoms: Atoms,
    masses: Vec<Mass>,
}

impl Changes {
    /// The rows of an atom that are not in a point mass.
    fn left(&self, atom: usize) -> f64 {
        let mass = self.masses.iter().find(|mass| mass.atom == atom);
        self.atoms.counts[atom] - mass.map_or(0., |mass| mass.excess)
    }

    /// The value that a row counts as, and the share of it that is kept.
    pub fn treat(&self, value: f64) -> Option<[f64; 2]> {
        let atom = self.atoms.values.partition_point(|&own| own <= value).checked_sub(1)?;
        Some([self.atoms.values[atom], self.left(atom) / self.atoms.counts[atom]])
    }
}

/// `stated` is the step that the caller gave, or zero.
pub fn examine(sample: &Sample, stated: f64, rule: &Rule, executor: &Executor) -> Result<Examined> {
    let spacing = sample.spacing(rule, executor)?;
    let untouched = |recording| Ok(Examined { recording, kept: None, whole: None, changes: None });
    let as_stated = Recording { step: stated, top_value: sample.padded()[0], ..Default::default() };
    if !(spacing.tied || spacing.even || spacing.clumped) {
        return untouched(as_stated);
    }
    let sample = sample.compact();
    let exact = Atoms::new(sample.entries().map(|entry| (entry.value, entry.count)))?;
    let distinct = exact.len();
    // Where near-copies are very many, the spread has measured their noise.
    let spread = spacing.spread.max(spacing.quartiles * rule.noise_width.powi(2));
    let all = near::merge(&exact, spread, rule, executor)?.unwrap_or(exact);
    if all.len() < 2 || !(all.ties > 0. || spacing.even) {
        return untouched(as_stated);
    }
    let read = |atoms: &Atoms, counted: &Sample| {
        let spacing = counted.spacing(rule, executor)?;
        Reader { atoms, counted, spacing, rule, executor }.read(stated)
    };
    let as_given = all.len() == distinct && sample.weights.as_ref().is_none_or(|w| w.equal);
    let read_all = |all: &Atoms| {
        if as_given { read(all, sample) } else { read(all, &all.to_sample(executor)?) }
    };
    // The whole sample is read only on demand: one point mass is found without its step.
    let mut of_all = None;
    let masses = masses::find(&all, || Ok(of_all.insert(read_all(&all)?).step), rule)?;
    let changes = Changes { masses, atoms: all };
    let Changes { atoms: all, masses } = &changes;
    let left = all.values.iter().enumerate().map(|(k, &value)| (value, changes.left(k)));
    let rest = (!masses.is_empty()).then(|| Atoms::new(left)).transpose()?;
    let mut recording = match &rest {
        Some(atoms) => read(atoms, &atoms.to_sample(executor)?)?,
        None => of_all.map_or_else(|| read_all(all), Ok)?,
    };
    let most = all.counts.iter().fold(0., |most, &count| if count > most { count } else { most });
    let tallest = all.counts.iter().position(|&count| count == most).unwrap_or(0);
    let top = masses.first().map_or(tallest, |mass| mass.atom);
    (recording.top_value, recording.top_count) = (all.values[top], all.counts[top]);
    recording.excluded = masses.iter().map(|mass| mass.excess).sum();

    let atoms = rest.as_ref().unwrap_or(all);
    let surplus = recording.copied * atoms.observations * (atoms.observations - 1.);
    let changed = !masses.is_empty() || all.len() < distinct;
    if surplus == 0. && !changed {
        return untouched(recording);
    }
    let copies = if recording.rounded == 0. { f64::INFINITY } else { copies_for(surplus, atoms) };
    let evenness = (-surplus / atoms.observations).clamp(0., 1.);
    drop(rest);
    let versions = if masses.is_empty() { &[false][..] } else { &[false, true] };
    let rebuilt = executor.map(versions, |&with_masses| {
        let mut rebuilt = rebuild(sample, &changes, copies, with_masses)?;
        rebuilt.evenness = evenness;
        Ok(rebuilt)
    })?;
    let (mut rebuilt, changes) = (rebuilt.into_iter(), changed.then_some(changes));
    Ok(Examined { recording, kept: rebuilt.next(), whole: rebuilt.next(), changes })
}

/// An entry for each atom. Of its rows that are not in a point mass, `copies` make one observation.
fn rebuild(sample: &Sample, changes: &Changes, copies: f64, with_masses: bool) -> Result<Sample> {
    let (atoms, mut entries) = (&changes.atoms, sample.entries().peekable());
    let merged = atoms.items().enumerate().filter_map(|(k, (value, rows))| {
        let left = changes.left(k);
        let end = atoms.values.get(k + 1).copied().unwrap_or(f64::INFINITY);
        let (mut mass, mut square) = (0., 0.);
        while let Some(entry) = entries.next_if(|entry| entry.value < end) {
            (mass, square) = (mass + entry.mass(), square + entry.square());
        }
        let (kept, copies) = if with_masses && left < rows { (rows, 1.) } else { (left, copies) };
        let effective = if kept > 1. { mass / square * mass / rows * kept / copies } else { 1. };
        let count = effective.min(kept).max(1.);
        (kept > 0.).then(|| Entry { value, weight: mass * kept / (rows * count), count })
    });
    Sample::from_entries(merged, atoms.len())
}

struct Reader<'a> {
    atoms: &'a Atoms,
    /// The same observations, with equal weights.
    counted: &'a Sample,
    spacing: Spacing,
    rule: &'a Rule,
    executor: &'a Executor<'a>,
}

impl Reader<'_> {
    fn balance_at(&self, scale: f64) -> Result<Balance> {
        Balance::at(scale, self.atoms, self.counted, self.executor)
    }

    /// The step, and how the ties divide between rounding and copying.
    fn read(&self, stated: f64) -> Result<Recording> {
        let Self { atoms, rule, .. } = *self;
        let (n, ties) = (atoms.observations, atoms.ties);
        let (balance, step, rounding) =
            if stated > 0. { (self.balance_at(stated)?, stated, 1.) } else { self.find_step()? };
        // A few distinct values are more likely a coarse scale than a small sample copied, unless
        // most of them come only once or twice.
        let (effective, few) = (n * n / (ties + n), rule.few_values);
        let mostly_distinct = ramp(atoms.len() as f64 / n, 1. / 3., 0.5);
        let many = ramp(effective, few / 2., few)
            .max(mostly_distinct * ramp(effective, few / 4., few / 3.));
        let mut sure = balance.sure_surplus(rule);
        if !atoms.on_lattice(balance.scale, rule)
            && !atoms.on_lattice(step.min(atoms.least_gap()), rule)
        {
            sure *= ramp(sure.abs() / balance.deficit.max(0.), rule.uneven, 2. * rule.uneven);
        }
        if sure > 0. {
            // Favourite values that are too faint for a line in the spectrum leave such a surplus.
            let faint = rule.faint_heaps * n * step / self.spacing.spread;
            sure *= ramp(sure, faint, 2. * faint);
        }
        let surplus = rounding * sure + (1. - rounding) * ties;
        let mut copied = if surplus > 0. { many * surplus } else { surplus };
        let negligible = n > rule.many_rows && copied.abs() < rule.negligible_copies * n;
        let left_in = if negligible { std::mem::take(&mut copied) } else { 0. };
        // Copies make the deficit noisy, so the ties that are left to rounding are less sure too.
        let most = balance.surplus() + rule.doubtful * balance.noise * copied.max(0.) / n;
        let pairs = n * (n - 1.);
        Ok(Recording {
            step: if rounding > 0. { step } else { balance.scale * f64::from(many < 1.) },
            rounded: (ties - copied.max(0.)) / pairs,
            copied: copied / pairs,
            doubtful: many * (most.max(left_in).min(ties) - copied.max(0.)).max(0.) / pairs,
            ..Recording::default()
        })
    }

    /// The balance at the coarsest scale of rounding, that step, and the belief that there is one.
    fn find_step(&self) -> Result<(Balance, f64, f64)> {
        let Self { atoms, rule, spacing, .. } = *self;
        // Evenly spaced values have a step, though they may have no ties to show it.
        let untied_even = spacing.even && atoms.ties < atoms.observations / 2.;
        let ties = if untied_even { atoms.ties.max(atoms.observations) } else { atoms.ties };
        let base = self.balance_at(atoms.step(ties, 1., rule)?)?;
        let mut step = base.scale;
        if base.sure_surplus(rule) > 0. && base.deficit > 0. {
            step = atoms.step(base.deficit, base.copies(), rule)?;
        }
        let mut rounding = base.shows_rounding(rule);
        let sparse = rounding < 1. && atoms.ties < atoms.observations / 2.;
        if atoms.on_lattice(step, rule) {
            rounding = 1.;
        } else if sparse && atoms.on_lattice(atoms.least_gap(), rule) {
            // Too few ties to place the step, on a lattice that is mostly empty.
            (step, rounding) = (atoms.least_gap(), 1.);
        }
        let finest = if rounding > 0. { step } else { 0. };
        let coarser = period::find(atoms, &base, finest, spacing.spread, rule);
        if base.surplus() > rule.doubtful * base.noise {
            // Heaps need not be evenly spaced, as after a transformation; then only they show it.
            let heaps = atoms.tallest()?;
            let between = heaps.step(heaps.ties, 1., rule)?;
            // The spectrum places a period less exactly than a gap between heaps does.
            if between > 1.5 * step && between > 0.9 * coarser {
                let wide = self.balance_at(between)?;
                let fall = base.surplus() - wide.surplus();
                let clear = heaps.on_lattice(between, rule)
                    || fall > rule.certain * wide.noise_with(base.copies(), rule);
                let weighty = fall / wide.close >= rule.least_power * between / spacing.spread;
                if clear && weighty && fall > base.surplus() / 2. {
                    return Ok((wide, between, 1.));
                }
            }
        }
        if coarser > 0. {
            // A true pattern accounts for ties. A wave in the density would leave more of them over.
            let wide = self.balance_at(coarser)?;
            if wide.surplus() < base.surplus() + rule.doubtful * wide.noise * base.copies() {
                return Ok((wide, coarser, 1.));
            }
        }
        Ok((base, step, rounding))
    }
}
