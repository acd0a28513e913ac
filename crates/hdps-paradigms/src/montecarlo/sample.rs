//! A parameter that is drawn afresh for each run.

use hdps_expr::{
    DefinitionId, Expr, Fault, Instance, Kind, Locals, Outcome, Place, Slot, Stream, Value,
};
use hdps_kernel::compile::Compiler;
use hdps_kernel::program::{Code, Loops};
use hdps_kernel::{Probe, Setting, Simulation};
use hdps_xml::{Diagnostic, Element};

use super::Tally;

pub struct Sample {
    pub setting: Setting,
    pub tally: Tally,
    /// Its first local is `run`, and the indices of `over` follow.
    code: Code,
    over: Loops,
    /// Reads the parameter in the child, if one path can.
    probe: Option<Probe>,
    /// The project's own value, which the name has until the sample is drawn.
    pub undrawn: Option<Code>,
}

impl Sample {
    /// `undrawn` holds the names that have no value yet when this sample is drawn.
    pub fn compile(
        compiler: &mut Compiler,
        child: DefinitionId,
        element: &Element,
        tally: Tally,
        undrawn: &[Slot],
    ) -> Option<Self> {
        let (name, source) = (element.attribute("NAME")?, element.attribute("IS")?);
        let mut locals = Locals::default();
        locals.add("run", Kind::Number);
        let over = element.attribute("OVER");
        let loops = over.map(|it| compiler.loops(it, &mut locals, Some("an OVER")));
        let loops = loops.unwrap_or_default();
        if let Some(filter) = loops.loops.iter().find_map(|it| it.2.as_ref()) {
            let refusal = Diagnostic::at(&filter.span, "this OVER cannot have an `if`");
            compiler.report(refusal.hint("put the test in the expression: if(test, x, 0)"));
        }
        let code = compiler.expression(source, &mut locals, None);

        let program = compiler.program();
        let shared = |slot| {
            let name = compiler.blueprint().declaration(slot).id;
            program.blueprint(program.shared()).slots.get(&name).copied()
        };
        let own = shared(tally.values).map(|it| Expr::Load(Place::Shared(it)));
        let is_read =
            |slot| code.expr.contains(|it| matches!(it, Expr::Load(Place::Own(it)) if *it == slot));
        let early =
            undrawn.iter().find(|&&it| is_read(it) && (it != tally.values || own.is_none()));
        if let Some(&slot) = early {
            let early = &compiler.blueprint().declaration(slot).name;
            let message = format!("`{early}` has no value yet when `{}` is drawn", name.value);
            compiler.report(Diagnostic::at(&code.span, message).hint(
                "a sample may use `run`, the samples written before it, and this model's values",
            ));
        }

        let setting = Setting::new(compiler.program(), child, name);
        let setting = compiler.checked(setting)?;
        if setting.is_assignment() {
            let refusal =
                Diagnostic::at(&name.span, format!("`{}` is not a parameter", name.value));
            compiler
                .report(refusal.hint("declare a PARAMETER, and use it as this value's INITIAL"));
        }
        let probe = Probe::new(compiler.program(), child, name).ok();
        let undrawn = own.map(|it| Code::new(it, Kind::Unknown, &name.span, 0));
        Some(Self { setting, tally, code, over: loops, probe, undrawn })
    }

    /// A value that is shaped like the parameter in `child`.
    pub fn shape(&self, child: &mut Simulation) -> Value {
        let root = child.definition_of(child.root());
        let declaration = self.setting.declaration(child.program(), root);
        let rank = declaration.map_or(0, |it| it.over.dimensions.len());
        let probe = self.probe.as_ref().filter(|_| rank > 0);
        let mut value = probe.and_then(|it| child.probe(child.root(), it).ok()).unwrap_or_default();
        // A path through a group reads a value for each member, and sets one for all.
        while value.rank() > rank {
            value =
                value.as_list().ok().and_then(|it| it.items.first().cloned()).unwrap_or_default();
        }
        value
    }

    /// Whether one draw would otherwise stand for all members of an array.
    pub fn needs_shape(&self, simulation: &Simulation, child: DefinitionId) -> bool {
        let declaration = self.setting.declaration(simulation.program(), child);
        self.over.loops.is_empty()
            && self.code.expr.draws()
            && declaration.is_ok_and(|it| it.is_array())
    }

    pub fn draw(
        &self,
        simulation: &mut Simulation,
        me: Instance,
        run: usize,
        stream: Stream,
        shape: &Value,
    ) -> Outcome<Value> {
        let value = self.member(simulation, me, &[(run as f64).into()], stream, shape)?;
        value.check_finite()?;
        value.for_each_leaf(&mut |leaf| match leaf {
            Value::Number(_) | Value::Text(_) => Ok(()),
            _ => Err(leaf.not_a("a number or a text")),
        })?;
        Ok(value)
    }

    /// Each member of an array has a stream of its own.
    fn member(
        &self,
        simulation: &mut Simulation,
        me: Instance,
        locals: &[Value],
        stream: Stream,
        shape: &Value,
    ) -> Outcome<Value> {
        if let Some((_, over, _)) = self.over.loops.get(locals.len() - 1) {
            let members = simulation.evaluate(me, over, locals)?;
            let members = members.as_list().map_err(|it| it.or_at(&over.span))?;
            let items = (0..).zip(&members.items).map(|(at, member)| {
                let locals = [locals, std::slice::from_ref(member)].concat();
                self.member(simulation, me, &locals, stream.branch(at), shape)
            });
            return Ok(Value::array(members.axis.clone(), items.collect::<Outcome<_>>()?));
        }
        let mut once =
            |stream| simulation.drawing_from(stream, |it| it.evaluate(me, &self.code, locals));
        let value = once(stream)?;
        if value.rank() > 0 || shape.rank() == 0 {
            return Ok(value);
        }
        let mut count = 0;
        shape.map_leaves(&mut |_| {
            count += 1;
            once(stream.branch(count - 1))
        })
    }

    pub fn place(&self, fault: Box<Fault>) -> Box<Fault> {
        fault.or_at(&self.code.span)
    }
}
