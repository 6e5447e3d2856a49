//! The core of intsq: exact sums over the pairs of sorted samples.
//!
//! Each module uses only those below it, which `tools/rust_layers.py` checks.
//!
//! | module | job |
//! |---|---|
//! | `bindings` | All that knows of Python |
//! | `applications` | Two samples, the test of equality, entropy and tallies |
//! | `dependence` | Clusters and series |
//! | `ties` | Rounding, copies and point masses |
//! | `method` | The paper: T_n(h), and its Hoeffding variances |
//! | `sample` | One sorted sample, with its weights and spacing |
//! | `runtime` | Threads, memory, vectors and errors |

mod applications;
mod bindings;
mod dependence;
mod method;
mod runtime;
mod sample;
mod ties;

#[pyo3::pymodule(gil_used = false)]
mod _core {
    #[pymodule_export]
    use crate::bindings::{
        applications::{count_cells, entropy_terms, entropy_windows},
        comparison::{compare, compare_with_law, contrast, draw_histograms, pool, probes},
        dependence::{serial_dependence, within_clusters, within_each_cluster},
        force_vector_path,
        method::{Kernel, coarse_values, elementary, lost_at_edges, row_terms},
        order_by_code,
        samples::Samples,
        ties::{examine_ties, treat_rows},
        vector_paths,
    };
    use crate::{sample::spacing, ties::evidence};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const DOUBTFUL: f64 = evidence::DOUBTFUL;
    #[pymodule_export]
    const CERTAIN: f64 = evidence::CERTAIN;
    #[pymodule_export]
    const LEAST_EFFECTIVE_SIZE: f64 = crate::method::hoeffding::LEAST_EFFECTIVE_SIZE;
    #[pymodule_export]
    const TYPICAL_THETA: f64 = spacing::TYPICAL_THETA;
}
