//! Adds a record after each step, and a budget to each loop.

use std::{
    collections::{HashMap, HashSet},
    mem::take,
};

use naga::{
    Block, BuiltIn, Expression, Function, Handle, Literal, Scalar, ShaderStage, Statement,
    TypeInner, VectorSize,
};

use super::{
    StepKind,
    guards::Guards,
    log::{Keeping, Site, Sites},
    markers::Marked,
    place::{Place, atomic_outcome, texel},
    shape::Shape,
};
use crate::{
    bridge::original_name,
    instrument::{Body, Rewrite, Value, each_statement},
};

pub(super) struct Logger<'a> {
    marked: &'a Marked,
    runs_per_sample: bool,
    keeping: Keeping,
    pub sites: Vec<Site>,
    pub guards: Guards,
    /// The current function's name. `None` in one that the bridge has added.
    function: Option<String>,
    /// The functions that wait for other invocations, themselves or in what they call.
    waiting: HashSet<Handle<Function>>,
    weights: HashMap<Option<Handle<Function>>, usize>,
}

/// A step, before it has a site.
struct Logged {
    kind: StepKind,
    line: u32,
    place: Place,
    indices: Vec<Value>,
    value: Value,
    /// Whether the value is zero for sure, and so need not be in the log.
    is_zero: bool,
}

impl Logged {
    fn named(kind: StepKind, line: u32, name: &str, value: Value) -> Self {
        Self { kind, line, place: Place::named(name), indices: Vec::new(), value, is_zero: false }
    }
}

impl<'a> Logger<'a> {
    pub fn new(marked: &'a Marked, runs_per_sample: bool, keeping: Keeping) -> Self {
        let (sites, guards, function, waiting, weights) = Default::default();
        Self { marked, runs_per_sample, keeping, sites, guards, function, waiting, weights }
    }

    /// How many words a function logs in all its code and in that of its calls. `None` is the entry
    /// point.
    pub fn weight(&self, function: Option<Handle<Function>>) -> usize {
        self.weights.get(&function).copied().unwrap_or(0)
    }

    fn add_weight(&mut self, body: &Body<'_>, words: usize) {
        self.weights.insert(body.handle, self.weight(body.handle).saturating_add(words));
    }

    /// 0 where the recorded text has none.
    fn line(&self, body: &Body<'_>) -> u32 {
        self.function.as_ref().and(self.marked.source.line(body.span)).unwrap_or(0)
    }

    fn function_name(&self, body: &Body<'_>) -> Option<String> {
        let source = &self.marked.source;
        let Some(handle) = body.handle else { return Some(source.entry_point().name.clone()) };
        let line = source.line(source.module.functions.get_span(handle))?;
        let name = original_name(body.old.name.as_ref()?);
        let mut recorded = self.marked.functions.iter();
        recorded.any(|own| own.name == name && line <= own.last_line).then(|| name.to_owned())
    }

    fn waits(&self, block: &Block) -> bool {
        let mut waits = false;
        each_statement(block, &mut |statement| {
            waits |= match statement {
                Statement::ControlBarrier(_) | Statement::WorkGroupUniformLoad { .. } => true,
                Statement::Call { function, .. } => self.waiting.contains(function),
                _ => false,
            }
        });
        waits
    }

    fn log(&mut self, body: &mut Body<'_>, step: Logged) {
        let shape = Shape::of(body.ty(step.value), &body.editor.module.types);
        let (Some(function), Some(shape)) = (self.function.clone(), shape) else { return };
        let Logged { kind, line, place, indices, value, is_zero } = step;
        let site = Site { kind, line, function, place, shape, is_zero };
        let (number, records) = (self.sites.len() as u32 + 1, site.records() as u32);
        let count = body.u32(records);
        let has_room = body.evaluate("step", &[count]);
        let encode = |body: &mut Body<'_>| {
            let number = body.u32(number);
            let mut words = vec![body.evaluate("head", &[number])];
            for (shape, index) in site.place.indices().zip(indices) {
                shape.encode(body, index, &mut words);
            }
            if !is_zero {
                site.shape.encode(body, value, &mut words);
            }
            words
        };
        match self.keeping {
            Keeping::NoRecord => {
                let place = Sites::place(number).map(|word| body.u32(word));
                body.call("note_passed", &place);
            }
            Keeping::RecordsAt(sites) if !sites.contains(number) => {}
            Keeping::AllRecords | Keeping::RecordsAt(_) => body.when(has_room, |body| {
                let words = encode(body);
                put(body, words, records);
            }),
            Keeping::OneRecord => {
                let words = encode(body);
                hold(body, words, records);
            }
        }
        self.add_weight(body, site.words());
        self.sites.push(site);
    }

    fn log_arguments(&mut self, body: &mut Body<'_>) {
        let old = body.old;
        for (handle, expression) in old.expressions.iter() {
            let &Expression::FunctionArgument(index) = expression else { continue };
            body.span = old.expressions.get_span(handle);
            let (line, name) = (self.line(body), old.arguments[index as usize].name.as_ref());
            let Some(name) = name.and_then(|name| self.marked.recorded_name(name, line)) else {
                continue;
            };
            let mut value = body.add(expression.clone());
            if Shape::pointee(body.ty(value), &body.editor.module.types).is_some() {
                value = body.load(value);
            }
            self.log(body, Logged::named(StepKind::Argument, line, &name, value));
        }
    }

    fn log_store(
        &mut self,
        body: &mut Body<'_>,
        target: Option<(Place, Vec<Value>)>,
        value: Value,
    ) {
        if let Some((place, indices)) = target {
            let (kind, line) = (StepKind::Store, self.line(body));
            self.log(body, Logged { kind, line, place, indices, value, is_zero: false });
        }
    }

    fn store(&mut self, body: &mut Body<'_>, pointer: Value, value: Value) {
        if let Expression::LocalVariable(local) = body.function.expressions[pointer] {
            let variables = &body.function.local_variables;
            if let Some(declared) = self.marked.declaration(&variables[local]) {
                if let Some(name) = self.marked.recorded_name(&declared.name, declared.line) {
                    let step = Logged::named(declared.kind, declared.line, &name, value);
                    self.log(body, Logged { is_zero: !declared.has_initializer, ..step });
                }
                return;
            }
            // Its declaration's marker follows.
            if variables.get_span(local) == body.span {
                return body.store(pointer, value);
            }
        }
        body.store(pointer, value);
        self.log_store(body, Place::of(body, pointer), value);
    }

    fn finish(&self, body: &mut Body<'_>, end: &str) {
        match self.keeping {
            Keeping::OneRecord => _ = body.call("put_held", &[]),
            Keeping::NoRecord => _ = body.call("put_passed", &[]),
            Keeping::AllRecords | Keeping::RecordsAt(_) => {}
        }
        let line = body.u32(self.line(body));
        body.call(end, &[line]);
    }

    fn before_return(&mut self, body: &mut Body<'_>, value: Option<Value>) {
        if let Some(value) = value {
            if body.is_entry_point() {
                body.call("rewind", &[]);
            }
            self.log(body, Logged::named(StepKind::Return, self.line(body), "return", value));
        }
        if body.is_entry_point() {
            self.finish(body, "returned");
            if self.marked.source.entry_point().stage == ShaderStage::Fragment {
                body.call("discard_others", &[]);
            }
        }
    }

    /// `if must_stop(…) { break; }`
    fn budget(&self, body: &mut Body<'_>, waits: bool) -> Block {
        body.block(|body| {
            let arguments = [body.literal(Literal::Bool(waits)), body.u32(self.line(body))];
            let must_stop = body.evaluate("must_stop", &arguments);
            body.when(must_stop, |body| body.push(Statement::Break));
        })
    }
}

