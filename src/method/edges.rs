//! What rounding takes from θ where the support ends inside a cell.

use crate::sample::{Entry, Sample};

/// The sum over both ends of p·max(q − p, 0)/Δ, for the `step` Δ.
///
/// Let an end cell hold a share p of the rows, and its neighbour q. If the density is q/Δ right up to
/// the edge, the cell's part of θ is p·q/Δ. After rounding it is p²/Δ.
pub fn loss(sample: &Sample, step: f64) -> f64 {
    let (places, total) = (0..sample.len(), sample.weight_sums().effective);
    let low = at_end(places.clone().map(|place| sample.entry(place)), step, total);
    (low + at_end(places.rev().map(|place| sample.entry(place)), step, total)) / step
}

fn at_end(inwards: impl Iterator<Item = Entry>, step: f64, total: f64) -> f64 {
    let mut entries = inwards.peekable();
    let end = entries.peek().map_or(f64::NAN, |entry| entry.value);
    let mut share_within = |steps: f64| {
        let near = |entry: &Entry| (entry.value - end).abs() < steps * step;
        std::iter::from_fn(|| entries.next_if(near)).map(|entry| entry.mass()).sum::<f64>() / total
    };
    let (outer, inner) = (share_within(0.5), share_within(1.5));
    outer * (inner - outer).max(0.)
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_end_cell_loses_only_beside_a_fuller_one() {
        let sample = crate::sample::testing::sorted(&[0., 1., 1., 1., 2., 2., 4., 4.]);
        assert_eq!(super::loss(&sample, 1.), 0.125 * (0.375 - 0.125));
    }
}
