//! A z-buffer rasteriser, which finds the nearest triangle at each sample of a view. Horizontal
//! bands are filled in parallel, each in triangle order, so the thread count does not affect the
//! result.

use std::ops::Range;

use rayon::prelude::*;

/// A position as distances right, down and away from the viewer, in samples.
pub type ScreenPoint = nalgebra::Point3<f32>;

/// The value in [`Raster::faces`] where no triangle covers the sample.
pub const NO_FACE: u32 = u32::MAX;
/// The height of a band, which is one unit of parallel work.
const BAND_ROWS: usize = 32;
/// How many faces are sorted into bands as one unit of parallel work.
const FACES_PER_GROUP: usize = 1 << 16;

/// The depth and face buffers of a view, stored row by row.
pub struct Raster {
    pub width: usize,
    pub height: usize,
    /// The depth of the nearest triangle, or infinity if there is none.
    pub depths: Vec<f32>,
    /// The index of the nearest triangle.
    pub faces: Vec<u32>,
}

impl Raster {
    /// Rasterises the front-facing triangles among `count`, whose corners `corners` gives.
    pub fn new(
        width: usize,
        height: usize,
        count: usize,
        corners: impl Fn(u32) -> [ScreenPoint; 3] + Sync,
    ) -> Self {
        let sort_group = |group: usize| {
            let faces = group * FACES_PER_GROUP..count.min((group + 1) * FACES_PER_GROUP);
            sort_into_bands(width, height, faces, &corners)
        };
        let groups: Vec<_> = (0..count.div_ceil(FACES_PER_GROUP))
            .into_par_iter()
            .map(sort_group)
            .collect();
        // Each band clears its own rows, so that this too is done in parallel.
        let mut depths = vec![0.0; width * height];
        let mut faces = vec![0; width * height];
        let band_size = width * BAND_ROWS;
        let buffers = depths
            .par_chunks_mut(band_size)
            .zip(faces.par_chunks_mut(band_size));
        buffers.enumerate().for_each(|(index, (depths, faces))| {
            depths.fill(f32::INFINITY);
            faces.fill(NO_FACE);
            let mut band = Band {
                width,
                top: index * BAND_ROWS,
                end: height.min((index + 1) * BAND_ROWS),
                depths,
                faces,
            };
            for &face in groups.iter().flat_map(|by_band| &by_band[index]) {
                band.triangle(face, corners(face));
            }
        });
        Self {
            width,
            height,
            depths,
            faces,
        }
    }

    /// Calls `plot` with the column and row of each visible sample of a line two samples wide.
    pub fn line(&self, from: ScreenPoint, to: ScreenPoint, mut plot: impl FnMut(usize, usize)) {
        /// A toolpath lies on the floor that it cut, so it is brought this many samples nearer.
        const DEPTH_BIAS: f32 = 4.0;
        let along = to - from;
        let (major, minor) = if along.x.abs() >= along.y.abs() {
            (0, 1)
        } else {
            (1, 0)
        };
        let sizes = [self.width, self.height];
        let low = from[major].min(to[major]);
        let high = from[major].max(to[major]);
        for step in samples(low, high, 0, sizes[major]) {
            let at = from + along * ((step as f32 + 0.5 - from[major]) / along[major]);
            for across in samples(at[minor] - 1.0, at[minor] + 1.0, 0, sizes[minor]) {
                let (x, y) = if major == 0 {
                    (step, across)
                } else {
                    (across, step)
                };
                if at.z - DEPTH_BIAS < self.depths[y * self.width + x] {
                    plot(x, y);
                }
            }
        }
    }
}

/// Lists the faces that touch each band, leaving out those that face away or cover no sample.
fn sort_into_bands(
    width: usize,
    height: usize,
    faces: Range<usize>,
    corners: &impl Fn(u32) -> [ScreenPoint; 3],
) -> Vec<Vec<u32>> {
    let mut bands = vec![Vec::new(); height.div_ceil(BAND_ROWS)];
    for face in faces.start as u32..faces.end as u32 {
        let [a, b, c] = corners(face);
        let rows = samples(a.y.min(b.y).min(c.y), a.y.max(b.y).max(c.y), 0, height);
        let columns = samples(a.x.min(b.x).min(c.x), a.x.max(b.x).max(c.x), 0, width);
        // Y runs down, so a face toward the viewer has a negative area.
        if !rows.is_empty() && !columns.is_empty() && (b - a).xy().perp(&(c - a).xy()) < 0.0 {
            for band in &mut bands[rows.start / BAND_ROWS..=(rows.end - 1) / BAND_ROWS] {
                band.push(face);
            }
        }
    }
    bands
}

/// A triangle's corners from the top down. Their order is hard to predict, so each one's place is counted.
#[inline]
fn from_top([a, b, c]: [ScreenPoint; 3]) -> [ScreenPoint; 3] {
    let [b_over_a, c_over_a, c_over_b] = [
        usize::from(b.y < a.y),
        usize::from(c.y < a.y),
        usize::from(c.y < b.y),
    ];
    let mut sorted = [a; 3];
    sorted[1 - b_over_a + c_over_b] = b;
    sorted[2 - c_over_a - c_over_b] = c;
    sorted
}

/// The samples from `first` up to `end` whose centres lie above `low` and no higher than `high`.
fn samples(low: f32, high: f32, first: usize, end: usize) -> Range<usize> {
    ((low + 0.5) as u32 as usize).max(first)..((high + 0.5) as u32 as usize).min(end)
}

/// The rows of a [`Raster`] from `top` to `end` that one thread fills.
struct Band<'a> {
    width: usize,
    top: usize,
    end: usize,
    depths: &'a mut [f32],
    faces: &'a mut [u32],
}

impl Band<'_> {
    /// Fills a triangle one scanline at a time.
    fn triangle(&mut self, face: u32, corners: [ScreenPoint; 3]) {
        // Each edge is walked downward, so the triangles on its two sides agree on it exactly and
        // leave no crack.
        let [top, middle, bottom] = from_top(corners);
        for row in samples(top.y, bottom.y, self.top, self.end) {
            let y = row as f32 + 0.5;
            let crossing = |from: ScreenPoint, to: ScreenPoint| {
                from + (to - from) * ((y - from.y) / (to.y - from.y))
            };
            let on_long_edge = crossing(top, bottom);
            let on_short_edge = if y <= middle.y {
                crossing(top, middle)
            } else {
                crossing(middle, bottom)
            };
            let (left, right) = if on_long_edge.x < on_short_edge.x {
                (on_long_edge, on_short_edge)
            } else {
                (on_short_edge, on_long_edge)
            };
            self.scanline(face, row, left, right);
        }
    }

    /// Fills one row between two points, wherever the face is nearer than what is there.
    #[inline]
    fn scanline(&mut self, face: u32, row: usize, left: ScreenPoint, right: ScreenPoint) {
        let columns = samples(left.x, right.x, 0, self.width);
        if columns.is_empty() {
            return;
        }
        let slope = (right.z - left.z) / (right.x - left.x);
        let first_depth = left.z + slope * (columns.start as f32 + 0.5 - left.x);
        let row_start = (row - self.top) * self.width;
        let span = row_start + columns.start..row_start + columns.end;
        let buffers = self.depths[span.clone()]
            .iter_mut()
            .zip(&mut self.faces[span]);
        for (step, (depth, nearest)) in (0..).zip(buffers) {
            let z = first_depth + slope * step as f32;
            // Storing in both cases keeps the loop free of branches.
            (*depth, *nearest) = if z < *depth {
                (z, face)
            } else {
                (*depth, *nearest)
            };
        }
    }
}
