//! Labels the components within one column of bricks, by a raster scan of its Z rays.

use smallvec::SmallVec;

use super::{Component, Run, UnionFind};
use crate::stock::dexel::grid::TriDexel;
use crate::stock::dexel::grip::Grip;
use crate::stock::dexel::rays::{BRICK_SIDE, Endpoint, Rays};

/// The components of a column, as if it stood alone.
#[derive(Debug, Default)]
pub struct ColumnComponents {
    pub(super) components: Vec<Component>,
    /// Across X and across Y, the runs along the low side and the high. Their sets index `components`.
    pub(super) sides: [[Vec<Run>; 2]; 2],
}

impl ColumnComponents {
    /// Labels the column at a place, which is counted in bricks. Dexels no taller than `min_height` are left out.
    pub(super) fn new(
        stock: &TriDexel,
        place: [usize; 2],
        grip: Option<&Grip>,
        min_height: f32,
    ) -> Self {
        let column = Column::new(stock, place);
        let [left, front] = place.map(|index| index * BRICK_SIDE);
        let mut sets = UnionFind::default();
        let mut sides: [[Vec<Run>; 2]; 2] = Default::default();
        let mut row = Vec::<Run>::new();
        let mut previous_row = Vec::<Run>::new();
        let mut intervals = Vec::new();
        for y in 0..BRICK_SIDE {
            std::mem::swap(&mut row, &mut previous_row);
            row.clear();
            // These are the runs of `row` that end just before `x`.
            let mut left_runs = 0..0;
            let mut front_runs = &previous_row[..];
            let mut x = 0;
            while x < BRICK_SIDE {
                let ray = Rays::index_of(2, [x, y, 0]);
                let count = column.count_equal(ray, BRICK_SIDE - x);
                column.read_intervals(ray, &mut intervals);
                intervals.retain(|[low, high]| high - low > min_height);
                let first_new = row.len();
                for &[low, high] in &intervals {
                    let mut run = Run {
                        first: left + x,
                        last: left + x + count - 1,
                        low,
                        high,
                        set: 0,
                    };
                    let beside = row[left_runs.clone()].iter();
                    let touching = beside
                        .chain(run.among(&mut front_runs))
                        .filter(|other| run.shares_heights_with(other))
                        .map(|other| other.set);
                    run.set = sets.union(touching, Component::of_run(&run, front + y, grip));
                    row.push(run);
                }
                left_runs = first_new..row.len();
                x += count;
            }
            for run in &row {
                let at_sides = [run.first == left, run.last == left + BRICK_SIDE - 1];
                for side in (0..2).filter(|&side| at_sides[side]) {
                    extend_along_y(&mut sides[0][side], run, front + y);
                }
            }
            if y == 0 {
                sides[1][0].clone_from(&row);
            }
        }
        sides[1][1] = row;

        let (components, indices) = sets.into_components();
        for run in sides.iter_mut().flatten().flatten() {
            run.set = indices[run.set];
        }
        Self { components, sides }
    }

    /// The heap memory that it takes.
    pub fn bytes(&self) -> usize {
        let runs: usize = self.sides.iter().flatten().map(Vec::capacity).sum();
        runs * size_of::<Run>() + self.components.capacity() * size_of::<Component>()
    }
}

/// Adds the end of a `run` of row `y` to the runs along a side that goes along Y.
fn extend_along_y(side: &mut Vec<Run>, run: &Run, y: usize) {
    let carries_on = |last: &&mut Run| {
        (last.last + 1, last.low, last.high, last.set) == (y, run.low, run.high, run.set)
    };
    match side.last_mut().filter(carries_on) {
        Some(last) => last.last = y,
        None => side.push(Run {
            first: y,
            last: y,
            ..*run
        }),
    }
}

/// The Z rays of a column's bricks that hold material, from the bottom up, each with the height of its brick.
struct Column<'a>(SmallVec<[(f32, &'a Rays); 8]>);

impl<'a> Column<'a> {
    fn new(stock: &'a TriDexel, [x, y]: [usize; 2]) -> Self {
        let layer = |z: usize| {
            let rays = &*stock.bricks[stock.grid.index_of([x, y, z])][2];
            (!rays.is_air()).then_some(((z * BRICK_SIDE) as f32, rays))
        };
        Self((0..stock.grid.bricks[2]).filter_map(layer).collect())
    }

    /// How many rays in a row, from `ray` on and up to `most`, have the same dexels.
    fn count_equal(&self, ray: usize, most: usize) -> usize {
        self.0.iter().fold(most, |most, (_, rays)| {
            let ours = rays.ends(ray);
            let differs = |&step: &usize| {
                let theirs = rays.ends(ray + step);
                let heights = |ends: &'a [_]| ends.iter().map(|end: &Endpoint| end.at);
                !std::ptr::eq(ours, theirs) && !heights(ours).eq(heights(theirs))
            };
            (1..most).find(differs).unwrap_or(most)
        })
    }

    /// Replaces `intervals` with the low and high ends of each solid part of a whole Z ray.
    fn read_intervals(&self, ray: usize, intervals: &mut Vec<[f32; 2]>) {
        intervals.clear();
        for (start, rays) in &self.0 {
            rays.append_solids(ray, *start, intervals);
        }
    }
}
