//! Reading a run from outside: one path at a time, or a row of columns.

use hdps_expr::syntax::{Form, Syntax};
use hdps_expr::{
    Checker, DefinitionId, Expr, Fault, FaultKind, Host, Instance, Kind, Locals, Outcome, Place,
    Value,
};
use hdps_xml::{Attribute, Diagnostic, Severity, Span};

use crate::compile::{Marks, ProgramScope, parse_path, parse_paths};
use crate::program::{Code, Declaration, Role};
use crate::{Program, Simulation};

/// A path, or any expression without draws, as seen from one definition.
#[derive(Clone, Debug)]
pub struct Probe {
    pub title: String,
    pub code: Code,
    /// For `group.value`, the length of the group's part of the title.
    group_part: Option<usize>,
}

impl Probe {
    pub fn new(
        program: &Program,
        from: DefinitionId,
        path: &Attribute,
    ) -> Result<Self, Vec<Diagnostic>> {
        match Self::of_name(program, from, &path.value, &path.span) {
            Some(probe) => Ok(probe),
            None => Self::of_syntax(program, from, &parse_path(path).map_err(|it| vec![it])?, path),
        }
    }

    /// The probes of a list such as `users, price[A], firms[3].cash`.
    pub fn list(
        program: &Program,
        from: DefinitionId,
        paths: &Attribute,
    ) -> Result<Vec<Self>, Vec<Diagnostic>> {
        // Names from other tools may have any characters.
        let names =
            paths.value.split(',').map(|name| Self::of_name(program, from, name, &paths.span));
        if let Some(probes) = names.collect() {
            return Ok(probes);
        }
        let (mut probes, mut errors) = (Vec::new(), Vec::new());
        for syntax in parse_paths(paths).map_err(|it| vec![it])? {
            match Self::of_syntax(program, from, &syntax, paths) {
                Ok(probe) => probes.push(probe),
                Err(more) => errors.extend(more),
            }
        }
        if errors.is_empty() { Ok(probes) } else { Err(errors) }
    }

    /// A probe for each listed value of a definition, in the order written.
    pub fn all(program: &Program, of: DefinitionId) -> Vec<Self> {
        let mut listed: Vec<_> =
            program.blueprint(of).all_slots().filter(|it| it.1.listed).collect();
        listed.sort_by_key(|it| it.1.span.range().start);
        listed
            .into_iter()
            .map(|(slot, it)| Self::of_slot(&it.name, Place::Own(slot), it, &it.span))
            .collect()
    }

    fn of_slot(title: &str, place: Place, declaration: &Declaration, span: &Span) -> Self {
        Self {
            title: title.trim().into(),
            code: Code::new(Expr::Load(place), declaration.kind.clone(), span, 0),
            group_part: None,
        }
    }

    fn of_name(program: &Program, from: DefinitionId, name: &str, span: &Span) -> Option<Self> {
        let blueprint = program.blueprint(from);
        let slot = *blueprint.slots.get(&program.names.find(name)?)?;
        Some(Self::of_slot(name, Place::Own(slot), blueprint.declaration(slot), span))
    }

    fn of_syntax(
        program: &Program,
        from: DefinitionId,
        syntax: &Syntax,
        text: &Attribute,
    ) -> Result<Self, Vec<Diagnostic>> {
        let (mut locals, mut errors) = (Locals::default(), Vec::new());
        let mut scope = ProgramScope { program, id: from, marks: &mut Marks::default() };
        let mut checker = Checker::new(
            &mut scope,
            &mut locals,
            text,
            Some("what is recorded or set"),
            &mut errors,
        );
        let (expr, kind) = checker.check(syntax);
        let mut group_part = None;
        if let Expr::Member(_, name) = &expr {
            // The value's own name may have dots, as in `shops.wait.mean`.
            let owner = program.names.spelling(*name).split('.').try_fold(syntax, |it, _| {
                if let Form::Member(of, _) = &it.form { Some(&**of) } else { None }
            });
            let group = owner.filter(|of| matches!(checker.check(of).1, Kind::Group(_)));
            group_part = group.map(|of| of.range.len());
        }
        errors.retain(|it| it.severity == Severity::Error);
        errors.dedup();
        let written = &text.value[syntax.range.clone()];
        let title =
            if group_part.is_some() { written.into() } else { written.replace(['`', '\''], "") };
        let code = Code::new(
            expr,
            kind,
            &text.span.within(&text.value, syntax.range.clone()),
            locals.size(),
        );
        if errors.is_empty() { Ok(Self { title, code, group_part }) } else { Err(errors) }
    }

