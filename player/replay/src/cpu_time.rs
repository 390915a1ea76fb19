//! The processor's time, to which neither a wait nor another program adds.

use std::{sync::LazyLock, time::Instant};

#[cfg(unix)]
fn read_ns(clock: libc::clockid_t) -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it writes only to `time`, and to nothing if there is no such clock.
    unsafe { libc::clock_gettime(clock, &raw mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

/// Windows and some sandboxes count in steps of several milliseconds.
static IS_FINE: LazyLock<bool> = LazyLock::new(|| {
    #[cfg(unix)]
    return (0..10).all(|_| {
        let first = read_ns(libc::CLOCK_THREAD_CPUTIME_ID);
        read_ns(libc::CLOCK_THREAD_CPUTIME_ID) > first
    });
    #[cfg(not(unix))]
    false
});

/// For how long this thread has run, or where that is not known, how much time has passed.
fn thread_ns() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    #[cfg(unix)]
    if *IS_FINE {
        return read_ns(libc::CLOCK_THREAD_CPUTIME_ID);
    }
    START.elapsed().as_nanos() as u64
}

/// The time that the executor takes for a call. It measures nothing until it is started.
#[derive(Default)]
pub(crate) struct CpuTime {
    /// What reading the clock adds to each figure.
    overhead_ns: Option<u64>,
    /// That of the last entry.
    pub last_ns: u64,
}

impl CpuTime {
    pub(crate) fn start(&mut self) {
        let idle = |_| {
            let start = thread_ns();
            thread_ns().saturating_sub(start)
        };
        self.overhead_ns = (0..100).map(idle).min();
    }

    #[inline]
    pub(crate) fn measure<T>(&mut self, run: impl FnOnce() -> T) -> T {
        let Some(overhead_ns) = self.overhead_ns else { return run() };
        let start = thread_ns();
        let result = run();
        self.last_ns = thread_ns().saturating_sub(start + overhead_ns);
        result
    }
}

/// For how long all the threads of this process have run, a software driver's among them.
pub(crate) struct ProcessClock {
    threads: Vec<i32>,
}

impl ProcessClock {
    /// There is one only on Linux.
    pub(crate) fn new() -> Option<Self> {
        (cfg!(target_os = "linux") && *IS_FINE).then_some(())?;
        let tasks = std::fs::read_dir("/proc/self/task").ok()?;
        let threads = tasks.filter_map(|task| task.ok()?.file_name().to_str()?.parse().ok());
        Some(Self { threads: threads.collect() })
    }

    pub(crate) fn now_ns(&self) -> u64 {
        #[cfg(target_os = "linux")]
        {
            // The kernel adds a running thread's newest time only once that thread's own clock is
            // read. Its id is made as `pthread_getcpuclockid` makes it.
            self.threads.iter().for_each(|thread| _ = read_ns(!thread << 3 | 6));
            read_ns(libc::CLOCK_PROCESS_CPUTIME_ID)
        }
        #[cfg(not(target_os = "linux"))]
        unreachable!("no clock is made here, nor one of {} threads", self.threads.len())
    }
}
