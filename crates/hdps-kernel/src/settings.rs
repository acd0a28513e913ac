//! A value given from outside, and the path that says where it goes.

use hdps_expr::syntax::{Form, Syntax};
use hdps_expr::{DefinitionId, Expr, Kind, NameId, Scope, Stream, Value};
use hdps_xml::{Attribute, Diagnostic, Span, names};

use crate::compile::{Marks, ProgramScope, parse_path, settable};
use crate::program::{Blueprint, Declaration, Role, ValueType};
use crate::{Probe, Program, Setup, Simulation, Surroundings};

/// A value for the parameter at a path, such as `producer.strategy.launch_at` or `market[A]`.
/// A group in the path means each member, and a definition's name each of its instances.
#[derive(Clone, Debug)]
pub struct Setting {
    /// The path as it was written.
    pub path: Attribute,
    pub value: Value,
    /// The definition whose instances the steps start from. With none, they start from the root.
    pub(crate) start: Option<DefinitionId>,
    /// Each child or group on the way, and the member if one is named.
    pub(crate) steps: Vec<(NameId, Option<u32>)>,
    pub(crate) name: NameId,
    pub(crate) indices: Vec<Value>,
    /// Whether it names a variable or a state, which can be set only in mid-run.
    pub(crate) is_assignment: bool,
    /// Whether its instance may be made later.
    pub(crate) is_open: bool,
}

type Step = (String, Vec<Value>);

impl Setting {
    /// A setting whose value is still to be given.
    pub fn new(
        program: &Program,
        root: DefinitionId,
        path: &Attribute,
    ) -> Result<Self, Diagnostic> {
        Ok(Self::resolve(program, root, path)?.0)
    }

    /// A setting whose value is a constant expression. Text needs no quotes.
    pub fn parse(
        program: &Program,
        root: DefinitionId,
        path: &Attribute,
        value: &Attribute,
    ) -> Result<Self, Diagnostic> {
        let (setting, declaration) = Self::resolve(program, root, path)?;
        let default = declaration.source.as_ref().map(|it| &it.code);
        let is_text = declaration.value_type == Some(ValueType::Text)
            || default.is_some_and(|it| it.kind == Kind::Text);
        let value = match constant(program, value) {
            Ok(Value::Text(_)) if default.is_some_and(|it| it.kind == Kind::Number) => {
                return Err(Diagnostic::at(
                    &value.span,
                    format!("`{}` is a number, not text", declaration.name),
                )
                .hint("leave out the quotes"));
            }
            Err(_) if is_text => Value::text(value.value.trim()),
            value => value?,
        };
        Ok(setting.with(value))
    }

    pub fn with(mut self, value: Value) -> Self {
        self.value = value;
        self
    }

    /// Whether it sets one of the project's own parameters.
    pub fn is_shared(&self, program: &Program) -> bool {
        self.start == Some(program.shared())
    }

    /// Whether it names a variable or a state, which can be set only in mid-run.
    pub fn is_assignment(&self) -> bool {
        self.is_assignment
    }