    /// The declaration that it reads, if it is a plain path.
    pub fn declaration<'p>(
        &self,
        program: &'p Program,
        from: DefinitionId,
    ) -> Option<&'p Declaration> {
        fn find<'p>(
            program: &'p Program,
            from: DefinitionId,
            expr: &Expr,
        ) -> Option<&'p Declaration> {
            match expr {
                Expr::Load(Place::Own(slot)) => Some(program.blueprint(from).declaration(*slot)),
                Expr::Load(Place::Shared(slot)) => {
                    Some(program.blueprint(program.shared()).declaration(*slot))
                }
                Expr::Element(of, _) => find(program, from, of),
                Expr::Member(of, name) => {
                    let definition = find(program, from, of).and_then(|it| it.kind.instances()?);
                    program
                        .family(definition)
                        .find_map(|it| Some(it.declaration(*it.slots.get(name)?)))
                }
                _ => None,
            }
        }
        find(program, from, &self.code.expr)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub name: String,
    pub unit: Option<String>,
    pub doc: Option<String>,
}

/// The columns of a run. They are fixed by the first row, since rows are streamed.
pub struct Recording {
    /// Each probe, with how many columns it fills.
    sources: Vec<(Probe, usize)>,
    /// Groups that are recorded member by member, with the last index that has columns.
    groups: Vec<(Code, u32)>,
    pub columns: Vec<Column>,
}

impl Recording {
    /// Records the given probes, or with none, every numeric value of the root.
    pub fn new(simulation: &mut Simulation, probes: Option<Vec<Probe>>) -> Outcome<Self> {
        let (program, root) = (simulation.program(), simulation.definition_of(simulation.root()));
        let mut recording = Self { sources: Vec::new(), groups: Vec::new(), columns: Vec::new() };
        let numbers_only = probes.is_none();
        for probe in probes.unwrap_or_else(|| Probe::all(program, root)) {
            let declaration = probe.declaration(program, root);
            for probe in recording.by_member(simulation, probe)? {
                // A fault is left for the row, after the header has been written.
                let value = simulation.probe(simulation.root(), &probe).unwrap_or_default();
                let leaves = value.leaves();
                // A list that starts empty has no columns, and so may grow.
                let is_numeric = |it: &Value| matches!(it, Value::Number(_) | Value::Empty);
                if numbers_only && (leaves.is_empty() || !leaves.iter().all(is_numeric)) {
                    continue;
                }
                if matches!(probe.code.kind, Kind::Instance(_) | Kind::Group(_))
                    && declaration.is_none_or(|it| matches!(it.role, Role::Child | Role::Group))
                {
                    let hint = format!(
                        "record one of its values, as in {0}.x, or count({0})",
                        probe.title
                    );
                    return Err(Fault::shape(format!("`{}` is not a number or text", probe.title))
                        .hint(hint)
                        .or_at(&probe.code.span));
                }
                let labels =
                    if let Value::Empty = value { blank_like(&probe.code.kind) } else { value }
                        .leaf_labels();
                recording.columns.extend(labels.iter().map(|label| Column {
                    name: format!("{}{label}", probe.title),
                    unit: declaration.and_then(|it| it.unit.clone()),
                    doc: declaration.and_then(|it| it.doc.clone()),
                }));
                recording.sources.push((probe, labels.len()));
            }
        }
        Ok(recording)
    }

    /// `firms.cash` as `firms[1].cash`, `firms[2].cash` and so on, so that no column changes its member.
    fn by_member(&mut self, simulation: &mut Simulation, probe: Probe) -> Outcome<Vec<Probe>> {
        let (Some(length), Expr::Member(group, name)) = (probe.group_part, &probe.code.expr) else {
            return Ok(vec![probe]);
        };
        let code = Code::new((**group).clone(), Kind::Unknown, &probe.code.span, probe.code.locals);
        let Some(last) = last_index(simulation, &code) else { return Ok(vec![probe]) };
        self.groups.push((code, last));
        let (before, after) = probe.title.split_at(length);
        let of_member = |index: u32| {
            let member = Expr::Element(group.clone(), [Expr::Number(index.into())].into());
            let code = Code::new(
                Expr::Member(member.into(), *name),
                probe.code.kind.item().unwrap_or_default(),
                &probe.code.span,
                probe.code.locals,
            );
            Probe { title: format!("{before}[{index}]{after}"), code, group_part: None }
        };
        Ok((1..=last).map(of_member).collect())
    }

