//! The stored form of a weight table: a bit for each cell, then the cells that are not zero.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::gather::Cell;
use crate::table::Table;
use crate::table_size::TableSize;

#[derive(Serialize, Deserialize)]
struct Packed<'a> {
    bits: u32,
    #[serde(with = "serde_bytes")]
    present: &'a [u8],
    #[serde(with = "serde_bytes")]
    values: &'a [u8],
}

/// Files are little-endian.
fn swap_if_needed<C: Cell>(mut cell: C) -> C {
    if cfg!(target_endian = "big") {
        bytemuck::bytes_of_mut(&mut cell).reverse();
    }
    cell
}

impl<C: Cell + PartialEq> Serialize for Table<C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mask = |cells: &[C]| {
            cells
                .iter()
                .rev()
                .fold(0, |mask, &cell| mask << 1 | u8::from(cell != C::zeroed()))
        };
        let present: Vec<u8> = self.chunks(8).map(mask).collect();
        let values: Vec<C> = self
            .iter()
            .copied()
            .filter(|&cell| cell != C::zeroed())
            .map(swap_if_needed)
            .collect();
        Packed {
            bits: self.size.bits(),
            present: &present,
            values: bytemuck::cast_slice(&values),
        }
        .serialize(serializer)
    }
}

impl<'de, C: Cell> Deserialize<'de> for Table<C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Packed {
            bits,
            present,
            values,
        } = Packed::deserialize(deserializer)?;
        let masks = || {
            present
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(u64::from_le_bytes)
        };
        let stored: usize = masks().map(|mask| mask.count_ones() as usize).sum();
        // Checked before allocating, so that a few bytes cannot ask for a large table.
        let size = TableSize::from_bits(bits)
            .filter(|size| {
                size.cells() == 8 * present.len() && values.len() == size_of::<C>() * stored
            })
            .ok_or_else(|| de::Error::custom("a weight table does not match its declared size"))?;
        let mut table = Table::new(size);
        let mut values = values.chunks_exact(size_of::<C>());
        for (cells, mut mask) in table.chunks_exact_mut(64).zip(masks()) {
            for value in values.by_ref().take(mask.count_ones() as usize) {
                cells[mask.trailing_zeros() as usize] =
                    swap_if_needed(bytemuck::pod_read_unaligned(value));
                mask &= mask - 1;
            }
        }
        Ok(table)
    }
}
