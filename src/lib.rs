//! The extension module. Only `bindings` knows of Python.

mod bindings;
mod clusters;
mod coarse;
mod comparison;
mod edges;
mod entropy;
mod error;
mod grouping;
mod hoeffding;
mod laws;
mod memory;
mod passes;
mod quantiles;
mod recording;
mod sample;
mod samples;
mod simd;
mod sort;
mod sums;
mod tally;
#[cfg(test)]
mod testing;
mod threads;
mod two_sample;

#[pyo3::pymodule(gil_used = false)]
mod _core {
    #[pymodule_export]
    use crate::bindings::{
        clusters::{within_clusters, within_each_cluster},
        comparison::{compare, compare_with_law, contrast, draw_histograms, pool, probes},
        elementary::elementary,
        entropy::{entropy_terms, entropy_windows},
        force_vector_path,
        kernel::Kernel,
        order_by_code,
        recording::{examine_ties, serial_dependence, treat_rows},
        samples::Samples,
        summaries::{coarse_values, lost_at_edges, row_terms, scales},
        tally::count_cells,
        vector_paths,
    };
    use crate::recording::{evidence, spacing};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const DOUBTFUL: f64 = evidence::DOUBTFUL;
    #[pymodule_export]
    const CERTAIN: f64 = evidence::CERTAIN;
    #[pymodule_export]
    const LEAST_EFFECTIVE_SIZE: f64 = crate::hoeffding::LEAST_EFFECTIVE_SIZE;
    #[pymodule_export]
    const TYPICAL_THETA: f64 = spacing::TYPICAL_THETA;
}
