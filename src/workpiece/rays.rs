//! The material along any ray, after the cuts from every face: one dexel, worked out when it is asked.

use smallvec::{SmallVec, smallvec};

use super::cut_list::Run;
use super::cuts::Cut;
use super::turning::radial_ray;
use super::{Face, View};
use crate::cutter::sweep::intersect::Ray;
use crate::cutter::sweep::tip_path::TipPath;
use crate::geometry::frame::{Frame, Work};
use crate::geometry::plane::Segment;
use crate::geometry::{Bounds2, Point2, Point3, SAME_POINT, Vector3, chord_count};
use crate::tolerance::checks::{MAX_FOIL_THICKNESS, PATH_CHORD_ERROR};
use crate::tolerance::workpiece::CONTACT_SLACK;

impl View<'_> {
    /// Whether any cut is missing from this face's height field: one made from another face, or an
    /// undercut. On a wrapped face, so is the blank's real shape.
    pub(super) fn has_hidden_cuts(&self) -> bool {
        let is_other = |face: &Face| !std::ptr::eq(face, self.face) && face.cuts.len() > 0;
        let workpiece = self.workpiece;
        self.is_wrapped()
            || workpiece.faces.iter().any(is_other)
            || workpiece.tools.iter().any(|tool| tool.cutter.undercuts())
    }

    /// The stretches of `ray` that are in the material, in order. Foils are left out.
    pub(super) fn material_along(&self, ray: &Ray) -> Vec<[f64; 2]> {
        let mut material = self.face.blank.intervals(ray);
        self.remove_cuts(ray, &mut material);
        material
    }

    /// The coordinates between which there is material, on the line through `point` along an axis.
    pub fn material_on_line(&self, mut point: Point3, axis: usize) -> Vec<[f64; 2]> {
        self.note_cuts(self.blank_bounds().xy(), true);
        point[axis] = 0.0;
        self.material_along(&Ray {
            origin: point.coords,
            direction: Vector3::ith(axis, 1.0),
        })
    }

    /// Takes out of `material`, which is stretches of `ray` in order, all that has been cut.
    pub(super) fn remove_cuts(&self, ray: &Ray, material: &mut Vec<[f64; 2]>) {
        for face in &self.workpiece.faces {
            if material.is_empty() {
                return;
            }
            let to_face = face.to_stock.inverse() * self.face.to_stock;
            let ray = Ray {
                origin: (to_face * Work::point(ray.origin.into())).plain().coords,
                direction: (to_face * Work::vector(ray.direction)).plain(),
            };
            match face.wrap {
                Some(wrap) => face.remove_turning_cuts(wrap, &ray, material),
                None => face.remove_flat_cuts(&ray, material),
            }
        }
    }

    /// The very start of `ray` as a stretch of material, if it is in the uncut blank. The first cut that
    /// takes so short a stretch ends a search.
    pub(super) fn uncut_speck(&self, ray: &Ray) -> Vec<[f64; 2]> {
        let mut material = self.face.blank.intervals(ray);
        material.retain(|&[bottom, top]| bottom <= 0.0 && top > 0.0);
        material.fill([0.0, SAME_POINT]);
        material
    }

    /// The stretches of material on the upright line through `point`, as heights from the lowest up.
    /// On a wrapped face it is a radius.
    fn column(&self, point: Point2) -> Vec<[f64; 2]> {
        if let Some(wrap) = self.face.wrap {
            let ray = radial_ray(wrap, point);
            let mut material = self.face.blank.intervals(&ray);
            remove_stretch(&mut material, f64::NEG_INFINITY, SAME_POINT - wrap.radius);
            self.remove_cuts(&ray, &mut material);
            return material;
        }
        self.material_along(&ray_up_from(point.coords.push(0.0).into()))
    }

    /// The height of the highest material at `point`, or minus infinity.
    pub(super) fn top_of_column(&self, point: Point2) -> f64 {
        let column = self.column(point);
        column.last().map_or(f64::NEG_INFINITY, |&[_, top]| top)
    }

    /// The heights between which there is material above and below `point`, if it lies in any.
    pub fn material_around(&self, point: Point3) -> Option<[f64; 2]> {
        self.note_point(point);
        self.stretch_around(point)
    }

    /// [`Self::material_around`], without a note of the question.
    pub(super) fn stretch_around(&self, point: Point3) -> Option<[f64; 2]> {
        let mut column = self.column(point.xy()).into_iter();
        column.find(|&[bottom, top]| (bottom..=top).contains(&point.z))
    }
}