    /// The declaration of what it sets in a run of `root`.
    pub fn declaration<'p>(
        &self,
        program: &'p Program,
        root: DefinitionId,
    ) -> Result<&'p Declaration, Diagnostic> {
        Ok(Self::resolve(program, root, &self.path)?.1)
    }

    fn resolve<'p>(
        program: &'p Program,
        root: DefinitionId,
        path: &Attribute,
    ) -> Result<(Self, &'p Declaration), Diagnostic> {
        let has = |blueprint: &Blueprint, name: &str| {
            program.names.find(name).is_some_and(|it| blueprint.slots.contains_key(&it))
        };
        let steps = match has(program.blueprint(root), &path.value) {
            true => vec![(path.value.clone(), Vec::new())],
            false => steps(&parse_path(path)?, &path.span)?,
        };
        let mut setting = Self {
            path: path.clone(),
            value: Value::Empty,
            start: None,
            steps: Vec::new(),
            name: NameId(0),
            indices: Vec::new(),
            is_assignment: false,
            is_open: false,
        };
        let (mut family, mut rest) = (vec![program.blueprint(root)], &steps[..]);
        let dotted =
            |steps: &[Step]| steps.iter().map(|it| it.0.as_str()).collect::<Vec<_>>().join(".");
        // A result can never be set, so it does not hide the project's parameter of its name.
        let is_result = program.names.find(&steps[0].0).is_some_and(|name| {
            let slot = family[0].slots.get(&name);
            slot.is_some_and(|&it| family[0].declaration(it).role == Role::Result)
        });
        if is_result || !has(family[0], &steps[0].0) && !has(family[0], &dotted(rest)) {
            if has(program.blueprint(program.shared()), &dotted(rest)) {
                (setting.start, family) =
                    (Some(program.shared()), vec![program.blueprint(program.shared())]);
            } else if let Some(id) = program
                .find_definition(&steps[0].0, root)
                .filter(|_| steps.len() > 1 && steps[0].1.is_empty())
            {
                (setting.start, setting.is_open, family, rest) =
                    (Some(id), true, program.family(Some(id)).collect(), &steps[1..]);
            }
        }
        loop {
            let is_last = rest.len() == 1 || family.iter().any(|it| has(it, &dotted(rest)));
            let (name, indices) = if is_last {
                (dotted(rest), &rest[rest.len() - 1].1)
            } else {
                (rest[0].0.clone(), &rest[0].1)
            };
            let found = program.names.find(&name).and_then(|id| {
                family.iter().find_map(|it| Some((*it, it.declaration(*it.slots.get(&id)?))))
            });
            let Some((blueprint, declaration)) = found else {
                let shared = setting.steps.is_empty().then(|| program.blueprint(program.shared()));
                let declarations =
                    family.iter().copied().chain(shared).flat_map(|it| &it.declarations);
                let known = declarations
                    .filter(|it| it.is_settable() || matches!(it.role, Role::Child | Role::Group));
                let message = format!("{} has no parameter or child `{name}`", family[0].name);
                return Err(Diagnostic::at(&path.span, message)
                    .hint(names::suggest(&name, known.map(|it| it.name.as_str()))));
            };
            if is_last {
                setting.is_assignment =
                    !declaration.is_settable() && declaration.role.is_assignable();
                if !setting.is_assignment {
                    settable(program, blueprint, declaration.id)
                        .map_err(|it| it.or_at(&path.span))?;
                }
                (setting.name, setting.indices) = (declaration.id, indices.clone());
                return Ok((setting, declaration));
            }
            let member = match (declaration.role, &indices[..]) {
                (Role::Child | Role::Group, []) => None,
                (Role::Group, [Value::Number(index)]) if index.fract() == 0.0 => {
                    Some(*index as u32)
                }
                _ => {
                    return Err(Diagnostic::at(
                        &path.span,
                        format!("`{name}` is not a child or a group's member"),
                    )
                    .hint("write child.parameter or group[2].parameter"));
                }
            };
            setting.steps.push((declaration.id, member));
            setting.is_open |=
                declaration.dynamic || declaration.role == Role::Group && member.is_none();
            (family, rest) =
                (program.family(declaration.kind.instances().flatten()).collect(), &rest[1..]);
        }
    }
}

fn steps(path: &Syntax, span: &Span) -> Result<Vec<Step>, Diagnostic> {
    let refusal = || {
        Diagnostic::at(span, "this is not a path")
            .hint("write name, child.name, group[2].name or name[member]")
    };
    match &path.form {
        Form::Name(name) => Ok(vec![(name.clone(), Vec::new())]),
        Form::Member(of, name) => Ok([steps(of, span)?, vec![(name.clone(), Vec::new())]].concat()),
        Form::Index(of, indices) => {
            let mut steps = steps(of, span)?;
            for index in indices {
                steps.last_mut().ok_or_else(refusal)?.1.push(match &index.form {
                    Form::Number(number) => Value::Number(*number),
                    Form::Name(text) | Form::Text(text) => Value::text(text),
                    _ => return Err(refusal()),
                });
            }
            Ok(steps)
        }
        _ => Err(refusal()),
    }
}

/// The value of an expression that uses no instance.
pub fn constant(program: &Program, text: &Attribute) -> Result<Value, Diagnostic> {
    let shared = program.shared();
    if (ProgramScope { program, id: shared, marks: &mut Marks::default() })
        .is_set_member(&names::fold(&text.value))
        && text.value.parse::<f64>().is_err()
    {
        return Ok(Value::text(text.value.trim()));
    }
    let probe = Probe::new(program, shared, text).map_err(|mut errors| errors.swap_remove(0))?;
    if let Expr::Number(number) = probe.code.expr {
        return Ok(number.into());
    }
    let setup = Setup {
        root: shared,
        start: 0.0,
        seed: Stream(0),
        settings: Vec::new(),
        surroundings: Surroundings::default(),
    };
    let mut simulation = Simulation::empty(program, setup);
    let project = simulation.allocate(shared, 0, Simulation::orphan(Stream(0)));
    let value = simulation
        .evaluate(project, &probe.code, &[])
        .and_then(|value| value.check_finite().map(|()| value));
    value.map_err(|fault| fault.diagnostic.or_at(&text.span))
}
