//! The constants for measuring a sample and reading its ties.
//!
//! `python/intsq/_method/recording.py` gives their values, their meanings and their reasons.

macro_rules! rule {
    ($($name:ident)*) => {
        pub struct Rule {
            $(pub $name: f64,)*
        }

        impl Rule {
            pub fn new<E>(value: impl Fn(&str) -> Result<f64, E>) -> Result<Self, E> {
                Ok(Self { $($name: value(stringify!($name))?,)* })
            }
        }
    };
}

rule! {
    close_pairs stretches stretch_roots stretch_least stretch_values quartiles_per_width
    typical_theta unlikely clumped
    noise_width noise_values noise_groups isolation
    step_pairs step_share lattice_tolerance uneven
    doubtful certain few_values copy_caution faint_heaps many_rows negligible_copies
    most_masses least_others dominance
    reach shortest_period line_height fewer_lines lowest_line least_power
    glance window least_blocks
}

impl Rule {
    /// From 0 to 1, as evidence goes from `doubtful` to `certain` standard deviations.
    pub fn belief(&self, deviations: f64) -> f64 {
        ramp(deviations, self.doubtful, self.certain)
    }
}

/// 0 up to `from`, 1 from `to` on, and linear between. NaN gives 0.
pub fn ramp(value: f64, from: f64, to: f64) -> f64 {
    if value > from { ((value - from) / (to - from)).min(1.) } else { 0. }
}
