//! What one build of a job keeps for the next.

use rayon::prelude::*;

use crate::diagnostic::Fault;
use crate::{eval, stock};

/// Results that one build can reuse from the last. The default keeps nothing.
#[derive(Default)]
pub struct Cache {
    /// The toolpaths that operations planned.
    pub(crate) plans: eval::Cache,
    /// The simulator's cache for each blank, if they are kept.
    stocks: Option<Vec<stock::Cache>>,
}

impl Cache {
    /// A cache that keeps plans and tiles of stock, for callers that build the same script repeatedly.
    pub(crate) fn persistent() -> Self {
        Self {
            plans: eval::Cache::enabled(),
            stocks: Some(Vec::new()),
        }
    }

    /// Does `work` on each of a job's blanks, with that blank's cache. The results are in order, and may end
    /// at the first fault.
    ///
    /// Where the grids are kept anyway, the blanks are worked in parallel. Otherwise they take turns, so that
    /// a job of many sheets holds only one grid.
    pub(super) fn map_blanks<B: Send, R: Send>(
        &mut self,
        blanks: Vec<B>,
        work: impl Fn(B, &mut stock::Cache) -> Result<R, Fault> + Sync,
    ) -> Vec<Result<R, Fault>> {
        let Some(stocks) = &mut self.stocks else {
            let mut results = Vec::new();
            for blank in blanks {
                results.push(work(blank, &mut stock::Cache::default()));
                if results.last().is_some_and(Result::is_err) {
                    break;
                }
            }
            return results;
        };
        let count = blanks.len();
        stocks.resize_with(count, stock::Cache::incremental);
        let work_on = |(blank, cache): (B, &mut stock::Cache)| {
            cache.share_memory_among(count);
            work(blank, cache)
        };
        let with_caches = blanks.into_par_iter().zip(stocks);
        with_caches.with_max_len(1).map(work_on).collect()
    }
}
