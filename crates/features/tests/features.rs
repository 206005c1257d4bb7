//! Templates and the second-order map.

use std::collections::HashSet;

use espalier_features::{Atoms, FeatureCounts, Order, Templates, combine, hash};

fn extract(text: &str, values: &[u32]) -> Vec<u32> {
    let mut atoms = Atoms::default();
    let mut features = Vec::new();
    (0..)
        .zip(values)
        .for_each(|(atom, &value)| atoms.set(atom, value));
    Templates::compile(text)
        .unwrap()
        .extract(&mut atoms, &mut features);
    features
}

#[test]
fn a_feature_depends_on_its_own_atoms_and_on_nothing_else() {
    let before = extract("a; b; a + b; a + c", &[1, 1, 1]);
    assert_eq!(before.iter().collect::<HashSet<_>>().len(), 4);
    let after = extract("a; b; a + b; a + c", &[1, 2, 1]);
    assert_eq!(
        before
            .iter()
            .zip(&after)
            .map(|(old, new)| old == new)
            .collect::<Vec<_>>(),
        [true, false, false, true]
    );
    assert_ne!(extract("a + b", &[1, 2]), extract("a + b", &[2, 1]));
    assert_eq!(extract("a + b", &[1, 2]), extract("b + a", &[2, 1]));
}

#[test]
fn faulty_templates_are_refused_with_their_line() {
    let error = |text| Templates::compile(text).unwrap_err().to_string();
    assert_eq!(
        error("a + b\nb + a"),
        "template line 2: `b + a` is listed twice"
    );
    assert!(error("a b").contains("join atoms with `+`"));
    assert!(error("a+b+c+d+e+f+g").contains("more than 6"));
}

#[test]
fn the_text_hash_is_the_published_xxh3() {
    assert_eq!(hash(""), 0x2d06_8005_38d3_94c2_u64 as u32);
}

#[test]
fn the_census_counts_what_the_map_makes() {
    let examples: Vec<u32> = [[0, 0, 0], [0, 0, 1], [0, 1, 1]]
        .iter()
        .flat_map(|row| (0..).zip(row).map(|(slot, &value)| combine(slot, value)))
        .collect();
    assert_eq!(
        FeatureCounts::take(&examples, 3, Order::First, 1).features(),
        5
    );
    assert_eq!(
        FeatureCounts::take(&examples, 3, Order::Second, 1).features(),
        5 + 2 + 2 + 3
    );

    // Only two pairs occur twice, and the first example has one of them.
    let census = FeatureCounts::take(&examples, 3, Order::Second, 2);
    let mut features = examples[..3].to_vec();
    Order::Second.expand(&mut features);
    census.drop_rare(&mut features);
    assert_eq!((census.features(), features.len()), (5 + 2, 3 + 1));
}
