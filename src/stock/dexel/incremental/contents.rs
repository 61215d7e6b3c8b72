//! Hashes the rays of bricks, each set of rays only once.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use rustc_hash::FxHashMap;

use crate::stock::dexel::grid::Brick;
use crate::stock::dexel::rays::{Endpoint, RAYS_PER_AXIS, Rays};
use crate::stock::memo::Key;

/// Hashes by the address of their rays. The weak pointer keeps that address from being used again, and
/// makes [`Arc::make_mut`] move the rays to another before it changes them.
type Hashes = FxHashMap<usize, (Weak<Rays>, u64)>;

#[derive(Debug, Default)]
pub struct Contents(Mutex<Hashes>);

impl Contents {
    fn hashes(&self) -> MutexGuard<'_, Hashes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The hash of a brick's rays along each axis.
    pub fn of_brick(&self, brick: &Brick) -> [u64; 3] {
        brick.each_ref().map(|rays| self.of_rays(rays))
    }

    pub fn of_rays(&self, rays: &Arc<Rays>) -> u64 {
        let address = Arc::as_ptr(rays).addr();
        if let Some(&(_, hash)) = self.hashes().get(&address) {
            return hash;
        }
        let hash = hash_rays(rays, 0..RAYS_PER_AXIS);
        self.hashes().insert(address, (Arc::downgrade(rays), hash));
        hash
    }

    pub fn forget_freed(&self) {
        self.hashes().retain(|_, (rays, _)| rays.strong_count() > 0);
    }
}

/// Hashes the rays with these indices. It does not depend on how their endpoints are stored, so rays that
/// came to be equal by different cuts have the same hash.
pub fn hash_rays(rays: &Rays, indices: impl Iterator<Item = usize>) -> u64 {
    let mut key = Key::default();
    if rays.is_air() {
        return key.finish();
    }
    // Neighbouring uncut rays share their endpoints, and need hashing only once.
    let mut last_ends: &[Endpoint] = &[];
    let mut last_hash = 0;
    for ray in indices {
        let ends = rays.ends(ray);
        if ends.is_empty() {
            continue;
        }
        if !std::ptr::eq(ends, last_ends) {
            last_ends = ends;
            last_hash = ends.iter().fold(Key::default(), with_end).finish();
        }
        key = key.with(last_hash.wrapping_add(ray as u64));
    }
    key.finish()
}

#[inline]
fn with_end(key: Key, end: &Endpoint) -> Key {
    let Endpoint { at, normal, step } = *end;
    key.with(u64::from(at.to_bits()) << u32::BITS | u64::from(normal.to_bits()))
        .with(step.into())
}
