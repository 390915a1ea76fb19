//! Runs one draw or dispatch with its log, as often as it takes to find the invocation.

use std::time::{Duration, Instant};

use gputape_replay::{
    Error,
    variants::{Change, Isolated, Queries, Rig, Run, Variant, Work},
};
use gputape_shaders::instrument::{
    Source,
    steps::{Decoder, Invocation, Keeping, Log, Request, Stepped, instrument},
};
use gputape_traces::vocabulary::{BufferBinding, BufferId, Call, Command, ShaderStage};

use super::answer::ShaderInvocation;

/// How many loop iterations an invocation may run.
const BUDGET: u32 = 1 << 20;
/// After 65,535 it ends each loop by itself, which would look like the shader's own doing.
const LLVMPIPE_BUDGET: u32 = 64_000;
/// A shader that logs more words than this compiles slowly with a store for each.
const HEAVY_WEIGHT: usize = 200;
/// Up to which record each batch of draws goes. A longer log is not gathered.
const BATCH_ENDS: [u32; 4] = [16, 256, 2048, 16_384];
/// After a batch that takes longer, the next would cost more than the stores.
const SLOW_BATCH: Duration = Duration::from_secs(3);

pub(crate) struct Runner<'a> {
    pub isolated: Isolated<'a>,
    pub work: Work,
    pub source: Source,
    pub stepped: Stepped,
    pub budget: u32,
    /// With `OneRecord`, the steps of a run mean nothing until they are [gathered](Self::gather).
    pub keeping: Keeping,
    /// In the place of the program's pipeline.
    descriptor: Option<Call>,
    variant: Variant,
    max_steps: u32,
}

/// What one run tells.
pub(crate) struct Ran {
    /// `None` if it did not have the invocation.
    pub log: Option<Log>,
    /// The least and the greatest ids that a survey met.
    pub surveyed: Option<[Invocation; 2]>,
}

fn with_log(work: &Work, source: &Source, keeping: Keeping) -> Result<Stepped, Error> {
    instrument(source, Rig::slot(work)?, keeping).map_err(|why| {
        Error::Request(format!("the shader of event {} cannot keep a log: {why}", work.event))
    })
}

fn change(source: &Source, stepped: &Stepped, descriptor: Option<Call>) -> Change {
    Change { descriptor, shaders: vec![(source.stage, stepped.shader.clone())], buffers: 1 }
}

impl<'a> Runner<'a> {
    /// For the work at this position of the pass.
    pub fn new(
        mut isolated: Isolated<'a>,
        position: usize,
        stage: ShaderStage,
        max_steps: u32,
    ) -> Result<Self, Error> {
        isolated.advance(position)?;
        let (rig, work) = (&isolated.rig, isolated.works()[position].clone());
        let source = Rig::source(&work, stage, rig.target()?)?;
        let mut keeping = Keeping::AllRecords;
        let mut stepped = with_log(&work, &source, keeping)?;
        // Only such a fragment is the same each time that it is drawn.
        let repeats = stage == ShaderStage::Fragment
            && !stepped.traits.needs_neighbours()
            && work.divisible_pipeline().is_ok();
        if stepped.weight > HEAVY_WEIGHT && (repeats || stage == ShaderStage::Compute) {
            keeping = if repeats { Keeping::OneRecord } else { Keeping::NoRecord };
            stepped = with_log(&work, &source, keeping)?;
        }
        let variant = rig.variant(&work, change(&source, &stepped, None))?;
        let is_llvmpipe = rig.adapter()?.name.contains("llvmpipe");
        let (budget, descriptor) = (if is_llvmpipe { LLVMPIPE_BUDGET } else { BUDGET }, None);
        Ok(Self {
            isolated,
            work,
            source,
            stepped,
            budget,
            keeping,
            descriptor,
            variant,
            max_steps,
        })
    }

    fn compile(&mut self) -> Result<(), Error> {
        let change = change(&self.source, &self.stepped, self.descriptor.clone());
        self.variant = self.isolated.rig.variant(&self.work, change)?;
        Ok(())
    }

