//! Reduces a candidate's shaders, statement by statement.

use gputape_shaders::{
    bridge::outline::{pieces, without, without_comments},
    editing::as_wgsl,
};
use gputape_traces::vocabulary::Call;

use super::{Candidate, halving::by_halves};
use crate::Error;

/// Says whether a candidate still fails, and so is the new best.
type Adopts<'a, 'b> = &'b mut dyn FnMut(&Candidate<'a>) -> Result<bool, Error>;

pub(super) fn reduce<'a>(mut best: Candidate<'a>, adopts: Adopts<'a, '_>) -> Result<(), Error> {
    for at in Vec::from_iter(best.shaders()) {
        let step = best.step(at);
        let Some(Call::CreateShaderModule(call)) = step.event.call() else { continue };
        let Ok((language, mut code)) = as_wgsl(&call.language, step.data()) else { continue };
        let mut tries = |code: &mut String, less: String| {
            let candidate = best.with_shader(at, &language, &less);
            let is_adopted = less != *code && adopts(&candidate)?;
            if is_adopted {
                (best, *code) = (candidate, less);
            }
            Ok::<_, Error>(is_adopted)
        };
        let bare = without_comments(&code);
        tries(&mut code, bare)?;

        // The last first, for a use follows its declaration. Earlier pieces then keep their order.
        let mut all = pieces(&code);
        by_halves(all.len(), |run| {
            let less = without(&code, all.get(run).unwrap_or_default());
            if tries(&mut code, less)? {
                all = pieces(&code);
            }
            Ok(Some(all.len()))
        })?;
    }
    Ok(())
}