fn put(body: &mut Body<'_>, words: Vec<Value>, records: u32) {
    for (before_end, word) in (1..=4 * records).rev().zip(words) {
        let before_end = body.u32(before_end);
        body.call("put", &[before_end, word]);
    }
}

fn hold(body: &mut Body<'_>, mut words: Vec<Value>, records: u32) {
    words.resize(4 * records as usize, body.u32(0));
    for (before_end, words) in (1..=records).rev().zip(words.chunks(4)) {
        let ty = TypeInner::Vector { size: VectorSize::Quad, scalar: Scalar::U32 };
        let arguments = [body.u32(before_end), body.compose(ty, words.to_vec())];
        body.call("hold", &arguments);
    }
}

/// Tells the log which invocation this is.
fn begin(body: &mut Body<'_>, runs_per_sample: bool) {
    let (helper, builtins) = match body.editor.module.entry_points[0].stage {
        ShaderStage::Vertex => ("begin_vertex", [BuiltIn::VertexIndex, BuiltIn::InstanceIndex]),
        ShaderStage::Fragment => {
            ("begin_fragment", [BuiltIn::Position { invariant: false }, BuiltIn::SampleIndex])
        }
        _ => ("begin_compute", [BuiltIn::WorkGroupId, BuiltIn::LocalInvocationIndex]),
    };
    let ids = builtins.map(|builtin| match builtin {
        // To ask for it would make the shader run for each sample.
        BuiltIn::SampleIndex if !runs_per_sample => body.u32(0),
        _ => body.builtin(builtin),
    });
    body.call(helper, &ids);
}

impl Rewrite for Logger<'_> {
    fn start(&mut self, body: &mut Body<'_>) {
        self.function = self.function_name(body);
        match body.handle {
            Some(handle) if self.waits(&body.old.body) => _ = self.waiting.insert(handle),
            Some(_) => {}
            None => begin(body, self.runs_per_sample),
        }
        self.guards.start(body.old);
        self.log_arguments(body);
    }

    fn expression(&mut self, body: &mut Body<'_>, expression: Expression) -> Value {
        let is_binary = matches!(expression, Expression::Binary { .. });
        let value = body.add(expression);
        if is_binary && self.function.is_some() {
            self.guards.note(body, value, &self.marked.source);
        }
        value
    }

    fn statement(&mut self, body: &mut Body<'_>, mut statement: Statement) {
        match statement {
            Statement::Store { pointer, value } => return self.store(body, pointer, value),
            Statement::Atomic { pointer, fun, value, result: Some(old) } => {
                body.push(statement);
                let outcome = atomic_outcome(body, fun, old, value);
                return self.log_store(body, Place::of(body, pointer), outcome);
            }
            Statement::Call { function, .. } => {
                self.add_weight(body, self.weight(Some(function)));
                body.call("enter", &[]);
                body.push(statement);
                body.call("leave", &[]);
                return;
            }
            Statement::ImageStore { image, coordinate, array_index, value } => {
                let at = [coordinate].into_iter().chain(array_index).collect();
                self.log_store(body, texel(body, image, at), value);
            }
            Statement::Return { value } => self.before_return(body, value),
            Statement::Kill => self.finish(body, "discarded"),
            Statement::Loop { body: ref mut block, ref continuing, .. } => {
                let mut budgeted = self.budget(body, self.waits(block) || self.waits(continuing));
                budgeted.extend_block(take(block));
                *block = budgeted;
            }
            _ => {}
        }
        Guards::push(body, statement);
    }
}
