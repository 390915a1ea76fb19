//! Clamps what is out of bounds, as Chromium does on SwiftShader.
//!
//! WGSL lets such a load give zero or any element. wgpu leaves it to the driver where that is
//! safe, and the driver gives zero. naga's spans say where each access is, so the text is changed
//! there alone, and the functions that clamp go after its last line.

use naga::{
    AddressSpace, ArraySize, Expression, Function, Handle, ImageDimension, Module, TypeInner,
    common::wgsl::TypeContext,
    valid::{FunctionInfo, ModuleInfo},
};

const LOAD: &str = "textureLoad";
/// What the new functions call.
const BUILT_INS: &str = "min u32 vec2 vec3 arrayLength textureDimensions textureNumLayers textureNumLevels textureNumSamples";

/// Puts `text` in place of so many bytes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Edit {
    at: usize,
    length: usize,
    text: String,
}

struct Clamps<'a> {
    module: &'a Module,
    /// The source, with spaces for its comments.
    bare: Vec<u8>,
    edits: Vec<Edit>,
    /// Each new function, from its parameters on.
    functions: Vec<String>,
}

/// The same WGSL, in which `textureLoad` takes the nearest texel, and an index into a buffer the
/// nearest element. `None` if it has neither, or has a function of its own in a built-in's place.
pub(super) fn clamp_accesses(code: &str, module: &Module, info: &ModuleInfo) -> Option<String> {
    let mut names = module.functions.iter().filter_map(|(_, own)| own.name.as_deref());
    if names.any(|name| BUILT_INS.split(' ').any(|built_in| built_in == name)) {
        return None;
    }
    let mut clamps =
        Clamps { module, bare: without_comments(code), edits: vec![], functions: vec![] };
    let entry_points = module.entry_points.iter().enumerate();
    let entry_points = entry_points.map(|(at, entry)| (&entry.function, info.get_entry_point(at)));
    let functions = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    for (function, info) in functions.chain(entry_points) {
        for (handle, _) in function.expressions.iter() {
            clamps.load(function, info, handle).or_else(|| clamps.index(function, info, handle));
        }
    }
    let Clamps { mut edits, functions, .. } = clamps;
    edits.first()?;
    edits.sort_unstable();
    edits.dedup();
    let mut code = code.to_owned();
    for Edit { at, length, text } in edits.into_iter().rev() {
        code.replace_range(at..at + length, &text);
    }
    let functions = functions.iter().enumerate();
    code.extend(functions.map(|(number, rest)| format!("\nfn {}{rest}", name(number))));
    Some(code)
}

fn name(number: usize) -> String {
    format!("gputape_clamped_{number}")
}

fn without_comments(code: &str) -> Vec<u8> {
    let (mut bare, mut at, mut depth) = (code.as_bytes().to_vec(), 0, 0);
    while at < bare.len() {
        let (length, deeper) = match &bare[at..] {
            [b'/', b'*', ..] => (2, 1),
            [b'*', b'/', ..] if depth > 0 => (2, -1),
            line @ [b'/', b'/', ..] if depth == 0 => {
                (line.iter().take_while(|byte| !b"\n\r".contains(byte)).count(), 0)
            }
            _ => (usize::from(depth > 0), 0),
        };
        bare[at..at + length].fill(b' ');
        (at, depth) = (at + length.max(1), depth + deeper);
    }
    bare
}

