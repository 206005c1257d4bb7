//! Sums of products of bytes, for each kind of processor. They are exact, so all kinds give the same.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

/// The outputs that are summed together.
pub const BLOCK: usize = 64;
/// An input byte is its value plus this, as VNNI wants it.
pub const OFFSET: u8 = 128;

/// For each output of a block, its weights for four neighbouring inputs. None is -128.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Quads(pub [[i8; 4]; BLOCK]);

pub type Sums = [i32; BLOCK];

/// The weights of a block of outputs.
pub struct Block {
    pub quads: Vec<Quads>,
    /// What makes up for the offset of the inputs.
    pub start: Sums,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    AvxVnni,
    #[cfg(target_arch = "x86_64")]
    Avx512Vnni,
}

/// Instructions that this processor has. Only [`Path::all`] makes one, which is what keeps their use safe.
#[derive(Clone, Copy, Debug)]
pub struct Path(Kind);

impl Path {
    /// The quickest is last.
    pub fn all() -> Vec<Self> {
        let kinds = [
            (Kind::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Kind::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (
                Kind::AvxVnni,
                is_x86_feature_detected!("avx2") && is_x86_feature_detected!("avxvnni"),
            ),
            #[cfg(target_arch = "x86_64")]
            (
                Kind::Avx512Vnni,
                is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512bw")
                    && is_x86_feature_detected!("avx512vnni"),
            ),
        ];
        kinds
            .into_iter()
            .filter(|&(_, is_there)| is_there)
            .map(|(kind, _)| Self(kind))
            .collect()
    }

    pub fn quickest() -> Self {
        Self::all().pop().unwrap_or(Self(Kind::Portable))
    }

    /// Lets the compiler use these instructions for all that is inlined into `work`.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn vectorised<T>(self, work: impl FnOnce() -> T) -> T {
        match self.0 {
            Kind::Portable => work(),
            // SAFETY: `all` has found the features of each kind.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 | Kind::AvxVnni => unsafe { with_avx2(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512Vnni => unsafe { with_avx512(work) },
        }
    }

    /// Each row has as many quads as the block.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn sums<const ROWS: usize>(self, rows: [&[[u8; 4]]; ROWS], block: &Block) -> [Sums; ROWS] {
        match self.0 {
            Kind::Portable => rows.map(|row| portable(row, block)),
            // SAFETY: `all` has found the features of each kind.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { avx2(rows, block) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::AvxVnni => unsafe { avx_vnni(rows, block) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512Vnni => unsafe { avx512_vnni(rows, block) },
        }
    }
}

fn portable(row: &[[u8; 4]], block: &Block) -> Sums {
    let mut sums = block.start;
    for (inputs, quads) in row.iter().zip(&block.quads) {
        for (sum, weights) in sums.iter_mut().zip(&quads.0) {
            *sum += (0..4)
                .map(|place| i32::from(i16::from(inputs[place]) * i16::from(weights[place])))
                .sum::<i32>();
        }
    }
    sums
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512bw,avx512vnni")]
fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Its sums of two products would overflow with offset inputs, so each weight takes the sign of its input instead.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn avx2<const ROWS: usize>(rows: [&[[u8; 4]]; ROWS], block: &Block) -> [Sums; ROWS] {
    const RUN: usize = 48;

    let ones = _mm256_set1_epi16(1);
    let mut all = [[[_mm256_setzero_si256(); 2]; 4]; ROWS];
    // The inputs and their sizes are made once for all four quarters, so that the inner loop only loads them.
    let mut signed = [[[0_i8; 4]; RUN]; ROWS];
    let mut sizes = [[[0_u8; 4]; RUN]; ROWS];
    for (number, run) in block.quads.chunks(RUN).enumerate() {
        for row in 0..ROWS {
            let inputs = rows[row][RUN * number..][..run.len()].as_flattened();
            let places = signed[row]
                .as_flattened_mut()
                .iter_mut()
                .zip(sizes[row].as_flattened_mut());
            for (input, (signed, size)) in inputs.iter().zip(places) {
                *signed = (input ^ OFFSET).cast_signed();
                *size = signed.unsigned_abs();
            }
        }
        for quarter in 0..4 {
            let mut sums: [_; ROWS] = std::array::from_fn(|row| all[row][quarter]);
            for (place, quads) in (0..RUN).zip(run) {
                let weights = bytemuck::cast_ref::<_, [[[i8; 32]; 2]; 4]>(&quads.0)[quarter];
                for (row, sums) in sums.iter_mut().enumerate() {
                    let signs = _mm256_set1_epi32(bytemuck::cast(signed[row][place]));
                    let sizes = _mm256_set1_epi32(bytemuck::cast(sizes[row][place]));
                    for (sum, weights) in sums.iter_mut().zip(weights) {
                        let pairs = _mm256_maddubs_epi16(
                            sizes,
                            _mm256_sign_epi8(bytemuck::cast(weights), signs),
                        );
                        *sum = _mm256_add_epi32(*sum, _mm256_madd_epi16(pairs, ones));
                    }
                }
            }
            for (all, sums) in all.iter_mut().zip(sums) {
                all[quarter] = sums;
            }
        }
    }
    all.map(bytemuck::cast)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,avxvnni")]
fn avx_vnni<const ROWS: usize>(rows: [&[[u8; 4]]; ROWS], block: &Block) -> [Sums; ROWS] {
    let start: [[__m256i; 2]; 4] = bytemuck::cast(block.start);
    let mut all = [start; ROWS];
    for quarter in 0..4 {
        let mut sums = [start[quarter]; ROWS];
        for (place, quads) in block.quads.iter().enumerate() {
            let weights = bytemuck::cast::<_, [[__m256i; 2]; 4]>(quads.0)[quarter];
            for (sums, row) in sums.iter_mut().zip(rows) {
                let inputs = _mm256_set1_epi32(i32::from_le_bytes(row[place]));
                for (sum, weights) in sums.iter_mut().zip(weights) {
                    *sum = _mm256_dpbusd_avx_epi32(*sum, inputs, weights);
                }
            }
        }
        for (all, sums) in all.iter_mut().zip(sums) {
            all[quarter] = sums;
        }
    }
    all.map(bytemuck::cast)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512bw,avx512vnni")]
#[inline]
fn avx512_vnni<const ROWS: usize>(rows: [&[[u8; 4]]; ROWS], block: &Block) -> [Sums; ROWS] {
    let mut sums = [bytemuck::cast::<_, [__m512i; 4]>(block.start); ROWS];
    for (place, quads) in block.quads.iter().enumerate() {
        let weights: [__m512i; 4] = bytemuck::cast(quads.0);
        for (sums, row) in sums.iter_mut().zip(rows) {
            let inputs = _mm512_set1_epi32(i32::from_le_bytes(row[place]));
            for (sum, weights) in sums.iter_mut().zip(weights) {
                *sum = _mm512_dpbusd_epi32(*sum, inputs, weights);
            }
        }
    }
    sums.map(bytemuck::cast)
}
