//! Merges flat areas by half-edge collapses: slides a vertex into a neighbour wherever that leaves
//! the shape as it was.
//!
//! No vertex is moved or made, and there is no error quadric. A collapse is made if it keeps the
//! shape, the borders between tools and the topology, and the shortest edge is tried first. The test
//! for the topology is the link condition of Dey, Edelsbrunner, Guha and Nekhayev, "Topology
//! preserving edge contraction", 1999.

use super::corner_lists::CornerLists;
use super::working_mesh::{NONE, WorkingMesh};
use crate::geometry::Vector3;

/// How far one collapse may move the surface, in cells.
const MAX_DISPLACEMENT: f64 = 0.004;

/// A collapse may turn a triangle until the squared cosine is this, about 18 degrees.
const MIN_TURN_COS_SQUARED: f64 = 0.9;

/// A collapse does not shrink a triangle to less than this width, in cells.
const MIN_TRIANGLE_WIDTH: f64 = 0.002;

/// The square of how far one collapse may move the border between two tools' faces, in cells.
const MAX_BORDER_SHIFT_SQUARED: f64 = 0.01;

/// A vertex with more triangles than this waits for its neighbours to go first.
const MAX_FAN: usize = 40;

/// The squared length of an edge is multiplied by this if its far end has grown in this round.
const GROWN_TARGET_PENALTY: f64 = 16.0;

/// Simplifies and compacts a mesh, and makes no edge longer than `max_edge`. Returns the old index
/// of each vertex that is left.
pub fn simplify(mesh: &mut WorkingMesh, max_edge: f64) -> Vec<u32> {
    let is_worth_trying = |&vertex: &u32| {
        let flags = mesh.flags[vertex as usize];
        flags.is_candidate && !flags.is_on_seam()
    };
    let candidates: Vec<u32> = (0..mesh.points.len() as u32)
        .filter(is_worth_trying)
        .collect();
    if !candidates.is_empty() {
        Simplifier::new(mesh, max_edge).run(candidates);
    }
    mesh.compact()
}

/// One triangle around the vertex that is being collapsed.
#[derive(Clone, Copy)]
struct FanTriangle {
    /// The triangle's corner at that vertex.
    corner: u32,
    /// The other two vertices, counter-clockwise.
    others: [u32; 2],
    /// The edge to the first of them.
    edge: Vector3,
    /// The edge to the second.
    next_edge: Vector3,
    /// The normal, whose length is twice the area.
    normal: Vector3,
}

/// A mesh, and the vertex that is being collapsed.
struct Simplifier<'a> {
    mesh: &'a mut WorkingMesh,
    max_edge: f64,
    corners: CornerLists,
    /// The triangles around the vertex that is being collapsed.
    fan: Vec<FanTriangle>,
    /// For each of them, the cost of a collapse into its first other vertex, until that has been tried.
    costs: Vec<f64>,
    /// A set of vertices that is emptied by counting `mark` up: those whose entry equals it.
    marks: Vec<u32>,
    mark: u32,
}

impl<'a> Simplifier<'a> {
    fn new(mesh: &'a mut WorkingMesh, max_edge: f64) -> Self {
        Self {
            corners: CornerLists::new(mesh),
            marks: vec![0; mesh.points.len()],
            mark: 0,
            mesh,
            max_edge,
            fan: Vec::new(),
            costs: Vec::new(),
        }
    }

