//! Point masses: a few values recorded far more often than any others.

use super::atoms::Atoms;
use crate::error::Result;
use crate::memory;
use crate::rule::{Rule, ramp};

#[derive(Clone, Copy)]
pub struct Mass {
    pub atom: usize,
    /// The count beyond what its neighbours have.
    pub excess: f64,
    /// Whether chance and the density's own shape fail to explain it.
    clear: bool,
    /// Whether it splits one step of a lattice, as an imputed mean does.
    stray: bool,
}

impl Mass {
    fn at(atoms: &Atoms, atom: usize, rule: &Rule) -> Self {
        let count = atoms.counts[atom];
        let near = |offset: isize| atoms.counts.get(atom.wrapping_add_signed(offset)).copied();
        // A peak of the density has shoulders; allow for their slope.
        let explained = |side: isize| {
            let (Some(next), far) = (near(side), near(2 * side)) else { return 0. };
            let rise = (next - next.sqrt()) / far.unwrap_or(next);
            // Both neighbours can be low by chance; the next ones then show the level.
            (next * rise.max(1.).powi(2)).max(far.unwrap_or(0.))
        };
        let stray = atom >= 3 && atom + 3 < atoms.len() && {
            let step = atoms.gap(atom - 1) + atoms.gap(atom);
            let tolerance = atoms.gap(atom - 1).min(atoms.gap(atom)) * rule.lattice_tolerance;
            [atom - 3, atom - 2, atom + 1, atom + 2]
                .iter()
                .all(|&k| (atoms.gap(k) - step).abs() < tolerance)
        };
        let sides = [near(-1).or(near(1)), near(1).or(near(-1))].map(|side| side.unwrap_or(count));
        let (level, usual) = if stray {
            (0., 0.)
        } else {
            (explained(-1).max(explained(1)), (sides[0] + sides[1]) / 2.)
        };
        // The square root of a count has the standard deviation ½, and so has a high level's.
        let noise = (1. + level / count).sqrt() / 2.;
        let clear = count.sqrt() - level.sqrt() > rule.certain * noise;
        let excess = if clear { (count - usual).floor() } else { count - sides[0].max(sides[1]) };
        Self { atom, excess, clear, stray }
    }
}

/// The point masses, tallest first. A pattern's tallest heaps are told apart by its `period`.
pub fn find(atoms: &Atoms, period: impl FnOnce() -> Result<f64>, rule: &Rule) -> Result<Vec<Mass>> {
    let most = rule.most_masses.min(atoms.len() as f64 - rule.least_others) as usize;
    let could_be_clear = |count: &f64| 2. * count.sqrt() > rule.certain;
    if most == 0 || !atoms.counts.iter().any(could_be_clear) {
        return Ok(Vec::new());
    }
    let tied = (0..atoms.len()).filter(|&atom| atoms.counts[atom] > 1.);
    let (mut tall, mut highest_bump) = (Vec::new(), 0.);
    for mass in tied.map(|atom| Mass::at(atoms, atom, rule)) {
        if mass.clear {
            memory::push(&mut tall, mass)?;
        } else if (1..atoms.len() - 1).contains(&mass.atom) {
            // A step up at either end is an edge of the density, and no rival to a point mass.
            highest_bump = mass.excess.max(highest_bump);
        }
    }
    tall.sort_by(|a, b| b.excess.total_cmp(&a.excess));
    // From 0 to 1: how surely the tallest `count` stand above all the rest.
    let dominance = |count: usize| {
        let next = tall.get(count).map_or(0., |mass| mass.excess);
        let rival = |mass: &Mass| if mass.stray { next } else { next.max(highest_bump) };
        let lead = tall[..count].iter().map(|mass| mass.excess / rival(mass));
        ramp(lead.fold(f64::INFINITY, f64::min), rule.dominance, rule.dominance + 1.)
    };
    let period = if tall.len() > 1 { period()? } else { 0. };
    let irregular = |count: usize| {
        let mut values: Vec<_> = tall[..count].iter().map(|mass| atoms.values[mass.atom]).collect();
        values.sort_unstable_by(f64::total_cmp);
        let gaps: Vec<_> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let alike = |a: f64, b: f64| (a / b - 1.).abs() < 2. * rule.lattice_tolerance;
        !gaps.iter().any(|&gap| alike(gap, period)) && !gaps.windows(2).any(|g| alike(g[0], g[1]))
    };
    let mut shares = vec![0.; most.min(tall.len())];
    for count in (1..=shares.len()).filter(|&count| irregular(count)) {
        shares[..count].iter_mut().for_each(|share| *share = dominance(count).max(*share));
    }
    let cut = |(mass, share): (&Mass, f64)| Mass { excess: (mass.excess * share).floor(), ..*mass };
    Ok(tall.iter().zip(shares).map(cut).filter(|mass| mass.excess > 0.).collect())
}
