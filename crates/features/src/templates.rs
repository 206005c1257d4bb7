use crate::hash::{hash, scramble};
use crate::lanes::{self, Arithmetic, LANES, Lanes};
#[cfg(target_arch = "x86_64")]
use crate::{avx2, avx512::Registers};

const MAX_ATOMS: usize = 256;
const MAX_ARITY: usize = 6;

/// Why a list of templates does not compile.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("template line {line}: {cause}")]
pub struct TemplateError {
    line: usize,
    cause: String,
}

/// The current value of each atom of a [`Templates`]. Indexed by a byte, so never out of range.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct Atoms([u32; MAX_ATOMS]);

impl Default for Atoms {
    fn default() -> Self {
        Self([0; MAX_ATOMS])
    }
}

impl Atoms {
    /// Sets the atom at this position of [`Templates::atoms`].
    #[inline]
    pub fn set(&mut self, atom: u8, value: u32) {
        self.0[usize::from(atom)] = value;
    }
}

/// Conjunctions of atoms, such as `s0.lemma + i0.pos`.
///
/// ```
/// use espalier_features::{Atoms, Templates, hash};
///
/// let templates = Templates::compile("s0.pos; s0.pos + i0.lemma  # a comment")?;
/// assert_eq!(templates.atoms(), ["s0.pos", "i0.lemma"]);
///
/// let (mut atoms, mut features) = (Atoms::default(), Vec::new());
/// atoms.set(0, hash("NOUN"));
/// atoms.set(1, hash("bark"));
/// templates.extract(&mut atoms, &mut features);
/// assert_eq!(features.len(), 2);
/// # Ok::<(), espalier_features::TemplateError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Templates {
    atoms: Vec<String>,
    /// One for each atom, then zeros up to a whole vector.
    salts: Vec<u32>,
    /// The atoms of all templates of each arity, end to end, so that each loop has a fixed stride.
    by_arity: [Vec<u8>; MAX_ARITY],
    count: usize,
    /// The same for AVX-512, if this processor has it and the atoms fit its registers.
    #[cfg(target_arch = "x86_64")]
    registers: Option<Registers>,
}

impl Templates {
    /// Reads templates separated by `;` or line ends. `+` joins atoms and `#` starts a comment.
    pub fn compile(text: &str) -> Result<Self, TemplateError> {
        let mut templates = Self::default();
        for (index, line) in text.lines().enumerate() {
            let code = line.split('#').next().unwrap_or_default();
            for template in code
                .split(';')
                .map(str::trim)
                .filter(|template| !template.is_empty())
            {
                templates.add(template).map_err(|cause| TemplateError {
                    line: index + 1,
                    cause,
                })?;
            }
        }
        #[cfg(target_arch = "x86_64")]
        {
            let listed = templates
                .by_arity
                .iter()
                .zip(1..)
                .flat_map(|(atoms, arity)| atoms.chunks(arity));
            templates.registers = Registers::new(&templates.salts, &listed.collect::<Vec<_>>());
            templates
                .salts
                .resize(templates.salts.len().next_multiple_of(LANES), 0);
        }
        Ok(templates)
    }

    fn add(&mut self, template: &str) -> Result<(), String> {
        let mut atoms = template
            .split('+')
            .map(|name| self.intern(name.trim()))
            .collect::<Result<Vec<_>, _>>()?;
        atoms.sort_unstable();
        let Some(group) = self.by_arity.get_mut(atoms.len() - 1) else {
            return Err(format!("`{template}` joins more than {MAX_ARITY} atoms"));
        };
        if group.chunks(atoms.len()).any(|earlier| earlier == atoms) {
            return Err(format!("`{template}` is listed twice"));
        }
        group.extend(atoms);
        self.count += 1;
        Ok(())
    }

    fn intern(&mut self, name: &str) -> Result<u8, String> {
        if name.is_empty() || name.contains(char::is_whitespace) {
            return Err(format!("`{name}` is not an atom; join atoms with `+`"));
        }
        let position = self
            .atoms
            .iter()
            .position(|atom| atom == name)
            .unwrap_or_else(|| {
                self.atoms.push(name.to_owned());
                self.salts.push(hash(name));
                self.atoms.len() - 1
            });
        u8::try_from(position).map_err(|_| format!("more than {MAX_ATOMS} different atoms"))
    }

    /// The different atoms, in order of first use.
    pub fn atoms(&self) -> &[String] {
        &self.atoms
    }

