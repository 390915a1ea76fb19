//! A buffer as a table, typed by a shader's variable or by a vertex layout.

use gputape_traces::{
    analysis::{PassState, Scalar, Shape},
    texel::{Decoder, Number},
    vocabulary::{
        BufferId, BufferUsage, Call, IndexFormat, TextureFormat, VertexAttribute,
        VertexBufferLayout, VertexFormat,
    },
};

use crate::{
    display::{number, numbers},
    index::{Index, State},
};

/// A longer array gets a table of its own.
const MOST_INLINE_ELEMENTS: u64 = 16;
const MOST_COLUMNS: usize = 256;

#[derive(Clone, Debug, PartialEq)]
enum Cell {
    /// A scalar or a vector.
    Scalars(Scalar, u64),
    Packed(TextureFormat),
}

/// A scalar or a vector in each row.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// The member's path, or the attribute's name. A bare value has none.
    pub name: String,
    offset: u64,
    cell: Cell,
}

/// A range of a buffer, as rows of one type.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    /// The shader's variable, or how the buffer is bound.
    pub title: String,
    start: u64,
    end: Option<u64>,
    stride: u64,
    /// With none, as many as there is room for.
    rows: Option<u64>,
    /// What each row holds.
    pub columns: Vec<Column>,
}

impl Table {
    /// How many rows it has in a buffer of this size.
    pub fn rows(&self, buffer_bytes: u64) -> u64 {
        let room = self.end.unwrap_or(u64::MAX).min(buffer_bytes).saturating_sub(self.start);
        room.div_ceil(self.stride.max(1)).min(self.rows.unwrap_or(u64::MAX))
    }

    /// Whether it is one value, and so reads best with a member on each line.
    pub fn is_single(&self) -> bool {
        self.rows == Some(1)
    }

    /// One cell, unless it lies past the end of the buffer.
    pub fn text(&self, buffer: &[u8], row: u64, column: &Column) -> Option<String> {
        let at =
            (self.start.checked_add(row.checked_mul(self.stride)?)?).checked_add(column.offset)?;
        let bytes = buffer.get(usize::try_from(at).ok()?..)?;
        Some(match column.cell {
            Cell::Scalars(scalar, count) => {
                let all =
                    bytes.get(..(scalar.bytes * count) as usize)?.chunks(scalar.bytes as usize);
                let text = |bytes: &[u8]| match (scalar.number, bytes.try_into()) {
                    (Number::Uint, Ok(wide)) => u64::from_le_bytes(wide).to_string(),
                    (Number::Sint, Ok(wide)) => i64::from_le_bytes(wide).to_string(),
                    (_, Ok(wide)) => format!("{:?}", f64::from_le_bytes(wide)),
                    _ => number(scalar.value(bytes)),
                };
                Vec::from_iter(all.map(text)).join(", ")
            }
            Cell::Packed(format) => {
                let decoder = Decoder::of(format)?;
                numbers(&decoder.values(bytes.get(..decoder.bytes())?)[..decoder.channels])
            }
        })
    }

    /// Adds a value's columns. Its long arrays go to `others`, if there is such a place.
    fn add(
        &mut self,
        name: String,
        offset: u64,
        shape: &Shape,
        others: &mut Option<&mut Vec<Self>>,
    ) {
        match shape {
            _ if self.columns.len() >= MOST_COLUMNS => {}
            Shape::Scalar(it) => {
                self.columns.push(Column { name, offset, cell: Cell::Scalars(*it, 1) })
            }
            Shape::Array { element, stride, count: Some(count @ ..=4) }
                if let Shape::Scalar(it) = **element
                    && it.bytes == *stride =>
            {
                self.columns.push(Column { name, offset, cell: Cell::Scalars(it, *count) });
            }
            Shape::Array { element, stride, count }
                if count.is_none_or(|it| it > MOST_INLINE_ELEMENTS)
                    && let Some(others) = others =>
            {
                let title = [&*self.title, &name].join(".").trim_end_matches('.').to_owned();
                let (start, stride, rows) = (self.start.saturating_add(offset), *stride, *count);
                let mut table = Self { title, start, stride, rows, end: self.end, columns: vec![] };
                table.add(String::new(), 0, element, &mut None);
                others.push(table);
            }
            Shape::Array { element, stride, count } => {
                for at in 0..count.unwrap_or(0).min(MOST_COLUMNS as u64) {
                    self.add(format!("{name}[{at}]"), offset + at * stride, element, others);
                }
            }
            Shape::Struct(members) => {
                for (member, at, shape) in members {
                    let name = format!("{name}.{member}").trim_start_matches('.').to_owned();
                    self.add(name, offset + at, shape, others);
                }
            }
            _ => {}
        }
    }
}

