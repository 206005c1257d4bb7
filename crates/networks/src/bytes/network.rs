//! The weights of a small network, rounded and laid out for parsing.

use std::ops::Range;

use super::cell::gate_layout;
use super::kernels::Path;
use super::linear::{ByteLinear, Layout, Unit, padded, units};
use super::rows::{LANE, Lane, lanes};
use crate::biaffine::{LabelScorer, Network};
use crate::layers::{Linear, activate};

pub(super) struct Direction {
    /// None in the first layer, whose products with a form are remembered.
    pub input: Option<ByteLinear>,
    pub recurrent: ByteLinear,
}

pub(super) struct Tagger {
    /// From the first layer. The input's part is remembered.
    pub hidden: ByteLinear,
    pub classes: ByteLinear,
    /// Each kind's places among all classes.
    pub kinds: Vec<Range<usize>>,
}

/// A [`Network`] whose products are in 8 bits. It reads nothing of a word's neighbours before its first layer.
pub struct ByteNetwork {
    pub(super) path: Path,
    pub(super) projection: Option<ByteLinear>,
    /// From a word's input to the gates of both directions of the first layer, and to the tagger's hidden layer.
    pub(super) first: ByteLinear,
    pub(super) layers: Vec<[Direction; 2]>,
    pub(super) tagger: Option<Tagger>,
    pub(super) ends: ByteLinear,
    pub(super) root_ends: Vec<Lane>,
    pub(super) queries: ByteLinear,
    pub(super) distances: Vec<f32>,
    pub(super) labels: ByteLinear,
    pub(super) label_count: usize,
    /// In lanes: a word's input, one direction's output, and the places of the four roles.
    pub(super) input_lanes: usize,
    pub(super) hidden_lanes: usize,
    pub(super) roles: [Range<usize>; 4],
}

fn units_of(layer: &Linear, inputs: &[Option<usize>], outputs: &[Option<usize>]) -> Vec<Unit> {
    units(
        &layer.weight.value,
        layer.bias.value.values(),
        inputs,
        outputs,
    )
}

fn shifted(layout: Layout, by: usize) -> Layout {
    layout.into_iter().map(|place| Some(place? + by)).collect()
}

impl ByteNetwork {
    /// None unless its labels are scored by products.
    pub fn of(
        Network {
            body,
            taggers,
            scorers,
        }: &Network,
    ) -> Option<Self> {
        if scorers.label_scorer() != LabelScorer::Product {
            return None;
        }
        let (input, hidden) = (
            body.embedding.value.columns(),
            body.layers[0].0[0].recurrent.value.rows(),
        );
        let (inputs, states, gates) = (padded(input, 1), padded(hidden, 2), gate_layout(hidden));
        let layer = |layer: &Linear, inputs: &[Option<usize>]| {
            ByteLinear::of(&units_of(layer, inputs, &padded(layer.outputs(), 1)))
        };

        let of_gates = body.layers[0]
            .0
            .iter()
            .flat_map(|lstm| units_of(&lstm.input, &inputs, &gates));
        let of_tagger = taggers
            .iter()
            .flat_map(|taggers| units_of(&taggers.hidden, &inputs, &inputs));
        let layers = body.layers.iter().enumerate().map(|(number, layer)| {
            layer.0.each_ref().map(|lstm| Direction {
                input: (number > 0)
                    .then(|| ByteLinear::of(&units_of(&lstm.input, &states, &gates))),
                recurrent: ByteLinear::of(&units(
                    &lstm.recurrent.value,
                    &[],
                    &padded(hidden, 1),
                    &gates,
                )),
            })
        });
        let tagger = taggers.as_ref().map(|taggers| {
            let (mut classes, mut kinds) = (Vec::new(), Vec::new());
            for kind in &taggers.kinds {
                kinds.push(classes.len()..classes.len() + kind.outputs());
                classes.extend(units_of(
                    kind,
                    &inputs,
                    &Vec::from_iter((0..kind.outputs()).map(Some)),
                ));
            }
            Tagger {
                hidden: layer(&taggers.hidden, &shifted(states.clone(), input)),
                classes: ByteLinear::of(&classes),
                kinds,
            }
        });

        let [arc, _, label, _] = scorers.roles().map(|role| role.len());
        let ends = [padded(arc, 2), shifted(padded(label, 2), 2 * arc)].concat();
        let root = activate(scorers.ends.forward(&scorers.root.value));
        let root_ends = Vec::from_iter(
            ends.iter()
                .map(|place| place.map_or(0.0, |place| root.values()[place])),
        );
        let edges = [
            0,
            lanes(arc),
            2 * lanes(arc),
            2 * lanes(arc) + lanes(label),
            ends.len() / LANE,
        ];
        Some(Self {
            path: Path::quickest(),
            projection: body
                .projection
                .as_ref()
                .map(|projection| layer(projection, &padded(projection.inputs(), 1))),
            first: ByteLinear::of(&Vec::from_iter(of_gates.chain(of_tagger))),
            layers: layers.collect(),
            tagger,
            ends: ByteLinear::of(&units_of(&scorers.ends, &states, &ends)),
            root_ends: root_ends.as_chunks().0.to_vec(),
            queries: layer(&scorers.arc, &padded(arc, 1)),
            distances: scorers.distances.value.values().to_vec(),
            labels: layer(&scorers.label, &padded(label, 3)),
            label_count: scorers.label.outputs(),
            input_lanes: lanes(input),
            hidden_lanes: lanes(hidden),
            roles: std::array::from_fn(|role| edges[role]..edges[role + 1]),
        })
    }
}
