//! The parallel rays through one brick, each a sorted list of dexels.
//!
//! A dexel is a pair of [`Endpoint`]s: where the ray enters the material, and where it leaves.
//! Distances are in cells from the brick's face.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use super::normal::PackedNormal;

/// Cells along a brick's edge. With the next brick's first node, a row of nodes fills a `u64`.
pub const BRICK_SIDE: usize = 63;

/// A little over the distance from the centre of a brick's face to its corner, in cells.
pub const BRICK_HALF_DIAGONAL: f64 = 0.71 * BRICK_SIDE as f64;

/// How many rays a brick has along each axis.
pub const RAYS_PER_AXIS: usize = BRICK_SIDE * BRICK_SIDE;

/// The [`Endpoint::step`] of a face of the blank, which no move cut.
pub const BLANK_FACE: u32 = u32::MAX;

/// Material thinner than this, in cells, is rounding noise, and goes with the cut beside it.
pub const SLIVER: f32 = 1.0 / 256.0;

/// A cut that overlaps the material by less than this, in cells, leaves it alone.
pub const MIN_OVERLAP: f32 = 1e-4;

/// The most endpoints that a new ray may have: an even number that leaves it room to double.
const MAX_INITIAL_ENDS: u16 = u16::MAX / 4 * 2;

/// Where a ray enters or leaves the material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Endpoint {
    /// The distance along the ray.
    pub at: f32,
    /// The surface normal, which points out of the material.
    pub normal: PackedNormal,
    /// The index of the move that cut here, or [`BLANK_FACE`].
    pub step: u32,
}

impl Endpoint {
    /// An endpoint on a face that is perpendicular to a ray along `axis`.
    pub fn perpendicular(at: f32, axis: usize, is_exit: bool, step: u32) -> Self {
        Self {
            at,
            normal: PackedNormal::along(axis, if is_exit { 1.0 } else { -1.0 }),
            step,
        }
    }

    /// False where the material only carries on into the next brick.
    pub fn is_surface(&self) -> bool {
        self.at > 0.0 && self.at < BRICK_SIDE as f32
    }
}

/// The first node at or after `at`, which is not negative. `ceil` is a library call on plain x86-64.
pub fn ceil_node(at: f32) -> usize {
    let below = at as u32;
    below as usize + usize::from((below as f32) < at)
}

/// A mask of the bits `from..to`.
pub fn bit_range(from: usize, to: usize) -> u64 {
    if to <= from {
        0
    } else {
        u64::MAX >> (64 - (to - from)) << from
    }
}

/// Where one ray's endpoints are in [`Rays::ends`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Slot {
    start: u32,
    count: u16,
    /// 0 if the endpoints may be shared with other rays, and must be copied before a change.
    capacity: u16,
}

/// All the rays along one axis of one brick.
#[derive(Clone, Debug)]
pub struct Rays {
    slots: Vec<Slot>,
    /// An arena. A ray that outgrows its slot moves to the end, and the old space is not reused.
    ends: Vec<Endpoint>,
}

impl Rays {
    /// The index of the ray along `axis` that passes through a node of the brick.
    #[inline]
    pub fn index_of(axis: usize, node: [usize; 3]) -> usize {
        match axis {
            0 => node[1] * BRICK_SIDE + node[2],
            1 => node[0] * BRICK_SIDE + node[2],
            _ => node[1] * BRICK_SIDE + node[0],
        }
    }

    /// The first node of a ray.
    #[inline]
    pub fn start_of(axis: usize, ray: usize) -> [usize; 3] {
        let major = ray / BRICK_SIDE;
        let minor = ray % BRICK_SIDE;
        match axis {
            0 => [0, major, minor],
            1 => [major, 0, minor],
            _ => [minor, major, 0],
        }
    }

    /// Calls `fill` for each ray in turn, to add its endpoints to an empty list. Equal rays that
    /// follow one another share their endpoints.
    pub fn build(mut fill: impl FnMut(usize, &mut Vec<Endpoint>)) -> Self {
        let mut ends = Vec::new();
        let mut list = Vec::new();
        let mut last = Slot::default();
        let slots = (0..RAYS_PER_AXIS)
            .map(|ray| {
                list.clear();
                fill(ray, &mut list);
                list.truncate(usize::from(MAX_INITIAL_ENDS));
                if list.is_empty() {
                    return Slot::default();
                }
                if list[..] != ends[last.start as usize..] {
                    last = Slot {
                        start: ends.len() as u32,
                        count: list.len() as u16,
                        capacity: 0,
                    };
                    ends.extend_from_slice(&list);
                }
                last
            })
            .collect();
        Self { slots, ends }
    }

    /// Rays that hold no material. All such bricks can share them.
    pub fn air() -> Arc<Self> {
        static AIR: LazyLock<Arc<Rays>> = LazyLock::new(|| Arc::new(Rays::build(|_, _| {})));
        AIR.clone()
    }

    /// Takes rays to cut them, or a copy if they are shared. They have room for a new dexel on each ray.
    pub fn take(shared: Arc<Self>) -> Self {
        let mut rays = Arc::unwrap_or_clone(shared);
        rays.ends.reserve(2 * RAYS_PER_AXIS);
        rays
    }

    /// Makes rays that have been cut ready to keep. They move to a block of their own size, so that the
    /// next rays to be cut can have the large one.
    pub fn into_shared(mut self) -> Arc<Self> {
        if self.slots.iter().all(|slot| slot.count == 0) {
            return Self::air();
        }
        self.ends = self.ends.clone();
        Arc::new(self)
    }

    /// Whether two rays share their endpoints, as neighbours do until they are cut.
    #[inline]
    pub fn share_ends(&self, ray: usize, other: usize) -> bool {
        self.slots[ray] == self.slots[other]
    }

