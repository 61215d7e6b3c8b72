//! Colours the rasterised stock and clamps, with flat Lambert shading and dark outlines.
//!
//! Directions are in screen space: right, down and away from the viewer.

use nalgebra::Vector3;
use rayon::prelude::*;

use super::colour::{self, BACKGROUND, DeviationScale, Rgb};
use super::layout::Panel;
use super::raster::{NO_FACE, Raster, ScreenPoint};
use super::scene::{SUPERSAMPLING, to_screen};
use crate::geometry::Point3;
use crate::program::Program;
use crate::stock::{Surface, UNCUT};

/// A directional light.
struct Light {
    /// The direction toward the light.
    direction: Vector3<f32>,
    intensity: f32,
}

/// A key light over the viewer's left shoulder, and a weaker fill light low on the right.
const LIGHTS: [Light; 2] = [
    Light {
        direction: Vector3::new(-0.62, -0.55, -0.56),
        intensity: 0.62,
    },
    Light {
        direction: Vector3::new(0.45, 0.35, -0.82),
        intensity: 0.27,
    },
];
/// The brightness of a face that neither light reaches.
const AMBIENT: f32 = 0.42;
/// Faces whose normals have a smaller dot product than this, about 35°, meet in an outline.
const CREASE_COSINE: f32 = 0.82;
/// Neighbouring samples further apart than this along the normal, in samples, have an outline
/// between them.
const DEPTH_STEP: f32 = 3.0;
/// The brightness of a sample on an outline.
const OUTLINE_BRIGHTNESS: f32 = 0.48;
/// The number of slots in a [`Shader`]'s cache of faces: a few times the faces in one row.
const CACHE_SLOTS: usize = 8192;

/// The triangles of a view in screen space. The stock's are numbered first, and then the clamps'.
pub struct Solids<'a> {
    surface: &'a Surface,
    /// The stock's vertices.
    vertices: Vec<ScreenPoint>,
    clamps: Vec<[ScreenPoint; 3]>,
    /// The colour scale and each vertex's deviation, if the stock is coloured by deviation.
    deviation: Option<(DeviationScale, &'a Vec<f32>)>,
}

impl<'a> Solids<'a> {
    pub fn new(
        program: &Program,
        surface: &'a Surface,
        scale: Option<DeviationScale>,
        panel: &Panel,
    ) -> Self {
        let setup = &program.setups[panel.setup];
        let from_stock = *setup.to_stock.inverse().affine().plain();
        let project =
            |at: &Point3| to_screen(panel, (from_stock * at.to_homogeneous()).xyz().into());
        let clamps = setup.clamps.iter().flat_map(|clamp| clamp.mesh.corners());
        Self {
            surface,
            vertices: surface.mesh.vertices.par_iter().map(project).collect(),
            clamps: clamps
                .map(|corners| corners.map(|at| to_screen(panel, at)))
                .collect(),
            deviation: scale.zip(surface.deviation.as_ref()),
        }
    }

    pub fn face_count(&self) -> usize {
        self.surface.mesh.triangles.len() + self.clamps.len()
    }

    #[inline]
    pub fn corners(&self, face: u32) -> [ScreenPoint; 3] {
        let triangles = &self.surface.mesh.triangles;
        match triangles.get(face as usize) {
            Some(&[a, b, c]) => [
                self.vertices[a as usize],
                self.vertices[b as usize],
                self.vertices[c as usize],
            ],
            None => self.clamps[face as usize - triangles.len()],
        }
    }

    /// Lights a face in the colour of the tool that cut it.
    fn shade(&self, face: u32) -> ShadedFace {
        if face == NO_FACE {
            return ShadedFace::BACKGROUND;
        }
        let [a, b, c] = self.corners(face);
        let area = (b - a).cross(&(c - a));
        let length = area.norm();
        let normal = if length > 0.0 {
            area * (1.0 / length)
        } else {
            -Vector3::z()
        };
        let diffuse: f32 = LIGHTS
            .iter()
            .map(|light| normal.dot(&light.direction).max(0.0) * light.intensity)
            .sum();
        let brightness = AMBIENT + diffuse;
        let colour = match self.surface.tools.get(face as usize) {
            None => colour::CLAMP,
            Some(&UNCUT) => colour::STOCK,
            Some(&tool) => colour::of_tool(tool.into()),
        };
        ShadedFace {
            face,
            normal,
            brightness,
            colour: apply_light(colour, brightness),
        }
    }

    /// The colour of the deviation at a point of a stock face, by barycentric interpolation.
    fn deviation_colour(&self, face: u32, at: ScreenPoint) -> Option<Rgb> {
        /// Keeps the weights of a triangle with no area from summing to zero.
        const MIN_WEIGHT: f32 = 1e-9;
        let (scale, deviations) = self.deviation?;
        let triangle = self.surface.mesh.triangles.get(face as usize)?;
        let values = triangle.map(|vertex| deviations[vertex as usize]);
        let [a, b, c] = self.corners(face).map(|corner| (corner - at).xy());
        let weights = Vector3::new(b.perp(&c), c.perp(&a), a.perp(&b))
            .abs()
            .add_scalar(MIN_WEIGHT);
        Some(scale.colour(weights.dot(&Vector3::from(values)) / weights.sum()))
    }
}

