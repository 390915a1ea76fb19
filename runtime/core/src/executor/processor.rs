//! Which processor this is.

use std::{env, fs, sync::LazyLock};

/// The processor's model, or its architecture where the system does not tell.
pub fn processor() -> &'static str {
    static MODEL: LazyLock<String> = LazyLock::new(|| {
        let listed = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model =
            listed.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        model
            .map(|(_, name)| name.trim().to_owned())
            .or_else(|| env::var("PROCESSOR_IDENTIFIER").ok())
            .unwrap_or_else(|| env::consts::ARCH.to_owned())
    });
    &MODEL
}
