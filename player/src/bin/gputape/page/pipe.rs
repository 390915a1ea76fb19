//! Chromium's protocol, through a pair of pipes.

use std::{
    io::{self, BufRead, BufReader, PipeReader, PipeWriter, Write},
    process::Command,
};

use gputape_replay::browser::launch::{Launch, Process};
use serde_json::{Value, json};

pub struct Pipe {
    pub process: Process,
    commands: PipeWriter,
    next_id: u64,
}

#[cfg(unix)]
fn connect(command: &mut Command, ends: (&PipeReader, &PipeWriter)) {
    use std::os::{fd::AsRawFd, unix::process::CommandExt};

    let ends = [ends.0.as_raw_fd(), ends.1.as_raw_fd()];
    // SAFETY: none of these takes a pointer, and `fcntl` and `dup2` are async-signal-safe.
    unsafe {
        command.pre_exec(move || {
            let spare = ends.map(|end| libc::fcntl(end, libc::F_DUPFD_CLOEXEC, 5));
            match libc::dup2(spare[0], 3) < 0 || libc::dup2(spare[1], 4) < 0 {
                true => Err(io::Error::last_os_error()),
                false => Ok(()),
            }
        });
    }
}

#[cfg(windows)]
fn connect(command: &mut Command, ends: (&PipeReader, &PipeWriter)) {
    use std::os::windows::io::{AsRawHandle, RawHandle};

    unsafe extern "system" {
        fn SetHandleInformation(handle: RawHandle, mask: u32, flags: u32) -> i32;
    }
    const INHERIT: u32 = 1;
    let ends = [ends.0.as_raw_handle(), ends.1.as_raw_handle()];
    // SAFETY: both handles are open.
    let [read, write] =
        ends.map(|end| (unsafe { SetHandleInformation(end, INHERIT, INHERIT) }, end as usize).1);
    command.arg(format!("--remote-debugging-io-pipes={read},{write}"));
}

impl Pipe {
    /// Starts the browser. `take` gets each message, and then `None`.
    pub fn start(
        mut launch: Launch,
        take: impl Fn(Option<Value>) + Send + 'static,
    ) -> io::Result<Self> {
        let ((their_input, commands), (answers, their_output)) = (io::pipe()?, io::pipe()?);
        connect(&mut launch.command, (&their_input, &their_output));
        launch.command.args(["--remote-debugging-pipe", "about:blank"]);
        let process = launch.start()?;
        std::thread::spawn(move || {
            let all = BufReader::with_capacity(1 << 20, answers).split(0).map_while(Result::ok);
            let messages = all.filter_map(|message| serde_json::from_slice(&message).ok());
            // It reads on, for a browser that cannot write does not close.
            messages.map(Some).chain([None]).for_each(take);
        });
        Ok(Self { process, commands, next_id: 0 })
    }

    /// Gives the id that the answer will have. A browser that has gone is noticed by its silence.
    pub fn send(&mut self, session: Option<&str>, method: &str, params: Value) -> u64 {
        self.next_id += 1;
        let mut message = json!({ "id": self.next_id, "method": method, "params": params });
        session.into_iter().for_each(|session| message["sessionId"] = session.into());
        let _ = self.commands.write_all(format!("{message}\0").as_bytes());
        self.next_id
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        // Ended by force, it would leave files of its own in the temporary folder.
        self.send(None, "Browser.close", json!({}));
        let start = std::time::Instant::now();
        let _ =
            crate::process::wait_while(&mut self.process.child, || start.elapsed().as_secs() < 3);
    }
}
