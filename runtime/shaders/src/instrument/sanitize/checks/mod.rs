//! The one walk over a shader that adds each check.

mod accesses;
mod arithmetic;
mod results;

use naga::{AddressSpace, Expression, Function, Handle, Statement};

use super::{
    Kind, Options,
    bounds::Unclamped,
    effects::Summaries,
    log::Log,
    loops::Loops,
    site::{Fault, Site},
    taint::{Channel, Control, Taint},
};
use crate::instrument::{Body, Editor, Rewrite, Source, Value};

/// The checks for NaNs, bounds, division and loops, while they are added.
pub struct Checks<'a> {
    source: &'a Source,
    options: &'a Options<'a>,
    summaries: &'a Summaries<'a>,
    pub log: Log,
    loops: Option<Loops>,
    undefined: Option<Taint>,
    not_finite: Option<Taint>,
    control: Control,
    unclamped: Unclamped,
    /// That of the part that is being rewritten, or else of the last that had one.
    line: u32,
}

impl<'a> Checks<'a> {
    pub fn new(
        editor: &mut Editor,
        source: &'a Source,
        options: &'a Options<'a>,
        summaries: &'a Summaries<'a>,
    ) -> Self {
        let log = Log::new(editor, options);
        let loops = options.kinds.contains(&Kind::EndlessLoop).then(|| Loops::new(editor));
        let module = &source.module;
        let shared = module
            .global_variables
            .iter()
            .filter(|(_, global)| global.space == AddressSpace::WorkGroup);
        let sizes = shared.map(|(_, global)| module.types[global.ty].inner.size(module.to_ctx()));
        let mut room = sizes.fold(options.workgroup_bytes, |room, bytes| {
            room.saturating_sub(bytes.next_multiple_of(16))
        });
        let mut taint = |channel| Taint::new(channel, module, &mut editor.module, &mut room);
        let suspects = &options.suspects.0;
        let has_undefined = suspects.iter().any(|site| site.fault.gives_undefined());
        let undefined = has_undefined.then(|| taint(Channel::Undefined));
        let has_nan = suspects.iter().any(|site| site.fault.kind() == Kind::Nan);
        let not_finite = has_nan.then(|| taint(Channel::NotFinite));
        let (control, unclamped) = Default::default();
        Self {
            source,
            options,
            summaries,
            log,
            loops,
            undefined,
            not_finite,
            control,
            unclamped,
            line: 1,
        }
    }

    /// Writes the log wherever an invocation ends.
    pub fn flush(&mut self, editor: &mut Editor) {
        let loops = self.loops.as_ref().filter(|loops| loops.has_guards());
        editor.before_returns(|body, value| {
            loops.inspect(|loops| loops.check_cuts(body, &mut self.log));
            value
        });
        self.log.link_flush(editor);
        editor.before_returns(|body, value| {
            body.call("gputape_flush", &[]);
            value
        });
        if loops.is_some() && self.source.entry_point().stage == naga::ShaderStage::Fragment {
            editor.rewrite(&mut BeforeDiscards);
        }
    }

    /// The site of a fault at the current line, if this run looks at it.
    fn site(&self, fault: Fault) -> Option<Site> {
        let is_wanted = self.options.kinds.contains(&fault.kind());
        Some(Site { line: self.line, fault }).filter(|site| is_wanted && self.log.watches(site))
    }

    fn taints(&mut self) -> impl Iterator<Item = &mut Taint> {
        self.undefined.iter_mut().chain(&mut self.not_finite)
    }

    fn move_to(&mut self, body: &Body<'_>) {
        self.line = self.source.line(body.span).unwrap_or(self.line);
    }

    /// Whether the bridge wrote this function to clamp an access. Its call is checked, and not it.
    fn is_clamp(&self, function: Option<Handle<Function>>) -> bool {
        let name =
            function.and_then(|function| self.source.module.functions[function].name.as_ref());
        name.is_some_and(|name| name.starts_with("gputape_clamped_"))
    }

