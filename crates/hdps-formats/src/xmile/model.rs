//! The whole model: its dimensions and macros, and the variables of each module and call of a macro.

use std::collections::HashMap;
use std::rc::Rc;

use hdps_xml::{Diagnostic, Element, Span, names};

use super::dimension::Dimension;
use super::document::{self, attribute, child, children, grandchildren};
use super::spelling::{self, key};
use super::variable::{Kind, Variable};
use super::{Read, refuse};

/// Modules and macros that each use the next twice would otherwise fill the memory.
const MOST_SCOPES: usize = 100_000;

pub struct Model<'a> {
    pub file: &'a Element,
    pub sets: Vec<Element>,
    dimensions: HashMap<String, Rc<Dimension>>,
    /// The root is the first.
    pub scopes: Vec<Scope<'a>>,
    pub variables: Vec<Rc<Variable<'a>>>,
    /// For each module's input that is connected, the variable that it stands for.
    pub sources: HashMap<usize, usize>,
}

/// One use of a `model` or a `macro`.
#[derive(Default)]
pub struct Scope<'a> {
    pub element: Option<&'a Element>,
    /// The scope that holds the module, or calls the macro.
    pub parent: Option<usize>,
    /// What the names of its variables start with.
    prefix: String,
    variables: HashMap<String, usize>,
    modules: HashMap<String, usize>,
}

impl<'a> Model<'a> {
    pub fn read(file: &'a Element) -> Result<Self, Vec<Diagnostic>> {
        let mut model = Self {
            file,
            sets: Vec::new(),
            dimensions: HashMap::new(),
            scopes: Vec::new(),
            variables: Vec::new(),
            sources: HashMap::new(),
        };
        let root = model.root().map_err(|error| vec![error])?;
        model.read_dimensions(root).map_err(|error| vec![error])?;
        model.add_scope(Some(root), None, String::new()).map_err(|error| vec![error])?;
        let (mut errors, mut modules, mut scope) = (Vec::new(), Vec::new(), 0);
        while scope < model.scopes.len() {
            for element in model.contents(scope) {
                let added = match element.name.as_str() {
                    "module" => {
                        model.add_module(element, scope).map(|it| modules.push((it, element)))
                    }
                    _ => model.add_variable(element, scope),
                };
                errors.extend(added.err());
            }
            scope = if errors.len() > 100 { usize::MAX } else { scope + 1 };
        }
        if errors.is_empty() {
            for (scope, module) in modules {
                errors.extend(
                    children(module, "connect").filter_map(|it| model.connect(it, scope).err()),
                );
            }
        }
        if errors.is_empty() { Ok(model) } else { Err(errors) }
    }

