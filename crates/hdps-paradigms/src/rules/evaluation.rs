//! `EVAL`: derives the consequences, fires the rules, and answers the queries.

use hdps_expr::{Fault, FaultKind, Instance, Outcome, Value};
use hdps_kernel::Simulation;
use hdps_kernel::program::Code;
use hdps_xml::limits;

use super::Rules;
use super::engine::{Change, Engine, Expression, Host, Overflow, Term};
use super::memory::Memory;
use super::query::Query;
use super::terms::Terms;

/// The model, as the engine sees it.
struct Model<'m, 'p> {
    rules: &'m Rules,
    simulation: &'m mut Simulation<'p>,
    me: Instance,
    terms: &'m mut Terms,
    litter: &'m mut usize,
    changes: &'m [Change],
    /// The indices of the query that is being answered, if any.
    locals: &'m mut Vec<Value>,
}

impl Rules {
    fn model<'m, 'p>(
        &'m self,
        simulation: &'m mut Simulation<'p>,
        me: Instance,
        memory: &'m mut Memory,
    ) -> (Model<'m, 'p>, &'m mut Engine) {
        let Memory { engine, terms, litter, changes, locals, .. } = memory;
        locals.clear();
        (Model { rules: self, simulation, me, terms, litter, changes, locals }, engine)
    }

    pub(super) fn evaluate(&self, simulation: &mut Simulation, me: Instance) -> Outcome<()> {
        if self.productions.is_empty() {
            return Memory::with(simulation, me, |simulation, memory| {
                self.begin(simulation, me, memory)?;
                self.conclude(simulation, me, memory)
            });
        }
        let facts = Memory::with(simulation, me, |simulation, memory| {
            self.begin(simulation, me, memory)?;
            memory.is_evaluating = true;
            Ok(memory.engine.count(&self.program))
        })?;
        let fired = self.fire_all(simulation, me, facts as u64);
        if !simulation.is_alive(me) {
            return fired;
        }
        Memory::with(simulation, me, |simulation, memory| {
            memory.is_evaluating = false;
            fired.and_then(|()| self.conclude(simulation, me, memory))
        })
    }

    fn begin(&self, simulation: &mut Simulation, me: Instance, memory: &mut Memory) -> Outcome<()> {
        if memory.is_evaluating {
            return Err(Fault::new("a rule's action evaluates the rules that are firing").hint(
                "matches are tested again after each firing anyway; for a later EVAL, SCHEDULE it",
            ));
        }
        memory.sweep(&self.program, &self.lexicon.constants);
        let (mut model, engine) = self.model(simulation, me, memory);
        engine.begin(&self.program, &mut model, limits::DERIVED_FACTS.get())
    }

    /// The numbers of the rules with actions, highest salience first.
    fn priority(&self, simulation: &mut Simulation, me: Instance) -> Outcome<Vec<usize>> {
        let mut saliences = Vec::with_capacity(self.productions.len());
        for production in &self.productions {
            let salience = production
                .salience
                .as_ref()
                .map_or(Ok(0.0), |it| simulation.evaluate_number(me, it, &[]));
            saliences.push(
                salience.map_err(|fault| simulation.place(fault, me, &production.title))? + 0.0,
            );
        }
        let mut priority: Vec<usize> = (0..saliences.len()).collect();
        priority.sort_by(|&a, &b| saliences[b].total_cmp(&saliences[a]));
        Ok(priority)
    }

    fn fire_all(&self, simulation: &mut Simulation, me: Instance, facts: u64) -> Outcome<()> {
        let priority = self.priority(simulation, me)?;
        let most = limits::EVENTS_PER_INSTANT.get().saturating_add(10 * facts);
        let watchlist = |expression: usize| &self.lexicon.expressions[expression].watchlist;
        let (mut arguments, mut concerns, mut before) = (Vec::new(), Vec::new(), Vec::new());
        let mut firings = 0;
        while simulation.is_alive(me) {
            let next = Memory::with(simulation, me, |simulation, memory| {
                memory.changes.resize(self.lexicon.expressions.len(), Change::None);
                let mut values = before.drain(..);
                for &expression in &concerns {
                    memory.changes[expression] =
                        watchlist(expression).change(simulation, me, &mut values);
                }
                let (mut model, engine) = self.model(simulation, me, memory);
                let next = engine.next_firing(&self.program, &mut model, &priority);
                concerns.drain(..).for_each(|expression| memory.changes[expression] = Change::None);
                let Some(production) = next?.map(|number| &self.productions[number]) else {
                    return Ok(None);
                };
                let bindings = memory.engine.bindings();
                arguments.clear();
                arguments.extend(
                    production.variables.iter().map(|&it| memory.terms.value(bindings[it])),
                );
                memory.engine.concerns(&self.program, &mut concerns);
                Ok(Some(production))
            })?;
            let Some(production) = next else { break };
            firings += 1;
            if firings > most {
                let fault = Fault::limit(
                    limits::EVENTS_PER_INSTANT.exceeded("the number of firings in one EVAL"),
                );
                return Err(simulation.place(fault.or_at(&production.span), me, &production.title));
            }
            simulation.surroundings().interrupt.check()?;
            concerns
                .iter()
                .for_each(|&expression| watchlist(expression).read(simulation, me, &mut before));
            simulation.run_routine(me, production.routine, &arguments)?;
        }
        Ok(())
    }

