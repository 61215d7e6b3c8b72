//! Evaluates expressions.

use std::rc::Rc;

use smallvec::SmallVec;

use super::interpreter::Interpreter;
use super::names::{Callee, unknown_argument};
use super::scope::Scope;
use super::value::{List, MAX_LIST_LENGTH, Range, Value};
use super::{Eval, operators};
use crate::diagnostic::{Code, Fault};
use crate::source::Span;
use crate::syntax::ast::{Argument, Binding, Call, Expr, ExprKind, Function, Operator, Parameter};

/// List operations count one step for this many elements.
pub const ELEMENTS_A_STEP: u64 = 8;

/// A call in tail position is handed back to be made, so that it takes no stack.
enum Tail {
    Value(Value),
    Call(Rc<Function>, Rc<Scope>, Span),
}

impl Interpreter<'_> {
    pub fn eval(&mut self, expr: &Expr, scope: &Rc<Scope>) -> Eval<Value> {
        Ok(match &expr.kind {
            ExprKind::Undef => Value::Undef,
            ExprKind::Bool(value) => Value::Bool(*value),
            ExprKind::Number(number) => Value::Number(*number),
            ExprKind::Text(text) => Value::Text(text.clone()),
            ExprKind::Name(name) => match scope.get(*name) {
                Some(value) => value,
                None if name.as_str() == "PI" => Value::Number(std::f64::consts::PI),
                None => return Err(self.unknown_variable(*name, expr.span, scope)),
            },
            ExprKind::Special(name) => {
                self.special(*name).ok_or_else(|| self.unknown_variable(*name, expr.span, scope))?
            }
            ExprKind::Not(operand) => Value::Bool(!self.eval(operand, scope)?.is_true()),
            ExprKind::Negate(operand) => {
                let value = self.eval(operand, scope)?;
                self.spend(u64::from(value.weight()) / ELEMENTS_A_STEP, expr.span)?;
                operators::negate(&value)
            }
            ExprKind::Binary(operator, sides) => return self.binary(*operator, sides, expr.span, scope),
            ExprKind::Index(parts) => {
                let (target, index) = (self.eval(&parts[0], scope)?, self.eval(&parts[1], scope)?);
                if let Value::Text(_) = target {
                    self.spend(u64::from(target.weight()) / ELEMENTS_A_STEP, expr.span)?;
                }
                operators::index(&target, &index)
            }
            ExprKind::Member(target, name) => operators::member(&self.eval(target, scope)?, name.as_str()),
            ExprKind::Conditional(parts) => {
                let branch = if self.eval(&parts[0], scope)?.is_true() { &parts[1] } else { &parts[2] };
                return self.eval(branch, scope);
            }
            ExprKind::List(items) => return self.list(items, scope),
            ExprKind::Range { start, step, end } => return self.range(start, step.as_deref(), end, scope),
            ExprKind::Function(function) => {
                self.tangle(scope);
                Value::closure(function, scope).map_err(|fault| fault.at(expr.span))?
            }
            ExprKind::Call(_) | ExprKind::Apply(..) | ExprKind::Let(..) | ExprKind::Effect(..) => {
                return self.with_own_specials(|this| this.complete(expr, scope));
            }
            ExprKind::For(..) | ExprKind::Loop(_) | ExprKind::If(..) | ExprKind::Each(_) => {
                unreachable!("the parser lets these stand only in a list")
            }
        })
    }

    #[inline]
    fn binary(&mut self, operator: Operator, [left, right]: &[Expr; 2], span: Span, scope: &Rc<Scope>) -> Eval<Value> {
        let left = self.eval(left, scope)?;
        match operator {
            Operator::And => return Ok(Value::Bool(left.is_true() && self.eval(right, scope)?.is_true())),
            Operator::Or => return Ok(Value::Bool(left.is_true() || self.eval(right, scope)?.is_true())),
            _ => {}
        }
        match (left, self.eval(right, scope)?) {
            (Value::Number(a), Value::Number(b)) => Ok(operators::on_numbers(operator, a, b)),
            (left, right) => {
                self.spend(operators::cost(operator, &left, &right) / ELEMENTS_A_STEP, span)?;
                operators::binary(operator, &left, &right).within_limits().map_err(|fault| fault.at(span))
            }
        }
    }

    fn range(&mut self, start: &Expr, step: Option<&Expr>, end: &Expr, scope: &Rc<Scope>) -> Eval<Value> {
        let mut number =
            |expr: &Expr| match self.eval(expr, scope)? {
                Value::Number(number) if !number.is_nan() => Ok(number),
                // A loop over such a range would do nothing, and say nothing.
                other => Err(Fault::new(Code::BadArgument, format!("a range needs numbers, not {}", other.excerpt()))
                    .at(expr.span)),
            };
        let (start, step) = (number(start)?, step.map_or(Ok(1.0), &mut number)?);
        Ok(Value::Range(Rc::new(Range { start, step, end: number(end)? })))
    }

    /// Evaluates `expr`, and then makes the calls that it ends in, one after another.
    fn complete(&mut self, expr: &Expr, scope: &Rc<Scope>) -> Eval<Value> {
        let (mut function, mut scope, span) = match self.tail(expr, scope)? {
            Tail::Value(value) => return Ok(value),
            Tail::Call(function, scope, span) => (function, scope, span),
        };
        self.enter_call(span)?;
        let mut repeats = 0;
        loop {
            match self.tail(&function.body, &scope)? {
                Tail::Value(value) => {
                    self.calls.pop();
                    return Ok(value);
                }
                Tail::Call(next, within, span) => {
                    (function, scope, repeats) = (next, within, repeats + 1);
                    self.keep_going(repeats, "this recursion", span)?;
                }
            }
        }
    }

    fn keep_going(&mut self, repeats: usize, what: &str, span: Span) -> Eval<()> {
        if repeats > MAX_LIST_LENGTH {
            return Err(Fault::new(Code::Limit, format!("{what} has not ended after {MAX_LIST_LENGTH} turns")).at(span));
        }
        self.spend(1, span)
    }

    fn tail(&mut self, expr: &Expr, scope: &Rc<Scope>) -> Eval<Tail> {
        match &expr.kind {
            ExprKind::Conditional(parts) => {
                let branch = if self.eval(&parts[0], scope)?.is_true() { &parts[1] } else { &parts[2] };
                self.tail(branch, scope)
            }
            ExprKind::Let(bindings, body) => {
                let scope = self.let_scope(bindings, scope)?;
                self.tail(body, &scope)
            }
            ExprKind::Effect(call, value) => {
                self.call_builtin_function(self.builtins[&call.name.symbol], call, scope)?;
                value.as_ref().map_or(Ok(Tail::Value(Value::Undef)), |value| self.tail(value, scope))
            }
            ExprKind::Call(call) => self.call_by_name(call, scope),
            ExprKind::Apply(callee, arguments) => match self.eval(callee, scope)? {
                Value::Function(closure) => {
                    self.prepare(closure.function.clone(), &closure.scope, arguments, expr.span, scope)
                }
                other => {
                    Err(Fault::new(Code::BadArgument, format!("{} is not a function", other.excerpt())).at(callee.span))
                }
            },
            _ => self.eval(expr, scope).map(Tail::Value),
        }
    }

    fn call_by_name(&mut self, call: &Call, scope: &Rc<Scope>) -> Eval<Tail> {
        match self.find_function(call.name, scope)? {
            Callee::Builtin(builtin) => self.call_builtin_function(builtin, call, scope).map(Tail::Value),
            _ if call.children.is_some() => Err(crate::syntax::missing_semicolon(call.span)),
            Callee::Script(function, home) => self.prepare(function, &home, &call.arguments, call.span, scope),
            Callee::Plugin(plugin) => {
                if let Some(name) = call.arguments.iter().find_map(|argument| argument.name) {
                    return Err(
                        Fault::new(Code::BadArgument, "a plug-in takes its arguments by position").at(name.span)
                    );
                }
                let values = call.arguments.iter().map(|argument| self.eval(&argument.value, scope));
                let values = values.collect::<Eval<Vec<_>>>()?;
                self.enter_call(call.span)?;
                let value =
                    plugin.call(call.name.symbol.as_str(), &values).and_then(|value| Ok(value.within_limits()?));
                let value = value.map_err(|error| error.or_at(call.span))?;
                self.calls.pop();
                Ok(Tail::Value(value))
            }
        }
    }

    #[inline]
    fn prepare(
        &mut self,
        function: Rc<Function>,
        home: &Rc<Scope>,
        arguments: &[Argument],
        span: Span,
        caller: &Rc<Scope>,
    ) -> Eval<Tail> {
        let scope = self.pass_arguments(&function.parameters, home, arguments, caller)?;
        Ok(Tail::Call(function, scope, span))
    }

    /// The scope in which a function or module defined in `home` runs. `$` arguments are put in force.
    pub fn pass_arguments(
        &mut self,
        parameters: &[Parameter],
        home: &Rc<Scope>,
        arguments: &[Argument],
        caller: &Rc<Scope>,
    ) -> Eval<Rc<Scope>> {
        let mut given: SmallVec<[Option<Value>; 6]> = parameters.iter().map(|_| None).collect();
        let mut specials = Vec::new();
        let is_named = |parameter: &Parameter| {
            arguments.iter().any(|argument| argument.name.is_some_and(|name| name.symbol == parameter.name.symbol))
        };
        let any_named = arguments.iter().any(|argument| argument.name.is_some());
        let mut unnamed = parameters.iter().enumerate().filter(|(_, parameter)| !(any_named && is_named(parameter)));
        for argument in arguments {
            let value = self.eval(&argument.value, caller)?;
            let position = match argument.name {
                Some(name) => parameters.iter().position(|parameter| parameter.name.symbol == name.symbol),
                None => unnamed.next().map(|(position, _)| position),
            };
            match (position, argument.name) {
                (Some(position), _) if given[position].is_none() => given[position] = Some(value),
                (None, Some(name)) if name.symbol.is_special() => specials.push((name.symbol, value)),
                _ => {
                    return Err(unknown_argument(
                        argument,
                        parameters.iter().map(|parameter| parameter.name.symbol.as_str()),
                    ));
                }
            }
        }
        let scope = Scope::within(home);
        for (name, value) in specials {
            self.bind(&scope, name, value);
        }
        for (parameter, value) in parameters.iter().zip(given) {
            let value = match (value, &parameter.default) {
                (Some(value), _) => value,
                // As in OpenSCAD, a default does not see the other parameters.
                (None, Some(default)) => self.eval(default, home)?,
                (None, None) => Value::Undef,
            };
            self.bind(&scope, parameter.name.symbol, value);
        }
        Ok(scope)
    }

    pub fn let_scope(&mut self, bindings: &[Binding], outer: &Rc<Scope>) -> Eval<Rc<Scope>> {
        let scope = Scope::within(outer);
        self.assign_all(bindings, &scope)?;
        Ok(scope)
    }

    fn assign_all(&mut self, bindings: &[Binding], scope: &Rc<Scope>) -> Eval<()> {
        for binding in bindings {
            let value = self.eval(&binding.value, scope)?;
            self.bind(scope, binding.name.symbol, value);
        }
        Ok(())
    }

    fn list(&mut self, items: &[Expr], scope: &Rc<Scope>) -> Eval<Value> {
        let mut list = List::default();
        items.iter().try_for_each(|item| self.elements(item, scope, &mut list))?;
        Ok(list.into())
    }

    /// Adds what a list's item stands for: one value, or as many as a comprehension gives.
    fn elements(&mut self, item: &Expr, scope: &Rc<Scope>, list: &mut List) -> Eval<()> {
        match &item.kind {
            ExprKind::For(bindings, body) => {
                self.for_each(bindings, scope, &mut |this, scope| this.elements(body, scope, list))
            }
            ExprKind::If(parts, otherwise) => match self.eval(&parts[0], scope)?.is_true() {
                true => self.elements(&parts[1], scope, list),
                false => otherwise.iter().try_for_each(|otherwise| self.elements(otherwise, scope, list)),
            },
            ExprKind::Let(bindings, body) => self.with_own_specials(|this| {
                let scope = this.let_scope(bindings, scope)?;
                this.elements(body, &scope, list)
            }),
            ExprKind::Each(body) => {
                let mut sources = List::default();
                self.elements(body, scope, &mut sources)?;
                for source in sources.iter() {
                    let before = list.len();
                    each_of(source, item.span, |value| list.push(value).map_err(|fault| fault.at(item.span)))?;
                    self.spend((list.len() - before) as u64 / ELEMENTS_A_STEP, item.span)?;
                }
                Ok(())
            }
            ExprKind::Loop(parts) => self.with_own_specials(|this| {
                let mut state = this.let_scope(&parts.start, scope)?;
                let mut repeats = 0;
                while this.eval(&parts.condition, &state)?.is_true() {
                    this.elements(&parts.body, &state, list)?;
                    // A function made in this turn must keep this turn's values.
                    if Rc::strong_count(&state) > 1 {
                        let (last, names) =
                            (state, parts.start.iter().chain(&parts.update).map(|binding| binding.name.symbol));
                        state = Scope::within(scope);
                        names.for_each(|name| last.own(name).into_iter().for_each(|value| state.set(name, value)));
                    }
                    this.assign_all(&parts.update, &state)?;
                    repeats += 1;
                    this.keep_going(repeats, "this loop", item.span)?;
                }
                Ok(())
            }),
            _ => {
                let value = self.eval(item, scope)?;
                list.push(value).map_err(|fault| fault.at(item.span))
            }
        }
    }

    /// Runs `body` for every combination of the bindings' values, the first varying slowest.
    pub fn for_each(
        &mut self,
        bindings: &[Binding],
        outer: &Rc<Scope>,
        body: &mut dyn FnMut(&mut Self, &Rc<Scope>) -> Eval<()>,
    ) -> Eval<()> {
        let Some((binding, inner)) = bindings.split_first() else { return body(self, outer) };
        let (source, span) = (self.eval(&binding.value, outer)?, binding.value.span);
        let mut scope = Scope::within(outer);
        self.with_own_specials(|this| {
            each_of(&source, span, |value| {
                this.spend(1, span)?;
                if Rc::strong_count(&scope) > 1 {
                    scope = Scope::within(outer);
                }
                this.bind(&scope, binding.name.symbol, value);
                this.for_each(inner, &scope, body)
            })
        })
    }
}

/// Visits a list's elements, a range's numbers or a string's letters. Any other value stands for itself.
pub fn each_of(source: &Value, span: Span, visit: impl FnMut(Value) -> Eval<()>) -> Eval<()> {
    match source {
        Value::List(list) => list.iter().cloned().try_for_each(visit),
        Value::Range(range) => range.numbers().map_err(|fault| fault.at(span))?.map(Value::Number).try_for_each(visit),
        Value::Text(text) => text.chars().map(Value::from).try_for_each(visit),
        Value::Undef => Ok(()),
        other => std::iter::once(other.clone()).try_for_each(visit),
    }
}
