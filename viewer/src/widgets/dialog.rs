//! The file dialogs.

use std::{path::PathBuf, sync::mpsc};

use eframe::egui;

/// Waits on a thread for the user to choose a file.
pub fn await_dialog(
    context: &egui::Context,
    dialog: impl Future<Output = Option<rfd::FileHandle>> + Send + 'static,
) -> mpsc::Receiver<Option<PathBuf>> {
    let ((sender, receiver), context) = (mpsc::channel(), context.clone());
    std::thread::spawn(move || {
        let _ = sender.send(pollster::block_on(dialog).map(|file| file.path().to_owned()));
        context.request_repaint();
    });
    receiver
}

/// The same, for a trace to open.
pub fn await_trace(context: &egui::Context) -> mpsc::Receiver<Option<PathBuf>> {
    let endings = ["zst", "ron", "zip", "gz", "tgz", "tar"];
    await_dialog(context, rfd::AsyncFileDialog::new().add_filter("Traces", &endings).pick_file())
}