    /// Appends one feature for each template. It uses up `atoms`: set them all again before the next call.
    #[inline]
    pub fn extract(&self, atoms: &mut Atoms, features: &mut Vec<u32>) {
        #[cfg(target_arch = "x86_64")]
        if let Some(registers) = &self.registers {
            return registers.extract(&atoms.0, features);
        } else if std::arch::is_x86_feature_detected!("avx2") {
            #[allow(unsafe_code)]
            // SAFETY: the function is safe code, and needs only the AVX2 that was just detected.
            return unsafe { self.extract_with_avx2(atoms, features) };
        }
        self.extract_portably(atoms, features);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn extract_with_avx2(&self, atoms: &mut Atoms, features: &mut Vec<u32>) {
        avx2::scramble_all(&mut atoms.0, self.salts.as_chunks().0.iter().copied());
        let start = features.len();
        self.sum_all(atoms, features);
        let end = features.len();
        features.extend([0; LANES - 1]);
        avx2::scramble_all(&mut features[start..], std::iter::repeat([0; LANES]));
        features.truncate(end);
    }

    fn extract_portably(&self, atoms: &mut Atoms, features: &mut Vec<u32>) {
        // Each atom is mixed with its own name once, after which a conjunction is a plain sum.
        for (value, salt) in atoms.0.iter_mut().zip(&self.salts) {
            *value = scramble(*value ^ salt);
        }
        let start = features.len();
        self.sum_all(atoms, features);
        for feature in &mut features[start..] {
            *feature = scramble(*feature);
        }
    }

    /// Does for eight states what [`extract`](Self::extract) does for one, but replaces `features`.
    pub fn extract_lanes(&self, atoms: &mut [Lanes; MAX_ATOMS], features: &mut Vec<Lanes>) {
        features.resize(self.count, [0; LANES]);
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("avx2") {
            #[allow(unsafe_code)]
            // SAFETY: the function is safe code, and needs only the AVX2 that was just detected.
            return unsafe { self.extract_lanes_with_avx2(atoms, features) };
        }
        self.extract_lanes_by(lanes::portable(), atoms, features);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn extract_lanes_with_avx2(&self, atoms: &mut [Lanes; MAX_ATOMS], features: &mut [Lanes]) {
        self.extract_lanes_by(avx2::arithmetic(), atoms, features);
    }

    #[inline(always)]
    fn extract_lanes_by(
        &self,
        arithmetic: Arithmetic<impl Fn(Lanes, Lanes) -> Lanes, impl Fn(Lanes, u32) -> Lanes>,
        atoms: &mut [Lanes; MAX_ATOMS],
        features: &mut [Lanes],
    ) {
        for (values, &salt) in atoms.iter_mut().zip(&self.salts[..self.atoms.len()]) {
            *values = (arithmetic.scramble)(*values, salt);
        }
        let rest = arithmetic.conjoin::<1>(&self.by_arity[0], atoms, features);
        let rest = arithmetic.conjoin::<2>(&self.by_arity[1], atoms, rest);
        let rest = arithmetic.conjoin::<3>(&self.by_arity[2], atoms, rest);
        let rest = arithmetic.conjoin::<4>(&self.by_arity[3], atoms, rest);
        let rest = arithmetic.conjoin::<5>(&self.by_arity[4], atoms, rest);
        arithmetic.conjoin::<6>(&self.by_arity[5], atoms, rest);
    }

    /// Never inlined, since with AVX2 the compiler would gather the atoms, which is slower than loading each.
    #[inline(never)]
    fn sum_all(&self, atoms: &Atoms, features: &mut Vec<u32>) {
        self.sum::<1>(atoms, features);
        self.sum::<2>(atoms, features);
        self.sum::<3>(atoms, features);
        self.sum::<4>(atoms, features);
        self.sum::<5>(atoms, features);
        self.sum::<6>(atoms, features);
    }

    #[inline(always)]
    fn sum<const ARITY: usize>(&self, atoms: &Atoms, features: &mut Vec<u32>) {
        let (templates, _) = self.by_arity[ARITY - 1].as_chunks::<ARITY>();
        let add = |sum: u32, &atom: &u8| sum.wrapping_add(atoms.0[usize::from(atom)]);
        features.extend(
            templates
                .iter()
                .map(|template| template.iter().fold(0, add)),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_vector_path_equals_the_portable_one() {
        let mut rng = fastrand::Rng::with_seed(1);
        for atom_count in 1..=MAX_ATOMS {
            let mut templates = Templates::default();
            let mut text: String = (0..atom_count).map(|atom| format!("a{atom}\n")).collect();
            for _ in 0..rng.usize(..60) {
                let names: Vec<_> = (0..rng.usize(2..=MAX_ARITY))
                    .map(|_| format!("a{}", rng.usize(..atom_count)))
                    .collect();
                if templates.add(&names.join("+")).is_ok() {
                    text += &(names.join("+") + "\n");
                }
            }
            let templates = Templates::compile(&text).unwrap();
            let atoms = Atoms(std::array::from_fn(|_| rng.u32(..)));
            let mut chosen = vec![7];
            let mut portable = vec![7];
            templates.extract(&mut atoms.clone(), &mut chosen);
            templates.extract_portably(&mut atoms.clone(), &mut portable);
            assert_eq!(chosen, portable);

            let lane = rng.usize(..LANES);
            let mut side_by_side: [Lanes; MAX_ATOMS] = atoms.0.map(|atom| {
                std::array::from_fn(|other| if other == lane { atom } else { rng.u32(..) })
            });
            let mut in_lanes = Vec::new();
            templates.extract_lanes(&mut side_by_side.clone(), &mut in_lanes);
            assert_eq!(
                Vec::from_iter(in_lanes.iter().map(|feature| feature[lane])),
                portable[1..]
            );
            let mut portable_lanes = vec![[0; LANES]; in_lanes.len()];
            templates.extract_lanes_by(lanes::portable(), &mut side_by_side, &mut portable_lanes);
            assert_eq!(in_lanes, portable_lanes);

            // Where there is AVX-512, this leaves AVX2.
            #[cfg(target_arch = "x86_64")]
            {
                let mut narrower = vec![7];
                Templates {
                    registers: None,
                    ..templates
                }
                .extract(&mut atoms.clone(), &mut narrower);
                assert_eq!(narrower, portable);
            }
        }
    }
}
