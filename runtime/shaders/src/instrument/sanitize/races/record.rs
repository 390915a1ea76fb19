//! Adds the calls that record each access in the shadow, and that count barriers.

use naga::{
    Barrier, BinaryOperator, BuiltIn, Expression, ImageQuery, Literal, Scalar, ScalarKind,
    ShaderStage, Statement, TypeInner, UnaryOperator,
};

use super::{
    accesses::{Index, Memory, Operation, Target},
    cells::Part,
    sites::{Check, Site, Touch},
    survey::{Key, Survey},
};
use crate::instrument::{Body, Editor, Rewrite, Value};

/// A longer value's hash is its invocation's own, so no two writes of it are taken for the same.
const MOST_HASHED: u32 = 1024;

/// The coordinates and the layer of a texel.
type Texel = (Value, Option<Value>);

struct Recorder<'a> {
    survey: &'a Survey,
    /// Reads that are recorded at their `select`, each with its first cell.
    guarded: Vec<(&'a Check, Value)>,
}

pub(super) fn add_calls(editor: &mut Editor, survey: &Survey) {
    editor.rewrite(&mut Recorder { survey, guarded: Vec::new() });
    editor.at_start(|body| {
        identify(body, survey);
        for variable in 0..survey.variables.len() {
            body.call(&format!("start_{variable}"), &[]);
        }
    });
    editor.before_returns(|body, result| {
        body.call("end_races", &[]);
        result
    });
}

fn identify(body: &mut Body<'_>, survey: &Survey) {
    if body.editor.module.entry_points[0].stage == ShaderStage::Fragment {
        let position = body.builtin(BuiltIn::Position { invariant: false });
        body.call("identify_fragment", &[position]);
        return;
    }
    let ids = [BuiltIn::WorkGroupId, BuiltIn::NumWorkGroups, BuiltIn::LocalInvocationIndex];
    let [group, groups, local] = ids.map(|builtin| body.builtin(builtin));
    let peers = match survey.has_subgroup_barrier {
        true => body.builtin(BuiltIn::SubgroupSize),
        false => body.u32(1),
    };
    body.call("identify_invocation", &[group, groups, local, peers]);
}

impl Rewrite for Recorder<'_> {
    fn expression(&mut self, body: &mut Body<'_>, expression: Expression) -> Value {
        match expression {
            Expression::Load { pointer } => self.access(body, pointer, None, Operation::Read, None),
            Expression::ImageLoad { image, coordinate, array_index, .. } => {
                self.access(body, image, Some((coordinate, array_index)), Operation::Read, None);
            }
            Expression::Select { condition, .. } => self.select(body, condition),
            _ => {}
        }
        body.add(expression)
    }

    fn statement(&mut self, body: &mut Body<'_>, statement: Statement) {
        match statement {
            Statement::Store { pointer, value } => {
                self.access(body, pointer, None, Operation::Write, Some(value));
            }
            Statement::ImageStore { image, coordinate, array_index, value } => {
                let texel = Some((coordinate, array_index));
                self.access(body, image, texel, Operation::Write, Some(value));
            }
            Statement::Atomic { pointer, fun, .. } => {
                self.access(body, pointer, None, Operation::of_atomic(fun), None);
            }
            Statement::ControlBarrier(barrier) => pass_barrier(body, barrier),
            Statement::WorkGroupUniformLoad { pointer, .. } => {
                // It reads between two barriers of its own, where nothing can be added.
                body.push(Statement::ControlBarrier(Barrier::WORK_GROUP));
                pass_barrier(body, Barrier::WORK_GROUP);
                self.access(body, pointer, None, Operation::Read, None);
                pass_barrier(body, Barrier::WORK_GROUP);
            }
            Statement::Kill => _ = body.call("end_races", &[]),
            _ => {}
        }
        body.push(statement);
    }
}

