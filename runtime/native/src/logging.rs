//! wgpu.h's log, and where gputape's own complaints go.

use std::{fmt, io::Write};

use parking_lot::RwLock;

use crate::abi::{Enum, LogLevel, StringView, Userdata};

type LogCallback = extern "C" fn(Enum<LogLevel>, StringView, Userdata);

struct Logger(RwLock<Option<(LogCallback, Userdata)>>);

static LOGGER: Logger = Logger(RwLock::new(None));

const LEVELS: [(LogLevel, log::LevelFilter); 6] = [
    (LogLevel::Off, log::LevelFilter::Off),
    (LogLevel::Error, log::LevelFilter::Error),
    (LogLevel::Warn, log::LevelFilter::Warn),
    (LogLevel::Info, log::LevelFilter::Info),
    (LogLevel::Debug, log::LevelFilter::Debug),
    (LogLevel::Trace, log::LevelFilter::Trace),
];

impl log::Log for Logger {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        let (listener, level) =
            (*self.0.read(), LEVELS.iter().find(|(_, it)| *it == record.level()));
        if let Some(((callback, userdata), (level, _))) = listener.zip(level) {
            StringView::lend(&record.args().to_string(), |text| {
                callback((*level).into(), text, userdata)
            });
        }
    }

    fn flush(&self) {}
}

/// Says what no error callback can take: in the program's log, or else on standard error.
pub fn complain(text: fmt::Arguments<'_>) {
    if LOGGER.0.read().is_some() && log::max_level() != log::LevelFilter::Off {
        log::error!("{text}");
    } else {
        let _ = writeln!(std::io::stderr(), "gputape: {text}");
    }
}

functions! {
    fn wgpuSetLogCallback(callback: Option<LogCallback>, userdata: Userdata) {
        *LOGGER.0.write() = callback.map(|callback| (callback, userdata));
        if log::set_logger(&LOGGER).is_ok() && log::max_level() == log::LevelFilter::Off {
            log::set_max_level(log::LevelFilter::Warn);
        }
    }

    fn wgpuSetLogLevel(level: Enum<LogLevel>) {
        match LEVELS.iter().find(|(known, _)| level == (*known).into()) {
            Some((_, filter)) => log::set_max_level(*filter),
            None => complain(format_args!("wgpuSetLogLevel: {} is not a WGPULogLevel", level.0)),
        }
    }
}