    /// Has later runs use this pipeline, with the shader that logs.
    pub fn use_pipeline(&mut self, descriptor: Call) -> Result<(), Error> {
        self.descriptor = Some(descriptor);
        self.compile()
    }

    /// Has each later run keep this of the log.
    pub fn keep(&mut self, keeping: Keeping) -> Result<(), Error> {
        self.keeping = keeping;
        self.stepped = with_log(&self.work, &self.source, self.keeping)?;
        self.compile()
    }

    fn request(&self, wanted: Invocation, surveys: bool) -> Request {
        Request { wanted, most_steps: self.max_steps, budget: self.budget, surveys, records: 0..1 }
    }

    fn new_log(&self) -> Result<BufferId, Error> {
        self.isolated.rig.buffer(self.stepped.decoder.bytes(self.max_steps))
    }

    fn run_on(&mut self, buffer: BufferId, request: &Request, run: Run<'_>) -> Result<Ran, Error> {
        let decoder = &self.stepped.decoder;
        self.isolated.rig.write_buffer(buffer, 0, &decoder.header(request))?;
        let buffers = &[BufferBinding { buffer, ..BufferBinding::default() }];
        self.isolated.run(Run { variant: Some(&self.variant), buffers, ..run })?;
        let bytes = self.isolated.rig.read_buffer(buffer)?;
        let log = decoder.decode(&bytes, self.max_steps).map_err(Error::Request)?;
        Ok(Ran { log, surveyed: Decoder::surveyed(&bytes) })
    }

    pub fn run(&mut self, wanted: Invocation, surveys: bool, run: Run<'_>) -> Result<Ran, Error> {
        let (buffer, request) = (self.new_log()?, self.request(wanted, surveys));
        let ran = self.run_on(buffer, &request, run);
        self.isolated.rig.release(buffer);
        ran
    }

    /// The whole log of a compute invocation. A long shader first tells which sites it passes, so
    /// that only those are compiled with stores.
    pub fn dispatch(&mut self, wanted: Invocation) -> Result<Option<Log>, Error> {
        loop {
            let log = self.run(wanted, false, Run::default())?.log;
            let is_short =
                |log: &Log| (log.steps.len() as u32) < log.step_count.min(self.max_steps);
            match (self.keeping, &log) {
                (Keeping::NoRecord, Some(log)) => self.keep(Keeping::RecordsAt(log.passed))?,
                // It took another path, as it may after an atomic operation.
                (Keeping::RecordsAt(_), Some(log)) if is_short(log) => {
                    self.keep(Keeping::AllRecords)?
                }
                _ => return Ok(log),
            }
        }
    }

    /// Runs `commands` once for each record of the log that they gave. `None` if that takes too long,
    /// or if they do not give the one invocation alike each time.
    pub fn gather(
        &mut self,
        wanted: Invocation,
        first: &Log,
        commands: &[Command],
    ) -> Result<Option<Log>, Error> {
        if first.claims != 1 || BATCH_ENDS.iter().all(|&end| end < first.records) {
            return Ok(None);
        }
        let (buffer, mut start) = (self.new_log()?, 0);
        for end in BATCH_ENDS.map(|end| end.min(first.records)) {
            let request = Request { records: start..end, ..self.request(wanted, false) };
            let repeated = Vec::from_iter((start..end).flat_map(|_| commands.iter().cloned()));
            // In a query, as the first run was: lavapipe would compile the shader again without.
            let queries = Queries::new(&self.isolated.rig, 1)?;
            let pass = self.isolated.attachments().map(|pass| queries.pass(pass));
            let run = Run { pass, commands: Some(Queries::around(0, &repeated)), ..Run::default() };
            let began = Instant::now();
            let log = self.run_on(buffer, &request, run)?.log;
            let log = log.filter(|log| log.claims == end - start && log.records == first.records);
            if log.is_none() || end == first.records {
                return Ok(log);
            }
            if began.elapsed() > SLOW_BATCH {
                break;
            }
            start = end;
        }
        Ok(None)
    }

    /// Says that the work has no such invocation, and why.
    pub fn lacks(&self, invocation: ShaderInvocation, why: &str) -> Error {
        Error::Request(format!("event {} has no {invocation}: {why}", self.work.event))
    }
}
