//! From a model to declarations.
//!
//! Expressions are built as text. Unless it is said to be bare, each can stand as an operand.

mod arrays;
mod declarations;
mod delays;
mod draws;
mod expression;
mod functions;
mod macros;

use std::collections::{HashMap, HashSet, VecDeque};
use std::ops::Range;
use std::rc::Rc;

use hdps_xml::{Diagnostic, Element, Span};

use self::arrays::{Axis, Fold};
use self::macros::Call;
use super::dependence::Dependence;
use super::model::Model;
use super::settings::Settings;
use super::spelling::{self, identifier};
use super::syntax::Equation;
use super::{HDPS, ODE, Read};

#[derive(Default)]
pub struct Translation {
    pub declarations: Vec<Element>,
    pub connectors: Vec<Element>,
    pub recorded: Vec<String>,
}

pub struct Translator<'a> {
    model: Model<'a>,
    settings: &'a Settings,
    dependence: Dependence,
    here: Context,
    /// Variables still to declare, each with whether it is its initial twin that is meant.
    pending: VecDeque<(usize, bool)>,
    twins: HashSet<usize>,
    /// How often an expression has read a value that initial values see otherwise.
    twin_reads: usize,
    /// The calls of macros, by their scopes.
    calls: HashMap<usize, Rc<Call>>,
    /// The names of the tables and functions that are declared, by the addresses of their sources.
    callables: HashMap<usize, String>,
    used_functions: HashSet<&'static str>,
    helpers: Vec<Element>,
    /// The actions that open each step but the first, and those that close each step.
    opening: Vec<Element>,
    closing: Vec<Element>,
    names_made: usize,
}

/// Where the expression that is being translated stands.
#[derive(Clone, Default)]
struct Context {
    variable: usize,
    scope: usize,
    equation: Option<Rc<Equation>>,
    /// The indices in force: of the call of a macro, then of the variable, then of open folds.
    axes: Vec<Axis>,
    /// Which of them are the variable's.
    own: Range<usize>,
    fold: Option<Fold>,
    is_transposed: bool,
    /// Whether something is divided by it, so that it may be infinite and still give a result.
    is_in_divisor: bool,
    /// Whether the value is wanted for an initial value.
    is_initial: bool,
    /// Whether it is the body of a function, which can declare no values.
    is_in_function: bool,
}

impl<'a> Translator<'a> {
    pub fn translate(
        model: Model<'a>,
        settings: &'a Settings,
    ) -> Result<Translation, Vec<Diagnostic>> {
        let mut this = Self {
            pending: (0..model.variables.len()).map(|id| (id, false)).collect(),
            model,
            settings,
            dependence: Dependence::default(),
            here: Context::default(),
            twins: HashSet::new(),
            twin_reads: 0,
            calls: HashMap::new(),
            callables: HashMap::new(),
            used_functions: HashSet::new(),
            helpers: Vec::new(),
            opening: Vec::new(),
            closing: Vec::new(),
            names_made: 0,
        };
        this.dependence.extend(&this.model);
        let declarations = std::mem::take(&mut this.model.sets);
        let mut translation = Translation { declarations, ..Translation::default() };
        let mut errors = Vec::new();
        while let Some((id, is_twin)) = this.pending.pop_front().filter(|_| errors.len() < 100) {
            match this.declare_variable(id, is_twin, &mut translation) {
                Err(error) if !errors.contains(&error) => errors.push(error),
                _ => {}
            }
        }
        translation.declarations.append(&mut this.helpers);
        translation.declarations.extend(this.timing());
        if errors.is_empty() { Ok(translation) } else { Err(errors) }
    }

    /// The start, the warning if a host moves it, and the events of each step if there are any.
    fn timing(self) -> Vec<Element> {
        let new = |kind| Element::new(HDPS, kind, &self.settings.run.span);
        let named = |kind, name| new(kind).with("NAME", name);
        let warning = "concat('warning: this XMILE model is written to start at ', STARTTIME, \
            ', but starts now; if that is meant, make it WITH STARTTIME set to time')";
        let check =
            holding(new("IF").with("TEST", "time != STARTTIME"), [new("LOG").with("IS", warning)]);
        let mut timing = vec![
            named("PARAMETER", "STARTTIME").with("IS", spelling::number(self.settings.start)),
            named("VARIABLE", "_start").with("INITIAL", "time"),
            holding(named("EVENT", "BUILD"), [check]),
        ];
        let dt = &self.settings.dt;
        let opening = named("EVENT", "_open_step").with("AT", format!("_start + {dt}"));
        let closing = named("EVENT", "_close_step");
        for (event, order, actions) in
            [(opening, "-1e9", self.opening), (closing, "1e9", self.closing)]
        {
            if !actions.is_empty() {
                timing.push(holding(event.with("EVERY", dt).with("ORDER", order), actions));
            }
        }
        timing
    }

