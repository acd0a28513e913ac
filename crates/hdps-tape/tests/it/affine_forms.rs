//! Linear outputs give their coefficients, and the others are named.

use hdps_tape::{AffineForms, Binary, Graph, Node, NotLinear, Op, Unary};

type Form = (f64, Vec<(usize, f64)>);

fn forms(graph: &mut Graph, outputs: &[Node], variables: usize) -> Result<Vec<Form>, NotLinear> {
    let mut forms = Vec::new();
    let tape = graph.cut(outputs, variables, |index| index);
    AffineForms::default()
        .extract(&tape, |_, constant, terms| forms.push((constant, terms.to_vec())))
        .map(|()| forms)
}

#[test]
fn shared_parts_count_each_time_and_terms_cancel() {
    let mut graph = Graph::default();
    let [x, y, x_again] = [0, 1, 0].map(|index| graph.push(Op::Variable(index)));
    let four = graph.constant(4.0);
    let mut binary = |op, a, b| graph.push(Op::Binary(op, a, b));
    let sum = binary(Binary::Add, y, x);
    let shifted = binary(Binary::Subtract, sum, four);
    let quarter = binary(Binary::Divide, shifted, four);
    let both = binary(Binary::Add, quarter, shifted);
    let only_y = binary(Binary::Subtract, sum, x_again);
    let expected = [(-5.0, vec![(0, 1.25), (1, 1.25)]), (0.0, vec![(1, 1.0)]), (4.0, vec![])];
    assert_eq!(forms(&mut graph, &[both, only_y, four], 2).unwrap(), expected);
}

#[test]
fn only_the_chosen_branch_must_be_linear() {
    let mut graph = Graph::default();
    let x = graph.push(Op::Variable(0));
    let yes = graph.constant(1.0);
    let size = graph.push(Op::Unary(Unary::Abs, x));
    let linear = graph.push(Op::Select(yes, x, size));
    assert_eq!(forms(&mut graph, &[linear], 1).unwrap(), [(0.0, vec![(0, 1.0)])]);
    for op in [Op::Select(yes, size, x), Op::Select(x, yes, x), Op::Binary(Binary::Multiply, x, x)]
    {
        let bent = graph.push(op);
        assert_eq!(forms(&mut graph, &[linear, bent], 1).unwrap_err().output, 1);
    }
}

#[test]
fn long_sums_and_deep_sharing_are_no_trouble() {
    let mut graph = Graph::default();
    let mut sum = graph.constant(0.0);
    for index in 0..100_000 {
        let variable = graph.push(Op::Variable(index));
        sum = graph.push(Op::Binary(Binary::Add, sum, variable));
    }
    for _ in 0..100 {
        sum = graph.push(Op::Binary(Binary::Add, sum, sum));
    }
    let (_, terms) = &forms(&mut graph, &[sum], 100_000).unwrap()[0];
    assert!(terms.iter().copied().eq((0..100_000).map(|index| (index, 2f64.powi(100)))));
}
