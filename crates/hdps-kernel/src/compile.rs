//! From a loaded project to a program, in two passes: every definition declares its names, and
//! then every expression and action is compiled.

mod block;
mod calls;
mod compiler;
mod declarer;
mod interface;
mod loops;
mod moves;
mod scope;
mod structure;
mod values;
mod vocabulary;
mod wiring;

use hdps_expr::DefinitionId;
use hdps_model::{Definition, Project};
use hdps_xml::{Diagnostic, Severity, names};

use crate::program::{Blueprint, Names};
use crate::{Paradigm, Program};
pub use block::{Block, Label};
pub(crate) use calls::{misfit, settable, unknown_event, until_needs_own_clock};
pub use compiler::{Compiler, parse_path, parse_paths};
pub use declarer::Declarer;
pub(crate) use loops::HINT as LOOP_HINT;
pub(crate) use scope::{Marks, ProgramScope};
pub use values::split_members;
pub use vocabulary::{ACTIONS, DECLARATIONS, INTERFACE, OTHERS, RUN};
pub(crate) use wiring::check_pair;

/// Compiles every definition, and reports all the errors that it can at once.
pub fn compile(
    project: &Project,
    paradigm_of: &mut dyn FnMut(&Definition) -> Result<Paradigm, Diagnostic>,
) -> Result<Program, Vec<Diagnostic>> {
    let mut program = outline(project);
    let mut errors = project.warnings.clone();
    if let Some(run) = &project.run {
        RUN.check(run, &mut errors);
        vocabulary::check_childless(run, &mut errors);
    }

    let shared = program.shared();
    let mut ids: Vec<_> = program.ids().collect();
    ids.sort_by_key(|&id| program.nest(id).count());
    let mut drafts = vec![Declarer::shared(&mut program, project, &mut errors)];
    for id in ids {
        let definition = &project.definitions[id.0 as usize];
        match paradigm_of(definition) {
            Ok(paradigm) => {
                drafts.push(Declarer::run(&mut program, id, definition, paradigm, &mut errors))
            }
            Err(error) => errors.push(error.or_at(&definition.span)),
        }
    }
    if drafts.len() <= shared.0 as usize {
        return Err(tidied(errors));
    }

    let mut marks = Marks::default();
    for draft in &drafts {
        Compiler::new(&mut program, draft, &mut marks, &mut Vec::new()).infer_kinds();
    }
    let mut implementations = Vec::new();
    for draft in &mut drafts {
        implementations.push((draft.id, draft.implementation.take()));
    }
    for (draft, (_, implementation)) in drafts.iter().zip(&mut implementations) {
        let Some(implementation) = implementation else { continue };
        Compiler::new(&mut program, draft, &mut marks, &mut errors)
            .compile_all(&mut **implementation);
    }
    for (id, implementation) in implementations {
        if let Some(implementation) = implementation {
            program.blueprints[id.0 as usize].implementation = implementation;
        }
    }
    marks.apply(&mut program);
    program.blueprints.iter().for_each(|blueprint| loops::refuse_loops(blueprint, &mut errors));

    let errors = tidied(errors);
    if errors.iter().any(|it| it.severity == Severity::Error) {
        return Err(errors);
    }
    program.warnings = errors;
    Ok(program)
}

/// A program whose blueprints know only their names and relations.
fn outline(project: &Project) -> Program {
    let id = |at: usize| DefinitionId(at as u32);
    let mut blueprints = Vec::new();
    for (at, definition) in project.definitions.iter().enumerate() {
        let lineage = std::iter::successors(Some(at), |&at| project.definitions[at].extends);
        blueprints.push(Blueprint {
            doc: definition.doc.clone(),
            types: definition.types.clone(),
            lineage: lineage.take(project.definitions.len()).map(id).collect(),
            enclosing: definition.enclosing.map(id),
            ..Blueprint::new(&definition.name, &definition.span)
        });
    }
    let shared = blueprints.len();
    blueprints.push(Blueprint::new("the project", &project.definitions[project.root].span));
    for (at, definition) in project.definitions.iter().enumerate() {
        let home = &mut blueprints[definition.enclosing.unwrap_or(shared)];
        home.nested.entry(names::fold(&definition.key)).or_insert(id(at));
    }
    Program { blueprints, root: id(project.root), names: Names::new(), warnings: Vec::new() }
}

/// In the order of the files, and each once: an inherited mistake is met in every descendant.
fn tidied(mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let place =
        |it: &Diagnostic| it.span.as_ref().map(|span| (span.path().to_owned(), span.range().start));
    errors.sort_by_cached_key(|it| (place(it), it.message.clone()));
    errors.dedup_by(|a, b| a.span == b.span && a.message == b.message);
    errors
}