fn pass_barrier(body: &mut Body<'_>, barrier: Barrier) {
    let all = [
        (Barrier::STORAGE, Memory::Storage),
        (Barrier::WORK_GROUP, Memory::Workgroup),
        (Barrier::TEXTURE, Memory::Texture),
    ];
    let ordered = all.into_iter().filter(|(flag, _)| barrier.contains(*flag));
    let memories = ordered.fold(0, |bits, (_, memory)| bits | 1 << memory as u32);
    if memories != 0 {
        let memories = body.u32(memories);
        body.call("pass_barrier", &[memories]);
    }
}

impl Recorder<'_> {
    fn access(
        &mut self,
        body: &mut Body<'_>,
        pointer: Value,
        texel: Option<Texel>,
        operation: Operation,
        stored: Option<Value>,
    ) {
        let Some(target) = Target::of(&body.editor.module, &body.function, pointer) else { return };
        let key = Key::new(body.span, target.global, target.operation(operation));
        let Some(check) = self.survey.checks.get(&key) else { return };
        let cell = match texel {
            Some(texel) => texel_cell(body, pointer, texel),
            None => self.first_cell(body, check, &target),
        };
        if check.guard.is_some() {
            return self.guarded.push((check, cell));
        }
        // Two writes of one value to different components are not the same.
        let component = target.steps.last().filter(|step| step.ty.is_vector());
        let seed = component.map(|step| index_of(body, step.index));
        let present = check.may_write_back.then(|| body.load(pointer));
        for touch in &check.touches {
            let argument = match stored {
                Some(stored) if !touch.site.is_atomic => hash(body, stored, touch, seed),
                _ => body.literal(Literal::Bool(touch.is_used)),
            };
            let is_write_back = present.map(|present| {
                let present = hash(body, present, touch, seed);
                body.binary(BinaryOperator::Equal, present, argument)
            });
            let site = self.site(body, touch.site, is_write_back);
            self.touch(body, touch, [cell, site, argument]);
        }
    }

    fn select(&mut self, body: &mut Body<'_>, condition: Value) {
        let is_here = |check: &Check| check.guard.is_some_and(|guard| guard.select == body.span);
        let reads = Vec::from_iter(self.guarded.extract_if(.., |(check, _)| is_here(check)));
        for (check, cell) in reads {
            let is_taken = match check.guard {
                _ if !matches!(body.ty(condition), TypeInner::Scalar(_)) => None,
                Some(guard) if guard.is_accepted => Some(condition),
                _ => Some(
                    body.add(Expression::Unary { op: UnaryOperator::LogicalNot, expr: condition }),
                ),
            };
            for touch in &check.touches {
                let is_used = is_taken.filter(|_| touch.is_used);
                let is_used = is_used.unwrap_or_else(|| body.literal(Literal::Bool(touch.is_used)));
                let site = self.site(body, touch.site, None);
                self.touch(body, touch, [cell, site, is_used]);
            }
        }
    }

    fn site(&self, body: &mut Body<'_>, site: Site, is_write_back: Option<Value>) -> Value {
        let region = &self.survey.regions[self.survey.variables[site.variable].region];
        let reject = body.u32(region.number(site));
        is_write_back.map_or(reject, |condition| {
            let accept = body.u32(region.number(Site { is_write_back: true, ..site }));
            body.add(Expression::Select { condition, accept, reject })
        })
    }

    /// Takes the access's first cell, its site, and a plain write's hash or whether a read is used.
    fn touch(&self, body: &mut Body<'_>, touch: &Touch, [first, number, argument]: [Value; 3]) {
        let (site, variable) = (touch.site, &self.survey.variables[touch.site.variable]);
        let offset = body.u32(touch.piece.offset);
        let cell = body.binary(BinaryOperator::Add, first, offset);
        let is_update = site.operation == Operation::AtomicUpdate;
        let (helper, argument) = match (site.operation, variable.memory) {
            (Operation::Write, _) => ("store", argument),
            (Operation::AtomicUpdate | Operation::AtomicLoad, Memory::Workgroup) => {
                ("atomic_read", body.literal(Literal::Bool(is_update)))
            }
            (Operation::Read | Operation::AtomicLoad, _) => ("read", argument),
            _ => ("write", body.u32(0)),
        };
        match touch.piece.cells {
            1 => body.call(&format!("{helper}_{}", site.variable), &[cell, number, argument]),
            cells => {
                let arguments = [cell, number, argument, body.u32(cells)];
                body.call(&format!("{helper}_run_{}", site.variable), &arguments)
            }
        };
    }

    fn first_cell(&self, body: &mut Body<'_>, check: &Check, target: &Target) -> Value {
        let cells = &self.survey.variables[check.variable].cells;
        let (mut cell, mut constant) = (body.u32(0), 0u32);
        for step in target.steps.iter().filter(|step| cells.is_divided(&step.ty)) {
            let module = &body.editor.module;
            match (step.index, step.ty.parts(module)) {
                (Index::Constant(index), Some(_)) => {
                    constant = constant.saturating_add(cells.offset(module, &step.ty, index));
                }
                (index, length) => {
                    let stride = cells.stride(module, &step.ty);
                    let length = match length {
                        Some(length) => body.u32(length),
                        None => body.add(Expression::ArrayLength(step.base)),
                    };
                    let arguments = [cell, index_of(body, index), length, body.u32(stride)];
                    cell = body.evaluate("element_cell", &arguments);
                }
            }
        }
        let constant = body.u32(constant);
        body.binary(BinaryOperator::Add, cell, constant)
    }
}

