//! Remembers which triangles have been judged, and how.

use spade::Triangulation;

use crate::faces::domain::delaunay::{Domain, Handle, Triangle};

/// What is known of a triangle.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Unknown,
    /// Its samples pass, and its bound is left until no more triangles are likely to be replaced.
    Likely,
    /// With this error over its tolerance.
    Kept(f64),
    /// Nothing can be done for it: it is outside, against a constraint, or has two corners at a pole.
    Left,
    /// By this factor.
    Fails(f64),
}

/// By the triangle's index, with the corners that it had then.
pub(crate) struct Verdicts(Vec<Option<([Handle; 3], Verdict)>>);

impl Verdicts {
    /// Points are added only inside the face, so the triangles outside it stay as they are.
    pub fn new(domain: &Domain<'_>) -> Self {
        let mut verdicts = Self(Vec::new());
        domain
            .mesh
            .fixed_inner_faces()
            .for_each(|triangle| verdicts.set(domain, triangle, Verdict::Left));
        domain.inside().into_iter().for_each(|triangle| verdicts.0[triangle.index()] = None);
        verdicts
    }

    pub fn get(&self, domain: &Domain<'_>, triangle: Triangle) -> Verdict {
        let known = self.0.get(triangle.index()).copied().flatten();
        known
            .filter(|known| known.0 == sorted(domain.vertices(triangle)))
            .map_or(Verdict::Unknown, |known| known.1)
    }

    pub fn set(&mut self, domain: &Domain<'_>, triangle: Triangle, verdict: Verdict) {
        self.0.resize(domain.mesh.num_all_faces(), None);
        self.0[triangle.index()] = Some((sorted(domain.vertices(triangle)), verdict));
    }
}

pub(crate) fn sorted(mut vertices: [Handle; 3]) -> [Handle; 3] {
    vertices.sort_unstable();
    vertices
}
