//! The page's binary format: the length of a JSON head, the head, and the buffers that it points into.

use serde_json::{Value, json};

use crate::geometry::Point3;
use crate::geometry::solid::Mesh;
use crate::stock::{Surface, UNCUT};

/// The page reads buffers in place as numbers of this many bytes.
const ALIGNMENT: usize = 4;

/// A packet being built. Each method appends buffers to the body, and returns the JSON that refers
/// to them, for the caller to put in the head.
#[derive(Default)]
pub struct Packet {
    body: Vec<u8>,
}

impl Packet {
    /// Appends a buffer, and returns `[offset, length]` in bytes.
    fn add(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Value {
        let offset = self.body.len();
        write(&mut self.body);
        let length = self.body.len() - offset;
        self.body
            .resize(self.body.len().next_multiple_of(ALIGNMENT), 0);
        json!([offset, length])
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Value {
        self.add(|body| body.extend_from_slice(bytes))
    }

    pub fn text(&mut self, text: &str) -> Value {
        self.bytes(text.as_bytes())
    }

    pub fn integers(&mut self, numbers: impl IntoIterator<Item = u32>) -> Value {
        self.add(|body| body.extend(numbers.into_iter().flat_map(u32::to_le_bytes)))
    }

    /// Appends each number less the one before it. An edit that shifts them all then changes only the first.
    pub fn differences(&mut self, numbers: impl IntoIterator<Item = u32>) -> Value {
        let mut last = 0;
        let difference = |number: u32| number.wrapping_sub(std::mem::replace(&mut last, number));
        self.integers(numbers.into_iter().map(difference))
    }

    pub fn floats(&mut self, numbers: impl IntoIterator<Item = f32>) -> Value {
        self.integers(numbers.into_iter().map(f32::to_bits))
    }

    /// Appends a mesh that no tool has cut.
    pub fn mesh(&mut self, mesh: Mesh) -> Value {
        self.surface(&Surface {
            tools: vec![UNCUT; mesh.triangles.len()],
            mesh,
            deviation: None,
        })
    }

    pub fn surface(&mut self, surface: &Surface) -> Value {
        self.drawn_surface(&DrawnSurface::new(surface))
    }

    pub fn drawn_surface(&mut self, surface: &DrawnSurface) -> Value {
        let faces = (surface.counts.iter().enumerate())
            .map(|(group, count)| json!({"tool": group.checked_sub(1), "count": count}));
        json!({
            "vertices": self.floats(surface.vertices.as_flattened().iter().copied()),
            "triangles": self.differences(surface.triangles.as_flattened().iter().copied()),
            "deviation": surface.deviation.map(|values| self.floats(values.iter().copied())),
            "faces": faces.collect::<Vec<_>>(),
        })
    }

    /// Puts `head` and its length in front of the body.
    pub fn finish(self, head: &Value) -> Vec<u8> {
        let mut head = head.to_string().into_bytes();
        head.resize(head.len().next_multiple_of(ALIGNMENT), b' ');
        [&(head.len() as u32).to_le_bytes(), &head[..], &self.body].concat()
    }
}

/// A surface with its triangles grouped by tool, so that each group is drawn in one colour.
pub struct DrawnSurface<'a> {
    vertices: Vec<[f32; 3]>,
    triangles: Vec<[u32; 3]>,
    /// The number of triangles in each group.
    counts: Vec<usize>,
    deviation: Option<&'a [f32]>,
}

impl<'a> DrawnSurface<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let Mesh {
            vertices,
            triangles,
        } = &surface.mesh;
        let mut groups: Vec<Vec<&[[u32; 3]]>> = Vec::new();
        let mut start = 0;
        for same_tool in surface.tools.chunk_by(u16::eq) {
            // Uncut faces wrap round to group 0, and tool `n` goes in group `n + 1`.
            let group = usize::from(same_tool[0].wrapping_sub(UNCUT));
            if groups.len() <= group {
                groups.resize(group + 1, Vec::new());
            }
            groups[group].push(&triangles[start..][..same_tool.len()]);
            start += same_tool.len();
        }
        let count = |runs: &Vec<&[[u32; 3]]>| runs.iter().map(|run| run.len()).sum();
        let single = |at: &Point3| [at.x as f32, at.y as f32, at.z as f32];
        Self {
            vertices: vertices.iter().map(single).collect(),
            triangles: groups.concat().concat(),
            counts: groups.iter().map(count).collect(),
            deviation: surface.deviation.as_deref(),
        }
    }
}