    fn span(&self) -> &Span {
        let whole = &self.model.variables[self.here.variable].element.span;
        self.here.equation.as_ref().map_or(whole, |it| &it.span)
    }

    /// Refuses a part of the present equation.
    fn refuse<T>(
        &self,
        part: &Range<usize>,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Read<T> {
        Err(match &self.here.equation {
            Some(equation) => equation.error(part, message, hint),
            None => Diagnostic::at(self.span(), message).hint(hint),
        })
    }

    fn element(&self, kind: &str, name: &str) -> Element {
        let namespace = if kind == "STATE" { ODE } else { HDPS };
        Element::new(namespace, kind, self.span()).with("NAME", name)
    }

    /// A new name, which tells in an error message which variable it serves.
    fn new_name(&mut self, purpose: &str) -> String {
        self.names_made += 1;
        let owner = &self.model.variables[self.here.variable].name;
        format!("_{} {purpose} {}", owner.trim_start_matches('_'), self.names_made)
    }

    fn helper(&mut self, purpose: &str) -> Read<Helper> {
        if self.here.is_in_function {
            let message = "a macro that calls itself cannot hold stocks, delays or draws";
            return super::refuse(self.span(), message, "move them out of the macro");
        }
        let (over, indices) = arrays::clauses(&self.here.axes);
        Ok(Helper { name: self.new_name(purpose), over, indices })
    }

    /// Declares a `FORMULA`, a `VARIABLE` or a `STATE`, and gives the expression for it.
    fn declare(&mut self, kind: &str, helper: &Helper, attributes: &[(&str, &str)]) -> String {
        let mut element = self.element(kind, &helper.name);
        if !helper.over.is_empty() {
            element.set("OVER", helper.over.join(", "));
        }
        attributes.iter().for_each(|&(name, value)| element.set(name, value));
        self.helpers.push(element);
        helper.read()
    }

    /// An expression that can be repeated without making the text grow out of bounds.
    fn share(&mut self, value: String) -> Read<String> {
        if value.len() <= 60 || self.here.is_in_function {
            return Ok(value);
        }
        let helper = self.helper("part")?;
        Ok(self.declare("FORMULA", &helper, &[("IS", &value)]))
    }

    /// A value that keeps what it is at the start, until an action changes it.
    fn hold(&mut self, purpose: &str, initial: &str) -> Read<Helper> {
        let helper = self.helper(purpose)?;
        self.declare("VARIABLE", &helper, &[("INITIAL", initial)]);
        Ok(helper)
    }

    fn assignment(&self, target: &str, value: &str) -> Element {
        self.for_each_member(self.element("ASSIGN", target).with("IS", value))
    }

    fn for_each_member(&self, action: Element) -> Element {
        match arrays::clauses(&self.here.axes).0.join(", ") {
            over if over.is_empty() => action,
            over => {
                holding(Element::new(HDPS, "FOR_EACH", self.span()).with("OVER", over), [action])
            }
        }
    }
}

/// A value that the translation adds, with a member for each combination of the indices in force.
struct Helper {
    name: String,
    over: Vec<String>,
    indices: Vec<String>,
}

impl Helper {
    fn read(&self) -> String {
        indexed(&identifier(&self.name), &self.indices)
    }

    /// Adds the dimension of `_k`, from 1 to `size`.
    fn with_stages(mut self, size: &str) -> Self {
        self.over.push(format!("_k in range(1, {size})"));
        self
    }

    fn stage(&self, position: &str) -> String {
        indexed(&identifier(&self.name), &[&self.indices[..], &[position.to_string()]].concat())
    }
}

fn indexed(array: &str, indices: &[String]) -> String {
    if indices.is_empty() { array.into() } else { format!("{array}[{}]", indices.join(", ")) }
}

fn holding(mut parent: Element, children: impl IntoIterator<Item = Element>) -> Element {
    children.into_iter().for_each(|child| parent.push(child));
    parent
}
