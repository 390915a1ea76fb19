//! What a script stores besides the calls.

use serde_json::Value;

#[derive(Clone, Copy)]
pub struct Extras {
    pub screenshots: bool,
    pub stacks: bool,
}

impl Extras {
    /// A script's settings, with these among them.
    pub fn added_to(self, mut settings: Value) -> Value {
        (settings["screenshots"], settings["stacks"]) =
            (self.screenshots.into(), self.stacks.into());
        settings
    }
}
