struct Scene {
    view_projection: mat4x4f,
    eye: vec3f,
    time: f32,
}

// Where a cube is: its centre and size, and its turn about the vertical.
struct Placement {
    centre: vec3f,
    turn: f32,
    size: vec3f,
    hue: f32,
}

@group(0) @binding(0) var<uniform> scene: Scene;
@group(0) @binding(1) var<storage, read_write> placements: array<Placement>;

// Cube 0 is the floor. The others circle above it.
@compute @workgroup_size(16)
fn animate(@builtin(global_invocation_id) id: vec3u) {
    if id.x == 0 {
        placements[0] = Placement(vec3f(0.0, -0.1, 0.0), 0.0, vec3f(6.0, 0.1, 6.0), -1.0);
        return;
    }
    let share = f32(id.x) / 15.0;
    let angle = 6.2831853 * share + 0.4 * scene.time;
    let height = 0.9 + 0.5 * sin(3.0 * angle + 2.0 * scene.time);
    let centre = vec3f(3.0 * cos(angle), height, 3.0 * sin(angle));
    placements[id.x] = Placement(centre, scene.time + 9.0 * share, vec3f(0.38), share);
}

@group(0) @binding(2) var pattern: texture_2d<f32>;
@group(0) @binding(3) var smoothly: sampler;

struct Fragment {
    @builtin(position) clip: vec4f,
    @location(0) world: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) tint: vec3f,
}

@vertex
fn place(
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
    @location(3) centre_and_turn: vec4f,
    @location(4) size_and_hue: vec4f,
) -> Fragment {
    let c = cos(centre_and_turn.w);
    let s = sin(centre_and_turn.w);
    let turn = mat3x3f(c, 0.0, -s, 0.0, 1.0, 0.0, s, 0.0, c);
    let world = centre_and_turn.xyz + turn * (position * size_and_hue.xyz);
    let is_floor = size_and_hue.w < 0.0;
    let rainbow = 0.55 + 0.45 * cos(6.2831853 * (size_and_hue.w + vec3f(0.0, 0.33, 0.67)));
    return Fragment(
        scene.view_projection * vec4f(world, 1.0),
        world,
        turn * normal,
        uv * select(1.0, 6.0, is_floor),
        select(rainbow, vec3f(0.3, 0.33, 0.4), is_floor),
    );
}

@fragment
fn shade(in: Fragment) -> @location(0) vec4f {
    let to_light = normalize(vec3f(2.0, 5.0, 3.0) - in.world);
    let halfway = normalize(to_light + normalize(scene.eye - in.world));
    let diffuse = 0.15 + 0.85 * max(dot(in.normal, to_light), 0.0);
    let shine = 0.3 * pow(max(dot(in.normal, halfway), 0.0), 40.0);
    return vec4f(textureSample(pattern, smoothly, in.uv).rgb * in.tint * diffuse + shine, 1.0);
}
