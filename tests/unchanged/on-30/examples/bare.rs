//! Makes an instance, and no more.

fn main() {
    drop(wgpu::Instance::default());
}
