@group(0) @binding(0) var<storage, read_write> sink: array<f32, 64>;

fn spin(seed: f32) -> f32 {
    var value = seed;
    for (var turn = 0; turn < 64; turn++) {
        value = sin(value * 1.7 + seed);
    }
    return value;
}

@vertex
fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(f32(index & 1u) * 4.0 - 1.0, f32(index >> 1u) * 4.0 - 1.0, 0.0, 1.0);
}

// Outside the view.
@vertex
fn place(@builtin(vertex_index) index: u32, @builtin(instance_index) copy: u32) -> @builtin(position) vec4f {
    return vec4f(spin(f32(index + copy)), 2.0, 0.0, 1.0);
}

@fragment
fn shade(@builtin(position) place: vec4f) -> @location(0) vec4f {
    return vec4f(spin(place.x + place.y));
}

@compute @workgroup_size(64)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    sink[id.x % 64u] = spin(f32(id.x + id.y));
}
