/// An arc of the sentence, with its score in the contracted graph.
#[derive(Clone, Copy)]
struct Edge {
    score: f64,
    head: u32,
    dependent: u32,
}

/// A word, or a cycle that was contracted.
#[derive(Default)]
struct Node {
    /// The best edge from each word outside it, by that word's number. Emptied on contraction.
    incoming: Vec<Edge>,
    chosen: Option<Edge>,
    /// The cycle that it became part of.
    parent: Option<usize>,
    members: Vec<usize>,
}

/// The best tree with crossing arcs allowed, in quadratic time (Tarjan's version for dense graphs).
///
/// With `one_root`, arcs from the root cost more than any choice can gain, so exactly one is used.
pub fn chu_liu_edmonds(
    words: usize,
    one_root: bool,
    mut arc: impl FnMut(usize, usize) -> f32,
) -> Vec<usize> {
    let mut edge = |head: usize, dependent: usize| {
        let score = if head == dependent || dependent == 0 {
            0.0
        } else {
            arc(head, dependent).into()
        };
        Edge {
            score,
            head: head as u32,
            dependent: dependent as u32,
        }
    };
    let mut nodes: Vec<Node> = (0..=words)
        .map(|word| Node {
            incoming: (0..=words).map(|head| edge(head, word)).collect(),
            ..Node::default()
        })
        .collect();
    if one_root {
        let largest = nodes
            .iter()
            .flat_map(|node| &node.incoming)
            .fold(0.0, |most, edge| edge.score.abs().max(most));
        for node in nodes.iter_mut() {
            node.incoming[0].score -= 1.0 + 2.0 * largest * words as f64;
        }
    }

    // The outermost node around each word, and the nodes known to hang from the root.
    let mut outer: Vec<usize> = (0..=words).collect();
    let mut is_rooted = vec![false; 2 * words + 1];
    is_rooted[0] = true;
    for start in 1..=words {
        let mut path = Vec::new();
        let mut current = outer[start];
        while !is_rooted[current] {
            let from_outside = nodes[current]
                .incoming
                .iter()
                .filter(|edge| outer[edge.head as usize] != current);
            let chosen = *from_outside
                .reduce(|best, edge| if edge.score > best.score { edge } else { best })
                .expect("the root is outside");
            nodes[current].chosen = Some(chosen);
            path.push(current);
            current = outer[chosen.head as usize];
            if let Some(position) = path.iter().position(|&earlier| earlier == current) {
                current = contract(&mut nodes, path.split_off(position), &mut outer);
            }
        }
        for node in path {
            is_rooted[node] = true;
        }
    }
    expand(&nodes, words)
}

fn contract(nodes: &mut Vec<Node>, members: Vec<usize>, outer: &mut [usize]) -> usize {
    let cycle = nodes.len();
    let mut incoming = vec![
        Edge {
            score: f64::NEG_INFINITY,
            head: 0,
            dependent: 0
        };
        outer.len()
    ];
    for &member in &members {
        let node = &mut nodes[member];
        node.parent = Some(cycle);
        // Entering the cycle here gives up this member's own edge.
        let given_up = node.chosen.map_or(0.0, |edge| edge.score);
        for (best, edge) in incoming.iter_mut().zip(std::mem::take(&mut node.incoming)) {
            if edge.score - given_up > best.score {
                *best = Edge {
                    score: edge.score - given_up,
                    ..edge
                };
            }
        }
    }
    for node in outer
        .iter_mut()
        .filter(|node| nodes[**node].parent.is_some())
    {
        *node = cycle;
    }
    nodes.push(Node {
        incoming,
        members,
        ..Node::default()
    });
    cycle
}

/// A node's edge breaks every cycle between it and the word that the edge enters; their other members keep theirs.
fn expand(nodes: &[Node], words: usize) -> Vec<usize> {
    let mut heads = vec![0; words + 1];
    let mut open: Vec<usize> = (1..nodes.len())
        .filter(|&node| nodes[node].parent.is_none())
        .collect();
    while let Some(node) = open.pop() {
        let edge = nodes[node].chosen.expect("every node has chosen an edge");
        let mut inner = edge.dependent as usize;
        heads[inner] = edge.head as usize;
        while let Some(cycle) = nodes[inner].parent.filter(|_| inner != node) {
            open.extend(
                nodes[cycle]
                    .members
                    .iter()
                    .filter(|&&member| member != inner),
            );
            inner = cycle;
        }
    }
    heads
}
