//! The targets in which the fragments that pass leave their marks.

use gputape_replay::{Error, Part, variants::Rig};
use gputape_shaders::instrument::tally::Passed;
use gputape_traces::vocabulary::{
    BindGroupEntry, BindingResource, BufferBinding, Command, ComputePipelineId, CreateBindGroup,
    CreateComputePipeline, CreateShaderModule, CreateTexture, CreateView, DispatchWorkgroups,
    Extent, GetBindGroupLayout, Payload, ProgrammableStage, SetBindGroup, SetComputePipeline,
    Subresources, TextureFormat, TextureId, TextureViewDimension, TextureViewId,
};

pub(super) struct Marks {
    pub format: TextureFormat,
    pub views: Vec<TextureViewId>,
    pub textures: Vec<TextureId>,
    size: Extent,
    /// What adds multisampled ones up. A driver compiles it once it is first run.
    summing: Option<ComputePipelineId>,
}

fn summing(rig: &Rig, targets: u32, samples: u32) -> Result<ComputePipelineId, Error> {
    let (text, module, id, device) =
        (Passed::summing_shader(targets, samples), rig.id(), rig.id(), rig.device);
    let code = Payload::of(text.as_bytes());
    let shader = CreateShaderModule { id: module, device, code, ..Default::default() };
    rig.run_with(shader, text.as_bytes())?;
    let compute = ProgrammableStage { module, ..Default::default() };
    rig.run(CreateComputePipeline { id, device, compute, ..Default::default() }).map(|()| id)
}

impl Marks {
    pub(super) fn new(rig: &Rig, size: Extent, samples: u32, targets: u32) -> Result<Self, Error> {
        let format = if samples > 1 { TextureFormat::Rgba16Float } else { TextureFormat::R16Float };
        let like = CreateTexture { size, sample_count: samples, format, ..Default::default() };
        let (textures, views) =
            (0..targets).map(|_| rig.texture(&like)).collect::<Result<_, _>>()?;
        let summing = (samples > 1).then(|| summing(rig, targets, samples)).transpose()?;
        Ok(Self { format, views, textures, size, summing })
    }

    pub(super) fn sum(&self, rig: &Rig) -> Result<Passed, Error> {
        let layers = 0..self.size.depth_or_array_layers;
        let Some(pipeline) = self.summing else {
            let mut passed = Passed::all(0);
            for part in layers.map(|layer| Part { layer, ..Part::default() }) {
                passed.add_counts(&rig.read_texture(self.textures[0], part)?.bytes);
            }
            return Ok(passed);
        };
        let sums = BufferBinding { buffer: rig.buffer(12)?, ..Default::default() };
        let [x, y] = [self.size.width, self.size.height].map(|side| side.div_ceil(Passed::TILE));
        let mut commands = vec![Command::from(SetComputePipeline { pipeline })];
        for layer in layers {
            commands.push(self.bind(rig, pipeline, &sums, layer)?.into());
            commands.push(DispatchWorkgroups { x, y, z: 1 }.into());
        }
        rig.submit(|encoder| rig.pass(encoder, None, &commands))?;
        rig.release_groups(&commands);
        let words = rig.read_words(sums.buffer, 0, 3)?;
        rig.release(sums.buffer);
        Ok(Passed::summed([0, 1, 2].map(|nth| words[nth])))
    }

    fn bind(
        &self,
        rig: &Rig,
        pipeline: ComputePipelineId,
        sums: &BufferBinding,
        base_array_layer: u32,
    ) -> Result<SetBindGroup, Error> {
        let mut entries =
            vec![BindGroupEntry { binding: 0, resource: BindingResource::Buffer(sums.clone()) }];
        for (binding, &texture) in (1..).zip(&self.textures) {
            let range =
                Subresources { base_array_layer, array_layer_count: Some(1), ..Default::default() };
            let (id, dimension) = (rig.id(), Some(TextureViewDimension::D2));
            rig.run(CreateView { id, texture, dimension, range, ..Default::default() })?;
            entries.push(BindGroupEntry { binding, resource: BindingResource::TextureView(id) });
        }
        let (id, device, layout) = (rig.id(), rig.device, rig.id());
        rig.run(GetBindGroupLayout { id: layout, pipeline: pipeline.into(), index: 0 })?;
        rig.run(CreateBindGroup { id, device, layout, entries, ..Default::default() })?;
        Ok(SetBindGroup { index: 0, group: Some(id), offsets: Default::default() })
    }
}
