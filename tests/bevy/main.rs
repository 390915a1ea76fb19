//! A turning cube and a ball that cast shadows, in a window. It exits after 60 frames.

use bevy::{diagnostic::FrameCount, prelude::*, render::RenderPlugin};

fn main() -> AppExit {
    // So that each run draws the same frames, however long its shaders take to compile.
    let render = RenderPlugin { synchronous_pipeline_compilation: true, ..default() };
    App::new()
        .add_plugins(DefaultPlugins.set(render))
        .add_systems(Startup, furnish)
        .add_systems(Update, advance)
        .run()
}

#[derive(Component)]
struct Turning;

fn furnish(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let mut solid = |mesh: Mesh, [red, green, blue]: [f32; 3], place: Vec3| {
        let material = materials.add(Color::srgb(red, green, blue));
        (Mesh3d(meshes.add(mesh)), MeshMaterial3d(material), Transform::from_translation(place))
    };
    commands.spawn(solid(Cuboid::new(8.0, 0.1, 8.0).into(), [0.7; 3], Vec3::ZERO));
    commands.spawn(solid(Sphere::new(0.6).into(), [0.2, 0.4, 0.9], vec3(1.5, 0.9, 0.5)));
    commands.spawn((solid(Cuboid::default().into(), [0.9, 0.4, 0.1], Vec3::Y), Turning));

    let facing_centre = |x, y, z| Transform::from_xyz(x, y, z).looking_at(Vec3::ZERO, Vec3::Y);
    let sun = DirectionalLight { illuminance: 3000.0, shadow_maps_enabled: true, ..default() };
    commands.spawn((sun, facing_centre(-3.0, 5.0, 1.0)));
    let lamp = PointLight { shadow_maps_enabled: true, ..default() };
    commands.spawn((lamp, Transform::from_xyz(3.0, 4.0, -2.0)));
    commands.spawn((Camera3d::default(), facing_centre(1.0, 4.0, 7.0)));
}

fn advance(
    frames: Res<FrameCount>,
    mut cube: Single<&mut Transform, With<Turning>>,
    mut exit: MessageWriter<AppExit>,
) {
    cube.rotate_y(0.03);
    if frames.0 >= 60 {
        exit.write(AppExit::Success);
    }
}
