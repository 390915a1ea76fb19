//! How a process tells the user, and `gputape record`, why it is not recorded.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::Path,
    sync::Once,
};

/// Names the folder in which each such process leaves a file, with its id for a name.
pub const REASONS_VARIABLE: &str = "GPUTAPE_REASONS";

/// Says it once for this process. `record` repeats it, for a launcher may hide standard error.
pub fn tell_why_not(reason: &str) {
    static TOLD: Once = Once::new();

    TOLD.call_once(|| {
        if let Some(folder) = std::env::var_os(REASONS_VARIABLE) {
            match File::create_new(Path::new(&folder).join(std::process::id().to_string())) {
                Ok(mut file) => drop(file.write_all(reason.as_bytes())),
                Err(error) if error.kind() == ErrorKind::AlreadyExists => return,
                Err(_) => {}
            }
        }
        let _ = writeln!(io::stderr(), "gputape: warning: {reason}");
    });
}

/// The different reasons that processes have left in the folder.
pub fn reasons_in(folder: &Path) -> Vec<String> {
    let files = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut reasons = Vec::from_iter(files.filter_map(|file| fs::read_to_string(file.path()).ok()));
    reasons.sort();
    reasons.dedup();
    reasons
}
