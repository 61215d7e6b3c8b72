//! Sends a packet as its differences from one that the page already has.
//!
//! # Method
//!
//! It is content-defined chunking with the Gear rolling hash (Xia and others, "FastCDC", 2016). A chunk ends
//! where the last 64 bytes hash to a rare value, so the same bytes make the same chunks wherever they lie in a
//! packet. A chunk that the old packet has is named, and any other is sent.
//!
//! # Guarantee
//!
//! The page gets the new packet byte for byte: chunks are compared, and not only their hashes.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::packet::Packet;

/// Spreads a byte over 64 bits: 2⁶⁴ over the golden ratio.
const GEAR: u64 = 0x9e37_79b9_7f4a_7c15;

/// A chunk ends where this many of the hash's highest bits are clear, which is once in 1,024 bytes.
const BOUNDARY_BITS: u32 = 10;

/// The bytes before the least length are not hashed, which halves the work.
const MIN_CHUNK: usize = 1024;
const MAX_CHUNK: usize = 16 * 1024;

/// Each thread takes this many bytes at a time. A chunk also ends there, which costs a few kB to send.
const BYTES_PER_TASK: usize = 1 << 20;

/// In the place of an offset in the old packet, this says that the bytes are the next of those sent.
const SENT: u32 = u32::MAX;

/// A packet, and where its chunks end.
pub struct Chunked {
    pub bytes: Arc<Vec<u8>>,
    ends: Vec<usize>,
}

impl Chunked {
    pub fn new(bytes: Vec<u8>) -> Self {
        let ends_in = |(index, piece): (usize, &[u8])| {
            let mut ends = Vec::new();
            let mut end = 0;
            while end < piece.len() {
                end += first_chunk_length(&piece[end..]);
                ends.push(index * BYTES_PER_TASK + end);
            }
            ends
        };
        let pieces = bytes.par_chunks(BYTES_PER_TASK).enumerate();
        let ends = pieces.flat_map_iter(ends_in).collect();
        let bytes = Arc::new(bytes);
        Self { bytes, ends }
    }

    /// Each chunk, with its offset.
    fn chunks(&self) -> impl Iterator<Item = (&[u8], u32)> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        let chunk = |(start, &end): (usize, &usize)| (&self.bytes[start..end], start as u32);
        starts.zip(&self.ends).map(chunk)
    }

    /// A packet from which `patched` in `page/packet.js` makes this one, given `old`. Its head has `version`.
    pub fn delta_from(&self, old: Option<&Self>, version: Value) -> Vec<u8> {
        let known: FxHashMap<&[u8], u32> = old.into_iter().flat_map(Self::chunks).collect();
        // Each span is an offset and a length.
        let mut spans: Vec<[u32; 2]> = Vec::new();
        let mut sent = Vec::new();
        for (chunk, _) in self.chunks() {
            let offset = known.get(chunk).copied().unwrap_or(SENT);
            if offset == SENT {
                sent.extend_from_slice(chunk);
            }
            let carries_on = |[start, length]: [u32; 2]| start.saturating_add(length) == offset;
            match spans.last_mut().filter(|last| carries_on(**last)) {
                Some([_, length]) => *length += chunk.len() as u32,
                None => spans.push([offset, chunk.len() as u32]),
            }
        }
        let mut packet = Packet::default();
        let head = json!({
            "version": version,
            "length": self.bytes.len(),
            "spans": packet.integers(spans.into_iter().flatten()),
            "sent": packet.bytes(&sent),
        });
        packet.finish(&head)
    }
}

fn first_chunk_length(bytes: &[u8]) -> usize {
    let bytes = &bytes[..bytes.len().min(MAX_CHUNK)];
    let mut hash = 0u64;
    let is_boundary = |&byte: &u8| {
        hash = (hash << 1).wrapping_add(GEAR.wrapping_mul(u64::from(byte) + 1));
        hash >> (u64::BITS - BOUNDARY_BITS) == 0
    };
    let searched = bytes.get(MIN_CHUNK..).unwrap_or_default();
    let boundary = searched.iter().position(is_boundary);
    boundary.map_or(bytes.len(), |index| MIN_CHUNK + index + 1)
}
