//! An enclosure holds every value that a tape takes in its stretch.

use super::enclose;
use crate::dice::{BINARY, Dice, UNARY};
use crate::sampling::SPLIT;
use crate::{Curve, Graph, Node, Op, Range};

fn term(graph: &mut Graph, dice: &mut Dice, depth: u32) -> Node {
    let kind =
        if depth == 0 { dice.pick(&[0, 1, 1]) } else { dice.pick(&[0, 2, 2, 3, 3, 3, 4, 5]) };
    let (unary, binary) = (dice.pick(&UNARY), dice.pick(&BINARY));
    let number = dice.pick(&[-2.0, -1.0, 0.0, 0.5, 2.0, 3.0, 7.3]);
    let mut operand = || term(graph, dice, depth - 1);
    let op = match kind {
        0 => return graph.constant(number),
        1 => Op::Variable(0),
        2 => Op::Unary(unary, operand()),
        3 => Op::Binary(binary, operand(), operand()),
        4 => Op::Select(operand(), operand(), operand()),
        _ => {
            let at = operand();
            let (x, y) = (vec![-1.0, 0.0, 0.1, 3.0], vec![1.0, -2.0, 5.0, 0.0]);
            return graph.lookup(&Curve { x, y, hold: number < 0.0 }.into(), at);
        }
    };
    graph.push(op)
}

#[test]
fn random_tapes_stay_inside_their_enclosures() {
    let (mut dice, mut bounded) = (Dice(1), 0);
    for _ in 0..5000 {
        let mut graph = Graph::default();
        let output = term(&mut graph, &mut dice, 3);
        let tape = graph.cut(&[output], 1, |variable| variable);
        let (start, length) = (10.0 * dice.share() - 5.0, 10_f64.powf(3.0 * dice.share() - 2.0));
        let at = |share: f64| {
            let mut values = Vec::new();
            tape.values(&[start + share * length], &mut values);
            values
        };
        let [from, split, to] = [0.0, SPLIT, 1.0].map(at);
        let doubted = (0..tape.ops.len()).filter(|&it| !matches!(tape.ops[it], Op::Variable(_)));
        let range = enclose(&tape, [&from, &split, &to], doubted);
        bounded += u32::from((range.high - range.low).is_finite());
        // What is not finite is a fault in a model, and need not be enclosed.
        let all = (0..=50).map(|k| at(f64::from(k) / 50.0));
        for values in all.filter(|values| values.iter().all(|it| it.is_finite())) {
            let value = values[values.len() - 1];
            let Range { low, high } = range.padded(1e-12 * (1.0 + value.abs()));
            assert!(low <= value && value <= high, "{value} is outside {range:?} in {tape:?}");
        }
    }
    assert!(bounded > 3000, "only {bounded} were bounded");
}