/// How many bytes an attribute takes.
pub(crate) fn vertex_bytes(format: VertexFormat) -> u64 {
    match vertex_cell(format) {
        Cell::Scalars(scalar, count) => scalar.bytes * count,
        Cell::Packed(format) => format.block().2.into(),
    }
}

fn vertex_cell(format: VertexFormat) -> Cell {
    use {TextureFormat as T, VertexFormat as V};

    Cell::Packed(match format {
        V::Unorm8 => T::R8Unorm,
        V::Unorm8x2 => T::Rg8Unorm,
        V::Unorm8x4 => T::Rgba8Unorm,
        V::Snorm8 => T::R8Snorm,
        V::Snorm8x2 => T::Rg8Snorm,
        V::Snorm8x4 => T::Rgba8Snorm,
        V::Unorm16 => T::R16Unorm,
        V::Unorm16x2 => T::Rg16Unorm,
        V::Unorm16x4 => T::Rgba16Unorm,
        V::Snorm16 => T::R16Snorm,
        V::Snorm16x2 => T::Rg16Snorm,
        V::Snorm16x4 => T::Rgba16Snorm,
        V::Unorm10_10_10_2 => T::Rgb10a2Unorm,
        V::Unorm8x4Bgra => T::Bgra8Unorm,
        // The rest are named as `Float32x3` is.
        _ => {
            let name = format!("{format:?}");
            let (kind, sizes) =
                name.split_at(name.find(|it: char| it.is_ascii_digit()).unwrap_or(0));
            let (bits, count) = sizes.split_once('x').unwrap_or((sizes, "1"));
            let number = match kind {
                "Float" => Number::Float,
                "Sint" => Number::Sint,
                _ => Number::Uint,
            };
            let scalar = Scalar::new(number, bits.parse().unwrap_or(8) / 8);
            return Cell::Scalars(scalar, count.parse().unwrap_or(1));
        }
    })
}

/// The layout of a vertex buffer's slot, and the shader's name for each of its attributes.
pub fn vertex_layout(pass: &PassState, slot: u32) -> Option<(&VertexBufferLayout, Vec<String>)> {
    let pipeline = pass.pipeline.as_ref()?;
    let Call::CreateRenderPipeline(call) = &pipeline.call else { return None };
    let layout = call.buffers.get(slot as usize)?.as_ref()?;
    let shader = pipeline.parent(call.vertex.module).and_then(|it| it.reflection());
    let name = |attribute: &VertexAttribute| {
        let entry_point = call.vertex.entry_point.as_deref();
        let given =
            shader.and_then(|shader| shader.vertex_input(entry_point, attribute.shader_location));
        given.map_or(format!("location {}", attribute.shader_location), str::to_owned)
    };
    Some((layout, layout.attributes.iter().map(name).collect()))
}

