//! Hashes values for cache keys, floating-point numbers included.
//!
//! [`std::hash::Hash`] leaves out `f64`. Here a number is hashed by its bits, so two keys agree only
//! if a fresh computation would give the same bytes.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// A value that can be part of a cache key.
pub trait Fingerprint {
    fn feed(&self, hasher: &mut DefaultHasher);

    /// The hash of this value alone.
    fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.feed(&mut hasher);
        hasher.finish()
    }
}

/// The key for a value that is `Hash`, such as a file's bytes, which are then hashed in one piece.
pub fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Implements [`Fingerprint`] for a struct. The list must name every field, so a new one cannot be
/// left out of the keys by mistake.
macro_rules! fingerprint_fields {
    ($type:ident { $($field:ident),* $(,)? }) => {
        impl $crate::fingerprint::Fingerprint for $type {
            fn feed(&self, hasher: &mut std::hash::DefaultHasher) {
                let $type { $($field),* } = self;
                $($crate::fingerprint::Fingerprint::feed($field, hasher);)*
            }
        }
    };
}

/// Implements [`Fingerprint`] for types that are `Hash`.
macro_rules! fingerprint_by_hash {
    ($($type:ty),*) => {
        $(impl $crate::fingerprint::Fingerprint for $type {
            fn feed(&self, hasher: &mut std::hash::DefaultHasher) {
                std::hash::Hash::hash(self, hasher);
            }
        })*
    };
}

pub(crate) use {fingerprint_by_hash, fingerprint_fields};

fingerprint_by_hash!((), bool, u32, u64, usize, str, String);

impl Fingerprint for f64 {
    fn feed(&self, hasher: &mut DefaultHasher) {
        hasher.write_u64(self.to_bits());
    }
}

impl<T: Fingerprint + ?Sized> Fingerprint for &T {
    fn feed(&self, hasher: &mut DefaultHasher) {
        T::feed(self, hasher);
    }
}

impl<T: Fingerprint> Fingerprint for Arc<T> {
    fn feed(&self, hasher: &mut DefaultHasher) {
        T::feed(self, hasher);
    }
}

impl<T: Fingerprint> Fingerprint for Option<T> {
    fn feed(&self, hasher: &mut DefaultHasher) {
        self.as_slice().feed(hasher);
    }
}

impl<T: Fingerprint> Fingerprint for [T] {
    fn feed(&self, hasher: &mut DefaultHasher) {
        // The length keeps one list's items from being taken for the next one's.
        self.len().hash(hasher);
        for item in self {
            item.feed(hasher);
        }
    }
}

impl<T: Fingerprint> Fingerprint for Vec<T> {
    fn feed(&self, hasher: &mut DefaultHasher) {
        self.as_slice().feed(hasher);
    }
}

impl<T: Fingerprint, const N: usize> Fingerprint for [T; N] {
    fn feed(&self, hasher: &mut DefaultHasher) {
        for item in self {
            item.feed(hasher);
        }
    }
}

impl<A: Fingerprint, B: Fingerprint> Fingerprint for (A, B) {
    fn feed(&self, hasher: &mut DefaultHasher) {
        self.0.feed(hasher);
        self.1.feed(hasher);
    }
}

impl<const ROWS: usize, const COLUMNS: usize> Fingerprint
    for nalgebra::SMatrix<f64, ROWS, COLUMNS>
{
    fn feed(&self, hasher: &mut DefaultHasher) {
        self.data.0.feed(hasher);
    }
}

impl<const N: usize> Fingerprint for nalgebra::Point<f64, N> {
    fn feed(&self, hasher: &mut DefaultHasher) {
        self.coords.feed(hasher);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_that_differ_in_one_bit_or_in_their_grouping_differ() {
        assert_eq!(0.1.fingerprint(), 0.1.fingerprint());
        assert_ne!(0.1.fingerprint(), 0.1f64.next_up().fingerprint());
        assert_ne!(0.0.fingerprint(), (-0.0).fingerprint());
        let split_late = (vec![1.0, 2.0], vec![3.0]);
        let split_early = (vec![1.0], vec![2.0, 3.0]);
        assert_ne!(split_late.fingerprint(), split_early.fingerprint());
        assert_ne!(
            [Some(1.0), None].fingerprint(),
            [None, Some(1.0)].fingerprint()
        );
    }
}
