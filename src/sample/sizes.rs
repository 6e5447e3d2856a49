//! The numbers that stand in for n and n(n − 1) in a weighted sample.

use super::Sample;

/// With p_ij the share of a pair's weight, Var T_n = 4·Eπ₁²/`singles` + 2·Eπ₂²/`pairs`.
pub struct SampleSizes {
    pub observations: f64,
    /// Kish's effective size, (Σw)²/Σw².
    pub effective: f64,
    /// 1/Σ_i (Σ_j p_ij)², and 1/Σ p_ij².
    pub singles: f64,
    pub pairs: f64,
    /// The divisor of a mean over pairs.
    pub pair_weight: f64,
    /// The largest value less the smallest.
    pub extent: f64,
    pub nans: f64,
    pub infinities: f64,
    /// The effective number of clusters, which only Python knows of.
    pub clusters: f64,
}

impl Sample {
    pub fn sizes(&self) -> SampleSizes {
        let (x, sums) = (self.values(), self.weight_sums());
        let (equal, squared_total) = (self.unequal_weights().is_none(), sums.total * sums.total);
        SampleSizes {
            observations: sums.observations,
            effective: sums.effective,
            singles: if equal { sums.effective } else { squared_total / sums.squared_rows },
            pairs: if equal { sums.total } else { squared_total / sums.squared_pairs },
            pair_weight: self.pair_weight(),
            extent: x.last().zip(x.first()).map_or(f64::NAN, |(last, first)| last - first),
            nans: self.nans as f64,
            infinities: self.infinities as f64,
            clusters: f64::INFINITY,
        }
    }
}
