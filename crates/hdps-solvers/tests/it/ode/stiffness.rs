//! Stiff systems take few steps, whether BDF is asked for or found to be needed.

use hdps_solvers::ode::Method;
use hdps_tape::{InitialValueProblem, Restart, Unary};

use super::model::{Run, assert_near, assert_work, problem, robertson, van_der_pol};
use crate::term::Term;

const STIFF: [Method; 2] = [Method::Auto, Method::Bdf];

/// The reference values are those of the Test Set for IVP Solvers (Mazzia and Magherini).
#[test]
fn robertson_to_the_far_end() {
    let steps = STIFF.map(|method| {
        let mut run = Run::new(method, &robertson());
        let steps = run.steps_to(1e11).len();
        let states = run.at(1e11);
        assert_near(method, states[0], 2.083340149701255e-8, 1e-5);
        assert_near(method, states[1], 8.333360770334713e-14, 1e-5);
        assert_near(method, states[2], 0.999999979166505, 1e-9);
        steps
    });
    assert_work(steps, [2446, 2563]);
}

#[test]
fn van_der_pol_through_its_relaxations() {
    for method in STIFF {
        let states = Run::new(method, &van_der_pol(1000.0)).at(2000.0);
        assert_near(method, states[0], 1.706167732170469, 1e-6);
        assert_near(method, states[1], -8.928097010248125e-4, 1e-6);
    }
}

/// Its solution is `2 + cos(t)` at any speed.
fn follower(speed: f64) -> InitialValueProblem {
    problem(&[3.0], |y, t| vec![speed * (2.0 + t.then(Unary::Cos) - y[0]) - t.then(Unary::Sin)])
}

#[test]
fn auto_takes_few_steps_at_any_stiffness() {
    for speed in [1.0, 1e2, 1e3, 1e6, 1e10] {
        let mut run = Run::new(Method::Auto, &follower(speed));
        let steps = run.steps_to(20.0).len();
        assert!(steps < 1500, "{steps} steps at a speed of {speed}");
        assert_near(Method::Auto, run.at(20.0)[0], 2.0 + 20_f64.cos(), 1e-7);
    }
}

#[test]
fn stiffness_is_remembered_for_the_next_stretch() {
    let mut first = Run::new(Method::Auto, &follower(1e6));
    let (states, memory) = (first.at(1.0), first.integrator.memory());
    let [informed, fresh] = [memory, Vec::new()].map(|memory| {
        let from = Restart { time: 1.0, states: states.clone(), memory };
        Run::new(Method::Auto, &InitialValueProblem { from, ..follower(1e6) }).steps_to(2.0).len()
    });
    assert!(informed + 30 < fresh, "{informed} steps against {fresh}");
}

/// Heat in a rod decays as one sine wave, and a last state gathers the total, in one full row.
fn rod(size: usize) -> (InitialValueProblem, f64) {
    let angle = std::f64::consts::PI / (size + 1) as f64;
    let speed = 0.1 / (angle * angle);
    let initial: Vec<f64> = (1..=size).map(|at| (angle * at as f64).sin()).chain([1.0]).collect();
    let rates = problem(&initial, |y, _| {
        let heat = |at: usize| y[..size].get(at).copied().unwrap_or_else(|| 0.0.into());
        let flow = |at: usize| speed * (heat(at.wrapping_sub(1)) + heat(at + 1) - 2.0 * y[at]);
        let total = y[..size].iter().fold(Term::from(0.0), |sum, &heat| sum + heat);
        (0..size).map(flow).chain([total]).collect()
    });
    (rates, 4.0 * speed * (angle / 2.0).sin().powi(2))
}

#[test]
fn five_thousand_sparse_states_with_a_total() {
    let (rod, decay) = rod(5000);
    let rod = InitialValueProblem { tolerance: 1e-3, ..rod };
    let mut run = Run::new(Method::Bdf, &rod);
    assert!(run.steps_to(1.0).len() < 100);
    let (states, total) = (run.at(1.0), rod.from.states[..5000].iter().sum::<f64>());
    assert_near(Method::Bdf, states[2500], rod.from.states[2500] * (-decay).exp(), 1e-3);
    assert_near(Method::Bdf, states[5000], 1.0 + total * (1.0 - (-decay).exp()) / decay, 1e-3);
}

#[test]
fn states_that_all_read_their_mean_are_solved_together() {
    let initial: Vec<f64> = (0..21).map(f64::from).collect();
    let crowd = problem(&initial, |y, _| {
        let mean = y.iter().fold(Term::from(0.0), |sum, &own| sum + own) / 21.0;
        y.iter().map(|&own| 1e5 * (mean - own) - 0.1 * own).collect()
    });
    for method in STIFF {
        let mut run = Run::new(method, &crowd);
        assert!(run.steps_to(10.0).len() < 1000);
        assert_near(method, run.at(10.0)[0], 10.0 * (-1_f64).exp(), 1e-7);
    }
}
