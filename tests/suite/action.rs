//! The steps of `action.yml`, run as a runner would. `tests/routes` tries the one that builds.

use std::{collections::HashMap, fs, os::unix::fs::symlink, path::PathBuf};

use crate::{
    harness::{Run, built, command, folder, in_repository, installed, text_trace},
    scenes::{DISPATCH, device, kernel, read, submit},
};

fn action() -> String {
    fs::read_to_string(in_repository("action.yml")).unwrap()
}

/// The variables that the action sets, from these inputs and the defaults of the rest.
fn variables(given: &[(&str, &str)]) -> Vec<(String, String)> {
    let (action, mut inputs, mut name) = (action(), HashMap::new(), "");
    let mut variables = Vec::new();
    for line in action.lines().map(str::trim) {
        name = line.strip_suffix(':').unwrap_or(name);
        if let Some(default) = line.strip_prefix("default: ") {
            let own = given.iter().find(|(input, _)| *input == name);
            inputs.insert(name, own.map_or(default.trim_matches('"'), |(_, value)| value));
        } else if let Some((variable, input)) = line.split_once(": ${{ inputs.") {
            variables.push((variable.into(), inputs[input.trim_end_matches(" }}")].into()));
        }
    }
    variables
}

/// A job whose cache has gputape.
struct Job {
    workspace: PathBuf,
}

impl Job {
    fn new() -> Self {
        let workspace = folder();
        fs::create_dir(workspace.join("gputape")).unwrap();
        symlink(built("gputape"), workspace.join("gputape/gputape")).unwrap();
        Self { workspace }
    }

    /// Adds a trace of a kernel that leaves 7 in its first word.
    fn add(&self, path: &str, body: &str) {
        let buffers = r#"CreateBuffer(id: 0, size: 4, usage: "STORAGE | COPY_SRC")
            CreateBuffer(id: 1, size: 4, usage: "MAP_READ | COPY_DST")"#;
        let commands =
            format!("{DISPATCH} CopyBufferToBuffer(encoder: #, source: 0, destination: 1)");
        let work = [kernel("buffer: 0", body), submit(0, &commands), read(1, "U32([7])")];
        let (trace, path) =
            (text_trace(&(device(&[]) + buffers + &work.concat())), self.workspace.join(path));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::copy(trace, path).unwrap();
    }

    fn file(&self, name: &str) -> String {
        fs::read_to_string(self.workspace.join(name)).unwrap_or_default()
    }

    /// Runs each step, of which the last must exit so, and gives the job's summary.
    #[track_caller]
    fn run(&self, inputs: &[(&str, &str)], status: i32) -> String {
        let files = ["GITHUB_STEP_SUMMARY", "GITHUB_OUTPUT", "GITHUB_PATH"];
        for name in files {
            fs::write(self.workspace.join(name), "").unwrap();
        }
        let action = action();
        let steps =
            Vec::from_iter(action.lines().filter_map(|line| line.trim().strip_prefix("run: ")));
        for (place, step) in (1..).zip(&steps) {
            let path =
                self.file("GITHUB_PATH").replace('\n', ":") + &std::env::var("PATH").unwrap();
            command("bash")
                .args(["-eo", "pipefail", "-c", step])
                .envs(variables(inputs))
                .envs(files.map(|name| (name, self.workspace.join(name))))
                .env("GITHUB_ACTION_PATH", in_repository(""))
                .env("RUNNER_TEMP", &self.workspace)
                .env("PATH", path)
                .on("vulkan")
                .current_dir(&self.workspace)
                .exits(if place == steps.len() { status } else { 0 });
        }
        assert!(self.file("GITHUB_OUTPUT").ends_with(&format!("status={status}\n")));
        self.file("GITHUB_STEP_SUMMARY")
    }
}

#[track_caller]
fn has(summary: &str, texts: &[&str]) {
    for text in texts {
        assert!(summary.contains(text), "no {text:?} in:\n{summary}");
    }
}

const SEVEN: &str = "data[0] = 7;";

