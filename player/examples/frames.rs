//! A small program to record, with no window: `frames COUNT [STATUS]`.
//!
//! It draws the demo's scene, and reads each frame back. With a status, it leaves through
//! `process::exit`, as an event loop may.

use gputape::demo::Scene;

fn main() -> anyhow::Result<()> {
    let mut numbers = std::env::args().skip(1).map(|argument| argument.parse::<u32>());
    let (count, status) = (numbers.next().unwrap_or(Ok(3))?, numbers.next().transpose()?);

    let descriptor = wgpu::InstanceDescriptor::new_without_display_handle().with_env();
    let instance = gputape_runtime::instance(descriptor);
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let scene = Scene::new(&device, &queue);
    for frame in 0..count {
        scene.draw(frame);
        scene.read();
        gputape_runtime::end_frame();
        println!("frame {frame} of process {}", std::process::id());
    }
    if let Some(status) = status {
        std::process::exit(status as i32);
    }
    Ok(())
}
