//! Neither reading nor saving and resuming changes a single bit of a trajectory.

use hdps_solvers::ode::Method;
use hdps_tape::{InitialValueProblem, Restart, Unary};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::model::{ADAPTIVE, ALL, FIXED, Run, problem, van_der_pol};

/// A forced oscillator with a jump in its rate and a follower that may be stiff.
fn system(method: Method, speed: f64, level: f64, until: f64) -> InitialValueProblem {
    let is_fixed = FIXED.contains(&method);
    let speed = if is_fixed || method == Method::Rk45 { speed.min(15.0) } else { speed };
    let rates = problem(&[1.0, 0.0, 0.0], |y, t| {
        let push = t.then(Unary::Sin) + y[2].if_above(level, -0.5, 0.0);
        vec![y[1], push - 2.0 * y[0], speed * (y[0] - y[2])]
    });
    InitialValueProblem { until, step: is_fixed.then_some(0.07), tolerance: 1e-5, ..rates }
}

fn systems() -> impl Strategy<Value = (Method, InitialValueProblem)> {
    let until = prop_oneof![Just(5.0), Just(f64::INFINITY)];
    (0..ALL.len(), 0.0..5.0, -1.0..1.0, until).prop_map(|(method, power, level, until)| {
        (ALL[method], system(ALL[method], 10_f64.powf(power), level, until))
    })
}

pub fn assert_resumes(method: Method, problem: &InitialValueProblem, run: &mut Run, times: &[f64]) {
    run.at(times[0]);
    let from = run.integrator.checkpoint();
    let mut resumed = Run::new(method, &InitialValueProblem { from, ..problem.clone() });
    for &time in times {
        assert_eq!(resumed.at(time), run.at(time));
        let [first, second] = [&resumed, run].map(|run| {
            (run.integrator.current_step(), run.integrator.memory(), run.integrator.checkpoint())
        });
        assert_eq!(first, second);
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 25,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn the_times_asked_for_change_nothing(
        (method, problem) in systems(),
        mut times in prop::collection::vec(0.0..5.0, 1..30),
    ) {
        times.sort_by(f64::total_cmp);
        let mut curious = Run::new(method, &problem);
        for time in times {
            curious.at(time);
        }
        prop_assert_eq!(curious.at(5.0), Run::new(method, &problem).at(5.0));
    }

    #[test]
    fn a_checkpoint_resumes_exactly((method, problem) in systems(), time in 0.0..5.0) {
        let times = [time, (time + 5.0) / 2.0, 5.0];
        assert_resumes(method, &problem, &mut Run::new(method, &problem), &times);
    }
}

#[test]
fn a_checkpoint_resumes_exactly_at_every_step_of_a_change_of_method() {
    let problem = system(Method::Auto, 1e4, 0.99, 5.0);
    for (start, end) in Run::new(Method::Auto, &problem).steps_to(0.2).into_iter().step_by(3) {
        let mut run = Run::new(Method::Auto, &problem);
        assert_resumes(Method::Auto, &problem, &mut run, &[start, end]);
    }
}

#[test]
fn a_checkpoint_late_in_a_stiff_run_replays_only_its_last_part() {
    let problem = van_der_pol(100.0);
    let mut run = Run::new(Method::Bdf, &problem);
    assert_resumes(Method::Bdf, &problem, &mut run, &[200.0, 210.0]);
    assert!(run.integrator.checkpoint().time > 50.0);
}

#[test]
fn a_damaged_memory_is_set_aside() {
    let problem = van_der_pol(1.0);
    for method in ADAPTIVE {
        for memory in [vec![1.0], vec![f64::NAN; 4], vec![-1.0; 4]] {
            let from = Restart { memory, ..problem.from.clone() };
            let mut run = Run::new(method, &InitialValueProblem { from, ..problem.clone() });
            assert_eq!(run.at(1.0), Run::new(method, &problem).at(1.0));
        }
    }
}