    /// Answers the queries. Their values change together at the end, so that a rule sees the same
    /// model whenever it is applied, except for those that another query reads.
    fn conclude(
        &self,
        simulation: &mut Simulation,
        me: Instance,
        memory: &mut Memory,
    ) -> Outcome<()> {
        let mut results = std::mem::take(&mut memory.results);
        let (mut model, engine) = self.model(simulation, me, memory);
        engine.finish(&self.program, &mut model)?;
        for query in &self.queries {
            let declaration = model.simulation.blueprint_of(me).declaration(query.slot);
            let result = model.answer_over(engine, query, &declaration.over.dimensions);
            match result.map_err(|fault| {
                model.simulation.place(fault.or_at(&declaration.span), me, &query.title)
            })? {
                result if query.is_read => model.simulation.write(me, query.slot, result)?,
                result => results.push(result),
            }
        }
        for (query, result) in
            self.queries.iter().filter(|query| !query.is_read).zip(results.drain(..))
        {
            simulation.write(me, query.slot, result)?;
        }
        memory.results = results;
        Ok(())
    }
}

impl Model<'_, '_> {
    fn answer_over(
        &mut self,
        engine: &mut Engine,
        query: &Query,
        dimensions: &[Code],
    ) -> Outcome<Value> {
        let [first, rest @ ..] = dimensions else { return self.answer(engine, query) };
        let set = self.simulation.evaluate(self.me, first, &[])?;
        let set = set.as_list()?;
        let mut members = Vec::with_capacity(set.items.len());
        for index in &set.items {
            self.locals.push(index.clone());
            members.push(self.answer_over(engine, query, rest)?);
            self.locals.pop();
        }
        Ok(Value::array(set.axis.clone(), members))
    }

    fn answer(&mut self, engine: &mut Engine, query: &Query) -> Outcome<Value> {
        let program = &self.rules.program;
        let Some(aggregate) = &query.aggregate else {
            return Ok(Value::Number(engine.answer(program, self, query.goal, None)? as f64));
        };
        let mut terms = Vec::new();
        let count = engine.answer(program, self, query.goal, Some(&mut terms))?;
        let indices = self.locals.len();
        self.locals
            .push(Value::list((1..=count).map(|number| Value::Number(number as f64)).collect()));
        for column in 0..query.width {
            let column = terms.iter().skip(column).step_by(query.width);
            self.locals.push(Value::list(column.map(|&term| self.terms.value(term)).collect()));
        }
        let result = self.simulation.evaluate(self.me, aggregate, self.locals);
        self.locals.truncate(indices);
        match result {
            // As in `2 * mean(?n)`.
            Err(fault) if count == 0 && fault.kind == FaultKind::Missing => Ok(Value::Empty),
            Ok(array @ Value::List(_)) => Err(array.not_a("one value").or_at(&aggregate.span)),
            result => result.and_then(|value| value.check_finite().map(|()| value)),
        }
    }

    /// Runs an expression of a condition, and gives its value to `read`.
    #[inline]
    fn compute<T>(
        &mut self,
        expression: &Expression,
        bindings: &[Term],
        read: impl FnOnce(&mut Terms, Value) -> Outcome<T>,
    ) -> Outcome<T> {
        let computed = &self.rules.lexicon.expressions[expression.id];
        let indices = self.locals.len();
        self.locals
            .extend(expression.reads.iter().map(|&variable| self.terms.value(bindings[variable])));
        let value = self.simulation.evaluate(self.me, &computed.code, self.locals);
        self.locals.truncate(indices);
        let result = value.and_then(|value| read(self.terms, value));
        result.map_err(|fault| {
            self.simulation.place(fault.or_at(&computed.code.span), self.me, &computed.owner)
        })
    }
}

impl Host for Model<'_, '_> {
    type Error = Box<Fault>;

    fn test(&mut self, test: &Expression, bindings: &[Term]) -> Outcome<bool> {
        self.compute(test, bindings, |_, value| Ok(value.number()? != 0.0))
    }

    fn term(&mut self, value: &Expression, bindings: &[Term]) -> Outcome<Term> {
        *self.litter += 1;
        self.compute(value, bindings, |terms, value| terms.intern(&value))
    }

    fn change(&self, expression: usize) -> Change {
        self.changes[expression]
    }

    fn overflow(&mut self, cause: Overflow) -> Box<Fault> {
        let exceeded = |what: &str| Fault::limit(limits::DERIVED_FACTS.exceeded(what));
        match cause {
            Overflow::Facts(predicate) => {
                let signature = &self.rules.lexicon.predicates.all[predicate];
                let what =
                    format!("`{}` keeps growing, and the number of derived facts", signature.name);
                exceeded(&what).or_at(&signature.first_use)
            }
            Overflow::Matches { production } => {
                let production = &self.rules.productions[production];
                self.simulation.place(
                    exceeded("the number of matches").or_at(&production.span),
                    self.me,
                    &production.title,
                )
            }
            Overflow::Answers => exceeded("the number of answers"),
        }
    }

    fn poll(&mut self) -> Outcome<()> {
        self.simulation.surroundings().interrupt.check()
    }
}
