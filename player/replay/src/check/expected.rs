//! Compares a replay's results with the recorded and the blessed ones, and drafts new blessings.

use std::collections::BTreeSet;

use gputape_traces::{
    Trace,
    texel::{Decoder, Number},
    vocabulary::{AdapterInfo, TextureFormat},
};

use super::{
    Mode, Settings,
    blessed::{Blessed, Draft, Store, fits_in_png, readback_name},
};
use crate::{
    Backend, DifferenceKind, Error, Frame, Observer, Picture, PlayOptions, Reason, Texels,
    comparison::{Compared, Coverage, Data, Rules, compare},
    replayer::{Claim, Moment, Readback, Tally, Witnesses, settle},
};

pub(super) struct Expectations<'a> {
    trace: &'a Trace,
    options: PlayOptions,
    settings: &'a Settings,
    adapter: &'a AdapterInfo,
    mode: Mode,
    /// The frames to compare with. While blessing, those of another adapter, which may serve.
    frames: Option<Blessed>,
    /// This adapter's own folder, which may have read-backs.
    own: Option<Blessed>,
    witnesses: Witnesses,
    draft: Option<Draft>,
    seen: BTreeSet<String>,
    tally: Tally,
    doubt: Option<String>,
}

/// A frame as a PNG file has it.
fn as_shown(texels: &Texels) -> Option<Texels> {
    let Picture { width, height, rgba } = Picture::of(texels).ok()?;
    Some(Texels { format: TextureFormat::Rgba8Unorm, width, height, bytes: rgba })
}

/// What a comparison of a frame's 8-bit picture says about the frame's own bytes.
fn of_frame(mut shown: Coverage, frame: &Texels) -> Coverage {
    let Some(decoder) = Decoder::of(frame.format) else { return shown };
    shown.scale(frame.bytes.len() as u64);
    if !fits_in_png(frame.format) {
        let most = if matches!(decoder.number, Number::Uint | Number::Sint) { 255.0 } else { 1.0 };
        let is_clipped =
            |texel: &&[u8]| decoder.values(texel).iter().any(|it| !(0.0..=most).contains(it));
        let clipped = frame.bytes.chunks(decoder.bytes()).filter(is_clipped).count();
        shown.reclassify(Reason::BlessedWith8Bits, shown.compared());
        shown.reclassify(Reason::BlessedWithoutHdr, (clipped * decoder.bytes()) as u64);
    }
    shown
}

impl<'a> Expectations<'a> {
    pub(super) fn new(
        trace: &'a Trace,
        options: &PlayOptions,
        settings: &'a Settings,
        store: &Store<'a>,
        mode: Mode,
    ) -> Result<Self, Error> {
        let adapter = store.adapter;
        let frames = if mode.bless { store.of_another_adapter()? } else { store.find()? };
        let frames = frames.filter(|_| adapter.backend != Backend::Noop);
        let options = PlayOptions {
            pictures: mode.bless || frames.is_some(),
            // It has the types of buffers followed. Each result gets a tolerance of its own.
            tolerance: Some(Default::default()),
            ..options.clone()
        };
        Ok(Self {
            witnesses: Witnesses::new(trace, &options),
            draft: mode.bless.then(|| store.draft(frames.is_some())).transpose()?,
            own: store.own()?,
            seen: BTreeSet::new(),
            tally: Tally::default(),
            doubt: None,
            trace,
            options,
            settings,
            adapter,
            mode,
            frames,
        })
    }

    pub(super) fn options(&self) -> &PlayOptions {
        &self.options
    }

    pub(super) fn add_readback(
        &mut self,
        at: Moment,
        mut readback: Readback,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let (name, mut is_same) =
            (readback_name(at.event, &readback.recorded), readback.device.is_same);
        let rules = |is_same| self.settings.rules(self.adapter, is_same, at);
        let mut accepted = None;
        if let (true, Ok(actual)) = (self.mode.accept && !is_same, &readback.actual) {
            let differs = compare(&readback.recorded, actual, &rules(false), &[]).steady.is_some();
            accepted = differs.then(|| actual.bytes.clone());
            is_same = differs;
        } else if let Some(own) = &self.own {
            accepted = own.readback(&name, readback.recorded.len())?;
            is_same = if accepted.is_some() { own.adapter == *self.adapter } else { is_same };
        }
        if let Some(bytes) = accepted {
            self.draft.iter_mut().try_for_each(|draft| draft.add_readback(&name, &bytes))?;
            readback.recorded = bytes;
        }
        self.tally.add_readback(at, &readback, &rules(is_same), Some(&mut self.witnesses), observer)
    }

