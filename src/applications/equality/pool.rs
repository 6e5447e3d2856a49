//! Puts two samples on the same groups, by bins of even width and by ranges of rank in their pool.

use super::coarsening::Coarsening;
use super::groups::{Group, Groups, NUDGE, halvings, rank_range};
use super::side::{Side, Tails};
use super::values::{Value, Values};
use crate::runtime::{Result, memory};

/// The windows halve at most this often from the spread.
pub const MOST_HALVINGS: usize = 9;
/// Windows up to this many times as full as the spread suggests count in full, as in the L² distance.
/// Fuller ones, such as point masses make, are scaled down, so that their noise hides nothing.
const FULL_WINDOW: f64 = 2.;
/// A run that ends a range of ranks is halved at most this often.
const MOST_TRIES: usize = 8;

/// A value opens a new group if its bin or its range of ranks is not that of the value before.
struct Pool {
    groups: Vec<Group>,
    /// The bin and the range of the open group.
    open: Option<(i64, i64)>,
    /// The share of the pool so far, and each sample's share of the whole pool.
    below: f64,
    shares: [f64; 2],
    centre: f64,
    bins_per_unit: f64,
    tails: Tails,
}

impl Pool {
    /// The distance from the centre, in bins.
    fn place(&self, value: f64) -> f64 {
        let within = value.max(self.tails.low).min(self.tails.high);
        (within - self.centre) * self.bins_per_unit + 1e3 * NUDGE
    }

    fn bin(&self, value: f64) -> i64 {
        // This is `floor`, without the library call that it is on the oldest processors.
        let place = self.place(value).clamp(-1e18, 1e18);
        place as i64 - i64::from(((place as i64) as f64) > place)
    }

    /// Adds the next value, and says whether it joined the open group.
    #[inline(always)]
    fn add(&mut self, Value { value, weight }: Value) -> Result<bool> {
        let null = weight.mass[0] * self.shares[0] + weight.mass[1] * self.shares[1];
        let range = match value {
            _ if value <= self.tails.low => i64::MIN,
            _ if value >= self.tails.high => i64::MAX,
            _ => rank_range(self.below + null / 2.),
        };
        self.below += null;
        let group = Group { bin: self.bin(value), low: value, high: value, null, weight };
        let joins = self.open.replace((group.bin, range)) == Some((group.bin, range));
        match self.groups.last_mut() {
            Some(open) if joins => open.absorb(&group),
            _ => memory::push(&mut self.groups, group)?,
        }
        Ok(joins)
    }

    /// For plain samples of `size` rows in all: adds the rest of the bin of the value just added, or
    /// as long a part of it as ends no range of ranks. That spares a large sample most of its values.
    fn add_rest_of_bin(&mut self, added: &Value, values: &mut Values, size: f64) -> Result<()> {
        let (from, mut end) = (self.place(added.value), (self.bin(added.value) + 1) as f64);
        let range = rank_range(self.below - added.weight.rows / size);
        for _ in 0..MOST_TRIES {
            let rest = values.count_ahead(|value| self.place(value) < end);
            let rows = (rest[0] + rest[1]) as f64;
            if rows == 0. {
                break;
            }
            if range == rank_range(self.below + rows / size) {
                return self.add(values.take_run(rest)).map(drop);
            }
            end = from.midpoint(end);
        }
        Ok(())
    }
}

/// The tails that either sample needs. If they meet, the values are cut in two between them.
fn shared_tails(sides: &[Side; 2]) -> Tails {
    let [x, y] = sides.map(|side| side.tails());
    let (low, high) = (x.low.max(y.low), x.high.min(y.high));
    if low >= high {
        Tails { low: high.next_down(), high: low.next_up() }
    } else {
        Tails { low, high }
    }
}

/// With `copies`, a distinct value is one observation.
pub fn group(
    sides: &[Side; 2],
    spread: f64,
    coarsening: Option<Coarsening>,
    copies: bool,
) -> Result<Groups> {
    let [n, m] = sides.map(|side| side.size());
    let halvings = halvings(1. / n + 1. / m, MOST_HALVINGS);
    let mut pool = Pool {
        groups: Vec::new(),
        open: None,
        below: 0.,
        shares: [n / (n + m), m / (n + m)],
        centre: sides[0].median()?.midpoint(sides[1].median()?),
        bins_per_unit: (2 << halvings) as f64 / spread,
        tails: shared_tails(sides),
    };
    let mut values = Values::new(sides, spread);
    if let Some(coarsening) = coarsening {
        let mut outcome = Ok(true);
        coarsening.apply(values, |cell| {
            if outcome.is_ok() {
                outcome = pool.add(cell);
            }
        });
        outcome?;
    } else {
        let plain = sides.iter().all(|side| side.is_plain());
        while let Some(mut value) = values.next() {
            if copies {
                value.weight = value.weight.as_one_observation();
            }
            if pool.add(value)? && plain {
                pool.add_rest_of_bin(&value, &mut values, n + m)?;
            }
        }
    }
    Ok(Groups::new(sides, pool.groups, halvings, FULL_WINDOW))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::{as_they_are, normal, sorted};

    #[test]
    fn the_groups_hold_each_sample_whole_and_in_order() {
        let all = normal(50_000);
        let (x, y) = (sorted(&all[..20_000]), sorted(&all[20_000..]));
        let pool = group(&[as_they_are(&x), as_they_are(&y)], 1.35, None, false).unwrap();
        assert!(pool.groups.windows(2).all(|pair| pair[0].high < pair[1].low));
        for group in &pool.groups {
            let within = x.values().iter().filter(|x| (group.low..=group.high + 1e-6).contains(x));
            assert!((group.weight.mass[0] * 20_000. - within.count() as f64).abs() < 1.01);
        }
        assert!((pool.variance() - (1. / 20_000. + 1. / 30_000.)).abs() < 1e-15);
    }
}
