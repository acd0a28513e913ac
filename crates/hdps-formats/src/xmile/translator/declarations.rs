//! The declaration of each variable.

use hdps_xml::Element;

use super::arrays::{self, At, Axis};
use super::{Context, Translation, Translator};
use crate::xmile::document::{children, content_span, label};
use crate::xmile::variable::{Kind, Variable};
use crate::xmile::{HDPS, Read, refuse};

impl Translator<'_> {
    pub(super) fn declare_variable(
        &mut self,
        id: usize,
        is_twin: bool,
        into: &mut Translation,
    ) -> Read<()> {
        let variable = self.model.variables[id].clone();
        if variable.kind == Kind::Table {
            return Ok(());
        }
        let call = self.calls.get(&variable.scope);
        let is_listed = call.is_none() && !is_twin;
        let mut axes = call.map_or_else(Vec::new, |it| it.axes.clone());
        let own = axes.len()..axes.len() + variable.dimensions.len();
        variable.dimensions.iter().for_each(|it| axes.push(Axis::new(it.clone(), axes.len())));
        let (scope, is_initial) = (variable.scope, is_twin);
        self.here = Context { variable: id, scope, axes, own, is_initial, ..Context::default() };

        let name = if is_twin { twin_name(&variable) } else { variable.name.clone() };
        let mut element = if let Some(&source) = self.model.sources.get(&id) {
            let value = self.whole(source)?;
            self.element("FORMULA", &name).with("IS", value)
        } else if variable.kind == Kind::Stock {
            self.stock(&variable, &name)?
        } else {
            self.flow_or_auxiliary(&variable, &name)?
        };
        let over = arrays::clauses(&self.here.axes).0;
        if !over.is_empty() {
            element.set("OVER", over.join(", "));
        }
        if !is_listed {
            self.helpers.push(element);
            return Ok(());
        }
        for (attribute, tag) in [("UNIT", "units"), ("DOC", "doc")] {
            label(variable.element, tag).into_iter().for_each(|it| element.set(attribute, it));
        }
        let direction = if element.name == "PARAMETER" { "IN" } else { "OUT" };
        let connector = Element::new(HDPS, "CONNECTOR", &variable.element.span);
        into.connectors.push(connector.with("NAME", &name).with("DIRECTION", direction));
        into.declarations.push(element);
        into.recorded.push(name);
        Ok(())
    }

    fn stock(&mut self, stock: &Variable, name: &str) -> Read<Element> {
        self.here.is_initial = true;
        let initial = self.equations(stock, false)?;
        let initial_span = self.span().clone();
        (self.here.is_initial, self.here.equation) = (false, None);
        let mut rate = String::new();
        for (side, sign) in [("inflow", " + "), ("outflow", " - ")] {
            for flow in children(stock.element, side) {
                let name = flow.text();
                let value = match self.argument(&name) {
                    Some(value) => value,
                    None => {
                        let flow = self.model.require(stock.scope, &name, &content_span(flow))?;
                        self.whole(flow)?
                    }
                };
                rate.extend([sign, &value]);
            }
        }
        let rate = if rate.is_empty() { "0" } else { rate.trim_start_matches([' ', '+']) };
        if !stock.is_non_negative {
            let mut state = self.element("STATE", name).with("RATE", rate);
            state.set_at("INITIAL", initial, &initial_span);
            return Ok(state);
        }
        // Rounding may leave an emptied state just below 0, which the stock must not show.
        let level = self.helper("level")?;
        let rate = format!("max({rate}, -{} / {})", level.read(), self.settings.dt);
        let level = self.declare("STATE", &level, &[("INITIAL", &initial), ("RATE", &rate)]);
        Ok(self.element("FORMULA", name).with("IS", format!("max(0, {level})")))
    }

    fn flow_or_auxiliary(&mut self, variable: &Variable, name: &str) -> Read<Element> {
        let is_constant = variable.curves.is_empty()
            && variable.initial_equations.is_empty()
            && variable.equations.iter().all(|it| it.expr.is_constant());
        let mut value = self.equations(variable, is_constant)?;
        let mut kind = if is_constant { "PARAMETER" } else { "FORMULA" };
        let room = if self.here.is_initial { None } else { self.room_in_stock()? };
        if (variable.is_non_negative || room.is_some()) && is_constant {
            (kind, value) = ("FORMULA", self.equations(variable, false)?);
        }
        if variable.is_non_negative {
            value = format!("max(0, {value})");
        }
        if let Some(room) = room {
            value = format!("min({value}, max(0, {room}))");
        }
        Ok(self.element(kind, name).with("IS", value))
    }

    /// The most that the present variable may take from a non-negative stock.
    fn room_in_stock(&mut self) -> Read<Option<String>> {
        let Some(limit) = self.dependence.limits.get(&self.here.variable) else { return Ok(None) };
        let gains = limit.inflows.iter().map(|&it| (" + ", it));
        let flows: Vec<_> = gains.chain(limit.earlier.iter().map(|&it| (" - ", it))).collect();
        let mut room = format!("{} / {}", self.whole(limit.stock)?, self.settings.dt);
        for (sign, flow) in flows {
            room.extend([sign, &self.whole(flow)?]);
        }
        Ok(Some(room))
    }

    /// The bare expression for a member. With `may_list`, it may be one for the whole array.
    fn equations(&mut self, variable: &Variable, may_list: bool) -> Read<String> {
        if variable.equations.each.is_empty()
            && variable.initial_equations.each.is_empty()
            && variable.curves.each.is_empty()
        {
            return self.equation(variable, None);
        }
        let (named, own) = (self.here.axes.clone(), self.here.own.clone());
        let mut values = Vec::new();
        for flat in 0..variable.size() {
            let mut rest = flat;
            for axis in self.here.axes[own.clone()].iter_mut().rev() {
                axis.at = At::Fixed(rest % axis.dimension.size);
                rest /= axis.dimension.size;
            }
            values.push(self.equation(variable, Some(flat))?);
        }
        (self.here.axes, self.here.equation) = (named, None);
        if may_list && own.start == 0 {
            for dimension in variable.dimensions.iter().rev() {
                values = values
                    .chunks(dimension.size)
                    .map(|it| format!("[{}]", it.join(", ")))
                    .collect();
            }
            return Ok(values.concat());
        }
        let positions = self.here.axes[own].iter().map(|it| (it.position(), it.dimension.size));
        Ok(format!("choose({}, {})", arrays::flat_position(positions), values.join(", ")))
    }

    fn equation(&mut self, variable: &Variable, member: Option<usize>) -> Read<String> {
        let initial = variable.initial_equations.get(member).filter(|_| self.here.is_initial);
        let Some(formula) = initial.or(variable.equations.get(member)) else {
            let own = &self.here.axes[self.here.own.clone()];
            let keys: Vec<_> = own.iter().filter(|_| member.is_some()).map(Axis::key).collect();
            let name = super::indexed(&variable.name, &keys).replace('\'', "");
            let hint = "give it an `eqn`; a module's input may have a `connect` in its place";
            return refuse(&variable.element.span, format!("`{name}` has no equation"), hint);
        };
        self.here.equation = Some(formula.source.clone());
        let value = self.bare(&formula.expr)?;
        match variable.curves.get(member).filter(|_| initial.is_none()) {
            Some(curve) => Ok(format!("{}({value})", self.table(curve, variable.scope)?)),
            None => Ok(value),
        }
    }

    /// The name under which the present context reads a variable.
    pub(super) fn name_to_read(&mut self, id: usize) -> String {
        let variable = &self.model.variables[id];
        if self.dependence.has_initial_twin.contains(&id) && !self.model.is_stock(id) {
            self.twin_reads += 1;
            if self.here.is_initial {
                self.pending.extend(self.twins.insert(id).then_some((id, true)));
                return twin_name(variable);
            }
        }
        variable.name.clone()
    }
}

fn twin_name(variable: &Variable) -> String {
    format!("_{} at start", variable.name)
}
