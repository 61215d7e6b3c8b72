//! Writes the cut stock, or the declared part, as a binary STL.

use rayon::prelude::*;

use crate::geometry::Point3;
use crate::geometry::solid::Mesh;
use crate::stock::Surface;

/// Coordinates are snapped to this grid, in mm, because readers merge vertices that are closer than
/// about 1e-8.
const GRID: f32 = 1.0 / (1 << 20) as f32;

/// The size of the free text that opens the file.
const HEADER_BYTES: usize = 80;
/// The size of a triangle's record: a normal, three corners and two unused bytes.
const RECORD_BYTES: usize = 50;
/// How many triangles are one unit of parallel work.
const RECORDS_PER_TASK: usize = 1 << 15;

pub fn stl(surface: &Surface) -> Vec<u8> {
    encode(&surface.mesh, b"camscript: the cut stock, in mm")
}

pub fn part_stl(part: &Mesh) -> Vec<u8> {
    encode(part, b"camscript: the declared part, in mm")
}

/// Encodes a mesh. STL has no indices, and readers join triangles wherever their corners
/// coincide. So vertices that rounding would merge are nudged apart, to keep a closed mesh closed.
fn encode(mesh: &Mesh, header: &[u8]) -> Vec<u8> {
    let vertices = distinct_vertices(&mesh.vertices);
    let triangles = &mesh.triangles;
    let first_record = HEADER_BYTES + size_of::<u32>();
    let mut bytes = vec![0; first_record + RECORD_BYTES * triangles.len()];
    bytes[..HEADER_BYTES].fill(b' ');
    bytes[..header.len()].copy_from_slice(header);
    bytes[HEADER_BYTES..first_record].copy_from_slice(&(triangles.len() as u32).to_le_bytes());
    let records = bytes[first_record..].par_chunks_mut(RECORD_BYTES * RECORDS_PER_TASK);
    let tasks = records.zip(triangles.par_chunks(RECORDS_PER_TASK));
    tasks.for_each(|(records, triangles)| {
        for (record, &[a, b, c]) in records.chunks_exact_mut(RECORD_BYTES).zip(triangles) {
            let corner = |index: u32| vertices[index as usize];
            write_record(record, [corner(a), corner(b), corner(c)]);
        }
    });
    bytes
}

#[inline]
fn write_record(record: &mut [u8], [a, b, c]: [[f32; 3]; 3]) {
    let from_a = |corner: [f32; 3]| nalgebra::Vector3::from(corner) - nalgebra::Vector3::from(a);
    let normal = from_a(b)
        .cross(&from_a(c))
        .try_normalize(0.0)
        .unwrap_or_default();
    let numbers = [normal.into(), a, b, c];
    for (field, number) in record.chunks_exact_mut(4).zip(numbers.as_flattened()) {
        field.copy_from_slice(&number.to_le_bytes());
    }
}

/// Snaps vertices to [`GRID`]. One that lands on another is moved a step along each axis in turn
/// until it is alone.
fn distinct_vertices(vertices: &[Point3]) -> Vec<[f32; 3]> {
    let mut snapped: Vec<[f32; 3]> = (vertices.iter())
        .map(|vertex| [snap(vertex.x), snap(vertex.y), snap(vertex.z)])
        .collect();
    let mut taken = Positions::with_room_for(vertices.len());
    for index in 0..snapped.len() {
        let mut axis = 0;
        while !taken.insert(index, &snapped) && snapped[index][axis].is_finite() {
            let at = &mut snapped[index][axis];
            *at = (*at + GRID).max(at.next_up());
            axis = (axis + 1) % 3;
        }
    }
    snapped
}

#[inline]
fn snap(coordinate: f64) -> f32 {
    /// From here up, every `f32` is on the grid.
    const ALL_ON_GRID: f32 = GRID / f32::EPSILON;
    let single = coordinate as f32;
    match single.abs() >= ALL_ON_GRID {
        true => single,
        // Adding zero turns -0 into 0.
        false => (single / GRID).round() * GRID + 0.0,
    }
}

/// A set of positions, as a hash table of vertices' indices with linear probing. It is a third of the
/// size of a set that holds the positions, and its time goes in waiting for memory.
struct Positions {
    /// An index plus one, or 0 in an empty slot.
    slots: Vec<u32>,
}

impl Positions {
    fn with_room_for(count: usize) -> Self {
        Self {
            slots: vec![0; (2 * count).next_power_of_two()],
        }
    }

    /// Adds the position of the vertex at `index`. Returns false if another vertex has it already.
    #[inline]
    fn insert(&mut self, index: usize, vertices: &[[f32; 3]]) -> bool {
        /// 2^64 over the golden ratio, as in Knuth's multiplicative hashing.
        const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
        let bits = |index: usize| vertices[index].map(f32::to_bits);
        let position = bits(index);
        let mix = |hash: u64, &bits: &u32| {
            (hash ^ u64::from(bits))
                .wrapping_mul(SPREAD)
                .rotate_left(32)
        };
        let mut slot = position.iter().fold(0, mix) as usize;
        loop {
            slot &= self.slots.len() - 1;
            match self.slots[slot].checked_sub(1) {
                Some(other) if bits(other as usize) == position => return false,
                Some(_) => slot += 1,
                None => break,
            }
        }
        self.slots[slot] = index as u32 + 1;
        true
    }
}

/// Joins an STL's corners by position, as a reader would, and asserts that each edge runs once each way.
#[cfg(test)]
#[track_caller]
pub fn assert_closed(stl: &[u8]) {
    let mut edges = rustc_hash::FxHashSet::default();
    for record in stl[84..].chunks_exact(50) {
        let corners: Vec<&[u8]> = record[12..48].chunks_exact(12).collect();
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            assert!(
                corners[from] != corners[to] && edges.insert((corners[from], corners[to])),
                "an edge is doubled"
            );
        }
    }
    assert!(
        edges.iter().all(|&(from, to)| edges.contains(&(to, from))),
        "an edge is open"
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Bounds3;
    use crate::geometry::solid::Mesh;

    #[test]
    fn a_skin_too_thin_for_the_format_stays_closed() {
        for height in [0.0, -1e-9, 3.0, 2440.0] {
            let skin = Bounds3::of([
                Point3::new(0.0, 0.0, height),
                Point3::new(5.0, 5.0, height + 2e-9),
            ]);
            let bytes = stl(&Surface {
                mesh: Mesh::cuboid(skin),
                ..Surface::default()
            });
            assert_eq!((bytes.len(), bytes[80]), (84 + 12 * 50, 12));
            assert_closed(&bytes);
        }
    }
}