    /// Collapses vertices in rounds until none is queued. A collapse queues its neighbours.
    ///
    /// A vertex that has just taken in a neighbour waits for the next round, so that fans stay small.
    /// One that has failed before is likely to fail again, and waits until the rest are done.
    fn run(&mut self, mut this_round: Vec<u32>) {
        let count = self.mesh.points.len();
        let mut is_queued = vec![false; count];
        let mut has_failed = vec![false; count];
        let mut grew_in_round = vec![0; count];
        for &vertex in &this_round {
            is_queued[vertex as usize] = true;
        }
        let mut next_round = Vec::new();
        let mut retries = Vec::new();
        let mut round = 0u32;
        while !this_round.is_empty() {
            round += 1;
            for vertex in this_round.drain(..) {
                let has_grown = |vertex: u32| grew_in_round[vertex as usize] == round;
                if has_grown(vertex) {
                    next_round.push(vertex);
                    continue;
                }
                is_queued[vertex as usize] = false;
                let Some(target) = self.find_target(vertex, has_grown) else {
                    has_failed[vertex as usize] = true;
                    continue;
                };
                self.collapse(vertex, target);
                grew_in_round[target as usize] = round;
                for neighbour in self.fan.iter().map(|triangle| triangle.others[0] as usize) {
                    if !self.mesh.flags[neighbour].is_on_seam() && !is_queued[neighbour] {
                        is_queued[neighbour] = true;
                        let queue = if has_failed[neighbour] {
                            &mut retries
                        } else {
                            &mut next_round
                        };
                        queue.push(neighbour as u32);
                    }
                }
            }
            let queue = if next_round.is_empty() {
                &mut retries
            } else {
                &mut next_round
            };
            std::mem::swap(&mut this_round, queue);
        }
    }

    fn point(&self, vertex: u32) -> Vector3 {
        self.mesh.points[vertex as usize]
    }

    /// The cheapest neighbour that `vertex` can collapse into. Leaves its triangles in `fan`.
    fn find_target(&mut self, vertex: u32, has_grown: impl Fn(u32) -> bool) -> Option<u32> {
        self.gather_fan(vertex, has_grown);
        let from = self.point(vertex);
        // This is a selection sort, which stops at the first target that will do.
        for _ in 0..self.costs.len() {
            let cheaper = |best: (usize, f64), (index, &cost): (usize, &f64)| {
                if cost < best.1 { (index, cost) } else { best }
            };
            let (index, _) = self
                .costs
                .iter()
                .enumerate()
                .fold((0, f64::INFINITY), cheaper);
            self.costs[index] = f64::INFINITY;
            let FanTriangle {
                others: [target, _],
                edge,
                ..
            } = self.fan[index];
            if self.keeps_shape(target, edge)
                && self.keeps_tool_borders(from, target)
                && self.stays_manifold(target)
            {
                return Some(target);
            }
        }
        None
    }

    /// Fills `fan` and `costs` for a vertex. One with too many triangles gets no costs.
    #[inline]
    fn gather_fan(&mut self, vertex: u32, has_grown: impl Fn(u32) -> bool) {
        let mut fan = std::mem::take(&mut self.fan);
        fan.clear();
        self.costs.clear();
        let center = self.point(vertex);
        let points = &self.mesh.points;
        let costs = &mut self.costs;
        let is_complete = self
            .corners
            .visit(&self.mesh.triangles, vertex, |corner, others| {
                let edge = points[others[0] as usize] - center;
                let next_edge = points[others[1] as usize] - center;
                fan.push(FanTriangle {
                    corner,
                    others,
                    edge,
                    next_edge,
                    normal: edge.cross(&next_edge),
                });
                let penalty = [1.0, GROWN_TARGET_PENALTY][usize::from(has_grown(others[0]))];
                costs.push(edge.norm_squared() * penalty);
                fan.len() <= MAX_FAN
            });
        if !is_complete {
            self.costs.clear();
        }
        self.fan = fan;
    }

