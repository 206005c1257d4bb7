//! Eight states side by side. Templates are then interpreted once for all eight, in vector instructions.

use crate::hash::scramble;

/// How many states are worked on at once.
pub const LANES: usize = 8;

/// One atom or one feature, in each of the states.
pub type Lanes = [u32; LANES];

/// Arithmetic on whole [`Lanes`].
pub(crate) struct Arithmetic<Add, Scramble> {
    pub add: Add,
    /// Takes the values and one salt for all of them.
    pub scramble: Scramble,
}

pub(crate) fn portable() -> Arithmetic<impl Fn(Lanes, Lanes) -> Lanes, impl Fn(Lanes, u32) -> Lanes>
{
    Arithmetic {
        add: |first: Lanes, second: Lanes| {
            std::array::from_fn(|lane| first[lane].wrapping_add(second[lane]))
        },
        scramble: |values: Lanes, salt: u32| values.map(|value| scramble(value ^ salt)),
    }
}

impl<Add: Fn(Lanes, Lanes) -> Lanes, Scramble: Fn(Lanes, u32) -> Lanes> Arithmetic<Add, Scramble> {
    /// Sets a feature for each template, of which `templates` lists the atoms end to end. Returns the other features.
    #[inline(always)]
    pub fn conjoin<'a, const ARITY: usize>(
        &self,
        templates: &[u8],
        atoms: &[Lanes; 256],
        features: &'a mut [Lanes],
    ) -> &'a mut [Lanes] {
        let (templates, _) = templates.as_chunks::<ARITY>();
        let (filled, others) = features.split_at_mut(templates.len());
        for (feature, template) in filled.iter_mut().zip(templates) {
            let mut sum = atoms[usize::from(template[0])];
            for &atom in &template[1..] {
                sum = (self.add)(sum, atoms[usize::from(atom)]);
            }
            *feature = (self.scramble)(sum, 0);
        }
        others
    }
}
