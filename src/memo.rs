//! Keeps the results of slow, pure functions, within a build and from one build to the next.
//!
//! A script calls its model's module again for each operation, and would otherwise mesh a STEP file, work
//! out a boolean or search a solid for features each time. And after an edit to an operation, much of its
//! work is as it was: a carving's medial axis does not depend on its depth.

use std::any::Any;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How many results of each type are kept by default. A job has a few models, each seen from up to six faces.
const CAPACITY: usize = 24;

/// Results by the hash of their inputs, the most recently used last.
type Entries = VecDeque<(u64, Arc<dyn Any + Send + Sync>)>;

/// A store of results. Its clones share it.
#[derive(Clone, Default)]
pub struct Memo(Arc<Mutex<Entries>>);

impl Memo {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The result of this type that is kept under `key`, or else what `compute` gives.
    pub fn get_or_compute<T: Any + Send + Sync, Error>(
        &self,
        key: u64,
        compute: impl FnOnce() -> Result<T, Error>,
    ) -> Result<Arc<T>, Error> {
        self.get_or_compute_among(CAPACITY, key, compute)
    }

    /// As [`Self::get_or_compute`], for a type of which `capacity` results are kept.
    pub fn get_or_compute_among<T: Any + Send + Sync, Error>(
        &self,
        capacity: usize,
        key: u64,
        compute: impl FnOnce() -> Result<T, Error>,
    ) -> Result<Arc<T>, Error> {
        let value = match self.take(key) {
            Some(value) => value,
            None => Arc::new(compute()?),
        };
        // Many booleans must not push out a STEP file, which costs far more.
        let mut entries = self.entries();
        let mut of_its_type = (0..entries.len()).filter(|&index| entries[index].1.is::<T>());
        if let Some(oldest) = of_its_type.next()
            && 1 + of_its_type.count() >= capacity
        {
            entries.remove(oldest);
        }
        entries.push_back((key, value.clone()));
        Ok(value)
    }

    /// As [`Self::get_or_compute_among`], where `compute` cannot fail.
    pub fn get_or_make_among<T: Any + Send + Sync>(
        &self,
        capacity: usize,
        key: u64,
        compute: impl FnOnce() -> T,
    ) -> Arc<T> {
        let Ok(value) = self.get_or_compute_among(capacity, key, || Ok::<_, Infallible>(compute()));
        value
    }

    fn take<T: Any + Send + Sync>(&self, key: u64) -> Option<Arc<T>> {
        let mut entries = self.entries();
        let position = entries
            .iter()
            .position(|(kept, value)| *kept == key && value.is::<T>())?;
        entries.remove(position)?.1.downcast().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_type_keeps_its_most_recently_used_results() {
        let memo = Memo::default();
        let number = |key: u64, fresh: u32| *memo.get_or_make_among(2, key, || fresh);
        memo.get_or_make_among(2, 1, || "text");
        let found = [(1, 10), (2, 20), (1, 11), (3, 30), (1, 12), (2, 21)];
        assert_eq!(
            found.map(|(key, fresh)| number(key, fresh)),
            [10, 20, 10, 30, 10, 21]
        );
        assert_eq!(*memo.get_or_make_among(2, 1, || "other"), "text");
    }
}
