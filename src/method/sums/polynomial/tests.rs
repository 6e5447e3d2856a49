//! Each route against a double loop.

use super::*;
use crate::method::sums::Kernel;
use crate::sample::Sample;
use crate::sample::testing::{
    Expected, check_kernel, on_threads, samples, sorted, weighted, with_giants,
};

struct Case {
    name: &'static str,
    kernel: Polynomial,
    formula: fn(f64) -> f64,
}

fn kernels() -> [Case; 5] {
    let case =
        |name, pieces, formula| Case { name, kernel: Polynomial::new(pieces).unwrap(), formula };
    [
        case("box", vec![(0., 1., 1., vec![0.5])], |_| 0.5),
        case("Epanechnikov", vec![(0., 1., 1., vec![0., 1.5, -0.75])], |u| {
            0.75 * (1. - u) * (1. + u)
        }),
        case(
            "jackknife",
            vec![(0., 0.5, 0.5, vec![-0.5, 7.]), (0.5, 1., 1., vec![0., -1.])],
            |u| if u <= 0.5 { 3. - 7. * u } else { u - 1. },
        ),
        case("cubic", vec![(0., 1., 1., vec![0., 0., 0., 2.])], |u| 2. * (1. - u).powi(3)),
        case(
            "spline",
            vec![(0., 0.5, 0.5, vec![0.25, 1.5, 3., -6.]), (0.5, 1., 1., vec![0., 0., 0., 2.])],
            |u| 2. * (1. - u).powi(3) - 8. * (0.5 - u).max(0.).powi(3),
        ),
    ]
}

/// Runs `route` as `Kernel::sum` would be, for the pair sum and for the rows.
fn check(
    case: &Case,
    sample: &Sample,
    h: f64,
    route: impl Fn(Option<&mut [f64]>, &Executor) -> Result<f64> + Sync,
) {
    let expected = Expected::new(sample, h, 1., case.formula);
    let label = format!("{}, n = {}, h = {h}", case.name, sample.len());
    expected.check_pair_sum(on_threads(3, |executor| route(None, executor)), &label);
    let mut rows = vec![0.; sample.padded().len()];
    let squares = on_threads(3, |executor| route(Some(&mut rows), executor));
    expected.check_rows(&rows, squares, &label);
}

fn check_one_task(case: &Case, sample: &Sample, h: f64) {
    check(case, sample, h, |rows, executor| {
        case.kernel.task(sample.into(), 0..sample.len(), h, rows.unwrap_or_default(), executor)
    });
}

#[test]
fn bands_match_a_double_loop() {
    for mut case in kernels() {
        (case.kernel.dense, case.kernel.wide) = ([None, None], [None, None]);
        for (_, values) in [samples(7), samples(FEW_ROWS - 3), samples(701)].concat() {
            for h in [1e-3, 0.125, 50.] {
                check_one_task(&case, &sorted(&values), h);
            }
        }
    }
}

#[test]
fn dense_stretches_match_a_double_loop() {
    for case in &kernels()[1..3] {
        for (name, values) in samples(1501) {
            let sample = sorted(&values);
            for h in [0.125, 0.7] {
                for dense in &case.kernel.dense {
                    let stretch = dense.as_ref().unwrap().stretches.first(
                        (&sample).into(),
                        0..sample.len(),
                        h,
                    );
                    assert!(stretch.is_some(), "{name} should take the dense route");
                }
                check_one_task(case, &sample, h);
            }
        }
    }
}

#[test]
fn dense_stretches_take_like_masses_and_leave_giants_to_the_queues() {
    let values = &samples(2501)[0].1;
    for Case { name, kernel, formula } in kernels().into_iter().skip(1).take(2) {
        let taken = |sample: &Sample| {
            let dense = kernel.dense[1].as_ref().unwrap();
            dense.stretches.first(sample.into(), 0..sample.len(), 0.7).is_some()
        };
        let (alike, giants) = (weighted(values, 1.), with_giants(values));
        assert_eq!([taken(&alike), taken(&giants)], [true, false]);
        let kernel = Kernel::Polynomial(kernel.into());
        for (sample, h) in [(&alike, 0.7), (&alike, 0.01), (&giants, 0.7), (&giants, 0.01)] {
            check_kernel(&kernel, sample, h, &Expected::new(sample, h, 1., formula), name);
        }
    }
}

#[test]
fn wide_stretches_match_a_double_loop() {
    for mut case in kernels().into_iter().skip(1) {
        case.kernel.dense = [None, None];
        // Enough rows for a corner to pass several tables, some of them all ties.
        for (name, values) in samples(5003) {
            let sample = sorted(&values);
            for h in [0.125, 0.7] {
                for wide in &case.kernel.wide {
                    let stretches = &wide.as_ref().unwrap().stretches;
                    let stretch = stretches.first((&sample).into(), 0..sample.len(), h);
                    assert!(stretch.is_some(), "{name} should take the wide route");
                }
                check_one_task(&case, &sample, h);
            }
        }
    }
}

#[test]
fn wide_stretches_take_masses_and_values_as_coarse_as_the_bandwidth() {
    let values = &samples(5003)[0].1;
    // Doubles near 2⁵⁰ are a quarter apart.
    let coarse: Vec<_> = values.iter().map(|value| value + 2f64.powi(50)).collect();
    for Case { name, mut kernel, formula } in kernels().into_iter().skip(1) {
        kernel.dense = [None, None];
        let stretches = &kernel.wide[1].as_ref().unwrap().stretches;
        let samples = [weighted(values, 1.), weighted(&coarse, 1.), with_giants(values)];
        let taken =
            samples.each_ref().map(|s| stretches.first(s.into(), 0..s.len(), 1.3).is_some());
        assert_eq!(taken[..2], [true, true]);
        let kernel = Kernel::Polynomial(kernel.into());
        for sample in &samples {
            check_kernel(&kernel, sample, 1.3, &Expected::new(sample, 1.3, 1., formula), name);
        }
    }
}

#[test]
fn weighted_queues_match_a_double_loop_however_unequal_the_weights() {
    for Case { name, kernel, formula } in kernels() {
        let kernel = Kernel::Polynomial(kernel.into());
        for (shape, values) in [samples(7), samples(2501)].concat() {
            for (orders, h) in [(1., 1e-3), (1., 50.), (20., 0.125), (20., 3.)] {
                let (sample, case) = (weighted(&values, orders), format!("{name}, {shape}, {h}"));
                check_kernel(&kernel, &sample, h, &Expected::new(&sample, h, 1., formula), &case);
            }
        }
    }
}

#[test]
fn threaded_tasks_on_untied_data_match_a_double_loop() {
    for (_, values) in &samples(3 * TASK_ROWS + 5)[..2] {
        let sample = sorted(values);
        for case in kernels() {
            for h in [2e-5, 4e-3] {
                assert!(sample.tasks(TASK_ROWS, h).count() > 3);
                check(&case, &sample, h, |rows, executor| {
                    case.kernel.sum((&sample).into(), h, rows, executor)
                });
            }
        }
    }
}

#[test]
fn every_level_of_the_ladder_matches_a_double_loop() {
    for (name, values) in [samples(50), samples(4001)].concat() {
        for sample in
            [sorted(&values), weighted(&values, 1.), weighted(&values, 20.), with_giants(&values)]
        {
            let sums = on_threads(3, |executor| ladder::sums(&sample, 0.25, 20, executor));
            for level in [0, 1, 5, 9, 10, 14, 19] {
                let h = 0.25 / f64::from(1 << level);
                Expected::new(&sample, h, 1., |u| 1. - u).check_pair_sum(sums[level], name);
            }
        }
    }
}
