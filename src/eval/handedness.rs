//! Tells a shape from its mirror image, wherever each is placed and however it is turned.
//!
//! With the points of the outline as complex numbers `z` about its centroid, the moment `c(p, q)` is the
//! mean of `z^p * conj(z)^q`. Turning the shape by an angle turns that moment by `p - q` times the angle,
//! so a product in which those counts cancel does not change. A mirror conjugates every moment, so the
//! imaginary part of such a product changes its sign, and is zero for a shape that is its own mirror image.

use nalgebra::Complex;

use crate::geometry::plane::Path;

/// Each line or arc is taken as this many points. The error falls with its square.
const POINTS_PER_SEGMENT: usize = 8;

/// An invariant under this is taken for zero. It is for a shape of radius 1, and is above the error of
/// sampling a symmetrical shape whose two sides are divided differently.
const MIN_ASYMMETRY: f64 = 1e-4;

/// Two invariants are each other's negatives if they cancel to within this fraction.
const CANCELS: f64 = 0.01;

/// Three invariants. One alone is zero for shapes with some symmetry of rotation, as an S has.
pub struct Handedness([f64; 3]);

impl Handedness {
    pub fn of(outlines: &[&Path]) -> Self {
        let mut samples = Vec::new();
        for segment in outlines.iter().flat_map(|path| &path.segments) {
            for index in 0..POINTS_PER_SEGMENT {
                let at = segment.point_at((index as f64 + 0.5) / POINTS_PER_SEGMENT as f64);
                samples.push((Complex::new(at.x, at.y), segment.length()));
            }
        }
        let total: f64 = samples.iter().map(|(_, weight)| weight).sum();
        let mean = |term: &dyn Fn(Complex<f64>) -> Complex<f64>| {
            let terms = samples.iter().map(|&(z, weight)| term(z) * weight);
            terms.sum::<Complex<f64>>() / total
        };
        let center = mean(&|z| z);
        let radius = mean(&|z| (z - center).norm_sqr().into()).re.sqrt();
        let moment = |p: u32, q: u32| {
            mean(&|z| {
                let z = (z - center) / radius;
                z.powu(p) * z.conj().powu(q)
            })
        };
        let (c20, c21) = (moment(2, 0), moment(2, 1));
        let products = [
            c20 * c21.conj().powu(2),
            moment(3, 0) * (c20 * c21).conj(),
            moment(3, 1) * c20.conj(),
        ];
        Self(products.map(|product| product.im))
    }

    /// Whether the shapes are surely mirror images, and would not coincide if one were turned.
    pub fn is_opposite_to(&self, other: &Self) -> bool {
        let are_opposite = |(own, other): (&f64, &f64)| {
            own.abs() > MIN_ASYMMETRY && (own + other).abs() < CANCELS * own.abs()
        };
        self.0.iter().zip(&other.0).any(are_opposite)
    }
}