    /// Whether each triangle that survives a collapse along `step` stays in its plane and in good shape.
    ///
    /// Every test is made of a triangle, which is quicker than branches that cannot be predicted.
    fn keeps_shape(&self, target: u32, step: Vector3) -> bool {
        let is_kept = |triangle: &FanTriangle| {
            let a = triangle.edge - step;
            let b = triangle.next_edge - step;
            let new_normal = a.cross(&b);
            // Lengths and doubled areas are compared as squares, which saves the roots.
            let old_area = triangle.normal.norm_squared();
            let new_area = new_normal.norm_squared();
            let longest_edge = larger(a.norm_squared(), b.norm_squared());
            let swept_volume = triangle.normal.dot(&step);
            let alignment = triangle.normal.dot(&new_normal);

            (swept_volume * swept_volume
                <= MAX_DISPLACEMENT * MAX_DISPLACEMENT * larger(old_area, new_area))
                & (alignment > 0.0)
                & (alignment * alignment > MIN_TURN_COS_SQUARED * old_area * new_area)
                & ((new_area >= old_area)
                    | (new_area > MIN_TRIANGLE_WIDTH * MIN_TRIANGLE_WIDTH * longest_edge))
                & (longest_edge <= self.max_edge * self.max_edge)
        };
        let is_deleted = |triangle: &FanTriangle| {
            (triangle.others[0] == target) | (triangle.others[1] == target)
        };
        let may_join = |triangle: &FanTriangle| {
            is_deleted(triangle)
                || triangle
                    .others
                    .iter()
                    .all(|&other| self.may_join(target, other))
        };
        self.fan
            .iter()
            .all(|triangle| is_deleted(triangle) | is_kept(triangle))
            && (!self.mesh.flags[target as usize].is_on_seam() || self.fan.iter().all(may_join))
    }

    /// Whether two vertices may share an edge. A new edge within a seam is refused, because the next
    /// brick could make the same one.
    fn may_join(&self, target: u32, other: u32) -> bool {
        let flags = &self.mesh.flags;
        flags[target as usize].brick_faces & flags[other as usize].brick_faces == 0
            || self.fan.iter().any(|triangle| {
                triangle.others == [target, other] || triangle.others == [other, target]
            })
    }

    /// Whether the borders between different tools' faces stay where they are.
    fn keeps_tool_borders(&self, from: Vector3, target: u32) -> bool {
        let tool = |triangle: &FanTriangle| self.mesh.tools[triangle.corner as usize / 3];
        if self
            .fan
            .iter()
            .all(|triangle| tool(triangle) == tool(&self.fan[0]))
        {
            return true;
        }
        let to = self.point(target);
        let mut moved_edges = self
            .fan
            .iter()
            .filter(|triangle| triangle.others[0] != target);
        moved_edges.all(|triangle| {
            let neighbour = triangle.others[0];
            let is_border = self
                .fan
                .iter()
                .any(|other| other.others[1] == neighbour && tool(other) != tool(triangle));
            let new_edge = self.point(neighbour) - to;
            !is_border
                || new_edge.cross(&(from - to)).norm_squared()
                    <= MAX_BORDER_SHIFT_SQUARED * new_edge.norm_squared()
        })
    }

    /// The link condition: the vertex and its target may share no neighbour but the two across their
    /// common edge. A tetrahedron is not collapsed either.
    fn stays_manifold(&mut self, target: u32) -> bool {
        let after_target = self
            .fan
            .iter()
            .find(|triangle| triangle.others[0] == target)
            .map(|triangle| triangle.others[1]);
        self.mark += 1;
        let mut far_count = 0;
        for FanTriangle {
            others: [first, second],
            ..
        } in &self.fan
        {
            let is_far = (*first != target) & (*second != target) & (Some(*first) != after_target);
            self.marks[*first as usize] = self.mark * u32::from(is_far);
            far_count += usize::from(is_far);
        }
        let mut target_valence = 0;
        let shares_none = self
            .corners
            .visit(&self.mesh.triangles, target, |_, others| {
                target_valence += 1;
                others
                    .iter()
                    .all(|&other| self.marks[other as usize] != self.mark)
            });
        shares_none && (far_count > 0 || target_valence > 3)
    }

    /// Deletes the two triangles on the edge, and gives the rest of `fan` to `target`.
    fn collapse(&mut self, vertex: u32, target: u32) {
        self.corners.clear(vertex);
        for &FanTriangle { corner, others, .. } in &self.fan {
            let triangle = &mut self.mesh.triangles[corner as usize / 3];
            if others.contains(&target) {
                triangle[0] = NONE;
            } else {
                triangle[corner as usize % 3] = target;
                self.corners.add(target, corner);
            }
        }
    }
}

/// Unlike [`f64::max`], this is one instruction.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
