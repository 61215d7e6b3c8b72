//! Splits the stock into its connected components.
//!
//! # Method
//!
//! This is connected-component labelling by raster scan and union-find; see Wu, Otoo and Suzuki,
//! "Optimizing two-pass connected-component labeling algorithms". The elements are the dexels of the
//! Z rays, run-length encoded along X. Only each component's totals are wanted, so there is no
//! second pass. A run joins the runs before it in X and in Y whose heights overlap its own.
//!
//! Each column of bricks is labelled on its own (`column`), in parallel, and watch mode keeps the result.
//! The columns' components are then joined where the runs on their sides meet.
//!
//! ```text
//!   z    A A A . B B      one row of Z rays: A is held together by the skin at the bottom,
//!   ^    A . A . B B      and B is another component unless a different row joins them
//!   |    A A A . B B
//!   +--> x
//! ```
//!
//! # Guarantee
//!
//! Dexels no taller than the given `min_skin` join nothing. Any thicker skin is seen, even one far
//! thinner than a cell. In XY the search is only as fine as the grid: a tab or a kerf that is
//! narrower than a cell can fall between the rays, and diagonal neighbours do not touch.

mod column;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::sync::Arc;

use rayon::prelude::*;

pub use self::column::ColumnComponents;
use super::grid::{TriDexel, node_position};
use super::grip::{Grip, Pushes};
use super::incremental::Reuse;
use crate::geometry::{Bounds3, Point3, Vector3};
use crate::stock::memo::Key;

/// A solid interval of a whole Z ray, joined across bricks.
#[derive(Clone, Copy, Debug)]
pub struct Dexel {
    pub x: usize,
    pub y: usize,
    pub low: f32,
    pub high: f32,
}

impl Dexel {
    /// Whether a scan of the whole stock, row by row and from the bottom up, meets it before `other`.
    #[inline]
    fn comes_before(&self, other: &Self) -> bool {
        (self.y, self.x, self.low) < (other.y, other.x, other.low)
    }

    fn point_at(&self, height: f32) -> Point3 {
        (node_position([self.x, self.y, 0]) + Vector3::z() * f64::from(height)).into()
    }
}

/// A connected piece of the stock.
#[derive(Clone, Copy, Debug)]
pub struct Component {
    /// The volume in cubic cells.
    pub volume: f64,
    /// The dexels that are farthest toward -X, +X, -Y, +Y, -Z and +Z. Of those as far to a side, it
    /// is the one that comes first.
    pub outermost: [Dexel; 6],
    /// How the clamps bear on it.
    pub pushes: Pushes,
    /// How many of its dexels end on the bed.
    pub on_bed: f64,
}

impl Component {
    /// The component that is just one run, in row `y`.
    #[inline]
    fn of_run(run: &Run, y: usize, grip: Option<&Grip>) -> Self {
        let first = Dexel {
            x: run.first,
            y,
            low: run.low,
            high: run.high,
        };
        let last = Dexel {
            x: run.last,
            ..first
        };
        let bounds = Bounds3::of([first.point_at(run.low), last.point_at(run.high)]);
        let count = (run.last + 1 - run.first) as f64;
        let is_on_bed = grip.is_some_and(|grip| grip.is_on_bed(bounds));
        Self {
            volume: f64::from(run.high - run.low) * count,
            on_bed: if is_on_bed { count } else { 0.0 },
            outermost: [first, last, first, last, first, first],
            pushes: grip.map_or_else(Pushes::default, |grip| grip.pushes_on(bounds)),
        }
    }

    fn absorb(&mut self, other: &Component) {
        self.volume += other.volume;
        self.on_bed += other.on_bed;
        self.pushes.add(other.pushes);
        let ours = &mut self.outermost;
        let theirs = &other.outermost;
        let wins = |side: usize, order: Ordering| {
            order.is_gt() || order.is_eq() && theirs[side].comes_before(&ours[side])
        };
        let is_farther = [
            wins(0, ours[0].x.cmp(&theirs[0].x)),
            wins(1, theirs[1].x.cmp(&ours[1].x)),
            wins(2, ours[2].y.cmp(&theirs[2].y)),
            wins(3, theirs[3].y.cmp(&ours[3].y)),
            theirs[4].low < ours[4].low,
            theirs[5].high > ours[5].high,
        ];
        for side in (0..6).filter(|&side| is_farther[side]) {
            ours[side] = theirs[side];
        }
    }

    /// The low and high corners of the bounding box, in cells.
    pub fn corners(&self) -> [Vector3; 2] {
        let [left, right, front, back, bottom, top] = self.outermost;
        [
            Vector3::new(left.x as f64 - 0.5, front.y as f64 - 0.5, bottom.low.into()),
            Vector3::new(right.x as f64 + 0.5, back.y as f64 + 0.5, top.high.into()),
        ]
    }
}

