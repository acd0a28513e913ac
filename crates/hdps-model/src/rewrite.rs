//! The steps that take a definition from its type up to the root.

use hdps_xml::Diagnostic;

use crate::draft::Draft;
use crate::report::Report;
use crate::types::Type;

pub(crate) fn rewrite(draft: Draft, of_type: &Type, report: &mut Report) -> Option<Draft> {
    let steps = of_type
        .lineage()
        .flat_map(|it| ["TRANSFORM", "INVARIANTS"].map(|name| it.declaration.attribute(name)));
    let own = draft.head.attribute("TRANSFORM").filter(|it| it.path().exists());
    let file = steps.chain([own]).flatten().next().cloned();
    match file {
        Some(file) => {
            report.take(Err(Diagnostic::at(&file.span, "this build cannot rewrite definitions")))
        }
        None => Some(draft),
    }
}
