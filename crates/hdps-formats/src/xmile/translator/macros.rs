//! Macros. Each call gets its own copy of the macro's variables.

use std::collections::HashMap;
use std::rc::Rc;

use hdps_xml::Element;

use super::arrays::Axis;
use super::expression::Both;
use super::{Context, Translator};
use crate::xmile::dependence::visit_names;
use crate::xmile::document::{attribute, child, children, grandchildren};
use crate::xmile::spelling::{identifier, key};
use crate::xmile::syntax::{Equation, Expr};
use crate::xmile::{Read, refuse};

pub struct Call {
    /// The caller's indices, over which each of the macro's variables is an array.
    pub axes: Vec<Axis>,
    arguments: HashMap<String, Both>,
}

impl<'a> Translator<'a> {
    pub(super) fn macros_named(&self, name: &str) -> impl Iterator<Item = &'a Element> + use<'a> {
        let wanted = key(name);
        children(self.model.file, "macro").filter(move |it| {
            let own = key(it.get("name").unwrap_or(""));
            wanted == own
                || wanted == format!("{}.{own}", key(it.get("namespace").unwrap_or("user")))
        })
    }

    pub(super) fn find_macro(&self, name: &str, count: usize) -> Option<&'a Element> {
        self.macros_named(name).find(|it| {
            let needed = children(it, "parm").filter(|it| attribute(it, "default").is_none());
            (needed.count()..=children(it, "parm").count()).contains(&count)
        })
    }

    /// The value of a parameter of the macro that is being translated.
    pub(super) fn argument(&mut self, name: &str) -> Option<String> {
        let argument = self.calls.get(&self.here.scope)?.arguments.get(&key(name))?;
        self.twin_reads += usize::from(argument.now != argument.initial);
        Some(if self.here.is_initial { &argument.initial } else { &argument.now }.clone())
    }

    pub(super) fn call_macro(&mut self, definition: &'a Element, given: &[Expr]) -> Read<String> {
        if let Some(specs) = child(definition, "sim_specs") {
            let message = "a macro with `sim_specs` of its own is not supported";
            return refuse(&specs.span, message, "write it as a macro that calls itself");
        }
        let mut values = given.iter().map(|it| self.both(it)).collect::<Read<Vec<_>>>()?;
        for parm in children(definition, "parm").skip(given.len()) {
            if self.model.is_within(self.here.scope, definition) {
                let message = "a macro that calls itself must give all its arguments";
                return refuse(self.span(), message, "write out those that have a default");
            }
            let default = Equation::of_attribute(parm.require("default")?);
            let scope = self.open_call(definition, &values)?;
            let now = self.inside(scope, default)?;
            values.push(Both { initial: now.clone(), now });
        }
        if !self.model.is_within(self.here.scope, definition) {
            return self.expand(definition, &values);
        }
        let arguments: Vec<_> = values.into_iter().map(|it| it.now).collect();
        Ok(format!("{}({})", self.recursive(definition)?, arguments.join(", ")))
    }

    /// The name of a function that does what a macro does, so that it can call itself.
    fn recursive(&mut self, definition: &'a Element) -> Read<String> {
        let address = std::ptr::from_ref(definition).addr();
        if let Some(name) = self.callables.get(&address) {
            return Ok(name.clone());
        }
        let name = self.new_name("macro");
        self.callables.insert(address, identifier(&name));
        let takes: Vec<_> =
            (1..=children(definition, "parm").count()).map(|n| format!("_p{n}")).collect();
        let values: Vec<_> =
            takes.iter().map(|it| Both { now: it.clone(), initial: it.clone() }).collect();
        let inside = Context { axes: Vec::new(), is_in_function: true, ..self.here.clone() };
        let outside = std::mem::replace(&mut self.here, inside);
        let body = self.expand(definition, &values);
        self.here = outside;
        let function = self.element("FUNCTION", &name).with("TAKES", takes.join(", "));
        self.helpers.push(function.with("IS", body?));
        Ok(identifier(&name))
    }

    /// The result of a new copy of a macro.
    fn expand(&mut self, definition: &'a Element, values: &[Both]) -> Read<String> {
        let scope = self.open_call(definition, values)?;
        self.add_variables(definition, scope)?;
        self.inside(scope, result(definition)?)
    }

    /// A scope in which a macro's first parameters have these values.
    fn open_call(&mut self, definition: &'a Element, values: &[Both]) -> Read<usize> {
        let prefix = self.new_name(definition.get("name").unwrap_or("")) + ".";
        let scope = self.model.add_scope(Some(definition), Some(self.here.scope), prefix)?;
        let names = children(definition, "parm").map(|it| key(&it.text()));
        let arguments = names.zip(values.iter().cloned()).collect();
        self.calls.insert(scope, Rc::new(Call { axes: self.here.axes.clone(), arguments }));
        Ok(scope)
    }

    fn inside(&mut self, scope: usize, equation: Equation) -> Read<String> {
        let depth = self.here.axes.len();
        let inside = Context {
            scope,
            equation: Some(Rc::new(equation)),
            own: depth..depth,
            fold: None,
            is_transposed: false,
            ..self.here.clone()
        };
        let outside = std::mem::replace(&mut self.here, inside);
        let value = self.whole_equation();
        self.here = outside;
        value
    }

    fn whole_equation(&mut self) -> Read<String> {
        match self.here.equation.as_ref().map(|it| it.parse()).transpose()?.as_deref() {
            Some([expr]) => self.operand(expr),
            _ => refuse(
                self.span(),
                "a macro's equation must give one value",
                "write one expression",
            ),
        }
    }

    fn add_variables(&mut self, definition: &'a Element, scope: usize) -> Read<()> {
        let call = self.calls[&scope].clone();
        let arguments = &call.arguments;
        let first = self.model.variables.len();
        // A parameter may be listed among the variables too, as a flow for example.
        let is_argument = |it: &Element| arguments.contains_key(&key(it.get("name").unwrap_or("")));
        for element in grandchildren(definition, "variables").filter(|it| !is_argument(it)) {
            if self.here.is_in_function {
                let message = "a macro that calls itself cannot have variables";
                return refuse(&element.span, message, "write it as one equation");
            }
            self.model.add_variable(element, scope)?;
        }
        self.dependence.extend(&self.model);
        let added = first..self.model.variables.len();
        self.pending.extend(added.clone().map(|id| (id, false)));
        let reads_twin = |&id: &usize| {
            let mut found = false;
            for formula in self.model.variables[id].equations.iter() {
                visit_names(&formula.expr, &mut |name| {
                    found |= arguments.get(&key(name)).is_some_and(|it| it.now != it.initial);
                });
            }
            found && !self.model.is_stock(id)
        };
        let twins = added.filter(reads_twin).collect();
        self.dependence.add_initial_twins(twins);
        Ok(())
    }
}

fn result(definition: &Element) -> Read<Equation> {
    match child(definition, "eqn") {
        Some(eqn) => Ok(Equation::of(eqn)),
        None => refuse(
            &definition.span,
            "this macro has no equation",
            "add an `eqn` that gives its result",
        ),
    }
}