/// Equal dexels side by side, from `first` to `last` along X, or along a column's side.
#[derive(Clone, Copy, Debug)]
struct Run {
    first: usize,
    last: usize,
    low: f32,
    high: f32,
    /// The run's set in the [`UnionFind`].
    set: usize,
}

impl Run {
    /// The runs of the next row that are abreast of this one. Those that end before it are taken off `row`,
    /// so the runs of its own row must ask in order.
    #[inline]
    fn among<'r>(&self, row: &mut &'r [Run]) -> &'r [Run] {
        let passed = row.iter().take_while(|other| other.last < self.first);
        *row = &row[passed.count()..];
        let abreast = row.iter().take_while(|other| other.first <= self.last);
        &row[..abreast.count()]
    }

    #[inline]
    fn shares_heights_with(&self, other: &Run) -> bool {
        other.high.min(self.high) > other.low.max(self.low)
    }
}

/// The stock's components from front to back, each with how the clamps of `grip` bear on it.
pub fn components_of(
    stock: &TriDexel,
    grip: Option<&Grip>,
    min_skin: f64,
    reuse: Option<Reuse>,
) -> Vec<Component> {
    let min_height = (min_skin / stock.grid.cell) as f32;
    let [width, length, _] = stock.grid.bricks;
    let context = Key::default()
        .with_numbers(&[min_skin])
        .with_all(grip.map(Grip::key));
    let label = |index: usize| {
        let place = [index % width, index / width];
        let label = || ColumnComponents::new(stock, place, grip, min_height);
        match reuse {
            Some(reuse) => reuse.components(stock, place, context, label),
            None => Arc::new(label()),
        }
    };
    let columns: Vec<_> = (0..width * length).into_par_iter().map(label).collect();

    let mut sets = UnionFind::default();
    let mut first_sets = Vec::new();
    for (index, column) in columns.iter().enumerate() {
        first_sets.push(sets.components.len());
        for &component in &column.components {
            sets.add(component);
        }
        let to_the_left = (index % width > 0).then(|| index - 1);
        for (axis, before) in [to_the_left, index.checked_sub(width)]
            .into_iter()
            .enumerate()
        {
            let Some(before) = before else { continue };
            let mut facing = &columns[before].sides[axis][1][..];
            for run in &column.sides[axis][0] {
                let abreast = run.among(&mut facing).iter();
                for other in abreast.filter(|other| run.shares_heights_with(other)) {
                    sets.join(first_sets[before] + other.set, first_sets[index] + run.set);
                }
            }
        }
    }
    let (mut components, _) = sets.into_components();
    components.sort_by_key(|component| (component.outermost[2].y, component.outermost[2].x));
    components
}

/// Disjoint sets, with the component that each root stands for.
#[derive(Default)]
struct UnionFind {
    parents: Vec<usize>,
    components: Vec<Component>,
}

impl UnionFind {
    /// Finds a set's root, and halves the path to it.
    fn root(&mut self, mut set: usize) -> usize {
        while self.parents[set] != set {
            self.parents[set] = self.parents[self.parents[set]];
            set = self.parents[set];
        }
        set
    }

    /// Adds a set, and returns it.
    fn add(&mut self, component: Component) -> usize {
        let new = self.components.len();
        self.parents.push(new);
        self.components.push(component);
        new
    }

    /// Makes one set of two.
    fn join(&mut self, set: usize, other: usize) {
        let [root, other] = [set, other].map(|set| self.root(set));
        if other != root {
            self.parents[other] = root;
            let absorbed = self.components[other];
            self.components[root].absorb(&absorbed);
        }
    }

    /// Makes one set of `sets` and a new `component`, and returns it.
    fn union(&mut self, mut sets: impl Iterator<Item = usize>, component: Component) -> usize {
        let Some(first) = sets.next() else {
            return self.add(component);
        };
        let root = self.root(first);
        self.components[root].absorb(&component);
        sets.for_each(|set| self.join(root, set));
        root
    }

    /// The components, and for each set the index of its own.
    fn into_components(mut self) -> (Vec<Component>, Vec<usize>) {
        let sets = 0..self.parents.len();
        let mut components = Vec::new();
        let mut indices = vec![0; sets.len()];
        for root in sets.clone().filter(|&set| self.parents[set] == set) {
            indices[root] = components.len();
            components.push(self.components[root]);
        }
        for set in sets {
            indices[set] = indices[self.root(set)];
        }
        (components, indices)
    }
}
