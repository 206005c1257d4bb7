/// A text's hash, the same on every machine.
#[inline(always)]
pub fn hash(text: &str) -> u32 {
    long_hash(text) as u32
}

/// Long enough to stand for the text itself. Its low half is [`hash`].
#[inline(always)]
pub fn long_hash(text: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(text.as_bytes())
}

/// The hash of an ordered pair. Small integers are fine as input.
#[inline]
pub fn combine(first: u32, second: u32) -> u32 {
    scramble(scramble(first ^ 0x5bd1_e995).wrapping_add(second))
}

pub(crate) const MULTIPLIERS: [u32; 2] = [0x7feb_352d, 0x846c_a68b];

/// A bijection that carries every input bit to the high bits, which address a weight table.
#[inline]
pub(crate) fn scramble(value: u32) -> u32 {
    let value = (value ^ (value >> 16)).wrapping_mul(MULTIPLIERS[0]);
    (value ^ (value >> 15)).wrapping_mul(MULTIPLIERS[1])
}
