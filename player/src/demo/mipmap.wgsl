@group(0) @binding(0) var larger: texture_2d<f32>;

@vertex
fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(f32(index & 1) * 4.0 - 1.0, f32(index >> 1) * 4.0 - 1.0, 0.0, 1.0);
}

@fragment
fn halve(@builtin(position) at: vec4f) -> @location(0) vec4f {
    let corner = 2 * vec2i(at.xy);
    let top = textureLoad(larger, corner, 0) + textureLoad(larger, corner + vec2i(1, 0), 0);
    let bottom = textureLoad(larger, corner + vec2i(0, 1), 0) + textureLoad(larger, corner + 1, 0);
    return (top + bottom) / 4.0;
}
