//! The page's binary format: the length of a JSON head, the head, and the buffers that it points into.

use serde_json::{Value, json};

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
        let numbers: Vec<[u8; 4]> = numbers.into_iter().map(u32::to_le_bytes).collect();
        self.bytes(numbers.as_flattened())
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

    /// Appends a surface with its triangles grouped by tool, so that each group is drawn in one
    /// colour.
    pub fn surface(&mut self, surface: &Surface) -> Value {
        let Surface {
            mesh,
            tools,
            deviation,
        } = surface;
        let mut runs: Vec<Vec<[u32; 3]>> = Vec::new();
        let mut triangles = &mesh.triangles[..];
        for same_tool in tools.chunk_by(u16::eq) {
            // Uncut faces wrap round to run 0, and tool `n` goes in run `n + 1`.
            let run = usize::from(same_tool[0].wrapping_sub(UNCUT));
            if runs.len() <= run {
                runs.resize(run + 1, Vec::new());
            }
            runs[run].extend_from_slice(triangles.split_off(..same_tool.len()).unwrap_or_default());
        }
        let faces = runs
            .iter()
            .enumerate()
            .map(|(run, faces)| json!({"tool": run.checked_sub(1), "count": faces.len()}));
        let coordinates: Vec<[f32; 3]> = (mesh.vertices.iter())
            .map(|at| [at.x as f32, at.y as f32, at.z as f32])
            .collect();
        json!({
            "vertices": self.floats(coordinates.into_flattened()),
            "triangles": self.differences(runs.concat().into_flattened()),
            "deviation": deviation.as_ref().map(|values| self.floats(values.iter().copied())),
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
