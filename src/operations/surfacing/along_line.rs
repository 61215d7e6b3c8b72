//! Puts things in order along a line, by a radix sort of their rounded places.

use super::interval::Interval;

/// Fewer items than this are quicker to compare than to count.
const MIN_COUNTED: usize = 48;

/// An item's place as a fraction of the line, and its index.
#[derive(Clone, Copy, Default)]
struct Key {
    place: u16,
    index: u32,
}

/// Things that each cover an interval of one line.
pub struct AlongLine<T> {
    items: Vec<T>,
    keys: Vec<Key>,
    places_per_mm: f64,
}

impl<T> AlongLine<T> {
    pub fn new(length: f64, capacity: usize) -> Self {
        Self {
            items: Vec::with_capacity(capacity),
            keys: Vec::with_capacity(capacity),
            places_per_mm: f64::from(u16::MAX) / length,
        }
    }

    /// Adds an `item` that covers `interval`, unless that has no length.
    #[inline]
    pub fn push(&mut self, interval: Interval, item: T) {
        if interval.start < interval.end {
            self.keys.push(Key {
                place: (interval.start * self.places_per_mm) as u16,
                index: self.items.len() as u32,
            });
            self.items.push(item);
        }
    }

    /// The items by their starts. Those that start almost together are in the order they were added.
    pub fn in_order(&mut self) -> impl Iterator<Item = &T> {
        if self.keys.len() < MIN_COUNTED {
            self.keys.sort_by_key(|key| key.place);
        } else {
            let by_low_byte = counting_sort(&self.keys, |key| key.place as u8);
            self.keys = counting_sort(&by_low_byte, |key| (key.place >> 8) as u8);
        }
        self.keys.iter().map(|key| &self.items[key.index as usize])
    }
}

/// A stable sort of `keys` by one `byte` of each.
#[inline]
fn counting_sort(keys: &[Key], byte: impl Fn(&Key) -> u8) -> Vec<Key> {
    let mut next_slots = [0_u32; 256];
    for key in keys {
        next_slots[usize::from(byte(key))] += 1;
    }
    let mut total = 0;
    for slot in &mut next_slots {
        total += std::mem::replace(slot, total);
    }
    let mut sorted = vec![Key::default(); keys.len()];
    for key in keys {
        let slot = &mut next_slots[usize::from(byte(key))];
        sorted[*slot as usize] = *key;
        *slot += 1;
    }
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_come_in_the_order_of_their_starts_however_many_there_are() {
        for count in [5, 1000] {
            let mut starts: Vec<u32> = (0..count).collect();
            fastrand::Rng::with_seed(1).shuffle(&mut starts);
            let mut line = AlongLine::new(count.into(), 0);
            for item in starts {
                let start = f64::from(item);
                line.push(
                    Interval {
                        start,
                        end: start + 0.5,
                    },
                    item,
                );
            }
            assert!(line.in_order().copied().eq(0..count));
        }
    }
}
