//! Which handles go along with one that moves.

use std::collections::{BTreeMap, VecDeque};

use glam::DVec3;

use super::{Editor, Handle, handles};

/// Handles this near, as a fraction of the model's diagonal, are one point.
const SAME: f64 = 1e-6;
/// Two legs of a net are aligned if the cosine between them is below this.
const OPPOSITE: f64 = -0.9995;

/// Handles, each with where it started and how much of the motion it takes.
pub struct Grip {
    pub start: DVec3,
    /// The distance within which handles are one point.
    pub near: f64,
    pub members: Vec<(Handle, DVec3, f64)>,
}

impl Grip {
    pub fn new(editor: &Editor, held: Handle) -> Option<Self> {
        let spot = *editor.spots(held.place).get(held.index)?;
        if spot.root.is_some() {
            return Some(Self { start: spot.at, near: 0.0, members: vec![(held, spot.at, 1.0)] });
        }
        let near = SAME * editor.model.bounds().diagonal();
        let mut points: Vec<(Handle, DVec3)> = Vec::new();
        // The first leg of each run of a net, from the end inward.
        let mut legs: Vec<[DVec3; 2]> = Vec::new();
        for place in editor.places() {
            let spots = editor.spots(place);
            points.extend(
                spots
                    .iter()
                    .enumerate()
                    .filter(|(_, spot)| spot.root.is_none())
                    .map(|(index, spot)| (Handle { place, index }, spot.at)),
            );
            for run in handles::runs(editor.form(place)?)
                .iter()
                .filter(|run| editor.keeps_tangents && run.len() > 2)
            {
                legs.extend(
                    [[run[0], run[1]], [run[run.len() - 1], run[run.len() - 2]]]
                        .map(|leg| leg.map(|index| spots[index].at)),
                );
            }
        }
        let same = |a: DVec3, b: DVec3| a.distance(b) <= near;
        let aligned = |[end, inner]: [DVec3; 2]| {
            let opposes = move |other: &&[DVec3; 2]| {
                same(other[0], end)
                    && (inner - end).normalize_or_zero().dot((other[1] - end).normalize_or_zero())
                        < OPPOSITE
            };
            legs.iter().filter(opposes).map(|other| other[1])
        };
        let mut members: BTreeMap<Handle, (DVec3, f64)> = BTreeMap::new();
        let (mut moved, mut waiting) = (Vec::<DVec3>::new(), VecDeque::from([(spot.at, 1.0)]));
        while let Some((at, gain)) = waiting.pop_front() {
            if moved.iter().any(|&done| same(done, at)) {
                continue;
            }
            moved.push(at);
            members.extend(
                points
                    .iter()
                    .filter(|(_, point)| same(*point, at))
                    .map(|&(handle, point)| (handle, (point, gain))),
            );
            for &[end, inner] in &legs {
                // A smooth joint carries its neighbours; a neighbour swings the one across the joint.
                if same(end, at) && aligned([end, inner]).next().is_some() {
                    waiting.push_front((inner, gain));
                } else if same(inner, at) && !moved.iter().any(|&done| same(done, end)) {
                    waiting.extend(
                        aligned([end, inner]).map(|other| {
                            (other, -gain * other.distance(end) / inner.distance(end))
                        }),
                    );
                }
            }
        }
        Some(Self {
            start: spot.at,
            near,
            members: members.into_iter().map(|(handle, (at, gain))| (handle, at, gain)).collect(),
        })
    }
}
