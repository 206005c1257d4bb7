//! Turns the records of eight states into lanes, which is a transposition.

use crate::lanes::{LANES, Lanes};

/// The most cells in a record.
pub const RECORD_CELLS: usize = 64;

/// So many neighbouring cells of a record are moved together.
pub const GROUP_CELLS: usize = 4;

/// Values of atoms that lie side by side.
pub type Record = [u32; RECORD_CELLS];

/// Neighbouring cells of a record, and the atom that each becomes.
#[derive(Clone, Copy, Debug)]
pub struct Group {
    /// Its place among the groups of the record.
    pub index: u8,
    /// No two are the same, unless nothing reads that atom.
    pub atoms: [u8; GROUP_CELLS],
}

impl Group {
    /// Its values in one record.
    #[inline(always)]
    pub fn cells(self, record: &Record) -> [u32; GROUP_CELLS] {
        let (groups, _) = record.as_chunks();
        groups[usize::from(self.index) % groups.len()]
    }
}

/// Sets the atoms of the `groups`, in each lane from that lane's record.
#[inline]
pub fn spread(records: &[&Record; LANES], groups: &[Group], atoms: &mut [Lanes; 256]) {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[allow(unsafe_code)]
        // SAFETY: the function is safe code, and needs only the AVX2 that was just detected.
        return unsafe { spread_with_avx2(records, groups, atoms) };
    }
    spread_portably(records, groups, atoms);
}

fn spread_portably(records: &[&Record; LANES], groups: &[Group], atoms: &mut [Lanes; 256]) {
    for group in groups {
        for (cell, atom) in group.atoms.into_iter().enumerate() {
            atoms[usize::from(atom)] = records.map(|record| group.cells(record)[cell]);
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn spread_with_avx2(records: &[&Record; LANES], groups: &[Group], atoms: &mut [Lanes; 256]) {
    use std::arch::x86_64::{
        _mm256_setr_m128i, _mm256_unpackhi_epi32, _mm256_unpackhi_epi64, _mm256_unpacklo_epi32,
        _mm256_unpacklo_epi64,
    };

    use bytemuck::cast;
    for group in groups {
        // Each half of a vector is transposed by itself, so the upper halves take the last four lanes.
        let pair = |lane: usize| {
            _mm256_setr_m128i(
                cast(group.cells(records[lane])),
                cast(group.cells(records[lane + 4])),
            )
        };
        let first = pair(0);
        let second = pair(1);
        let third = pair(2);
        let fourth = pair(3);
        let low = [
            _mm256_unpacklo_epi32(first, second),
            _mm256_unpacklo_epi32(third, fourth),
        ];
        let high = [
            _mm256_unpackhi_epi32(first, second),
            _mm256_unpackhi_epi32(third, fourth),
        ];
        atoms[usize::from(group.atoms[0])] = cast(_mm256_unpacklo_epi64(low[0], low[1]));
        atoms[usize::from(group.atoms[1])] = cast(_mm256_unpackhi_epi64(low[0], low[1]));
        atoms[usize::from(group.atoms[2])] = cast(_mm256_unpacklo_epi64(high[0], high[1]));
        atoms[usize::from(group.atoms[3])] = cast(_mm256_unpackhi_epi64(high[0], high[1]));
    }
}

#[test]
fn the_vector_path_equals_the_portable_one() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let records: [Record; LANES] =
            std::array::from_fn(|_| std::array::from_fn(|_| rng.u32(..)));
        let group = |_| Group {
            index: rng.u8(..16),
            atoms: std::array::from_fn(|_| rng.u8(..)),
        };
        let groups = Vec::from_iter((0..5).map(group));
        let mut chosen = [[0; LANES]; 256];
        let mut portable = [[0; LANES]; 256];
        spread(&records.each_ref(), &groups, &mut chosen);
        spread_portably(&records.each_ref(), &groups, &mut portable);
        assert_eq!(chosen, portable);
        let Group {
            index,
            atoms: [.., last],
        } = groups[4];
        assert_eq!(
            chosen[usize::from(last)],
            records.map(|record| record[4 * usize::from(index) + 3])
        );
    }
}