    /// A ray's endpoints in order. Each pair is a dexel.
    #[inline]
    pub fn ends(&self, ray: usize) -> &[Endpoint] {
        let slot = self.slots[ray];
        &self.ends[slot.start as usize..][..usize::from(slot.count)]
    }

    /// Adds the low and high end of each of a ray's dexels to `solids`, for a brick that begins at `start`.
    /// One that goes on from the brick before is joined to its part there.
    #[inline]
    pub fn append_solids(&self, ray: usize, start: f32, solids: &mut Vec<[f32; 2]>) {
        for dexel in self.ends(ray).chunks_exact(2) {
            let [low, high] = [start + dexel[0].at, start + dexel[1].at];
            match solids.last_mut() {
                Some([_, top]) if *top >= low => *top = high,
                _ => solids.push([low, high]),
            }
        }
    }

    /// True only if no ray holds material.
    pub fn is_air(&self) -> bool {
        self.ends.is_empty()
    }

    /// True only if every ray is solid from end to end.
    pub fn is_full(&self) -> bool {
        self.ends.len() == 2 && !self.has_surface() && self.slots.iter().all(|slot| slot.count == 2)
    }

    /// False only if no dexel begins or ends within the brick.
    pub fn has_surface(&self) -> bool {
        self.ends.iter().any(Endpoint::is_surface)
    }

    /// The heap memory that these rays take.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..]) + self.ends.capacity() * size_of::<Endpoint>()
    }

    /// A mask with a bit for each solid node of a ray.
    #[inline]
    pub fn solid_nodes(&self, ray: usize) -> u64 {
        self.ends(ray).chunks_exact(2).fold(0, |mask, dexel| {
            mask | bit_range(ceil_node(dexel[0].at), ceil_node(dexel[1].at))
        })
    }

    /// Whether a ray has material in `low..high`.
    #[inline]
    pub fn overlaps(&self, ray: usize, low: f32, high: f32) -> bool {
        high - low > MIN_OVERLAP
            && self
                .ends(ray)
                .chunks_exact(2)
                .any(|dexel| dexel[1].at > low + MIN_OVERLAP && dexel[0].at < high - MIN_OVERLAP)
    }

    /// The endpoints of the dexels of a ray that have material in `low..high`, if any do.
    #[inline(always)]
    pub fn overlapped(&self, ray: usize, low: f32, high: f32) -> Option<Range<usize>> {
        let (mut first, mut after) = (0, 0);
        for dexel in self.ends(ray).chunks_exact(2) {
            first += 2 * usize::from(dexel[1].at <= low + MIN_OVERLAP);
            after += 2 * usize::from(dexel[0].at < high - MIN_OVERLAP);
        }
        (first < after && high - low > MIN_OVERLAP).then_some(first..after)
    }

    /// Takes `low..high` out of a ray, whose [`overlapped`](Self::overlapped) endpoints are `range`.
    ///
    /// `new_end` is called only for the endpoints that are needed: with `true` for the exit from
    /// the material at `low`, and with `false` for the entry at `high`.
    #[inline]
    pub fn subtract(
        &mut self,
        ray: usize,
        range: Range<usize>,
        [low, high]: [f32; 2],
        new_end: impl Fn(bool) -> Endpoint,
    ) {
        let ends = self.ends(ray);
        let entry = ends[range.start];
        let exit = ends[range.end - 1];
        // A short dexel at the brick's face is no sliver, because it goes on in the next brick.
        let min_length = |far: Endpoint| if far.is_surface() { SLIVER } else { 0.0 };
        let keeps_entry = low - entry.at > min_length(entry);
        let keeps_exit = exit.at - high > min_length(exit);
        match (keeps_entry, keeps_exit) {
            (false, false) => self.splice(ray, range, []),
            (true, false) => self.splice(ray, range, [entry, new_end(true)]),
            (false, true) => self.splice(ray, range, [new_end(false), exit]),
            (true, true) => self.splice(ray, range, [entry, new_end(true), new_end(false), exit]),
        }
    }

    /// Replaces a range of a ray's endpoints with `new`.
    #[inline(always)]
    fn splice<const N: usize>(&mut self, ray: usize, range: Range<usize>, new: [Endpoint; N]) {
        let slot = &mut self.slots[ray];
        if range.len() == usize::from(slot.count) {
            slot.count = N as u16;
            if N > usize::from(slot.capacity) {
                (slot.start, slot.capacity) = (self.ends.len() as u32, N as u16);
                self.ends.extend_from_slice(&new);
                return;
            }
        } else if range.len() != N || slot.capacity == 0 {
            self.resize_range(ray, range.clone(), N);
        }
        let start = self.slots[ray].start as usize + range.start;
        self.ends[start..start + N].copy_from_slice(&new);
    }

    /// Gives a ray endpoints of its own, with room for `length` of them in the place of `range`.
    fn resize_range(&mut self, ray: usize, range: Range<usize>, length: usize) {
        let slot = &mut self.slots[ray];
        let old_count = usize::from(slot.count);
        let count = old_count - range.len() + length;
        if count > usize::from(slot.capacity) {
            // Slivers are dropped, so a ray cannot come near 65,535 endpoints.
            let capacity = count.next_power_of_two().max(old_count);
            let start = self.ends.len();
            self.ends
                .extend_from_within(slot.start as usize..slot.start as usize + old_count);
            self.ends.resize(start + capacity, self.ends[start]);
            slot.start = start as u32;
            slot.capacity = capacity.min(usize::from(u16::MAX)) as u16;
        }
        slot.count = count as u16;
        if range.end < old_count {
            let ends = &mut self.ends[slot.start as usize..];
            ends.copy_within(range.end..old_count, range.start + length);
        }
    }
}
