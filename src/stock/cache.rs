//! What the simulation of one blank keeps for the next build.

use super::checks::PartCache;
use super::dexel;
use super::memo::Memo;
use super::mesher::PatchCache;

/// The work of earlier builds. Whatever it holds, a simulation gives the same bytes as a fresh one.
///
/// The default keeps only the stock between stages. [`Cache::incremental`] also keeps the results for each
/// brick of the grid, so that a build cuts, measures and meshes only the bricks that an edit changes.
#[derive(Default)]
pub struct Cache {
    /// The measurements that the feeds were adapted to.
    pub loads: dexel::LoadCache,
    pub(super) dexel: dexel::Cache,
    pub(super) patches: PatchCache,
    /// The volume of each brick, cut and uncut, in cubic cells.
    pub(super) volumes: Memo<f64>,
    pub(super) part: PartCache,
}

impl Cache {
    /// A cache for a caller that builds one script again after each edit.
    pub fn incremental() -> Self {
        Self {
            loads: dexel::LoadCache::incremental(),
            dexel: dexel::Cache::incremental(),
            ..Self::default()
        }
    }

    /// Gives this cache its part of the memory, where `count` of them are in use.
    pub fn share_memory_among(&mut self, count: usize) {
        self.loads.share_memory_among(count);
        self.dexel.sharers = count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::builder::ProgramBuilder;
    use crate::progress::Progress;
    use crate::stock::{Options, simulate};

    #[test]
    fn moves_added_at_the_start_are_cut_and_meshed_only_where_they_are() {
        // The first cuts are in the first column of bricks. The rest go through all the others.
        let job = |passes: u32| {
            let start = ProgramBuilder::block(100.0, 45.0, 6.0)
                .built_in(102)
                .rapid(5.0, 5.0, 1.0);
            let pass = |builder: ProgramBuilder, pass: u32| {
                builder.cut(5.0 + f64::from(pass % 2) * 3.0, 5.0, -f64::from(pass))
            };
            let mut builder = (1..=passes).fold(start, pass).lift();
            for y in [8.0, 24.0, 40.0] {
                builder = builder
                    .rapid(24.0, y, 1.0)
                    .cut(24.0, y, -1.0)
                    .cut(99.0, y, -1.0)
                    .lift();
            }
            builder.program
        };
        let options = Options {
            resolution: Some(0.25),
            ..Options::default()
        };
        let mut cache = Cache::incremental();
        let [first, second] = [1, 3].map(|passes| {
            simulate(&job(passes), &options, &mut cache, &Progress::default()).unwrap();
            let [columns, gauge_tiles] = cache.dexel.computed();
            [columns, gauge_tiles, cache.patches.computed()]
        });
        assert!(first.iter().all(|&count| count >= 19), "{first:?}");
        assert_eq!(second, first.map(|count| count + 1));
    }
}
