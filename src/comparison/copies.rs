//! Tells copied rows from favourite values, which one rounded sample alone cannot do.
//!
//! Both make the counts of neighbouring values uneven. But favourites are the same in the other
//! sample, and so cancel in the difference between the two.

use super::values::{Side, Value, distinct};

/// With fewer values than this, their differences are too few to go by.
const LEAST_VALUES: f64 = 10.;

/// Over neighbouring values: the squared change in the samples' relative difference, what chance
/// would make it, and the number of terms. A smooth difference hardly adds to the first.
fn scatter(sides: &[Side; 2]) -> [f64; 3] {
    let [n, m] = sides.map(|side| side.size());
    let (mut sums, mut last) = ([0.; 3], None);
    for Value { weight, .. } in distinct(sides, |_| false) {
        let pooled = weight.mass[0] * (n / (n + m)) + weight.mass[1] * (m / (n + m));
        let own = [weight.difference(), (weight.square[0] + weight.square[1]) / pooled, 1.];
        let own = own.map(|part| part / pooled);
        if let Some([ratio, variance, inverse]) = last.replace(own) {
            let terms =
                [(own[0] - ratio).powi(2), own[1] + variance].map(|t| t / (own[2] + inverse));
            sums = [sums[0] + terms[0], sums[1] + terms[1], sums[2] + 1.];
        }
    }
    sums
}

/// Rounded samples, with no more copies than the scatter of their difference bears out.
pub fn borne_out(sides: [Side; 2]) -> [Side; 2] {
    let rounded = sides.iter().all(|side| side.ties.causes.step > 0.);
    if !rounded || sides.iter().all(|side| side.ties.copies[0] <= 1.) {
        return sides;
    }
    let with_share = |share: f64| {
        sides.map(|mut side| {
            side.ties.copies = side.ties.copies.map(|copies| 1. + share * (copies - 1.).max(0.));
            side
        })
    };
    let ([found, most, count], [_, least, _]) = (scatter(&sides), scatter(&with_share(0.)));
    // A standard error is added, so that true copies mostly keep their whole allowance.
    let share = (found * (1. + (3. / count).sqrt()) - least) / (most - least);
    if count >= LEAST_VALUES && share < 1. { with_share(share.max(0.)) } else { sides }
}