    fn call(
        &mut self,
        body: &mut Body<'_>,
        function: Handle<Function>,
        given: &[Value],
        result: Option<Value>,
    ) {
        let mut arguments = given.to_vec();
        if self.is_clamp(Some(function)) {
            body.push(Statement::Call { function, arguments, result });
            return result
                .into_iter()
                .for_each(|result| self.clamped(body, function, given, result));
        }
        for &argument in given {
            if body.ty(argument).pointer_space().is_some() {
                self.check_write(body, argument);
            }
            self.blame_texture(body, argument);
        }
        self.taints().for_each(|taint| arguments.extend(taint.arguments(body, function, given)));
        body.push(Statement::Call { function, arguments, result });
        if let Some(result) = result {
            self.taints().for_each(|taint| taint.returned(body, function, result));
        }
    }

    fn add_return(&mut self, body: &mut Body<'_>, value: Option<Value>) {
        match value {
            Some(value) if body.is_entry_point() => self.outputs(body, value),
            Some(value) => {
                let decided = self.control.returning(body);
                self.undefined.iter().for_each(|taint| taint.leave(body, value, decided));
                self.not_finite.iter().for_each(|taint| taint.leave(body, value, None));
            }
            None => {}
        }
        body.push(Statement::Return { value });
    }

    /// Adds an `if`, a `switch` or a loop.
    fn add_decision(&mut self, body: &mut Body<'_>, mut statement: Statement) {
        self.undefined.iter().for_each(|taint| self.control.break_if(body, taint, &mut statement));
        match (&mut self.loops, &statement) {
            (Some(loops), Statement::Loop { .. }) => loops.add(body, &mut self.log, statement),
            _ => body.push(statement),
        }
        self.undefined.iter().for_each(|taint| self.control.leave(body, taint));
    }
}

impl Rewrite for Checks<'_> {
    fn start(&mut self, body: &mut Body<'_>) {
        self.unclamped.clear();
        if self.is_clamp(body.handle) {
            return;
        }
        self.taints().for_each(|taint| taint.start(body));
        if self.undefined.is_some() {
            self.control.start(body, self.summaries);
        }
        if body.is_entry_point() {
            self.blame_inputs(body);
        }
    }

    fn expression(&mut self, body: &mut Body<'_>, expression: Expression) -> Value {
        let value = body.add(expression.clone());
        if !self.is_clamp(body.handle) {
            self.move_to(body);
            self.taints().for_each(|taint| taint.flow(body, value, &expression));
            self.check_read(body, value, &expression);
            self.check_division(body, value, &expression);
            self.check_floats(body, value, &expression);
        }
        value
    }

    fn enter(&mut self, body: &mut Body<'_>, statement: &Statement) {
        self.move_to(body);
        self.undefined
            .iter()
            .for_each(|taint| self.control.enter(body, taint, self.summaries, statement));
        self.loops
            .iter_mut()
            .for_each(|loops| loops.enter(body, self.summaries, statement, self.line));
    }

    fn statement(&mut self, body: &mut Body<'_>, statement: Statement) {
        use Statement as S;

        self.move_to(body);
        match statement {
            _ if self.is_clamp(body.handle) => body.push(statement),
            S::Block(_) => body.push(statement),
            S::If { .. } | S::Switch { .. } | S::Loop { .. } => self.add_decision(body, statement),
            S::Call { function, arguments, result } => {
                self.call(body, function, &arguments, result)
            }
            S::Return { value } => self.add_return(body, value),
            _ => {
                body.push(statement.clone());
                let decided = self.control.decided();
                self.undefined.iter_mut().for_each(|taint| taint.follow(body, &statement, decided));
                self.not_finite.iter_mut().for_each(|taint| taint.follow(body, &statement, None));
                self.check_statement(body, &statement);
            }
        }
    }
}

/// A fragment that is discarded reaches no result, but it may have hung on its way there.
struct BeforeDiscards;

impl Rewrite for BeforeDiscards {
    fn statement(&mut self, body: &mut Body<'_>, statement: Statement) {
        if matches!(statement, Statement::Kill) {
            body.call("gputape_flush_loops", &[]);
        }
        body.push(statement);
    }
}
