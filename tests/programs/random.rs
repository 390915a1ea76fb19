//! Programs of random calls, valid or not, and ones that are ended at a random moment.

use std::{io::Write, os::unix::fs::FileExt};

use crate::{gpu::*, loads::noise};

const MIX: &str = "
@group(0) @binding(0) var<storage, read_write> words: array<u32>;
@compute @workgroup_size(1) fn mix() { words[0] = words[0] * 31 + arrayLength(&words); }";

struct Dice(fastrand::Rng);

impl Dice {
    /// Mostly a multiple of 4.
    fn amount(&mut self, most: u64) -> u64 {
        4 * self.0.u64(..=most / 4) + u64::from(self.0.u8(..16) == 0)
    }

    fn one<'a, V>(&mut self, of: &'a [V]) -> &'a V {
        &of[self.0.usize(..of.len())]
    }

    /// Mostly all of these bits.
    fn bits(&mut self, all: u32) -> u32 {
        if self.0.u8(..4) == 0 { all & self.0.u32(..) } else { all }
    }
}

fn encode(
    gpu: &Gpu,
    dice: &mut Dice,
    buffers: &[wgpu::Buffer],
    textures: &[wgpu::Texture],
    mix: &wgpu::ComputePipeline,
) -> wgpu::CommandBuffer {
    gpu.encode(|encoder| {
        for _ in 0..dice.0.u8(1..3) {
            let (buffer, texture) = (dice.one(buffers), dice.one(textures));
            let layout =
                wgpu::TexelCopyBufferLayout { offset: dice.amount(16), ..Default::default() };
            let texels = wgpu::TexelCopyBufferInfo { buffer, layout };
            match dice.0.u8(..6) {
                0 => encoder.copy_buffer_to_buffer(
                    buffer,
                    dice.amount(32),
                    dice.one(buffers),
                    dice.amount(32),
                    dice.amount(32),
                ),
                1 => encoder.clear_buffer(buffer, dice.amount(32), Some(dice.amount(16))),
                2 => {
                    encoder.copy_buffer_to_texture(texels, texture.as_image_copy(), texture.size())
                }
                3 => {
                    encoder.copy_texture_to_buffer(texture.as_image_copy(), texels, texture.size())
                }
                4 => {
                    let (view, r) = (texture.create_view(&Default::default()), dice.0.f64());
                    let color_attachments =
                        &[Some(clearing(&view, wgpu::Color { r, ..wgpu::Color::BLUE }))];
                    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                        color_attachments,
                        ..Default::default()
                    });
                }
                _ => {
                    let group = bind_group(
                        gpu,
                        &mix.get_bind_group_layout(0),
                        [(0, buffer.as_entire_binding())],
                    );
                    let mut pass = encoder.begin_compute_pass(&Default::default());
                    pass.set_pipeline(mix);
                    pass.set_bind_group(dice.bits(1) ^ 1, &group, &[]);
                    pass.dispatch_workgroups(1, 1, 1);
                }
            }
        }
    })
}

/// Prints each error, and what some buffers hold.
pub fn calls(gpu: &Gpu, seed: u32) {
    gpu.tolerate_errors();
    let mut dice = Dice(fastrand::Rng::with_seed(seed.into()));
    let mix = gpu.create_compute_pipeline(&compute_pipeline("mix", &gpu.wgsl("mix", MIX)));
    let (mut buffers, mut textures, mut encoded) = (Vec::new(), Vec::new(), Vec::new());
    for step in 0..400 {
        match if step < 6 { step % 2 } else { dice.0.u32(..14) } {
            0 => {
                let usage =
                    B::from_bits_retain(dice.bits((B::COPY_SRC | B::COPY_DST | B::STORAGE).bits()));
                buffers.push(gpu.buffer(
                    &format!("buffer {step}"),
                    48 + 4 * dice.0.u64(..16),
                    usage,
                ));
            }
            1 => {
                let usage = T::from_bits_retain(
                    dice.bits((T::COPY_SRC | T::COPY_DST | T::RENDER_ATTACHMENT).bits()),
                );
                textures.push(gpu.create_texture(&texture(
                    &format!("texture {step}"),
                    [dice.0.u32(1..9), 1],
                    F::Rgba8Unorm,
                    usage,
                )));
            }
            2..=4 => gpu.queue.write_buffer(
                dice.one(&buffers),
                dice.amount(32),
                &noise(step.into(), 40)[..dice.amount(32) as usize],
            ),
            5..=7 => encoded.push(encode(gpu, &mut dice, &buffers, &textures, &mix)),
            8..=10 => drop(gpu.queue.submit(encoded.pop())),
            11 if buffers.len() > 3 => {
                let gone = buffers.swap_remove(dice.0.usize(..buffers.len()));
                dice.0.bool().then(|| gone.destroy());
            }
            12 => drop(gpu.read(dice.one(&buffers))),
            _ => gputape_runtime::end_frame(),
        }
    }
}

/// Uploads for ever. After each call it writes how many have returned to a file, and at `last` it
/// ends in the way that `how` names.
pub fn doomed(gpu: &Gpu, how: &str, last: u32, progress: &str) {
    let (buffer, progress) =
        (gpu.buffer("counts", 2 << 20, B::COPY_DST), std::fs::File::create(progress).unwrap());
    let mut random = fastrand::Rng::with_seed(last.into());
    std::io::stdout().write_all(b"ready\n").unwrap();
    for count in 1_u32.. {
        let mut bytes = noise(
            count.into(),
            if random.u8(..40) == 0 { 1_200_000 } else { 8 << random.u8(..10) },
        );
        bytes[..4].copy_from_slice(&count.to_le_bytes());
        gpu.queue.write_buffer(&buffer, 0, &bytes);
        progress.write_at(&count.to_le_bytes(), 0).unwrap();
        count.is_multiple_of(16).then(|| gpu.queue.submit([]));
        match how {
            _ if count != last => {}
            "exit" => std::process::exit(3),
            "panic" => panic!("as it was told"),
            "abort" => std::process::abort(),
            "fork" => return fork(gpu, &buffer),
            _ => {}
        }
    }
}

/// The child makes calls, and exits as any program does.
fn fork(gpu: &Gpu, buffer: &wgpu::Buffer) {
    // SAFETY: the child uses noop alone, whose locks no other thread holds. Neither call is given
    // a pointer but null.
    unsafe {
        match libc::fork() {
            0 => {
                (0..100).for_each(|_| gpu.queue.write_buffer(buffer, 0, &[255; 4096]));
                std::process::exit(0);
            }
            child => libc::waitpid(child, std::ptr::null_mut(), 0),
        };
    }
}