#[test]
fn sound_traces_pass_each_gate() {
    let job = Job::new();
    job.add("traces/a b.ron", SEVEN);
    job.add("traces/deep/c.ron", SEVEN);
    fs::write(job.workspace.join("traces/a b.check.ron"), "(timeout_s: 600)").unwrap();
    let summary = job.run(&[], 0);
    has(
        &summary,
        &["## gputape check", "## gputape sanitize", "traces/a b.ron", "traces/deep/c.ron"],
    );
    assert_eq!(summary.matches("2 traces: 2 passed").count(), 2, "{summary}");
    assert_eq!(summary.matches("## gputape bench").count(), 2, "{summary}");
    for report in ["check.xml", "sanitize.xml", "check/index.html", "bench/deep/c.ron.md"] {
        assert_ne!(job.file(&format!("gputape-report/{report}")), "", "{report}");
    }
    let summary = job.run(&[("gates", "bench"), ("shard", "2/2")], 0);
    assert!(summary.contains("c.ron") && !summary.contains("a b.ron"), "{summary}");
}

#[test]
fn each_gate_fails_the_step_and_the_next_still_runs() {
    let job = Job::new();
    job.add("old/a.ron", SEVEN);
    let longer = "for (var i = 0; i < 7; i++) { data[0] += 1; }";
    for (body, failing) in
        [("data[0] = 8;", "check"), ("data[0] = 7 / data[0];", "sanitize"), (longer, "bench")]
    {
        job.add("traces/a.ron", body);
        let summary = job.run(&[("against", "old"), ("gates", failing)], 1);
        has(&summary, &[&format!("## gputape {failing}")]);
    }
    has(&job.run(&[("against", "old"), ("gates", "bench check")], 1), &["1 trace: 1 passed"]);
}

#[test]
fn bench_pairs_traces_of_any_form_as_check_does() {
    let (job, inputs) = (Job::new(), [("against", "old"), ("gates", "bench")]);
    job.add("old/a.ron", SEVEN);
    job.add("traces/a.ron", "for (var i = 0; i < 7; i++) { data[0] += 1; }");
    command("gzip").arg(job.workspace.join("traces/a.ron")).exits(0);
    has(&job.run(&inputs, 1), &["traces/a.ron.gz", "MORE WORK"]);

    fs::remove_file(job.workspace.join("traces/a.ron.gz")).unwrap();
    job.add("traces/a/trace.ron", SEVEN);
    job.add("traces/b.ron", SEVEN);
    has(&job.run(&inputs, 0), &["No more work", "No older trace has this name"]);
    job.add("old/c.ron", SEVEN);
    has(&job.run(&inputs, 1), &["old/c.ron", "no new trace of this name"]);
}

#[test]
fn what_cannot_be_looked_at_does_not_pass() {
    let job = Job::new();
    has(&job.run(&[], 2), &["there is no such file or folder", "bench found no trace"]);
    has(&job.run(&[("gates", "chek")], 2), &["there is no gate chek"]);
    has(&job.run(&[("shard", "3/2")], 2), &["write I/N"]);
    assert_eq!(job.run(&[("gates", "")], 0), "");
}

#[test]
fn the_manuals_recipe_passes_actionlint() {
    let page = fs::read_to_string(in_repository("docs/ci.md")).unwrap();
    let recipe = page.split("```yaml").nth(1).unwrap().split("```").next().unwrap();
    let project = folder();
    for made in [".git", ".github/workflows"] {
        fs::create_dir_all(project.join(made)).unwrap();
    }
    fs::write(project.join("action.yml"), action()).unwrap();
    let lint = |recipe: &str, status| {
        let recipe = recipe.replace("OWNER/gputape@main", "./");
        fs::write(project.join(".github/workflows/traces.yml"), recipe).unwrap();
        command(installed("actionlint", "bin/actionlint")).current_dir(&project).exits(status)
    };
    lint(recipe, 0);
    lint(&recipe.replace("against:", "againts:"), 1).says(&["againts"]);
}
