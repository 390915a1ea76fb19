//! The browser door: its script, and what that sends.

use std::collections::HashMap;

use gputape_traces::{
    Entry, LineReader,
    vocabulary::{Call, Field, Kind, Object, SubmitId},
};

macro_rules! modules {
    ($($name:literal)*) => { [$(include_str!(concat!("../web/", $name, ".js"))),*] };
}

/// Each after those that it imports.
const MODULES: [&str; 17] = modules!("ron" "tape" "stacks" "saved" "objects" "errors" "wrap" "descriptors" "rows" "texels" "canvas" "queue" "commands" "identity" "adapter" "device" "index");

/// Modules as the body of one function. No two of them may have a name in common.
pub fn joined(modules: &[&str]) -> String {
    let (mut body, mut in_import) = (String::new(), false);
    for line in modules.iter().flat_map(|module| module.lines()) {
        in_import |= line.starts_with("import ");
        if !in_import {
            body.extend([line.strip_prefix("export ").unwrap_or(line), "\n"]);
        }
        in_import &= !line.ends_with(';');
    }
    body
}

fn script_ending_in(end: &str) -> String {
    let modules = joined(&MODULES);
    format!(
        "(function gputapeScript() {{\n\"use strict\";\nif (globalThis.gputape) return;\n{modules}{end}\n}})();\n"
    )
}

/// The recorder for a script tag, as `gputape`. With `data-start` on the tag, it starts at once.
pub fn script() -> String {
    script_ending_in(
        "globalThis.gputape = { start, stop, save };\n\
         const asked = globalThis.document?.currentScript?.dataset ?? {};\n\
         if (\"start\" in asked) start({ screenshots: \"screenshots\" in asked, stacks: \"stacks\" in asked });",
    )
}

/// The recorder that a browser is given. `settings` is JavaScript for the `Settings` of
/// `injected.js`.
pub fn injected_script(settings: &str) -> String {
    script_ending_in(&format!("{}inject({settings});", joined(&modules!("stream" "injected"))))
}

/// The recorder that Node and Deno load first. `settings` is JavaScript for those of `hosts.js`.
pub fn host_script(settings: &str) -> String {
    let rest = "`(${gputapeScript})()`, typeof require === \"function\" ? require : undefined";
    let modules = joined(&modules!("stream" "hosts"));
    // Deno's check of types would look for the modules that these comments name.
    let script = script_ending_in(&format!("{modules}injectInHost(SETTINGS, {rest});"));
    script.replace("/** ", "/* ").replace("/**\n", "/*\n").replace("SETTINGS", settings)
}

/// The ids of one page or worker, which numbers its objects from 0.
#[derive(Default)]
pub struct Renumbering {
    lines: LineReader,
    ids: HashMap<(Kind, u64), u64>,
    /// Submits are never released, so only the last few are remembered.
    submits: std::collections::VecDeque<u64>,
}

/// The next id of each kind in the trace.
#[derive(Default)]
pub struct Ids(HashMap<Kind, u64>);

impl Renumbering {
    /// Hands on the entries of some lines, with ids of the whole trace.
    pub fn add_lines(
        &mut self,
        text: &str,
        data: &[u8],
        next: &mut Ids,
        mut log: impl FnMut(Entry<'_>),
    ) -> Result<(), String> {
        let Self { lines, ids, submits } = self;
        let mut renumber = |ids: &mut HashMap<_, _>, kind, id: &mut u64| {
            *id = *ids.entry((kind, *id)).or_insert_with(|| {
                let next = next.0.entry(kind).or_default();
                std::mem::replace(next, *next + 1)
            });
        };
        lines.read(text, data, |entry| match entry {
            Entry::Call(given, data) => {
                let mut call = given.clone();
                call.objects_mut(&mut |kind, id| renumber(ids, kind, id));
                log(Entry::Call(&call, data));
                let ended = match given {
                    Call::Release(it) => Some(it.object),
                    Call::PopErrorScope(it) => Some(it.scope.into()),
                    Call::Submit(it) => {
                        submits.push_back(it.id.0);
                        (submits.len() > 4096)
                            .then(|| SubmitId(submits.pop_front().unwrap_or(0)).into())
                    }
                    _ => given.ends().map(Object::from),
                };
                ended.map(|object| ids.remove(&(object.kind(), object.number())));
            }
            Entry::Commands(mut pass, commands) => {
                let mut commands = commands.to_vec();
                renumber(ids, Kind::Pass, &mut pass.0);
                commands.objects_mut(&mut |kind, id| renumber(ids, kind, id));
                log(Entry::Commands(pass, &commands));
            }
            Entry::Outcome(outcome) => {
                let mut outcome = outcome.clone();
                outcome.objects_mut(&mut |kind, id| renumber(ids, kind, id));
                log(Entry::Outcome(&outcome));
            }
        })
    }
}
