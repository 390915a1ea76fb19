//! `gputape explain --pixel`

use std::process::ExitCode;

use anyhow::bail;
use gputape::{
    Inspector, Object,
    questions::{
        ExplainDraw, ExplainFragments, ExplainTexel, FindResource, HistoryGap, TexturePart,
    },
};
use gputape_inspect::texel_text::TexelText;

use super::history::Wording;
use crate::{
    arguments::{Subresource, pixel},
    asking::{ask, warn_of_failure},
    progress::Progress,
    terminal,
};

#[derive(clap::Args)]
#[group(id = "texel")]
pub struct Arguments {
    /// Tell what touched this texel, or would have, counted from the top left
    #[arg(long, value_name = "X,Y", value_parser = pixel)]
    pixel: Option<[u32; 2]>,
    /// Its texture: a label, or a number as texture:2 [default: the frame's picture, or the draw's first target]
    #[arg(long, value_name = "NAME", requires = "pixel")]
    resource: Option<String>,
    #[command(flatten)]
    subresource: Subresource,
}

/// What else the verb was given.
pub struct Request<'a> {
    /// The trace, and how it is replayed.
    pub arguments: &'a [String],
    pub at: [u32; 2],
    pub frame: Option<u64>,
    pub draw: Option<ExplainDraw>,
    pub json: bool,
}

impl Arguments {
    /// The texel that is asked about, if one is.
    pub fn at(&self) -> anyhow::Result<Option<[u32; 2]>> {
        if self.resource.is_none() && self.subresource.part() != Default::default() {
            bail!(
                "--mip, --layer, --aspect and --sample choose a part of the --resource; name one"
            );
        }
        Ok(self.pixel)
    }

    /// The newest texture of the name, by the draw or by the end of the frame.
    fn target(
        &self,
        inspector: &Inspector,
        request: &Request<'_>,
    ) -> anyhow::Result<Option<TexturePart>> {
        let Some(name) = self.resource.clone() else { return Ok(None) };
        let part = self.subresource.part();
        let summary = inspector.summary();
        let frame = request.frame.filter(|frame| *frame < summary.frames());
        let end =
            frame.map_or(summary.counts.events, |frame| summary.events_of(frame..frame + 1).end);
        let event = Some(request.draw.map_or(end.saturating_sub(1), |draw| draw.event));
        match ask(inspector, FindResource { name, event })?.object {
            Object::Texture(texture) => Ok(Some(TexturePart { texture, part })),
            other => bail!("{other} has no texels; name a texture"),
        }
    }
}

pub fn explain(
    inspector: &Inspector,
    arguments: &Arguments,
    request: &Request<'_>,
) -> anyhow::Result<ExitCode> {
    let (target, at) = (arguments.target(inspector, request)?, request.at);
    let index = inspector.index(&mut Progress::new(inspector.trace()))?;
    let wording = |texel| Wording {
        text: TexelText { index: &index, texel },
        arguments: request.arguments,
        frame: None,
    };
    let caveats = match request.draw {
        Some(ExplainDraw { event, draw }) => {
            let answer = ask(inspector, ExplainFragments { event, draw, at, target })?;
            match request.json {
                true => terminal::json(&answer)?,
                false => say!("{}{}", wording(answer.texel).draw(&answer), gaps(&answer.unchecked)),
            }
            answer.caveats
        }
        None => {
            let answer = ask(inspector, ExplainTexel { target, at, frame: request.frame })?;
            let wording = Wording { frame: Some(answer.frame), ..wording(answer.texel) };
            match request.json {
                true => terminal::json(&answer)?,
                false => say!("{}{}", wording.frame(&answer), gaps(&answer.unchecked)),
            }
            answer.caveats
        }
    };
    Ok(warn_of_failure(&caveats, "this history"))
}

fn gaps(all: &[HistoryGap]) -> String {
    all.iter().map(|gap| format!("\nUnchecked: {gap}")).collect()
}