/// Scales a colour by `brightness`. It grows more saturated as it darkens, to imitate bounced light.
#[inline]
fn apply_light([red, green, blue]: Rgb, brightness: f32) -> Vector3<f32> {
    let per_level = 1.0 / f32::from(red.max(green).max(blue));
    let lit = |level: u8| {
        let level = f32::from(level);
        let saturation_factor = 1.0 - (1.0 - brightness) * (1.0 - level * per_level);
        level * brightness * saturation_factor
    };
    Vector3::new(lit(red), lit(green), lit(blue))
}

/// The result of lighting one face.
#[derive(Clone, Copy)]
struct ShadedFace {
    face: u32,
    normal: Vector3<f32>,
    brightness: f32,
    /// The lit colour, on a scale of 0 to 255.
    colour: Vector3<f32>,
}

impl ShadedFace {
    const BACKGROUND: Self = Self {
        face: NO_FACE,
        normal: Vector3::new(0.0, 0.0, 0.0),
        brightness: 1.0,
        colour: Vector3::new(
            BACKGROUND[0] as f32,
            BACKGROUND[1] as f32,
            BACKGROUND[2] as f32,
        ),
    };
}

/// Computes the colours of pixels. Each thread needs its own.
pub struct Shader<'a> {
    solids: &'a Solids<'a>,
    raster: &'a Raster,
    /// A direct-mapped cache of recently shaded faces.
    cache: Vec<ShadedFace>,
    /// A reused buffer for the faces that are not in the cache.
    unlit: Vec<u32>,
}

impl<'a> Shader<'a> {
    pub fn new(solids: &'a Solids<'a>, raster: &'a Raster) -> Self {
        Self {
            solids,
            raster,
            cache: vec![ShadedFace::BACKGROUND; CACHE_SLOTS],
            unlit: Vec::new(),
        }
    }

    /// Lights the faces that a row of pixels will need. Each is a wait for memory, and in a loop of their
    /// own the waits overlap.
    pub fn prepare_row(&mut self, y: usize) {
        let Raster { width, faces, .. } = self.raster;
        let first_row = y * SUPERSAMPLING + 1;
        let samples = faces
            .iter()
            .skip(first_row * width)
            .take(SUPERSAMPLING * width);
        self.unlit.resize(SUPERSAMPLING * width + 1, NO_FACE);
        let mut count = 0;
        for &face in samples {
            let slot = &mut self.cache[face as usize % CACHE_SLOTS];
            self.unlit[count] = face;
            count += usize::from(std::mem::replace(&mut slot.face, face) != face);
        }
        for &face in &self.unlit[..count] {
            self.cache[face as usize % CACHE_SLOTS] = self.solids.shade(face);
        }
    }

    /// The mean colour of a pixel's samples, with those on an outline darkened.
    #[inline]
    pub fn pixel(&mut self, x: usize, y: usize) -> Vector3<f32> {
        let (width, height) = (self.raster.width, self.raster.height);
        let faces = &self.raster.faces;
        let (left, top) = (x * SUPERSAMPLING, y * SUPERSAMPLING);
        let right = (left + SUPERSAMPLING).min(width - 1);
        let bottom = (top + SUPERSAMPLING).min(height - 1);

        // A pixel with the same face at all four corners needs only one sample.
        let face = faces[top * width + left];
        let other_corners = [(right, top), (left, bottom), (right, bottom)];
        if other_corners
            .iter()
            .all(|(x, y)| faces[y * width + x] == face)
        {
            return self.sample(left, top).colour;
        }

        let mut sum = Vector3::zeros();
        for y in top..top + SUPERSAMPLING {
            for x in left..left + SUPERSAMPLING {
                let shaded = self.sample(x, y);
                let to_right = [(x + 1).min(width - 1), y];
                let below = [x, (y + 1).min(height - 1)];
                let is_outline = self.has_outline(shaded, [x, y], to_right)
                    || self.has_outline(shaded, [x, y], below);
                sum += shaded.colour * if is_outline { OUTLINE_BRIGHTNESS } else { 1.0 };
            }
        }
        sum / (SUPERSAMPLING * SUPERSAMPLING) as f32
    }

    #[inline]
    fn shade(&mut self, face: u32) -> ShadedFace {
        let slot = &mut self.cache[face as usize % CACHE_SLOTS];
        if slot.face != face {
            *slot = self.solids.shade(face);
        }
        *slot
    }

    /// The face at a sample, with its colour at that sample.
    #[inline]
    fn sample(&mut self, x: usize, y: usize) -> ShadedFace {
        let mut shaded = self.shade(self.raster.faces[y * self.raster.width + x]);
        let center = ScreenPoint::new(x as f32 + 0.5, y as f32 + 0.5, 0.0);
        if let Some(colour) = self.solids.deviation_colour(shaded.face, center) {
            shaded.colour = apply_light(colour, shaded.brightness);
        }
        shaded
    }

    /// Whether a crease, or a step in depth, lies between two samples. `shaded` is the face `here`.
    #[inline]
    fn has_outline(&mut self, shaded: ShadedFace, here: [usize; 2], there: [usize; 2]) -> bool {
        let index = |[x, y]: [usize; 2]| y * self.raster.width + x;
        let (here, there) = (index(here), index(there));
        let other_face = self.raster.faces[there];
        if other_face == shaded.face {
            return false;
        }
        let gap = (self.raster.depths[here] - self.raster.depths[there]).abs();
        let is_crease = shaded.normal.dot(&self.shade(other_face).normal) < CREASE_COSINE;
        is_crease || gap * shaded.normal.z.abs() > DEPTH_STEP
    }
}