fn tables_in(pass: &PassState, buffer: BufferId) -> Vec<Table> {
    let mut tables = Vec::new();
    let range = |title, start: u64, size: Option<u64>| Table {
        title,
        start,
        end: size.map(|it| start.saturating_add(it)),
        ..Table::default()
    };
    for bound in pass.bound_buffers().filter(|it| it.buffer == buffer) {
        let Some(shape) = &bound.binding.shape else { continue };
        let whole = range(bound.binding.name.clone(), bound.offset, bound.size);
        let (mut whole, mut arrays) = (Table { rows: Some(1), ..whole }, Vec::new());
        whole.add(String::new(), 0, shape, &mut Some(&mut arrays));
        for table in [whole].into_iter().chain(arrays).filter(|it| !it.columns.is_empty()) {
            tables.extend((!tables.contains(&table)).then_some(table));
        }
    }
    for (&slot, (_, set)) in
        pass.vertex_buffers.iter().filter(|(_, (_, set))| set.buffer == Some(buffer))
    {
        let Some((layout, names)) = vertex_layout(pass, slot) else { continue };
        let column = |(attribute, name): (&VertexAttribute, _)| Column {
            name,
            offset: attribute.offset,
            cell: vertex_cell(attribute.format),
        };
        let columns = layout.attributes.iter().zip(names).map(column).collect();
        let table = range(format!("Vertices, slot {slot}"), set.offset, set.size);
        let rows = (layout.array_stride == 0).then_some(1);
        tables.push(Table { stride: layout.array_stride, rows, columns, ..table });
    }
    if let Some((_, set)) = pass.index_buffer.as_ref().filter(|(_, set)| set.buffer == buffer) {
        let stride = if set.format == IndexFormat::Uint16 { 2 } else { 4 };
        let cell = Cell::Scalars(Scalar::new(Number::Uint, stride), 1);
        let columns = vec![Column { name: "index".into(), offset: 0, cell }];
        tables.push(Table { stride, columns, ..range("Indices".into(), set.offset, set.size) });
    }
    tables
}

/// The ways in which a buffer is bound at an event, or else at the nearest draw that uses it.
pub fn tables(index: &Index, buffer: BufferId, event: u64) -> Vec<Table> {
    let typed =
        BufferUsage::UNIFORM | BufferUsage::STORAGE | BufferUsage::VERTEX | BufferUsage::INDEX;
    let uses = index.objects.get(buffer).into_iter().flat_map(|life| &life.uses);
    let draws =
        uses.filter(|run| (run.access.reads() || run.access.writes()) && run.bits & typed.0 != 0);
    let nearest = draws.flat_map(|run| [run.first, run.last]).min_by_key(|at| at.abs_diff(event));
    let at = |event| match index.state(event) {
        Some(State { pass: Some(pass), .. }) => tables_in(&pass, buffer),
        _ => Vec::new(),
    };
    [event].into_iter().chain(nearest).map(at).find(|it| !it.is_empty()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::indexed;

    #[test]
    fn a_long_array_gets_a_table_of_its_own_from_the_nearest_dispatch() {
        let index = indexed(
            r#"RequestDevice()
            CreateBuffer(id: 0, size: 16, usage: "STORAGE")
            CreateShaderModule(id: 0, code: Text("struct All { count: u32, values: array<i32> }
                @group(0) @binding(0) var<storage, read_write> all: All;
                @compute @workgroup_size(1) fn f() { all.count = 1; }"))
            CreateComputePipeline(id: 0, compute: (module: 0))
            GetBindGroupLayout(id: 0, pipeline: ComputePipeline(0), index: 0)
            CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: Buffer((buffer: 0)))])
            CreateCommandEncoder(id: 0) BeginComputePass(id: 0, encoder: 0)
            SetComputePipeline(pipeline: 0) SetBindGroup(index: 0, group: 0) DispatchWorkgroups(x: 1)"#,
        );
        let [head, values] = &tables(&index, BufferId(0), 1)[..] else { panic!("not two tables") };
        let bytes = [3, 10, -20, 30].map(i32::to_le_bytes).concat();
        assert!(head.is_single() && head.columns[0].name == "count");
        assert_eq!((&*values.title, values.rows(16)), ("all.values", 3));
        let cell = |row| values.text(&bytes, row, &values.columns[0]);
        assert_eq!([cell(1), cell(3)], [Some("-20".into()), None]);
    }
}
