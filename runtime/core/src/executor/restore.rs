//! Puts a texture's texels back.

use gputape_traces::{
    texel::{Decoder, Number},
    vocabulary::*,
};

use super::{
    Alias, AliasedTexture, Done, Fault, Part,
    alias::cannot,
    read::{Reading, select},
    read_by_shader::draw,
    result::Executed,
};

impl Alias<'_> {
    /// Runs the call on this texture.
    pub fn restore_texture(&self, call: &RestoreTexture, data: &[u8]) -> Executed {
        let held = self.texture()?;
        let &RestoreTexture { mip_level, layer, aspect, sample, format, .. } = call;
        let (aspect, own, size) =
            select(&held.descriptor, Part { mip_level, layer, aspect, sample, blocks: true })?;
        let (block_width, block_height, block_bytes) = format.block();
        let blocks =
            u64::from(size[0].div_ceil(block_width)) * u64::from(size[1].div_ceil(block_height));
        let is_depth = own.has_depth() && format.has_depth() && Decoder::of(format).is_some();
        if (format != own && !is_depth)
            || blocks.checked_mul(block_bytes.into()) != Some(data.len() as u64)
        {
            return cannot(format!(
                "{} bytes of {format:?} are not a layer of this texture",
                data.len()
            ));
        }
        let restore = || {
            let mut work = Reading::new(self);
            let (texture, origin) = (held.id, Origin { z: layer, ..Default::default() });
            let to = TexelCopyTexture { texture, mip_level, origin, aspect };
            match held.descriptor.sample_count > 1 || format.has_depth() || format.has_stencil() {
                true => work.paint(held, to, call, size, data),
                false => work.upload(to, format, size, data),
            }
        };
        // As with any call that an adapter cannot take, the replay goes on.
        Ok(restore().map_or_else(
            |why| Done::raising(ErrorKind::Validation, why, "RestoreTexture", ""),
            |()| Done::default(),
        ))
    }
}

/// Shaders that give each pixel its texel: as colour, as depth, or where a bit of stencil is set.
fn shader(value: &str, sample_mask: Option<u32>) -> String {
    let (mask, bits) = match sample_mask {
        Some(bits) => ("@builtin(sample_mask) mask: u32", format!("{bits}u")),
        None => ("", String::new()),
    };
    // Stencil8 has no depth to write.
    let only_mask = if mask.is_empty() { "" } else { "-> @builtin(sample_mask) u32" };
    format!(
        "@group(0) @binding(0) var source: texture_2d<{value}>;
        struct Corner {{ @builtin(position) at: vec4f, @location(0) @interpolate(flat) bit: u32 }}
        struct Colour {{ @location(0) colour: vec4<{value}>, {mask} }}
        struct Depth {{ @builtin(frag_depth) depth: f32, {mask} }}

        @vertex fn cover(@builtin(vertex_index) index: u32) -> Corner {{
            let corner = vec2f(f32(index % 3 == 1), f32(index % 3 == 2));
            return Corner(vec4f(4 * corner - 1, 0, 1), index / 3);
        }}
        fn texel(corner: Corner) -> vec4<{value}> {{ return textureLoad(source, vec2i(corner.at.xy), 0); }}
        @fragment fn colour(corner: Corner) -> Colour {{ return Colour(texel(corner), {bits}); }}
        @fragment fn depth(corner: Corner) -> Depth {{ return Depth(f32(texel(corner).x), {bits}); }}
        @fragment fn stencil(corner: Corner) {only_mask} {{
            if (u32(texel(corner).x) >> corner.bit) % 2 == 0 {{ discard; }}
            return {bits};
        }}"
    )
}

