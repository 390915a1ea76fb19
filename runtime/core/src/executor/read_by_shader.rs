//! Reads what cannot be copied, by drawing it into a texture that can.

use gputape_traces::{
    texel::{Decoder, Number, Texels},
    vocabulary::*,
};

use super::{
    Fault,
    alias::cannot,
    own_work::OwnWork,
    read::{Reading, is_cube_on_gl},
};

/// Any adapter can draw to it, and it keeps each value's bits.
const CARRIER: TextureFormat = TextureFormat::Rgba32Uint;

/// The format to give the values in.
fn plain_format(format: TextureFormat) -> TextureFormat {
    let name = format.name();
    match Decoder::of(format) {
        Some(decoder) if decoder.can_encode() => format,
        _ if format.has_depth() => TextureFormat::Depth32Float,
        _ if format.is_srgb() => TextureFormat::Rgba8UnormSrgb,
        _ if name.starts_with("Eac") && name.ends_with("Unorm") => TextureFormat::Rgba16Unorm,
        _ if name.ends_with("Unorm") => TextureFormat::Rgba8Unorm,
        _ if name.ends_with("Snorm") => TextureFormat::Rgba16Snorm,
        _ => TextureFormat::Rgba32Float,
    }
}

/// How a shader gets at the texels.
struct Access {
    dimension: TextureViewDimension,
    /// The texture's type, less that of its values.
    ty: &'static str,
    /// The texel at `at`.
    fetch: String,
}

fn access(texture: &CreateTexture, from: TexelCopyTexture, sample: u32, on_gl: bool) -> Access {
    use TextureViewDimension::{Cube, CubeArray, D1, D2, D2Array, D3};

    let (layer, layers) = (from.origin.z, texture.size.depth_or_array_layers);
    let load = |arguments: String| format!("textureLoad(source, {arguments})");
    let faces = [
        "1, -p.y, -p.x",
        "-1, -p.y, p.x",
        "p.x, 1, p.y",
        "p.x, -1, -p.y",
        "p.x, -p.y, 1",
        "-p.x, -p.y, -1",
    ];
    let look = |cube: String| {
        format!(
            "textureSampleLevel(source, nearest, vec3f({}){cube}, 0)",
            faces[layer as usize % 6]
        )
    };
    // With no sampler, GL would filter the stencil beside a depth, and so gives zeros.
    let gathers = on_gl && from.aspect == TextureAspect::StencilOnly;
    let gather = |layer: String| {
        let corner = "vec2f(at + 1) / vec2f(textureDimensions(source))";
        format!("vec4u(textureGather(0, source, nearest, {corner}{layer}).w, 0, 0, 1)")
    };
    let is_cube = on_gl && is_cube_on_gl(texture);
    let (dimension, ty, fetch) = match texture.dimension {
        TextureDimension::D1 => (D1, "1d", load("at.x, 0".into())),
        TextureDimension::D3 => (D3, "3d", load(format!("vec3i(at, {layer}), 0"))),
        _ if texture.sample_count > 1 => (D2, "multisampled_2d", load(format!("at, {sample}"))),
        _ if is_cube && layers == 6 => (Cube, "cube", look(String::new())),
        _ if is_cube => (CubeArray, "cube_array", look(format!(", {}", layer / 6))),
        _ if gathers && layers > 1 => (D2Array, "2d_array", gather(format!(", {layer}"))),
        _ if gathers => (D2, "2d", gather(String::new())),
        _ if layers > 1 => (D2Array, "2d_array", load(format!("at, {layer}, 0"))),
        _ => (D2, "2d", load("at, 0".into())),
    };
    Access { dimension, ty, fetch }
}