    /// The model with no name, or else the first that no module uses.
    fn root(&self) -> Read<&'a Element> {
        let models = || children(self.file, "model");
        let is_used = |model: &Element| {
            let mut modules = models().flat_map(|it| grandchildren(it, "variables"));
            modules.any(|it| it.name == "module" && is_model_of(model, it))
        };
        let root = models().find(|it| attribute(it, "name").is_none());
        match root.or_else(|| models().find(|it| !is_used(it))) {
            Some(root) if grandchildren(root, "variables").any(|it| it.name != "group") => Ok(root),
            _ => {
                let hint = "add a `model` with no name, and `variables` in it";
                refuse(&self.file.span, "this file has no top model with variables", hint)
            }
        }
    }

    fn read_dimensions(&mut self, root: &Element) -> Read<()> {
        let names = grandchildren(root, "variables").filter_map(|it| it.get("name"));
        let taken: Vec<_> = names.map(key).collect();
        let holders = [self.file].into_iter().chain(children(self.file, "model"));
        for dim in holders.flat_map(|it| grandchildren(it, "dimensions")) {
            let written = dim.require("name")?;
            let mut name = spelling::declared(spelling::shown(&written.value));
            name.extend(taken.contains(&key(&name)).then_some('_'));
            let (dimension, set) = Dimension::read(dim, name)?;
            if self.dimensions.insert(key(&written.value), dimension.into()).is_some() {
                let message = format!("there are two dimensions named `{}`", written.value);
                return refuse(&written.span, message, "rename one of them");
            }
            self.sets.push(set);
        }
        Ok(())
    }

    pub fn contents(&self, scope: usize) -> Vec<&'a Element> {
        let holder = self.scopes[scope].element.into_iter();
        holder.flat_map(|it| grandchildren(it, "variables")).collect()
    }

    pub fn add_scope(
        &mut self,
        element: Option<&'a Element>,
        parent: Option<usize>,
        prefix: String,
    ) -> Read<usize> {
        if self.scopes.len() >= MOST_SCOPES {
            let message = format!("modules and macros are used more than {MOST_SCOPES} times");
            let span = &element.unwrap_or(self.file).span;
            return refuse(span, message, "use arrays in place of copies");
        }
        self.scopes.push(Scope { element, parent, prefix, ..Scope::default() });
        Ok(self.scopes.len() - 1)
    }

    /// Whether a scope is a use of this model or macro, or lies within one.
    pub fn is_within(&self, scope: usize, element: &Element) -> bool {
        let is_it = |at: usize| self.scopes[at].element.is_some_and(|it| std::ptr::eq(it, element));
        self.outwards(scope).any(is_it)
    }

    fn outwards(&self, scope: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(scope), |&at| self.scopes[at].parent)
    }

    fn add_module(&mut self, module: &'a Element, parent: usize) -> Read<usize> {
        let name = module.require("name")?;
        let shown = spelling::shown(&name.value);
        let model = children(self.file, "model").find(|it| is_model_of(it, module));
        if let Some(resource) =
            attribute(module, "resource").or(model.and_then(|it| attribute(it, "resource")))
        {
            let message = format!("`{shown}`: a module in another file is not supported");
            return refuse(&resource.span, message, "copy its `model` into this file");
        }
        if let Some(dim) = grandchildren(module, "dimensions").next() {
            let message = format!("`{shown}`: an arrayed module is not supported");
            return refuse(&dim.span, message, "make arrays of its variables");
        }
        if model.is_some_and(|it| self.is_within(parent, it)) {
            let message = format!("the module `{shown}` contains itself");
            return refuse(&name.span, message, "remove it from its own model");
        }
        let prefix = format!("{}{shown}.", self.scopes[parent].prefix);
        let scope = self.add_scope(model, Some(parent), prefix)?;
        match self.scopes[parent].modules.insert(key(&shown), scope) {
            Some(_) => refuse(&name.span, format!("two modules are named `{shown}`"), "rename one"),
            None => Ok(scope),
        }
    }

    pub fn add_variable(&mut self, element: &'a Element, scope: usize) -> Read<()> {
        match element.name.as_str() {
            "stock" | "flow" | "aux" | "gf" => {}
            // Groups and vendors' notes have no part in a run.
            other if other == "group" || element.namespace != self.file.namespace => return Ok(()),
            other => {
                let hint = "use a stock, a flow, an aux or a gf";
                return refuse(&element.span, format!("`{other}` is not supported here"), hint);
            }
        }
        let written = element.require("name")?;
        let name = format!("{}{}", self.scopes[scope].prefix, spelling::shown(&written.value));
        let variable = Variable::read(element, spelling::declared(name), scope, self)?;
        let id = self.variables.len();
        self.variables.push(variable.into());
        if let Some(other) = self.scopes[scope].variables.insert(key(&written.value), id) {
            let hint =
                format!("the other is at {}; rename one", self.variables[other].element.span);
            return refuse(
                &written.span,
                format!("two variables are named `{}`", written.value),
                hint,
            );
        }
        Ok(())
    }

    fn connect(&mut self, connect: &Element, module: usize) -> Read<()> {
        let (to, from) = (connect.require("to")?, connect.require("from")?);
        let parent = self.scopes[module].parent.unwrap_or(0);
        let input = self.require(module, &to.value, &to.span)?;
        let source = self.require(parent, &from.value, &from.span)?;
        let source = self.origin(source);
        if source == input {
            let message = format!("`{}` is connected to itself", to.value);
            return refuse(&connect.span, message, "connect it to a variable with an equation");
        }
        match self.sources.insert(input, source) {
            Some(other) if self.origin(other) != source => {
                refuse(&connect.span, format!("`{}` has two sources", to.value), "remove one")
            }
            _ => Ok(()),
        }
    }

    /// The variable at the far end of any connections.
    pub fn origin(&self, mut id: usize) -> usize {
        while let Some(&source) = self.sources.get(&id) {
            id = source;
        }
        id
    }

    /// Whether `behavior` makes a `stock` or a `flow` non-negative. The most specific one counts.
    pub fn is_non_negative(&self, kind: &str, scope: usize) -> Read<bool> {
        let holders = self.scopes[scope].element.into_iter().chain([self.file]);
        for behavior in holders.filter_map(|it| child(it, "behavior")) {
            for holder in child(behavior, kind).into_iter().chain([behavior]) {
                if let Some(is_on) = document::option(holder, "non_negative")? {
                    return Ok(is_on);
                }
            }
        }
        Ok(false)
    }

    pub fn dimension(&self, name: &str) -> Option<Rc<Dimension>> {
        self.dimensions.get(&key(name)).cloned()
    }

    pub fn require_dimension(&self, name: &str, span: &Span) -> Read<Rc<Dimension>> {
        self.dimension(name).ok_or_else(|| {
            let known = self.dimensions.values().map(|it| it.name.as_str());
            Diagnostic::at(span, format!("there is no dimension `{name}`"))
                .hint(names::suggest(name, known))
        })
    }

    /// The variable that `name`, `module.name` or `.name` means in a scope.
    pub fn find(&self, scope: usize, name: &str) -> Option<usize> {
        let name = key(name);
        if let Some(found) = self.find_below(scope, &name) {
            return Some(found);
        }
        if let Some(rooted) = name.strip_prefix('.') {
            return [0]
                .into_iter()
                .chain(self.outwards(scope))
                .find_map(|it| self.find_below(it, rooted));
        }
        // A module's name is unique in the whole model, so it may be used from anywhere.
        let mut scopes = self.outwards(scope).chain(0..self.scopes.len());
        name.contains('.').then(|| scopes.find_map(|it| self.find_in_module(it, &name)))?
    }

    fn find_below(&self, scope: usize, name: &str) -> Option<usize> {
        let own = self.scopes[scope].variables.get(name).copied();
        own.or_else(|| self.find_in_module(scope, name))
    }

    fn find_in_module(&self, scope: usize, name: &str) -> Option<usize> {
        name.match_indices('.').find_map(|(dot, _)| {
            self.find_below(*self.scopes[scope].modules.get(&name[..dot])?, &name[dot + 1..])
        })
    }

    pub fn require(&self, scope: usize, name: &str, span: &Span) -> Read<usize> {
        self.find(scope, name).ok_or_else(|| {
            Diagnostic::at(span, format!("there is no variable `{}`", name.trim()))
                .hint(self.suggest(scope, name))
        })
    }

    pub fn suggest(&self, scope: usize, name: &str) -> String {
        let is_in_sight = |it: &&Rc<Variable>| it.scope == scope || name.contains('.');
        let prefix = &self.scopes[scope].prefix;
        let known = self.variables.iter().filter(is_in_sight);
        names::suggest(name, known.map(|it| it.name.strip_prefix(prefix).unwrap_or(&it.name)))
    }

    /// Whether it is a stock of its own, and not a module's view of one.
    pub fn is_stock(&self, id: usize) -> bool {
        self.variables[id].kind == Kind::Stock && !self.sources.contains_key(&id)
    }

    /// The variables among a stock's `inflow`s or `outflow`s, in the order of their priority.
    pub fn flows(&self, stock: &Variable, side: &str) -> Vec<usize> {
        let named =
            children(stock.element, side).filter_map(|it| self.find(stock.scope, &it.text()));
        named.map(|it| self.origin(it)).collect()
    }
}

fn is_model_of(model: &Element, module: &Element) -> bool {
    let wanted = attribute(module, "model_name").or(attribute(module, "name"));
    wanted.zip(attribute(model, "name")).is_some_and(|(a, b)| key(&a.value) == key(&b.value))
}
