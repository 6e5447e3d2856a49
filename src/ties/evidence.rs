//! Evidence counts by degrees, so that one more row cannot make an answer jump.

/// It begins to count at this many standard deviations,
pub const DOUBTFUL: f64 = 2.5;
/// and counts in full from this many.
pub const CERTAIN: f64 = 4.;

/// From 0 to 1, as evidence goes from `DOUBTFUL` to `CERTAIN`.
pub fn belief(deviations: f64) -> f64 {
    ramp(deviations, DOUBTFUL, CERTAIN)
}

/// 0 up to `from`, 1 from `to` on, and linear between. NaN gives 0.
pub fn ramp(value: f64, from: f64, to: f64) -> f64 {
    if value > from { ((value - from) / (to - from)).min(1.) } else { 0. }
}