fn shader(Access { ty, fetch, .. }: &Access, value: &str, level: Extent, from: Origin) -> String {
    let (Extent { width, height, .. }, Origin { x, y, .. }) = (level, from);
    format!(
        "@group(0) @binding(0) var source: texture_{ty}<{value}>;
        @group(0) @binding(1) var nearest: sampler;

        struct Band {{ @builtin(position) at: vec4f, @location(0) @interpolate(flat) top: u32 }}

        @vertex fn cover(@builtin(vertex_index) index: u32) -> Band {{
            let corner = vec2f(f32(index % 3 == 1), f32(index % 3 == 2));
            return Band(vec4f(4 * corner - 1, 0, 1), index / 3);
        }}

        @fragment fn fetch(band: Band) -> @location(0) vec4u {{
            let at = vec2i(band.at.xy) + vec2i({x}, {y} + i32(band.top));
            let p = (vec2f(at) + 0.5) * 2 / vec2f({width}, {height}) - 1;
            return bitcast<vec4u>({fetch});
        }}"
    )
}

pub(super) fn onto(target: ColorAttachment) -> BeginRenderPass {
    BeginRenderPass { color_attachments: vec![Some(target)], ..Default::default() }
}

pub(super) fn draw(
    work: &mut OwnWork<'_>,
    encoder: CommandEncoderId,
    targets: BeginRenderPass,
    commands: &[Command],
) -> Result<(), Fault> {
    let pass = work.id();
    work.run(BeginRenderPass { id: pass, encoder, ..targets })?;
    work.on.run_own_commands(pass, commands)?;
    work.run(EndPass { pass })
}