fn index_of(body: &mut Body<'_>, index: Index) -> Value {
    match index {
        Index::Constant(index) => body.u32(index),
        Index::Computed(index) => body.convert(index, Scalar::U32),
    }
}

fn texel_cell(body: &mut Body<'_>, image: Value, (coordinate, layer): Texel) -> Value {
    let size = body.add(Expression::ImageQuery { image, query: ImageQuery::Size { level: None } });
    let coordinate = body.convert(coordinate, Scalar::U32);
    let mut axes = match *body.ty(size) {
        TypeInner::Vector { size: axes, .. } => (0..axes.into())
            .map(|axis| [coordinate, size].map(|vector| body.access(vector, axis)))
            .collect(),
        _ => vec![[coordinate, size]],
    };
    axes.extend(layer.map(|layer| {
        let layers = body.add(Expression::ImageQuery { image, query: ImageQuery::NumLayers });
        [body.convert(layer, Scalar::U32), layers]
    }));
    let (mut cell, mut stride) = (body.u32(0), body.u32(1));
    for [index, length] in axes {
        cell = body.evaluate("element_cell", &[cell, index, length, stride]);
        stride = body.binary(BinaryOperator::Multiply, stride, length);
    }
    cell
}

/// Of the piece of a stored value that a touch is for.
fn hash(body: &mut Body<'_>, stored: Value, touch: &Touch, seed: Option<Value>) -> Value {
    let seed = seed.unwrap_or_else(|| body.u32(0));
    let bytes = touch.piece.ty.inner.try_size(body.editor.module.to_ctx());
    if bytes.is_some_and(|bytes| bytes > 4 * MOST_HASHED) {
        return match body.function.expressions[stored] {
            Expression::ZeroValue(_) | Expression::Constant(_) => seed,
            _ => body.evaluate("own_hash", &[]),
        };
    }
    let piece = touch.piece.path.iter().fold(stored, |whole, &index| body.access(whole, index));
    mix(body, seed, piece)
}

fn mix(body: &mut Body<'_>, hash: Value, value: Value) -> Value {
    let ty = Part { handle: None, inner: body.ty(value).clone() };
    if let Some(parts) = ty.parts(&body.editor.module) {
        return (0..parts).fold(hash, |hash, index| {
            let part = body.access(value, index);
            mix(body, hash, part)
        });
    }
    let bits = match ty.inner.scalar_kind() {
        Some(ScalarKind::Float) => {
            let float = body.convert(value, Scalar::F32);
            body.bitcast(float, ScalarKind::Uint)
        }
        _ => body.convert(value, Scalar::U32),
    };
    body.evaluate("mix_hash", &[hash, bits])
}