impl Clamps<'_> {
    /// The name of the function that reads so.
    fn function(&mut self, rest: String) -> String {
        name(self.functions.iter().position(|known| *known == rest).unwrap_or_else(|| {
            self.functions.push(rest);
            self.functions.len() - 1
        }))
    }

    fn load(
        &mut self,
        function: &Function,
        info: &FunctionInfo,
        load: Handle<Expression>,
    ) -> Option<()> {
        let Expression::ImageLoad { image, coordinate, array_index, sample, level } =
            function.expressions[load]
        else {
            return None;
        };
        let at = function.expressions.get_span(load).to_range()?.start;
        self.bare[at..].starts_with(LOAD.as_bytes()).then_some(())?;
        let types = &self.module.types;
        let unsigned = match info[image].ty.inner_with(types) {
            TypeInner::Image { dim: ImageDimension::D1, .. } => "u32",
            TypeInner::Image { dim: ImageDimension::D3, .. } => "vec3<u32>",
            _ => "vec2<u32>",
        };
        let mip = "min(u32(level), textureNumLevels(image) - 1)";
        let size = level.map_or("image".into(), |_| format!("image, {mip}"));
        let texel = format!("min({unsigned}(texel), textureDimensions({size}) - {unsigned}(1))");
        let parts = [
            (Some(image), "image", "image"),
            (Some(coordinate), "texel", &texel),
            (array_index, "layer", "min(u32(layer), textureNumLayers(image) - 1)"),
            (level, "level", mip),
            (sample, "sample", "min(u32(sample), textureNumSamples(image) - 1)"),
        ];
        let type_of = |value: Handle<Expression>| types.type_resolution_to_string(&info[value].ty);
        let (parameters, arguments): (Vec<_>, Vec<_>) = (parts.into_iter())
            .filter_map(|(value, name, clamped)| {
                Some((format!("{name}: {}", type_of(value?)), clamped))
            })
            .unzip();
        let (parameters, arguments) = (parameters.join(", "), arguments.join(", "));
        let rest = format!("({parameters}) -> {} {{ return {LOAD}({arguments}); }}", type_of(load));
        let text = self.function(rest);
        self.edits.push(Edit { at, length: LOAD.len(), text });
        Some(())
    }

    fn index(
        &mut self,
        function: &Function,
        info: &FunctionInfo,
        access: Handle<Expression>,
    ) -> Option<()> {
        let (base, is_constant) = match function.expressions[access] {
            Expression::Access { base, index } => {
                (base, matches!(function.expressions[index], Expression::Override(_)))
            }
            Expression::AccessIndex { base, .. } => (base, true),
            _ => return None,
        };
        let types = &self.module.types;
        let pointer = info[base].ty.inner_with(types);
        let (AddressSpace::Storage { .. } | AddressSpace::Uniform) = pointer.pointer_space()?
        else {
            return None;
        };
        let count = match *pointer.pointer_base_type()?.inner_with(types) {
            TypeInner::Array { size: ArraySize::Dynamic, .. } => {
                format!("arrayLength(&{})", self.path(function, base)?)
            }
            // One that is out of bounds is an error, and must stay one.
            _ if is_constant => return None,
            TypeInner::Array { size: ArraySize::Constant(count), .. } => format!("{count}u"),
            TypeInner::Vector { size, .. } | TypeInner::Matrix { columns: size, .. } => {
                format!("{}u", size as u8)
            }
            _ => return None,
        };
        let span = function.expressions.get_span(access).to_range()?;
        let close = span.end.checked_sub(1).filter(|&close| self.bare[close] == b']')?;
        let mut depth = 0;
        let open = span.rev().find(|&at| {
            depth += i32::from(self.bare[at] == b']') - i32::from(self.bare[at] == b'[');
            depth == 0
        })?;
        let clamp =
            self.function(format!("(index: u32) -> u32 {{ return min(index, {count} - 1); }}"));
        self.edits.push(Edit { at: open, length: 1, text: format!("[{clamp}(u32(") });
        self.edits.push(Edit { at: close, length: 1, text: "))]".into() });
        Some(())
    }

    /// An array of no fixed size is a global, or a global's last member.
    fn path(&self, function: &Function, array: Handle<Expression>) -> Option<String> {
        let global = |value| match function.expressions[value] {
            Expression::GlobalVariable(global) => Some(&self.module.global_variables[global]),
            _ => None,
        };
        let Expression::AccessIndex { base, .. } = function.expressions[array] else {
            return global(array)?.name.clone();
        };
        let global = global(base)?;
        let TypeInner::Struct { members, .. } = &self.module.types[global.ty].inner else {
            return None;
        };
        Some(format!("{}.{}", global.name.as_ref()?, members.last()?.name.as_ref()?))
    }
}
