//! A surface normal in 32 bits, by octahedral encoding.

use super::simd::nearest_integer;
use crate::geometry::Vector3;

/// A direction, projected on the octahedron `|x| + |y| + |z| = SCALE`.
///
/// The first number is X. The second is Y, shifted left to make room for the sign of Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PackedNormal([i16; 2]);

impl PackedNormal {
    /// The largest magnitude that fits an `i16` with one bit to spare.
    const SCALE: f32 = 16_383.0;

    /// Packs a direction of any length.
    #[inline]
    pub fn pack(direction: Vector3) -> Self {
        let scale =
            f64::from(Self::SCALE) / (direction.x.abs() + direction.y.abs() + direction.z.abs());
        let round = |value: f64| (value * scale + 0.5f64.copysign(value)) as i16;
        Self([
            round(direction.x),
            round(direction.y) << 1 | i16::from(direction.z < 0.0),
        ])
    }

    /// As [`Self::pack`], from single precision.
    #[inline(always)]
    pub fn pack_single([x, y, z]: [f32; 3]) -> Self {
        let scale = Self::SCALE / (x.abs() + y.abs() + z.abs());
        let round = |value: f32| nearest_integer(value * scale) as i16;
        Self([round(x), round(y) << 1 | i16::from(z < 0.0)])
    }

    pub fn to_bits(self) -> u32 {
        let [x, y] = self.0.map(i16::cast_unsigned);
        u32::from(x) << u16::BITS | u32::from(y)
    }

    /// The direction of an axis, or the opposite one for a negative `sign`.
    pub fn along(axis: usize, sign: f64) -> Self {
        Self::pack(Vector3::ith(axis, sign))
    }

    /// The point on the octahedron.
    #[inline]
    fn unpack(self) -> [f32; 3] {
        let x = f32::from(self.0[0]);
        let y = f32::from(self.0[1] >> 1);
        let z = Self::SCALE - x.abs() - y.abs();
        [x, y, if self.0[1] & 1 == 1 { -z } else { z }]
    }

    /// The direction as a unit vector.
    #[inline]
    pub fn unit(self) -> nalgebra::Vector3<f32> {
        let [x, y, z] = self.unpack();
        let scale = 1.0 / (x * x + y * y + z * z).sqrt();
        nalgebra::Vector3::new(x * scale, y * scale, z * scale)
    }

    /// The squared cosine of the angle to an axis.
    #[inline]
    pub fn cos_squared(self, axis: usize) -> f32 {
        let squares = self.unpack().map(|component| component * component);
        squares[axis] / (squares[0] + squares[1] + squares[2])
    }
}
