//! Finds room for the names of a scatter plot's points, where no mark, line or other name runs through them.

type Pixel = (i32, i32);
/// Left, top, right and bottom.
type Corners = [i32; 4];

const HALF_HEIGHT: i32 = 7;
const MARK_RADIUS: i32 = 6;
const GAP: i32 = 10;
/// How far below its mark a name may stand, the nearest first.
const DROPS: [i32; 13] = [0, -16, 16, -32, 32, -48, 48, -64, 64, -80, 80, -96, 96];

pub struct Place {
    pub corners: Corners,
    pub is_left: bool,
    /// A line from the mark, if the name is not level with it.
    pub leader: Option<[Pixel; 2]>,
}

pub struct Places {
    frame: Corners,
    names: Vec<Corners>,
    /// Marks, error bars, and the points along leaders.
    ink: Vec<Corners>,
}

fn overlap(a: &Corners, b: &Corners) -> bool {
    a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3]
}

fn points_along(leader: Option<[Pixel; 2]>) -> impl Iterator<Item = Corners> {
    const STEPS: i32 = 32;
    leader.into_iter().flat_map(|[from, to]| {
        let point = move |step| {
            (
                from.0 + (to.0 - from.0) * step / STEPS,
                from.1 + (to.1 - from.1) * step / STEPS,
            )
        };
        (0..=STEPS).map(point).map(|(x, y)| [x, y, x, y])
    })
}

impl Places {
    pub fn within(frame: Corners) -> Self {
        Self {
            frame,
            names: Vec::new(),
            ink: Vec::new(),
        }
    }

    /// A mark, and the ends of its error bar.
    pub fn keep_clear(&mut self, (x, y): Pixel, [low, high]: [i32; 2]) {
        self.ink.push([
            x - MARK_RADIUS,
            high.min(y - MARK_RADIUS),
            x + MARK_RADIUS,
            low.max(y + MARK_RADIUS),
        ]);
    }

    /// The nearest place that is free, or else the one with the fewest collisions.
    pub fn find(&mut self, (x, y): Pixel, width: i32) -> Place {
        let place = |drop: i32, is_left: bool| {
            let reach = GAP + drop.abs() / 4;
            let row = y + drop;
            let (left, near) = if is_left {
                (x - reach - width, x - reach + 2)
            } else {
                (x + reach, x + reach - 2)
            };
            let corners = [left, row - HALF_HEIGHT, left + width, row + HALF_HEIGHT];
            Place {
                corners,
                is_left,
                leader: (drop != 0).then_some([(x, y), (near, row)]),
            }
        };
        let candidates = DROPS
            .into_iter()
            .flat_map(|drop| [place(drop, false), place(drop, true)]);
        let best = candidates
            .min_by_key(|place| self.collisions(place))
            .unwrap_or_else(|| place(0, false));
        self.names.push(best.corners);
        self.ink.extend(points_along(best.leader));
        best
    }

    fn collisions(
        &self,
        &Place {
            corners, leader, ..
        }: &Place,
    ) -> usize {
        let is_inside = (0..2).all(|axis| {
            self.frame[axis] <= corners[axis] && corners[axis + 2] <= self.frame[axis + 2]
        });
        let covered = self
            .names
            .iter()
            .chain(&self.ink)
            .filter(|other| overlap(&corners, other))
            .count();
        let crossed = points_along(leader)
            .filter(|point| self.names.iter().any(|name| overlap(point, name)))
            .count();
        covered + crossed + if is_inside { 0 } else { 1000 }
    }
}

#[test]
fn names_in_a_cluster_cover_nothing_and_are_crossed_by_nothing() {
    let marks = [(300, 200), (306, 203), (330, 196), (290, 215), (350, 210)];
    let mut places = Places::within([0, 0, 700, 400]);
    for (x, y) in marks {
        places.keep_clear((x, y), [y + 12, y - 12]);
    }
    let found = marks.map(|mark| places.find(mark, 70));
    assert!(found.iter().any(|place| place.leader.is_some()));
    for (index, name) in places.names.iter().enumerate() {
        assert!(
            !places.names[..index]
                .iter()
                .chain(&places.ink)
                .any(|other| overlap(name, other)),
            "{index}"
        );
    }
}
