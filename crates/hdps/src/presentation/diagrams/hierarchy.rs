//! What is a kind of what: the types in use, and the definitions and classes below them.

use hdps_kernel::Program;
use hdps_web::diagram::{Diagram, Link, Node, Shape};

pub fn diagram(program: &Program) -> Diagram {
    let mut diagram = Diagram {
        title: "Types and classes".into(),
        sideways: true,
        key: "Grey boxes are types, and blue ones definitions and classes. Each is a kind of the \
              one to its left."
            .into(),
        ..Diagram::default()
    };
    for blueprint in program.family(None) {
        let detail =
            blueprint.enclosing.map(|it| format!("class in {}", program.blueprint(it).name));
        let node = Node::new(&blueprint.name, &blueprint.name, Shape::Thing);
        diagram.add(Node { detail, doc: blueprint.doc.clone(), ..node });
    }
    let definitions = diagram.nodes.len();
    for (at, blueprint) in program.family(None).enumerate() {
        let base = blueprint.lineage.get(1).copied();
        if let Some(base) = base {
            diagram.join(base.0 as usize, at, Link::Branch);
            if program.blueprint(base).types == blueprint.types {
                continue;
            }
        }
        let mut narrower = at;
        for name in &blueprint.types {
            let known = diagram.nodes[definitions..].iter().position(|it| it.id == *name);
            let place = known.map(|it| definitions + it);
            let wider = place.unwrap_or_else(|| diagram.add(Node::new(name, name, Shape::Given)));
            diagram.join(wider, narrower, Link::Branch);
            if known.is_some() {
                break;
            }
            narrower = wider;
        }
    }
    diagram
}
