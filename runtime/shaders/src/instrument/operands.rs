//! The parts of naga's expressions and statements.

use naga::{
    AtomicFunction, Block, Expression, GatherMode, Handle, ImageQuery, RayPipelineFunction,
    RayQueryFunction, SampleLevel, Statement,
};

/// An expression of the function that is being built.
pub type Value = Handle<Expression>;

/// The expressions that this one is made of.
pub(super) fn of_expression(expression: &mut Expression) -> Vec<&mut Value> {
    use Expression as E;

    match expression {
        E::Compose { components, .. } => components.iter_mut().collect(),
        E::AccessIndex { base: only, .. }
        | E::Splat { value: only, .. }
        | E::Swizzle { vector: only, .. }
        | E::Load { pointer: only }
        | E::Unary { expr: only, .. }
        | E::Derivative { expr: only, .. }
        | E::Relational { argument: only, .. }
        | E::As { expr: only, .. }
        | E::ArrayLength(only)
        | E::RayQueryVertexPositions { query: only, .. }
        | E::RayQueryGetIntersection { query: only, .. } => vec![only],
        E::Access { base, index } => vec![base, index],
        E::Binary { left, right, .. } => vec![left, right],
        E::Select { condition, accept, reject } => vec![condition, accept, reject],
        E::Math { arg, arg1, arg2, arg3, .. } => {
            [arg].into_iter().chain(arg1).chain(arg2).chain(arg3).collect()
        }
        E::ImageSample {
            image,
            sampler,
            coordinate,
            array_index,
            offset,
            level,
            depth_ref,
            ..
        } => {
            let level = match level {
                SampleLevel::Auto | SampleLevel::Zero => Vec::new(),
                SampleLevel::Exact(level) | SampleLevel::Bias(level) => vec![level],
                SampleLevel::Gradient { x, y } => vec![x, y],
            };
            let always = [image, sampler, coordinate].into_iter();
            always.chain(array_index).chain(offset).chain(level).chain(depth_ref).collect()
        }
        E::ImageLoad { image, coordinate, array_index, sample, level } => {
            [image, coordinate].into_iter().chain(array_index).chain(sample).chain(level).collect()
        }
        E::ImageQuery { image, query: ImageQuery::Size { level: Some(level) } } => {
            vec![image, level]
        }
        E::ImageQuery { image, .. } => vec![image],
        E::CooperativeLoad { data, .. } => vec![&mut data.pointer, &mut data.stride],
        E::CooperativeMultiplyAdd { a, b, c } => vec![a, b, c],
        E::Literal(_)
        | E::Constant(_)
        | E::Override(_)
        | E::ZeroValue(_)
        | E::FunctionArgument(_)
        | E::GlobalVariable(_)
        | E::LocalVariable(_)
        | E::CallResult(_)
        | E::AtomicResult { .. }
        | E::WorkGroupUniformLoadResult { .. }
        | E::RayQueryProceedResult
        | E::SubgroupBallotResult
        | E::SubgroupOperationResult { .. } => Vec::new(),
    }
}

/// The expressions that a statement itself takes and gives, apart from those of its blocks.
pub(super) fn of_statement(statement: &mut Statement) -> Vec<&mut Value> {
    use Statement as S;

    match statement {
        S::If { condition: only, .. } | S::Switch { selector: only, .. } => vec![only],
        S::Loop { break_if: value, .. } | S::Return { value } => value.iter_mut().collect(),
        S::Store { pointer, value } => vec![pointer, value],
        S::ImageStore { image, coordinate, array_index, value }
        | S::ImageAtomic { image, coordinate, array_index, value, .. } => {
            [image, coordinate, value].into_iter().chain(array_index).collect()
        }
        S::Atomic { pointer, fun, value, result } => {
            let compare = match fun {
                AtomicFunction::Exchange { compare } => compare.as_mut(),
                _ => None,
            };
            [pointer, value].into_iter().chain(compare).chain(result).collect()
        }
        S::WorkGroupUniformLoad { pointer, result } => vec![pointer, result],
        S::Call { arguments, result, .. } => arguments.iter_mut().chain(result).collect(),
        S::RayQuery { query, fun } => match fun {
            RayQueryFunction::Initialize { acceleration_structure, descriptor } => {
                vec![query, acceleration_structure, descriptor]
            }
            RayQueryFunction::Proceed { result: other }
            | RayQueryFunction::GenerateIntersection { hit_t: other } => vec![query, other],
            RayQueryFunction::ConfirmIntersection | RayQueryFunction::Terminate => vec![query],
        },
        S::RayPipelineFunction(RayPipelineFunction::TraceRay {
            acceleration_structure,
            descriptor,
            payload,
        }) => vec![acceleration_structure, descriptor, payload],
        S::SubgroupBallot { result, predicate } => predicate.iter_mut().chain([result]).collect(),
        S::SubgroupGather { mode, argument, result } => match mode {
            GatherMode::BroadcastFirst | GatherMode::QuadSwap(_) => vec![argument, result],
            GatherMode::Broadcast(index)
            | GatherMode::Shuffle(index)
            | GatherMode::ShuffleDown(index)
            | GatherMode::ShuffleUp(index)
            | GatherMode::ShuffleXor(index)
            | GatherMode::QuadBroadcast(index) => vec![index, argument, result],
        },
        S::SubgroupCollectiveOperation { argument, result, .. } => vec![argument, result],
        S::CooperativeStore { target, data } => vec![target, &mut data.pointer, &mut data.stride],
        S::Emit(_)
        | S::Block(_)
        | S::Break
        | S::Continue
        | S::Kill
        | S::ControlBarrier(_)
        | S::MemoryBarrier(_) => Vec::new(),
    }
}

/// The blocks that a statement holds.
pub fn blocks_mut(statement: &mut Statement) -> Vec<&mut Block> {
    match statement {
        Statement::Block(block) => vec![block],
        Statement::If { accept, reject, .. } => vec![accept, reject],
        Statement::Loop { body, continuing, .. } => vec![body, continuing],
        Statement::Switch { cases, .. } => cases.iter_mut().map(|case| &mut case.body).collect(),
        _ => Vec::new(),
    }
}

/// Visits each statement at any depth, before those that it holds.
pub fn each_statement<'a>(block: &'a Block, visit: &mut impl FnMut(&'a Statement)) {
    for statement in block {
        visit(statement);
        let blocks = match statement {
            Statement::Block(block) => vec![block],
            Statement::If { accept, reject, .. } => vec![accept, reject],
            Statement::Loop { body, continuing, .. } => vec![body, continuing],
            Statement::Switch { cases, .. } => cases.iter().map(|case| &case.body).collect(),
            _ => Vec::new(),
        };
        blocks.into_iter().for_each(|block| each_statement(block, visit));
    }
}
