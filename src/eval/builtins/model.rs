//! What the 3D operations share: the model that they cut, and the boundary that they stay within.

use std::sync::Arc;

use super::prelude::*;
use super::solids::filled_area;
use crate::geometry::plane::{self, Fill, Path, Region, projected_to_xy};
use crate::geometry::solid::{Mesh, silhouette};
use crate::geometry::{MAX_COORDINATE, Point2};
use crate::operations::surfacing::covers;
use crate::workpiece::{StockFrame, Tab};

/// This many of each solid's vertices are tried, to learn which frame it lies in.
const FRAME_SAMPLES: usize = 64;

/// A tool needs a gap that is this many mm wider than itself to go down beside a part.
const GAP_ROOM: f64 = 0.6;

pub const BOTTOM: Param = Param::new(
    "bottom",
    Type::Number,
    "The lowest Z for the tip. By default the model's lowest point.",
)
.optional();

pub const BOUNDARY: Param = Param::new(
    "boundary",
    Type::Either(&[
        Type::Choice(&["box", "silhouette"]),
        Type::ListOf(&Type::POINT2),
    ]),
    "Where the tool's axis may cut: the model's box, its silhouette, or a polygon. \
     2D children can give it instead.",
)
.optional();

pub const MARGIN: Param = Param::new(
    "margin",
    Type::Number,
    "How far to grow the boundary, or if negative to shrink it.",
)
.or(0.0);

/// The value of [`BOUNDARY`]: the name of a kind of boundary, or the corners of a polygon.
pub type Boundary = OneOrList<String, Vec<Point2>>;

/// The children of a 3D operation, on the face that is up.
pub struct Model {
    /// All the children. The 2D ones are a boundary, or a path to follow.
    pub pieces: Pieces,
    /// The solids as one mesh, overlaps and all, since a toolpath needs no union of them. If
    /// `tabs` holds them, it has covers on the tabs and the frame too.
    pub mesh: Arc<Mesh>,
}

impl Model {
    /// Runs the call's children, among which there must be a solid.
    pub fn from_children(call: &mut Call) -> Eval<Self> {
        let pieces = call.placed_children()?;
        let mut mesh = joined_solids(call, &pieces)?;
        call.pair_solid(&mesh)?;
        if let Some(framing) = Framing::around(call, &pieces)? {
            let stock = call.machine().face()?.stock_bounds;
            let diameter = call.machine().tooling.loaded()?.cutter.diameter();
            let covers = covers(&framing.opening, &framing.tabs, stock, diameter)?;
            mesh = Arc::new(Mesh::joined([Mesh::clone(&mesh), covers]));
            framing.warn_of_narrow_gap(call, diameter);
        }
        Ok(Self { pieces, mesh })
    }
}

/// The solids among `pieces` as one mesh. There must be one.
pub fn joined_solids(call: &Call, pieces: &[Piece]) -> Result<Arc<Mesh>, Fault> {
    let mesh = match meshes(pieces).collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        ref parts => Arc::new(Mesh::joined(parts.iter().map(|&part| Mesh::clone(part)))),
    };
    if mesh.is_empty() {
        let message = format!("`{}` has no solid to work on", call.builtin.name);
        let hint = "`linear_extrude(height)` makes a solid of a 2D shape";
        return Err(Fault::new(Code::BadArgument, message).hint(hint));
    }
    Ok(mesh)
}

/// What `tabs` keeps around a model.
pub struct Framing {
    /// The area that may be cut.
    pub opening: Region,
    tabs: Vec<Tab>,
    /// The narrowest gap between the model and the frame, in mm.
    gap: f64,
}

impl Framing {
    /// The openings that the solids among `pieces` lie in, if they lie in any. The openings of
    /// other parts count as frame, so that those are kept too.
    pub fn around(call: &mut Call, pieces: &[Piece]) -> Result<Option<Self>, Fault> {
        let samples = || {
            meshes(pieces).flat_map(|mesh| {
                let stride = mesh.vertices.len().div_ceil(FRAME_SAMPLES).max(1);
                mesh.vertices.iter().step_by(stride)
            })
        };
        let holds_model = |opening: &Region| {
            let opening = plane::Boundary::new(opening);
            samples().any(|vertex| opening.contains(vertex.xy()))
        };
        let mut frames: Vec<StockFrame> = call.machine().frames()?;
        frames.retain(|frame| holds_model(&frame.opening));
        let Some(gap) = frames.iter().map(|frame| frame.gap).reduce(f64::min) else {
            return Ok(None);
        };
        let openings = frames.iter().flat_map(|frame| frame.opening.pieces());
        let opening = Region::union_all(openings.filter(holds_model));
        // A cover under the model would lower the default `bottom`.
        let lowest = meshes(pieces).map(|mesh| mesh.bounds().min.z);
        let lowest = lowest.fold(f64::INFINITY, f64::min);
        let tabs = frames.into_iter().flat_map(|frame| frame.tabs);
        let tabs = tabs.filter(|tab| tab.top > lowest).collect();
        Ok(Some(Self { opening, tabs, gap }))
    }

    fn warn_of_narrow_gap(&self, call: &mut Call, diameter: f64) {
        if diameter + GAP_ROOM > self.gap {
            let message = format!(
                "a {} mm tool has no room in the {} mm gap between the model and its frame",
                format_number(diameter),
                format_number(self.gap)
            );
            let hint = "give `tabs` a wider `gap`, or use a smaller tool";
            call.warn(Fault::new(Code::Uncut, message).hint(hint));
        }
    }
}

/// Where the tool's axis may cut, as the `boundary` argument or the 2D shapes among `pieces` say.
pub fn boundary_region(
    call: &Call,
    boundary: &Arg<Option<Boundary>>,
    mesh: &Mesh,
    pieces: &[Piece],
) -> Result<Option<Region>, Fault> {
    let has_2d_child = flat_shapes(pieces).next().is_some();
    // The covers on a frame and its tabs are no part of the model's outline.
    let own = || joined_solids(call, pieces).ok();
    let region = match &boundary.value {
        None if has_2d_child => filled_area(pieces)?,
        None => return Ok(None),
        Some(_) if has_2d_child => return Err(boundary.error("a 2D child is the boundary already")),
        Some(OneOrList::One(kind)) => match (own().as_deref().unwrap_or(mesh), kind.as_str()) {
            (mesh, "box") => Region::rectangle(mesh.bounds().xy()),
            (mesh, _) => silhouette(mesh),
        },
        Some(OneOrList::List(corners)) => {
            call.frame().require_upright()?;
            let to_face = projected_to_xy(call.frame().to_work.plain());
            let corners: Vec<Point2> = corners
                .iter()
                .map(|corner| to_face.transform_point(corner))
                .collect();
            if corners.iter().any(|at| at.coords.amax() > MAX_COORDINATE) {
                let message = "the boundary reaches further than 1 km from zero";
                return Err(Fault::new(Code::Limit, message).blame(boundary.name));
            }
            Region::from_loops(&[Path::through(corners, true)], Fill::EvenOdd)
        }
    };
    Ok(Some(region))
}
