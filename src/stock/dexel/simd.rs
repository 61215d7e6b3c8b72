//! A SIMD vector of `f32` with operators, as wide as the processor allows.
//!
//! Only operations that round the same everywhere are here, so every processor gives the same bits.

use std::ops::{Add, Mul, Sub};

use pulp::Simd;

/// No processor has more SIMD lanes than this. Buffers are padded by it.
pub const MAX_LANES: usize = 16;

/// An `f32` near 1.5 * 2^23 has no bits for a fraction, so adding this rounds.
const ROUND_TO_INTEGER: f32 = 12_582_912.0;

/// The integer nearest to a number of less than 2^22 in size. `round` is a library call on plain x86-64,
/// and `as` tests for overflow.
#[inline(always)]
pub fn nearest_integer(value: f32) -> i32 {
    ((value + ROUND_TO_INTEGER).to_bits()).wrapping_sub(ROUND_TO_INTEGER.to_bits()) as i32
}

/// One `f32` in each SIMD lane.
///
/// Code that uses it must be `#[inline(always)]` all the way up to a `with_simd`, or it is compiled
/// without the processor's features.
#[derive(Clone, Copy)]
pub struct Floats<S: Simd> {
    simd: S,
    values: S::f32s,
}

impl<S: Simd> Floats<S> {
    #[inline(always)]
    fn with(self, values: S::f32s) -> Self {
        Self {
            simd: self.simd,
            values,
        }
    }

    /// The lanes as integers. The library's `abs` and `select` for floats are not always inlined,
    /// and a call to either makes a loop several times slower. Those for integers always are.
    #[inline(always)]
    fn bits(self) -> S::u32s {
        self.simd.transmute_u32s_f32s(self.values)
    }

    #[inline(always)]
    fn with_bits(self, bits: S::u32s) -> Self {
        self.with(self.simd.transmute_f32s_u32s(bits))
    }

    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        Self {
            simd,
            values: simd.splat_f32s(value),
        }
    }

    /// A vector of the same width, with `value` in every lane.
    #[inline(always)]
    pub fn broadcast(self, value: f32) -> Self {
        Self::splat(self.simd, value)
    }

    #[inline(always)]
    pub fn load(simd: S, from: &[f32], at: usize) -> Self {
        Self {
            simd,
            values: S::as_simd_f32s(&from[at..at + S::F32_LANES]).0[0],
        }
    }

    #[inline(always)]
    pub fn store(self, to: &mut [f32], at: usize) {
        S::as_mut_simd_f32s(&mut to[at..at + S::F32_LANES]).0[0] = self.values;
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.with(self.simd.min_f32s(self.values, other.values))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.with(self.simd.max_f32s(self.values, other.values))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        const ALL_BUT_SIGN: u32 = u32::MAX >> 1;
        self.with_bits(
            self.simd
                .and_u32s(self.bits(), self.simd.splat_u32s(ALL_BUT_SIGN)),
        )
    }

    /// Negative lanes become 0.
    #[inline(always)]
    pub fn max_zero(self) -> Self {
        self.max(self.broadcast(0.0))
    }

    /// The square root of each lane. A negative lane gives 0.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.with(self.simd.sqrt_f32s(self.max_zero().values))
    }

    /// Rounds down, except that a whole number may come out one less.
    #[inline(always)]
    pub fn floor(self) -> Self {
        self - 0.5 + ROUND_TO_INTEGER - ROUND_TO_INTEGER
    }

    /// `then` in the lanes where this is less than `limit`, and `otherwise` in the rest.
    #[inline(always)]
    pub fn select_less(self, limit: Self, then: Self, otherwise: Self) -> Self {
        let below = self.simd.less_than_f32s(self.values, limit.values);
        self.with_bits(self.simd.select_u32s(below, then.bits(), otherwise.bits()))
    }

    #[inline(always)]
    pub fn reduce_min(self) -> f32 {
        self.simd.reduce_min_f32s(self.values)
    }

    #[inline(always)]
    pub fn reduce_max(self) -> f32 {
        self.simd.reduce_max_f32s(self.values)
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $operation:ident) => {
        impl<S: Simd> $name for Floats<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.simd.$operation(self.values, other.values))
            }
        }

        impl<S: Simd> $name<f32> for Floats<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.$method(self.broadcast(other))
            }
        }
    };
}

operator!(Add, add, add_f32s);
operator!(Sub, sub, sub_f32s);
operator!(Mul, mul, mul_f32s);