impl Face {
    /// Takes the cuts of this face, which is not wrapped, out of `material`.
    fn remove_flat_cuts(&self, ray: &Ray, material: &mut Vec<[f64; 2]>) {
        /// For each stretch that is left, its box in plan and the height of its top.
        type Boxes = SmallVec<[(Bounds2, f64); 4]>;
        let boxes_of = |material: &[[f64; 2]]| -> Boxes {
            let around = |stretch: &[f64; 2]| {
                let [from, to] = stretch.map(|at| Point3::from(ray.point(at)));
                (Bounds2::of([from.xy(), to.xy()]), from.z.max(to.z))
            };
            material.iter().map(around).collect()
        };
        let matters = |boxes: &Boxes, run: &Run| {
            boxes.iter().any(|(area, top)| {
                run.lowest < *top && run.may_go_below(top + CONTACT_SLACK, run.distance_to(area))
            })
        };
        // The latest cuts are the deepest, so they leave the least for the others to be tried against.
        let all = 0..self.cuts.len();
        self.cuts
            .search(all, &mut boxes_of(material), matters, |boxes, cut| {
                remove_cut(cut, ray, material);
                *boxes = boxes_of(material);
            });
    }
}

pub(super) fn ray_up_from(point: Point3) -> Ray {
    Ray {
        origin: point.coords,
        direction: Vector3::z(),
    }
}

/// Takes `cut` out of `material`, which is stretches of `ray` in order.
pub(super) fn remove_cut(cut: &Cut, ray: &Ray, material: &mut Vec<[f64; 2]>) {
    let chords = match cut.path {
        Segment::Line { .. } => 1,
        Segment::Arc {
            from,
            center,
            sweep,
            ..
        } => chord_count((from - center).norm(), sweep, PATH_CHORD_ERROR),
    };
    let tip_at = |chord: usize| {
        let t = chord as f64 / chords as f64;
        cut.path
            .point_at(t)
            .coords
            .push(cut.z[0] + (cut.z[1] - cut.z[0]) * t)
    };
    // An arc is halved down to its chords, since most of it is far from the ray.
    let chord_length = cut.path.length() / chords as f64;
    let mut pieces: SmallVec<[_; 12]> = smallvec![([0, chords], [tip_at(0), tip_at(chords)])];
    while let Some(([first, last], [from, to])) = pieces.pop() {
        let ends = [from, to].map(|tip| tip.xy().into());
        if !may_meet(
            cut,
            ends,
            chord_length * (last - first) as f64,
            ray,
            material,
        ) {
            continue;
        }
        if last - first > 1 {
            let middle = first.midpoint(last);
            let between = tip_at(middle);
            pieces.extend([
                ([middle, last], [between, to]),
                ([first, middle], [from, between]),
            ]);
            continue;
        }
        let path = TipPath::line(from, to);
        for primitive in &cut.tool.primitives {
            path.for_each_span(primitive, ray, |[enter, leave]| {
                remove_stretch(material, enter.at, leave.at);
            });
        }
    }
}

/// Whether a piece of `cut` between two `ends` can reach any of the `material` along `ray`. No point
/// of it is further from the middle of those ends than half its `length`.
pub(super) fn may_meet(
    cut: &Cut,
    ends: [Point2; 2],
    length: f64,
    ray: &Ray,
    material: &[[f64; 2]],
) -> bool {
    let center = nalgebra::center(&ends[0], &ends[1]);
    let radius = length / 2.0 + cut.reach;
    material.iter().any(|stretch| {
        let [from, to] = stretch.map(|at| ray.point(at));
        let seen_from_above = Segment::Line {
            from: from.xy().into(),
            to: to.xy().into(),
        };
        from.z.max(to.z) >= cut.lowest() && seen_from_above.distance_to(center) <= radius
    })
}

pub(super) fn remove_stretch(material: &mut Vec<[f64; 2]>, from: f64, to: f64) {
    let first = material.partition_point(|&[_, end]| end <= from);
    let end = material.partition_point(|&[start, _]| start < to);
    if first < end {
        let remnants = [[material[first][0], from], [to, material[end - 1][1]]];
        let is_thick = |&[start, end]: &[f64; 2]| end - start > MAX_FOIL_THICKNESS;
        material.splice(first..end, remnants.into_iter().filter(is_thick));
    }
}