    pub(super) fn add_frame(
        &mut self,
        at: Moment,
        frame: Frame,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let (name, kind) = (frame.file_name(), DifferenceKind::Frame);
        self.seen.insert(name.clone());
        self.tally.note_usage(&frame);
        let is_blessed =
            self.frames.as_ref().is_some_and(|blessed| blessed.frames.contains_key(&name));
        let texels = match frame.texels {
            _ if at.follows_lack => Err(Reason::AdapterLacks),
            Ok(texels) if Decoder::of(texels.format).is_some() => Ok(texels),
            unreadable => {
                let why = unreadable.err().unwrap_or_default();
                if is_blessed && !self.mode.bless {
                    self.doubt.get_or_insert(format!("{name} was blessed, and here {why}"));
                }
                Err(Reason::Unreadable)
            }
        };
        let Ok(texels) = texels.inspect_err(|reason| self.tally.skip(kind, *reason, frame.bytes))
        else {
            return Ok(());
        };
        self.draft.iter_mut().try_for_each(|draft| draft.add_frame(&name, &texels))?;
        let Some(blessed) = &self.frames else { return Ok(()) };
        let rules = self.settings.rules(self.adapter, blessed.adapter == *self.adapter, at);
        let compared = match blessed.frame(&name)? {
            Some(expected) => self.compare_frame(at, &expected, &texels, &rules, observer)?,
            None => Compared::failed("was not blessed".into()),
        };
        match &mut self.draft {
            Some(draft) => draft.is_needed |= compared.steady.is_some(),
            None => self.tally.add(at, kind, &name, compared, &texels.bytes),
        }
        Ok(())
    }

    fn compare_frame(
        &mut self,
        at: Moment,
        expected: &Texels,
        frame: &Texels,
        rules: &Rules,
        observer: &mut dyn Observer,
    ) -> Result<Compared, Error> {
        let [was, is] =
            [expected, frame].map(|texels| format!("{}x{}", texels.width, texels.height));
        if was != is {
            return Ok(Compared::failed(format!("is {is}, not {was}")));
        }
        let has_own_format = !fits_in_png(expected.format);
        let actual = if has_own_format { Some(frame.clone()) } else { as_shown(frame) };
        let Some(actual) = actual.filter(|actual| actual.format == expected.format).map(Data::from)
        else {
            return Ok(Compared::failed(format!(
                "is {:?}, not {:?}",
                frame.format, expected.format
            )));
        };
        let claim = Claim { witnesses: &mut self.witnesses, index: at.index, bytes: &frame.bytes };
        let mut claim = self.draft.is_none().then_some(claim);
        let compared = settle(&expected.bytes, &actual, rules, claim.as_mut_slice(), observer)?;
        Ok(match has_own_format {
            true => compared,
            false => Compared { coverage: of_frame(compared.coverage, frame), ..compared },
        })
    }

    /// The tally, the draft, and why the check cannot tell.
    pub(super) fn finish(mut self, end: Moment) -> (Tally, Option<Draft>, Option<String>) {
        let blessed = self.frames.iter().flat_map(|blessed| &blessed.frames);
        for (name, &frame) in
            blessed.filter(|(name, _)| !self.seen.contains(*name) && !end.follows_lack)
        {
            let events = self.trace.summary().events_of(frame..frame.saturating_add(1));
            let at = Moment { event: events.end.saturating_sub(1), frame, ..end };
            match &mut self.draft {
                Some(draft) => draft.is_needed = true,
                None => {
                    let why = "was blessed, and is not drawn".into();
                    self.tally.miss(at, DifferenceKind::Frame, name, why);
                }
            }
        }
        (self.tally, self.draft, self.doubt)
    }
}