impl Reading<'_> {
    /// Writes one layer, a band of rows at a time.
    fn upload(
        &self,
        to: TexelCopyTexture,
        format: TextureFormat,
        [width, _]: [u32; 2],
        data: &[u8],
    ) -> Result<(), Fault> {
        let (block_width, block_height, block_bytes) = format.block();
        let row_bytes = (width.div_ceil(block_width).max(1) * block_bytes) as usize;
        let band = (self.piece_bytes as usize / row_bytes.next_multiple_of(256)).max(1);
        for (at, rows) in data.chunks(band * row_bytes).enumerate() {
            let origin = Origin { y: (at * band) as u32 * block_height, ..to.origin };
            let (width, height) = (
                width.next_multiple_of(block_width),
                (rows.len() / row_bytes) as u32 * block_height,
            );
            let write = WriteTexture {
                queue: self.queue,
                destination: TexelCopyTexture { origin, ..to },
                layout: TexelLayout { bytes_per_row: Some(row_bytes as u32), ..Default::default() },
                size: Extent { width, height, depth_or_array_layers: 1 },
                data: Payload::of(rows),
            };
            self.work.run_with(write, rows)?;
        }
        Ok(())
    }

    /// A plain texture that holds the texels, and how a shader sees it.
    fn carrier(
        &mut self,
        format: TextureFormat,
        [width, height]: [u32; 2],
        data: &[u8],
    ) -> Result<(TexelCopyTexture, TextureSampleType, &'static str), Fault> {
        let Some(decoder) = Decoder::of(format) else {
            return cannot("this format cannot be drawn to");
        };
        let depths = format.has_depth().then(|| {
            Vec::from_iter(
                data.chunks(decoder.bytes())
                    .flat_map(|texel| (decoder.values(texel)[0] as f32).to_le_bytes()),
            )
        });
        let format = match format {
            TextureFormat::Stencil8 => TextureFormat::R8Uint,
            _ if depths.is_some() => TextureFormat::R32Float,
            _ => format,
        };
        let (texture, size) = (self.work.id(), Extent { width, height, depth_or_array_layers: 1 });
        let usage = TextureUsage::COPY_DST | TextureUsage::TEXTURE_BINDING;
        self.work.run(CreateTexture {
            id: texture,
            device: self.device,
            size,
            format,
            usage,
            ..Default::default()
        })?;
        let whole = TexelCopyTexture { texture, ..Default::default() };
        self.upload(whole, format, [width, height], depths.as_deref().unwrap_or(data))?;
        Ok(match decoder.number {
            Number::Uint => (whole, TextureSampleType::Uint, "u32"),
            Number::Sint => (whole, TextureSampleType::Sint, "i32"),
            _ => (whole, TextureSampleType::UnfilterableFloat, "f32"),
        })
    }

    /// Draws what no copy can write. Stencil is set bit by bit, on the zeros of a new texture.
    fn paint(
        &mut self,
        AliasedTexture { descriptor: texture, backend, .. }: &AliasedTexture,
        to: TexelCopyTexture,
        call: &RestoreTexture,
        size: [u32; 2],
        data: &[u8],
    ) -> Result<(), Fault> {
        let (from, sample_type, value) = self.carrier(call.format, size, data)?;
        let layout = TextureBindingLayout { sample_type, ..Default::default() };
        // naga's SPIR-V for a shader's mask is invalid, and GL and Metal ignore a pipeline's.
        let mask = call.sample.map(|sample| 1 << sample.min(31));
        let (in_pipeline, in_shader) =
            if *backend == Backend::Vulkan { (mask, None) } else { (None, mask) };
        let (mut pipeline, group) = self.prepare(from, layout, &shader(value, in_shader))?;
        pipeline.multisample.mask = in_pipeline.map_or(pipeline.multisample.mask, u64::from);
        let (format, view) = (texture.format, self.work.id());
        let (is_depth, is_stencil) = (call.format.has_depth(), call.format.has_stencil());
        let range = Subresources {
            aspect: TextureAspect::All,
            base_mip_level: to.mip_level,
            mip_level_count: Some(1),
            base_array_layer: to.origin.z,
            array_layer_count: Some(1),
        };
        let dimension = Some(TextureViewDimension::D2);
        self.work.run(CreateView {
            id: view,
            texture: to.texture,
            dimension,
            range,
            ..Default::default()
        })?;
        let mut pass = BeginRenderPass::default();
        let ops = |has: bool| (has.then_some(LoadOp::Load), has.then_some(StoreOp::Store));
        let ((depth_load_op, depth_store_op), (stencil_load_op, stencil_store_op)) =
            (ops(format.has_depth()), ops(format.has_stencil()));
        if is_depth || is_stencil {
            let target = DepthStencilAttachment {
                view,
                depth_load_op,
                depth_store_op,
                stencil_load_op,
                stencil_store_op,
                ..Default::default()
            };
            pass.depth_stencil_attachment = Some(target);
        } else {
            pass.color_attachments = vec![Some(ColorAttachment { view, ..Default::default() })];
            pipeline.targets = vec![Some(ColorTargetState { format, ..Default::default() })];
        }
        let entry_point = if is_depth {
            "depth"
        } else if is_stencil {
            "stencil"
        } else {
            "colour"
        };
        pipeline.fragment.iter_mut().for_each(|it| it.entry_point = Some(entry_point.into()));
        pipeline.multisample.count = texture.sample_count;

        let mut commands = vec![group, SetStencilReference { reference: 255 }.into()];
        for bit in 0..if is_stencil { 8 } else { 1 } {
            let pass_op =
                if is_stencil { StencilOperation::Replace } else { StencilOperation::Keep };
            let face = StencilFaceState { pass_op, ..Default::default() };
            pipeline.depth_stencil = (is_depth || is_stencil).then(|| DepthStencilState {
                format,
                depth_write_enabled: format.has_depth().then_some(is_depth),
                depth_compare: format.has_depth().then_some(CompareFunction::Always),
                stencil_front: face.clone(),
                stencil_back: face,
                stencil_write_mask: 1 << bit,
                ..Default::default()
            });
            pipeline.id = self.work.id();
            self.work.run(pipeline.clone())?;
            commands.push(SetRenderPipeline { pipeline: pipeline.id }.into());
            commands
                .push(Draw { vertex_count: 3, first_vertex: 3 * bit, ..Default::default() }.into());
        }
        self.submit(|work, encoder| draw(work, encoder, pass, &commands))
    }
}
