//! What one run encodes: a submit's work, as pieces that are timed.

use gputape_traces::vocabulary::{BeginRenderPass, Call, Command, SetBlendConstant};

use super::answer::Method;
use crate::{
    Error,
    variants::{
        Pass, Rig, Work,
        attachments::{Lasting, keep},
        whole::Step,
    },
};

/// A pass that is [divided](divide) has so many parts before its first draw.
pub(super) const FIRST_WORK: usize = 2;
/// The part among them that does nothing.
pub(super) const BLANK: usize = 1;

pub(super) enum Piece<'a> {
    /// A call on the encoder. It gives no time.
    Call(&'a Call),
    /// A render pass with these attachments, or with none a compute pass. It gives one time.
    Pass(Option<BeginRenderPass>, Vec<Command>),
    /// One with timestamps inside. It gives a time for each of its parts.
    Parts(Option<BeginRenderPass>, Vec<Vec<Command>>),
}

/// Whether it gives the GPU work, and is no mere label or timestamp.
pub(super) fn is_work(call: &Call) -> bool {
    !matches!(
        call,
        Call::EncoderPushDebugGroup(_)
            | Call::EncoderPopDebugGroup(_)
            | Call::EncoderInsertDebugMarker(_)
            | Call::EncoderWriteTimestamp(_)
            | Call::EncoderTransitionResources(_)
    )
}

fn render(pass: &Pass) -> Option<&BeginRenderPass> {
    if let Call::BeginRenderPass(begin) = &pass.created.call { Some(begin) } else { None }
}

/// A page's blend constant starts as zero. Any other program has set it where it matters.
fn opening(pass: &Pass) -> Vec<Command> {
    Vec::from_iter(render(pass).map(|_| SetBlendConstant::default().into()))
}

/// The program's queries keep what its own submit has written.
fn is_kept(command: &Command) -> bool {
    !matches!(
        command,
        Command::BeginOcclusionQuery(_)
            | Command::EndOcclusionQuery(_)
            | Command::BeginPipelineStatisticsQuery(_)
            | Command::EndPipelineStatisticsQuery(_)
            | Command::WriteTimestamp(_)
            | Command::PushDebugGroup(_)
            | Command::PopDebugGroup(_)
            | Command::InsertDebugMarker(_)
    )
}

/// Bundles are unrolled, for the program may have released them.
fn whole_pass<'a>(pass: &Pass) -> Piece<'a> {
    let (mut commands, mut works) = (opening(pass), pass.works.iter().peekable());
    for (event, command) in pass.commands.iter().filter(|(_, command)| is_kept(command)) {
        let own = std::iter::from_fn(|| works.next_if(|work| work.event == *event));
        let own = Vec::from_iter(own);
        match command {
            Command::ExecuteBundles(_) => commands.extend(own.into_iter().flat_map(Work::commands)),
            _ => commands.push(command.clone()),
        }
    }
    let begin = render(pass).cloned();
    Piece::Pass(begin.map(|begin| BeginRenderPass { occlusion_query_set: None, ..begin }), commands)
}

/// A pass in parts: its clears, nothing, each of its works, and its resolves.
pub(super) fn divide<'a>(
    method: Method,
    begin: Option<BeginRenderPass>,
    works: Vec<Vec<Command>>,
) -> Vec<Piece<'a>> {
    let parts = Vec::from_iter([vec![], vec![]].into_iter().chain(works).chain([vec![]]));
    // With several views, a timestamp inside the pass takes a query for each.
    if method == Method::InPass && begin.as_ref().is_none_or(|begin| begin.multiview_mask == 0) {
        return vec![Piece::Parts(begin, parts)];
    }
    let last = parts.len() - 1;
    let piece = |(place, commands): (usize, _)| {
        let mut part = begin.clone();
        if let Some((part, own)) = part.as_mut().zip(begin.as_ref()) {
            keep(part, place > 0);
            end_part(part, (place == last).then_some(own));
        }
        Piece::Pass(part, commands)
    };
    parts.into_iter().enumerate().map(piece).collect()
}

/// Only the last part resolves and discards, as its whole pass does.
fn end_part(part: &mut BeginRenderPass, whole: Option<&BeginRenderPass>) {
    let colours = part.color_attachments.iter_mut().flatten();
    let Some(whole) = whole else { return colours.for_each(|target| target.resolve_target = None) };
    for (target, own) in colours.zip(whole.color_attachments.iter().flatten()) {
        target.store_op = own.store_op;
    }
    let depths = part.depth_stencil_attachment.iter_mut().zip(&whole.depth_stencil_attachment);
    for (target, own) in depths {
        (target.depth_store_op, target.stencil_store_op) =
            (own.depth_store_op, own.stencil_store_op);
    }
}

fn script<'a>(
    steps: &[&'a Step],
    mut pieces_of: impl FnMut(&Pass) -> Result<Vec<Piece<'a>>, Error>,
) -> Result<Vec<Piece<'a>>, Error> {
    let mut pieces = Vec::new();
    for step in steps {
        match step {
            Step::Call(call) => pieces.extend(is_work(call).then_some(Piece::Call(call))),
            Step::Pass(pass) => pieces.extend(pieces_of(pass)?),
        }
    }
    Ok(pieces)
}

/// It gives a time for each pass.
pub(super) fn whole<'a>(steps: &[&'a Step]) -> Result<Vec<Piece<'a>>, Error> {
    script(steps, |pass| Ok(vec![whole_pass(pass)]))
}

/// It gives a time for each part of each pass.
pub(super) fn divided<'a>(
    rig: &Rig,
    method: Method,
    steps: &[&'a Step],
) -> Result<Vec<Piece<'a>>, Error> {
    script(steps, |pass| {
        let lasting = render(pass).map(|begin| Lasting::new(rig, &pass.created, begin));
        let works = pass.works.iter().map(|work| [opening(pass), work.commands()].concat());
        Ok(divide(method, lasting.transpose()?.map(|lasting| lasting.pass), works.collect()))
    })
}