impl Reading<'_> {
    pub(super) fn target(
        &mut self,
        format: TextureFormat,
        [width, height]: [u32; 2],
    ) -> Result<(TexelCopyTexture, TextureViewId), Fault> {
        let (texture, view, device) = (self.work.id(), self.work.id(), self.device);
        let size = Extent { width, height, depth_or_array_layers: 1 };
        let usage = TextureUsage::RENDER_ATTACHMENT | TextureUsage::COPY_SRC;
        self.work.run(CreateTexture {
            id: texture,
            device,
            size,
            format,
            usage,
            ..Default::default()
        })?;
        self.work.run(CreateView { id: view, texture, ..Default::default() })?;
        Ok((TexelCopyTexture { texture, ..Default::default() }, view))
    }

    /// Averages the samples of a colour target.
    pub(super) fn resolve(
        &mut self,
        from: TexelCopyTexture,
        format: TextureFormat,
        whole: [u32; 2],
        size: [u32; 2],
    ) -> Result<Texels, Fault> {
        let (view, (resolved, resolve_target)) = (self.work.id(), self.target(format, whole)?);
        let range = Subresources {
            base_array_layer: from.origin.z,
            array_layer_count: Some(1),
            ..Default::default()
        };
        self.work.run(CreateView {
            id: view,
            texture: from.texture,
            range,
            ..Default::default()
        })?;
        let target = ColorAttachment {
            view,
            resolve_target: Some(resolve_target),
            load_op: LoadOp::Load,
            ..Default::default()
        };
        self.submit(|work, encoder| draw(work, encoder, onto(target), &[]))?;
        let origin = Origin { z: 0, ..from.origin };
        self.copy_out(TexelCopyTexture { origin, ..resolved }, format, size)
    }

    /// A pipeline that is yet to be given its targets and made, and the command that binds the
    /// texture for it.
    pub(super) fn prepare(
        &mut self,
        from: TexelCopyTexture,
        layout: TextureBindingLayout,
        code: &str,
    ) -> Result<(CreateRenderPipeline, Command), Fault> {
        let (work, device) = (&mut self.work, self.device);
        let (view, sampler, module, group_layout) = (work.id(), work.id(), work.id(), work.id());
        let (pipeline_layout, pipeline, group) = (work.id(), work.id(), work.id());
        work.run(CreateView {
            id: view,
            texture: from.texture,
            dimension: Some(layout.view_dimension),
            range: Subresources {
                aspect: from.aspect,
                base_mip_level: from.mip_level,
                mip_level_count: Some(1),
                ..Default::default()
            },
            ..Default::default()
        })?;
        work.run(CreateSampler { id: sampler, device, ..Default::default() })?;
        let nearest =
            BindingLayout::Sampler(SamplerBindingLayout { ty: SamplerBindingType::NonFiltering });
        let entry = |(binding, ty)| BindGroupLayoutEntry {
            binding,
            visibility: ShaderStages::FRAGMENT,
            ty,
            count: None,
        };
        let entries = [(0, BindingLayout::Texture(layout)), (1, nearest)].map(entry).into();
        work.run(CreateBindGroupLayout {
            id: group_layout,
            device,
            entries,
            ..Default::default()
        })?;
        let resources =
            [(0, BindingResource::TextureView(view)), (1, BindingResource::Sampler(sampler))];
        let entries =
            resources.map(|(binding, resource)| BindGroupEntry { binding, resource }).into();
        work.run(CreateBindGroup {
            id: group,
            device,
            layout: group_layout,
            entries,
            ..Default::default()
        })?;
        let bind_group_layouts = vec![Some(group_layout)];
        work.run(CreatePipelineLayout {
            id: pipeline_layout,
            device,
            bind_group_layouts,
            ..Default::default()
        })?;
        work.run_with(
            CreateShaderModule { id: module, device, ..Default::default() },
            code.as_bytes(),
        )?;
        let stage = ProgrammableStage { module, ..Default::default() };
        let pipeline = CreateRenderPipeline {
            id: pipeline,
            device,
            layout: Some(pipeline_layout),
            vertex: stage.clone(),
            fragment: Some(stage),
            ..Default::default()
        };
        Ok((pipeline, SetBindGroup { group: Some(group), ..Default::default() }.into()))
    }

    pub(super) fn by_shader(
        &mut self,
        texture: &CreateTexture,
        mut from: TexelCopyTexture,
        sample: u32,
        format: TextureFormat,
        [width, height]: [u32; 2],
        on_gl: bool,
    ) -> Result<Texels, Fault> {
        let format = plain_format(format);
        let decoder = Decoder::of(format).expect("a plain format has a decoder");
        let (sample_type, value, of_bits): (_, _, fn(u32) -> f64) = match decoder.number {
            Number::Uint => (TextureSampleType::Uint, "u32", f64::from),
            Number::Sint => (TextureSampleType::Sint, "i32", |bits| (bits as i32).into()),
            _ => (TextureSampleType::UnfilterableFloat, "f32", |bits| f32::from_bits(bits).into()),
        };
        let access = access(texture, from, sample, on_gl);
        if access.ty.starts_with("cube") && value != "f32" {
            return cannot("GL cannot give integers from a square texture with six layers");
        }
        if texture.sample_count > 1 && texture.size.depth_or_array_layers > 1 {
            return cannot("no shader can read the samples of a multisampled array");
        }
        if texture.format.has_depth() != texture.format.has_stencil() {
            from.aspect = TextureAspect::All;
        }
        let layout = TextureBindingLayout {
            sample_type,
            view_dimension: access.dimension,
            multisampled: texture.sample_count > 1,
        };
        let code = shader(&access, value, texture.mip_size(from.mip_level), from.origin);
        let (pipeline, group) = self.prepare(from, layout, &code)?;
        let targets = vec![Some(ColorTargetState { format: CARRIER, ..Default::default() })];
        self.work.run(CreateRenderPipeline { targets, ..pipeline.clone() })?;
        let pipeline = Command::from(SetRenderPipeline { pipeline: pipeline.id });

        let band = (self.piece_bytes / (16 * u64::from(width)).next_multiple_of(256))
            .clamp(1, height.into()) as u32;
        let (carrier, view) = self.target(CARRIER, [width, band])?;
        let mut bytes = Vec::new();
        for top in (0..height).step_by(band as usize) {
            let target = ColorAttachment { view, load_op: LoadOp::Clear, ..Default::default() };
            let cover =
                Draw { vertex_count: 3, first_vertex: 3 * top, ..Default::default() }.into();
            self.submit(|work, encoder| {
                draw(work, encoder, onto(target), &[pipeline.clone(), group.clone(), cover])
            })?;
            let carried = self.copy_out(carrier, CARRIER, [width, band.min(height - top)])?.bytes;
            for texel in carried.as_chunks::<4>().0.as_chunks::<4>().0 {
                decoder.encode(texel.map(|bits| of_bits(u32::from_le_bytes(bits))), &mut bytes);
            }
        }
        Ok(Texels { format, width, height, bytes })
    }
}