    /// Each probe's title, with the names of its columns.
    pub fn layout(&self) -> Vec<(String, Vec<String>)> {
        let mut names = self.columns.iter().map(|it| it.name.clone());
        self.sources
            .iter()
            .map(|(probe, width)| (probe.title.clone(), names.by_ref().take(*width).collect()))
            .collect()
    }

    /// Takes on the columns of the run that this one resumes.
    pub fn follow(&mut self, layout: &[(String, Vec<String>)]) {
        let mut columns = std::mem::take(&mut self.columns).into_iter();
        let mut earlier = layout.iter().peekable();
        for (probe, width) in std::mem::take(&mut self.sources) {
            let like = columns.by_ref().take(width).last().unwrap_or_default();
            if let Some((_, names)) = earlier.next_if(|it| it.0 == probe.title) {
                self.columns
                    .extend(names.iter().map(|name| Column { name: name.clone(), ..like.clone() }));
                self.sources.push((probe, names.len()));
            }
        }
    }

    /// The present row. Each cell is a number, a text or empty.
    pub fn row(&self, simulation: &mut Simulation, row: &mut Vec<Value>) -> Outcome<()> {
        row.clear();
        let root = simulation.root();
        for (probe, width) in &self.sources {
            let first = row.len();
            match simulation.probe(root, probe)? {
                Value::Empty => row.resize(first + width, Value::Empty),
                value => value.for_each_leaf::<Box<Fault>>(&mut |leaf| {
                    row.push(match leaf {
                        Value::Instance(it) if simulation.is_alive(*it) => {
                            Value::text(&Host::path(simulation, *it))
                        }
                        Value::Number(_) | Value::Text(_) => leaf.clone(),
                        _ => Value::Empty,
                    });
                    Ok(())
                })?,
            }
            if row.len() - first > *width {
                let message = format!(
                    "it has {} members now, but had {width} when the columns were fixed",
                    row.len() - first
                );
                let fault = Fault::shape(message)
                    .hint("give it an OVER, or list in RECORD only what keeps its size")
                    .or_at(&probe.code.span);
                return Err(simulation.place(fault, root, &format!("recording `{}`", probe.title)));
            }
            row.resize(first + width, Value::Empty);
        }
        for (group, last) in &self.groups {
            if last_index(simulation, group).is_some_and(|now| now > *last) {
                let hint =
                    "name later members in RECORD, as in firms[7].cash, or record a sum or a mean";
                simulation.warn(
                    Diagnostic::at(
                        &group.span,
                        "members that entered after the first row have no column",
                    )
                    .hint(hint),
                );
            }
        }
        Ok(())
    }
}

fn last_index(simulation: &mut Simulation, group: &Code) -> Option<u32> {
    let at = simulation.activation(simulation.root(), None);
    simulation.stack.resize((at.locals + group.locals) as usize, Value::Empty);
    let value = hdps_expr::evaluate_keeping_groups(simulation, &group.expr, &at);
    simulation.stack.truncate(at.locals as usize);
    let Ok(Value::Group(id)) = value else { return None };
    Some(&simulation.groups[id.0]).filter(|it| it.owner.is_some()).map(|it| it.last_index)
}

/// An empty value of the shape that a kind is known to have.
fn blank_like(kind: &Kind) -> Value {
    match kind {
        Kind::List { len: Some(len), axis, item } => {
            Value::array(axis.clone(), vec![blank_like(item); *len])
        }
        _ => Value::Empty,
    }
}

impl Simulation<'_> {
    /// The value of a probe in an instance of its definition. It is empty if it does not exist now.
    pub fn probe(&mut self, me: Instance, probe: &Probe) -> Outcome<Value> {
        self.turns = 0;
        let value = match probe.code.expr {
            // A member of an array of statistics may be empty while the others are not.
            Expr::Load(Place::Own(slot))
                if self.blueprint_of(me).declaration(slot).role != Role::Group =>
            {
                self.read_or_empty(me, slot, self.cell_of(me, slot))
            }
            _ => self.evaluate(me, &probe.code, &[]),
        };
        match value.and_then(|value| value.check_finite().map(|()| value)) {
            Err(fault) if fault.kind == FaultKind::Missing && !fault.placed => Ok(Value::Empty),
            other => other.map_err(|fault| {
                self.place(fault.or_at(&probe.code.span), me, &format!("`{}`", probe.title))
            }),
        }
    }
}
