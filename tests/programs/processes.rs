//! Processes that exit and fork. As in `c/processes.c`, each buffer's size tells where it was made.

use std::sync::{Arc, Mutex, OnceLock};

use crate::gpu::{B, Gpu, instance};

static GPU: OnceLock<Gpu> = OnceLock::new();

fn make(gpu: &Gpu, size: u64) {
    gpu.buffer("", size, B::UNIFORM);
}

struct MakesOnDrop(u64);

impl Drop for MakesOnDrop {
    fn drop(&mut self) {
        make(GPU.get().unwrap(), self.0);
    }
}

extern "C" fn at_exit() {
    drop(MakesOnDrop(3000));
}

/// True in the child. The parent waits for that.
#[cfg(unix)]
fn in_child() -> bool {
    // SAFETY: the only other thread is the recorder's, and `waitpid` only writes to `status`.
    unsafe {
        let (child, mut status) = (libc::fork(), 0);
        assert!(child == 0 || libc::waitpid(child, &mut status, 0) == child && status == 0);
        child == 0
    }
}

pub fn run(how: &str) {
    thread_local!(static LOCAL: MakesOnDrop = const { MakesOnDrop(2000) });

    if how == "handlers" {
        LOCAL.with(|_| ());
        // SAFETY: it takes a plain function.
        unsafe { libc::atexit(at_exit) };
    }
    let gpu = GPU.get_or_init(Gpu::plain);
    make(gpu, 1000);
    match how {
        "handlers" => {}
        "thread" => std::thread::spawn(|| LOCAL.with(|_| make(gpu, 1500))).join().unwrap(),
        // SAFETY: it takes no pointers.
        "quits" => unsafe { libc::_exit(0) },
        "recordings" => {
            for size in [2000, 3000] {
                let path = std::env::var_os("GPUTAPE_TRACE").unwrap();
                let recording = gputape_runtime::Recording::create(path).unwrap();
                let descriptor = wgpu::InstanceDescriptor::new_without_display_handle().with_env();
                let gpu = Gpu::on(recording.instance(descriptor), |_| Default::default());
                make(&gpu, size);
                std::mem::forget(gpu);
            }
        }
        "callback" => {
            let (doomed, own) = (Arc::new(Mutex::new(Some(Gpu::plain()))), instance());
            let queue = doomed.lock().unwrap().as_ref().unwrap().queue.clone();
            let held = Arc::clone(&doomed);
            queue.on_submitted_work_done(move || drop((held.lock().unwrap().take(), own)));
            while doomed.lock().unwrap().is_some() {
                queue.submit([]);
            }
            make(gpu, 2000);
        }
        #[cfg(unix)]
        "child-opens" => match in_child() {
            true => make(&Gpu::plain(), 2000),
            false => make(gpu, 3000),
        },
        other => panic!("there is no way {other:?}"),
    }
}
