//! Holds the components to a flood fill of the dexels.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::components_of;
use crate::program::builder::ProgramBuilder;
use crate::stock::dexel::grid::TriDexel;
use crate::stock::dexel::rays::BRICK_SIDE;
use crate::stock::dexel::tests::cut;

/// The volume of each component, for a stock that is one brick tall.
fn volumes_by_flood_fill(stock: &TriDexel) -> Vec<f64> {
    let [width, length, _] = stock.grid.bricks.map(|count| count * BRICK_SIDE);
    let mut left = FxHashMap::default();
    for (x, y) in (0..width).flat_map(|x| (0..length).map(move |y| (x, y))) {
        let dexels = stock.ends(2, [x, y, 0]).chunks_exact(2);
        left.insert(
            (x, y),
            Vec::from_iter(dexels.map(|ends| (ends[0].at, ends[1].at))),
        );
    }
    let mut volumes = Vec::new();
    for place in Vec::from_iter(left.keys().copied()) {
        while let Some(seed) = left.get_mut(&place).unwrap().pop() {
            let mut volume = 0.0;
            let mut stack = vec![(place, seed)];
            while let Some(((x, y), (low, high))) = stack.pop() {
                volume += f64::from(high - low);
                for next in [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)] {
                    let dexels = left.get_mut(&next).unwrap();
                    let touching =
                        dexels.extract_if(.., |other| other.1.min(high) > other.0.max(low));
                    stack.extend(touching.map(|dexel| (next, dexel)));
                }
            }
            volumes.push(volume);
        }
    }
    volumes
}

#[test]
fn pieces_that_span_columns_are_those_of_a_flood_fill() {
    let mut random = Rng::with_seed(2);
    let mut pieces = 0;
    for _ in 0..4 {
        let mut builder = ProgramBuilder::block(70.0, 55.0, 6.0).built_in(102);
        for _ in 0..20 {
            let [x, y] = [80.0, 65.0].map(|size| size * random.f64() - 5.0);
            builder = builder.cut(x, y, -4.0 - 6.0 * random.f64());
        }
        let stock = cut(&builder.program, 0.4).stock;
        assert_eq!(stock.grid.bricks, [3, 3, 1]);
        let components = components_of(&stock, None, 0.0, None);
        let mut ours = Vec::from_iter(components.iter().map(|piece| piece.volume));
        let mut theirs = volumes_by_flood_fill(&stock);
        for volumes in [&mut ours, &mut theirs] {
            volumes.sort_by(f64::total_cmp);
        }
        assert_eq!(ours.len(), theirs.len());
        assert!(ours.iter().zip(&theirs).all(|(a, b)| (a - b).abs() < 1e-6));
        pieces += ours.len();
    }
    assert!(pieces > 20, "{pieces}");
}
