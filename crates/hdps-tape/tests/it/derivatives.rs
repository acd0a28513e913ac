//! Gradients agree with differences, and stay finite where the function is.

use std::sync::Arc;

use hdps_tape::{Binary, Curve, Graph, Node, Op, Opaque, Tape, Unary};

fn tape(build: impl FnOnce(&mut Graph, Node, Node) -> Node) -> Tape {
    let mut graph = Graph::default();
    let [x, y] = [0, 1].map(|index| graph.push(Op::Variable(index)));
    let output = build(&mut graph, x, y);
    graph.cut(&[output], 2, |index| index)
}

fn value_and_gradient(tape: &Tape, at: [f64; 2]) -> (f64, [f64; 2]) {
    let (mut values, mut gradient) = (Vec::new(), [f64::NAN; 2]);
    tape.values(&at, &mut values);
    tape.gradient(0, &values, &mut Vec::new(), &mut gradient);
    (values[tape.outputs[0].0 as usize], gradient)
}

fn assert_matches_differences(tape: &Tape, at: [f64; 2]) {
    for (axis, slope) in value_and_gradient(tape, at).1.into_iter().enumerate() {
        let [below, above] = [-1e-6, 1e-6].map(|step| {
            let mut beside = at;
            beside[axis] += step;
            value_and_gradient(tape, beside).0
        });
        let expected = (above - below) / 2e-6;
        assert!((slope - expected).abs() < 1e-7, "{:?}: {slope} for {expected}", tape.ops);
    }
}

#[test]
fn every_operation_matches_differences() {
    use {Binary::*, Unary::*};
    for at in [[0.7, 0.3], [0.2, 0.9]] {
        let smooth = [Sqrt, Exp, Ln, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh];
        for op in smooth.into_iter().chain([Erfc, Negate, Not, Abs, Sign, Floor, Round]) {
            assert_matches_differences(&tape(|graph, x, _| graph.push(Op::Unary(op, x))), at);
        }
        for op in [Add, Subtract, Multiply, Divide, Power, Modulo, Min, Max, Atan2, Less] {
            assert_matches_differences(&tape(|graph, x, y| graph.push(Op::Binary(op, x, y))), at);
            assert_matches_differences(&tape(|graph, x, _| graph.push(Op::Binary(Add, x, x))), at);
        }
        let curve = Arc::new(Curve { x: vec![0.0, 0.5, 1.0], y: vec![0.0, 2.0, 1.0], hold: false });
        assert_matches_differences(&tape(|graph, x, _| graph.lookup(&curve, x)), at);
        let hypot = Opaque { name: "hypot", apply: |it| it[0].hypot(it[1]) };
        let opaque = tape(|graph, x, y| graph.push(Op::Opaque(hypot, [x, y].into())));
        assert_matches_differences(&opaque, at);
    }
}

#[test]
fn an_unchosen_branch_may_be_undefined() {
    let guarded = tape(|graph, x, y| {
        let undefined = graph.push(Op::Binary(Binary::Divide, y, x));
        graph.push(Op::Select(x, undefined, y))
    });
    assert_eq!(value_and_gradient(&guarded, [0.0, 3.0]), (3.0, [0.0, 1.0]));
}

#[test]
fn powers_have_finite_slopes_at_zero_and_below() {
    let times_power = |exponent: f64| {
        tape(|graph, x, y| {
            let exponent = graph.constant(exponent);
            let power = graph.push(Op::Binary(Binary::Power, x, exponent));
            graph.push(Op::Binary(Binary::Multiply, power, y))
        })
    };
    assert_eq!(value_and_gradient(&times_power(0.5), [0.0, 0.0]).1, [0.0, 0.0]);
    let [steep, _] = value_and_gradient(&times_power(0.5), [0.0, 1.0]).1;
    assert!(steep.is_finite() && steep > 1e6);
    assert_eq!(value_and_gradient(&times_power(3.0), [-2.0, 1.0]).1, [12.0, -8.0]);
    assert_eq!(value_and_gradient(&times_power(1.0), [0.0, 5.0]).1, [5.0, 0.0]);
}
