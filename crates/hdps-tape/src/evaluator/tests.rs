//! The interpreter and native code against [`Tape::values`], and the change from one to the other.

use std::sync::{Arc, Weak};

use super::cache::Cache;
use super::{Evaluator, Interpreter, Program};
use crate::dice::{BINARY, Dice, UNARY};
use crate::native::{Code, Plan};
use crate::{Binary, Curve, Node, Op, Opaque, Tape};

const ODD_NUMBERS: [f64; 10] =
    [0.0, -0.0, 1.0, -1.0, 2.0, 0.5, 5e-324, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
const WEIGHTED: Opaque = Opaque {
    name: "weighted",
    apply: |operands| operands.iter().fold(0.25, |sum, operand| 0.5 * sum + operand),
};

impl Dice {
    fn numbers(&mut self, count: usize) -> Vec<f64> {
        let mut number = |_| match ODD_NUMBERS.get(self.below(60)) {
            Some(&odd) => odd,
            None => self.below(4001) as f64 / 1000.0 - 1.0,
        };
        (0..count).map(&mut number).collect()
    }

    fn op(&mut self, operands: &[Node], curve: u32) -> Op {
        let [a, b, c] = [(); 3].map(|()| operands[self.below(operands.len())]);
        match self.below(10) {
            0 | 1 => Op::Unary(UNARY[self.below(UNARY.len())], a),
            2 => Op::Select(a, b, c),
            3 => Op::Lookup(curve, a),
            4 => Op::Opaque(WEIGHTED, [a, b, c][..self.below(4)].into()),
            5 | 6 => Op::Binary(BINARY[self.below(3)], a, b),
            _ => Op::Binary(BINARY[self.below(BINARY.len())], a, b),
        }
    }
}

fn push(tape: &mut Tape, op: Op) -> Node {
    tape.ops.push(op);
    Node(tape.ops.len() as u32 - 1)
}

fn constant(tape: &mut Tape, value: f64) -> Node {
    tape.constants.push(value);
    push(tape, Op::Constant(tape.constants.len() as u32 - 1))
}

/// Copies of one random formula, whose inputs are shared, consecutive, scattered or earlier results.
fn random_tape(seed: u64) -> Tape {
    let mut dice = Dice(seed);
    let copies = [1, 1, 3, 9, 20, 41][dice.below(6)];
    let length = 1 + dice.below(if copies == 1 { 900 } else { 25 });
    let curve = |hold| Curve { x: vec![0.0, 1.0, 2.0], y: vec![seed as f64, -1.0, 3.0], hold };
    let curves = [false, true].map(|hold| Arc::new(curve(hold))).into();
    let mut tape = Tape { variables: copies + 2, curves, ..Tape::default() };
    let mut shared = constant(&mut tape, 2.0);
    for copy in 0..copies {
        let inputs = [copy, (copy + copies - 1) % copies, copies + 1, dice.below(copies + 2)];
        let mut nodes = inputs.map(|at| push(&mut tape, Op::Variable(at as u32))).to_vec();
        nodes.extend([shared, constant(&mut tape, dice.numbers(1)[0])]);
        let mut formula = Dice(!seed);
        for _ in 0..length {
            let reach = [3, nodes.len()][formula.below(2)];
            let op = formula.op(&nodes[nodes.len() - reach..], dice.below(2) as u32);
            nodes.push(push(&mut tape, op));
        }
        tape.outputs.push(nodes[nodes.len() - 1]);
        for _ in 0..formula.below(length) {
            tape.outputs.push(nodes[formula.below(nodes.len())]);
        }
        if dice.below(16) == 0 {
            shared = nodes[nodes.len() - 1];
        }
    }
    tape
}

/// Rust leaves the sign and payload of NaN open, and no operation can read them.
fn bits(numbers: impl IntoIterator<Item = f64>) -> Vec<Option<u64>> {
    numbers.into_iter().map(|number| (!number.is_nan()).then_some(number.to_bits())).collect()
}

fn expected(tape: &Tape, variables: &[f64]) -> Vec<Option<u64>> {
    let mut values = Vec::new();
    tape.values(variables, &mut values);
    bits(tape.outputs.iter().map(|node| values[node.0 as usize]))
}

fn assert_agreement(tape: &Tape, points: impl IntoIterator<Item = Vec<f64>>) {
    let interpreter = Interpreter::new(tape);
    let code = Code::compile(tape, &Plan::new(tape));
    assert!(code.is_some() || !cfg!(any(target_arch = "x86_64", target_arch = "aarch64")));
    for variables in points {
        let wanted = expected(tape, &variables);
        let mut outputs = vec![7.0; wanted.len()];
        interpreter.run(tape, &variables, &mut interpreter.frame(&tape.constants), &mut outputs);
        assert_eq!(bits(outputs.clone()), wanted, "interpreted {tape:?} at {variables:?}");
        if let Some(code) = &code {
            outputs.fill(7.0);
            code.run(tape, &variables, &mut code.frame(&tape.constants), &mut outputs);
            assert_eq!(bits(outputs), wanted, "native {tape:?} at {variables:?}");
        }
    }
}

#[test]
fn random_tapes_give_the_same_bits_every_way() {
    for seed in 0..100 {
        let (tape, mut dice) = (random_tape(seed), Dice(seed + 1000));
        assert_agreement(&tape, (0..6).map(|_| dice.numbers(tape.variables)));
    }
}

#[test]
fn every_operation_agrees_on_odd_numbers_alone_and_in_a_loop() {
    for copies in [1, 10] {
        let mut tape = Tape { variables: 2 * copies, ..Tape::default() };
        for copy in 0..copies as u32 {
            let [a, b] = [copy, copy + copies as u32].map(|at| push(&mut tape, Op::Variable(at)));
            let ops = UNARY.map(|op| Op::Unary(op, a)).into_iter();
            for op in ops.chain(BINARY.map(|op| Op::Binary(op, a, b))).chain([Op::Select(a, b, a)])
            {
                let node = push(&mut tape, op);
                tape.outputs.push(node);
            }
        }
        let point = |turn: usize| {
            let odd = |at: usize| [at + turn, at + turn / 10][at / copies] % ODD_NUMBERS.len();
            (0..2 * copies).map(|at| ODD_NUMBERS[odd(at)]).collect()
        };
        assert_agreement(&tape, (0..100).map(point));
    }
}

#[test]
fn empty_tapes_long_chains_and_wide_calls_agree() {
    assert_agreement(&Tape::default(), [Vec::new()]);
    let mut tape = Tape { variables: 3000, ..Tape::default() };
    let terms: Vec<Node> = (0..3000).map(|at| push(&mut tape, Op::Variable(at))).collect();
    let add = |sum, term| push(&mut tape, Op::Binary(Binary::Add, sum, term));
    let sum = terms.iter().copied().reduce(add).unwrap();
    tape.outputs = vec![sum, push(&mut tape, Op::Opaque(WEIGHTED, terms.into()))];
    assert_agreement(&tape, [(0..3000).map(|at| 1.0 / f64::from(at + 1)).collect()]);
}

/// `factor * x[i] - x[i - 1]` around a ring.
fn ring(size: u32, factor: f64) -> Tape {
    let mut tape = Tape { variables: size as usize, ..Tape::default() };
    for at in 0..size {
        let [own, other] = [at, (at + size - 1) % size].map(|at| push(&mut tape, Op::Variable(at)));
        let factor = constant(&mut tape, factor);
        let product = push(&mut tape, Op::Binary(Binary::Multiply, factor, own));
        let rate = push(&mut tape, Op::Binary(Binary::Subtract, product, other));
        tape.outputs.push(rate);
    }
    tape
}

#[test]
fn like_formulas_compile_to_code_of_one_size_however_many_they_are() {
    assert_eq!(Plan::new(&ring(100, 1.0)).size(), Plan::new(&ring(5000, 1.0)).size());
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn work_adds_up_across_tapes_that_differ_only_in_constants() {
    let variables: Vec<f64> = (0..77).map(f64::from).collect();
    let mut outputs = vec![0.0; 77];
    let natives: Vec<bool> = (0..100)
        .map(|trace| {
            let tape = Arc::new(ring(77, f64::from(trace)));
            let mut evaluator = Evaluator::new(tape.clone());
            for _ in 0..20 {
                evaluator.evaluate(&variables, &mut outputs);
                assert_eq!(outputs[5], 5.0 * f64::from(trace) - 4.0);
            }
            evaluator.code.is_some()
        })
        .collect();
    assert!(!natives[0] && natives[99] && natives.is_sorted());
}

#[test]
#[should_panic(expected = "too short")]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn native_code_refuses_too_few_variables() {
    let tape = ring(40, 1.0);
    let code = Code::compile(&tape, &Plan::new(&tape)).unwrap();
    code.run(&tape, &[0.0; 39], &mut code.frame(&tape.constants), &mut [0.0; 40]);
}

#[test]
fn the_cache_keeps_what_is_used_and_frees_the_rest() {
    let (mut cache, tape) = (Cache::default(), Arc::new(ring(2, 1.0)));
    let mut programs: Vec<Weak<Program>> = Vec::new();
    for key in 0..5000 {
        let program = Arc::new(Program::new(&tape));
        programs.push(Arc::downgrade(&program));
        cache.keep(key, program);
        assert!(cache.find(0).is_some());
    }
    assert!(programs.iter().filter(|program| program.strong_count() > 0).count() <= 1024);
}
