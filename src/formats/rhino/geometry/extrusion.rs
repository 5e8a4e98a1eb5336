//! Extrusions: flat profiles moved along a line, with caps and mitred ends, as faces that share edges.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::spline::{Spline, rebuilt};
use super::surface::{BasisSurface, linear, parallelogram, weighted};
use super::{Geometry, curve};
use crate::formats::cad::{ending_on, ends_of, matrix, turned_over};
use crate::formats::error::Refusal;
use crate::formats::rhino::chunk::{Chunk, ensure};
use crate::formats::rhino::class::Class;
use crate::{Bounds, Curve, Face, Part, Surface, Trim};

/// An end whose normal leans further than to this cosine is not mitred.
const FLATTEST_MITRE: f64 = 1.0 / 64.0;
/// A profile whose ends are nearer than this share of its size is closed.
const CLOSED: f64 = 1e-6;
/// A profile is cut into walls where it turns by more than this many radians at a point.
const KINK: f64 = 1e-3;

pub(super) struct Extrusion {
    /// In the xy plane. Any after the first are holes.
    profiles: Vec<Spline>,
    /// Each takes the profiles to one end.
    ends: [DAffine3; 2],
    path_domain: [f64; 2],
    has_caps: [bool; 2],
    /// Whether u runs along the path, which turns it inside out.
    is_transposed: bool,
}

/// A smooth piece of a profile, and its edge at each end.
struct Piece {
    flat: Curve,
    edges: [Arc<Curve>; 2],
}

impl Extrusion {
    pub fn read(chunk: &mut Chunk<'_>) -> Result<Self, Refusal> {
        chunk.versioned(|chunk, minor| {
            let (profile, from, to) = (chunk.instance()?, chunk.point()?, chunk.point()?);
            let (shares, up) = (chunk.interval()?, chunk.point()?);
            let is_mitred = [chunk.flag()?, chunk.flag()?];
            let normals = [chunk.point()?, chunk.point()?];
            let (path_domain, is_transposed) = (chunk.interval()?, chunk.flag()?);
            let count = if minor >= 1 { chunk.index()? } else { 1 };
            let has_caps = if minor >= 2 { [chunk.flag()?, chunk.flag()?] } else { [true; 2] };
            let profiles = match (count, profile.class) {
                (2.., Class::Polycurve) => profile.data.read(curve::segments)?,
                _ => vec![curve::read(profile)?],
            };
            ensure(profiles.len() == count, "an extrusion lacks some of its profiles")?;
            let (z, y) = ((to - from).normalize_or_zero(), up.normalize_or_zero());
            let x = y.cross(z).normalize_or_zero();
            ensure(x != DVec3::ZERO, "an extrusion's path has no direction")?;
            let ends = [0, 1].map(|end| {
                // Each point slides along the path to the mitre's plane.
                let normal = Some(normals[end].normalize_or_zero())
                    .filter(|normal| is_mitred[end] && normal.z > FLATTEST_MITRE)
                    .map_or(DVec3::Z, |normal| normal / normal.z);
                DAffine3::from_cols(
                    x - normal.x * z,
                    y - normal.y * z,
                    z,
                    from.lerp(to, shares[end]),
                )
            });
            Ok(Self { profiles, ends, path_domain, has_caps, is_transposed })
        })
    }

    /// The wall of the outer profile.
    pub fn into_surface(mut self) -> Result<BasisSurface, Refusal> {
        let Spline { curve, arcs } = self.profiles.swap_remove(0);
        let surface = self.ruled(&self.piece(curve)?)?;
        BasisSurface::new(surface, [arcs, Default::default()]).transposed(self.is_transposed)
    }

    pub fn into_part(self) -> Result<Geometry, Refusal> {
        let (mut faces, mut outlines, mut is_closed) = (Vec::new(), Vec::new(), true);
        for profile in &self.profiles {
            let (curves, closed) = smooth_pieces(&profile.curve)?;
            let pieces: Vec<Piece> =
                curves.into_iter().map(|curve| self.piece(curve)).collect::<Result<_, _>>()?;
            faces.extend(self.walls(&pieces, closed)?);
            outlines.push(pieces);
            is_closed &= closed;
        }
        for end in (0..2).filter(|&end| is_closed && self.has_caps[end]) {
            faces.push(self.cap(&outlines, end)?);
        }
        if self.is_transposed {
            faces = faces.into_iter().map(turned_over).collect();
        }
        let is_solid = is_closed && self.has_caps == [true; 2];
        Ok(Geometry { is_solid, ..Geometry::new(Part::new(faces)) })
    }

    fn piece(&self, flat: Curve) -> Result<Piece, Refusal> {
        let [bottom, top] = self.ends.map(|end| flat.transformed(&matrix(end)));
        Ok(Piece { edges: [bottom?.into(), top?.into()], flat })
    }

    fn ruled(&self, Piece { flat, edges }: &Piece) -> Result<Surface, Refusal> {
        let points = [edges[0].points(), edges[1].points()].concat();
        let surface = Surface::new(flat.knots().clone(), linear(self.path_domain)?, points)?;
        weighted(surface, flat.weights().map(|weights| weights.repeat(2)))
    }

    fn walls(&self, pieces: &[Piece], is_closed: bool) -> Result<Vec<Face>, Refusal> {
        let upright = |piece: &Piece, end: usize| {
            Curve::bezier(piece.edges.each_ref().map(|edge| ends_of(edge)[end].to_array()))
                .map(Arc::new)
        };
        let mut uprights: Vec<Arc<Curve>> =
            pieces.iter().map(|piece| upright(piece, 0)).collect::<Result<_, _>>()?;
        uprights.push(match is_closed {
            true => uprights[0].clone(),
            false => upright(&pieces[pieces.len() - 1], 1)?,
        });
        let wall = |(piece, beside): (&Piece, &[Arc<Curve>])| {
            let ([u0, u1], [v0, v1]) = (piece.flat.knots().domain(), self.path_domain);
            let corners = [[u0, v0, 0.0], [u1, v0, 0.0], [u1, v1, 0.0], [u0, v1, 0.0]];
            let edges = [&piece.edges[0], &beside[1], &piece.edges[1], &beside[0]];
            let trim = |side: usize| {
                let parameters = Curve::bezier([corners[side], corners[(side + 1) % 4]])?.into();
                Ok(Trim::Coedge { curve: edges[side].clone(), reversed: side >= 2, parameters })
            };
            let trims: Vec<Trim> = (0..4).map(trim).collect::<Result<_, Refusal>>()?;
            Ok(Face { directed: true, ..Face::new(self.ruled(piece)?).with_loop(trims) })
        };
        pieces.iter().zip(uprights.windows(2)).map(wall).collect()
    }

    /// A plane whose parameters are the profiles' x and y.
    fn cap(&self, outlines: &[Vec<Piece>], end: usize) -> Result<Face, Refusal> {
        let boxes = outlines.iter().flatten().map(|piece| piece.flat.bounds());
        let bounds = boxes.fold(Bounds::EMPTY, Bounds::union);
        let margin = 0.01 * bounds.diagonal();
        let ranges = [0, 1].map(|axis| [bounds.min[axis] - margin, bounds.max[axis] + margin]);
        let place = |x: f64, y: f64| self.ends[end].transform_point3(DVec3::new(x, y, 0.0));
        let trim = |piece: &Piece| Trim::Coedge {
            curve: piece.edges[end].clone(),
            reversed: false,
            parameters: piece.flat.clone().into(),
        };
        let loops = outlines.iter().map(|pieces| pieces.iter().map(trim).collect()).collect();
        let face = Face { loops, ..Face::new(parallelogram(place, ranges, ranges)?) };
        Ok(if end == 0 { turned_over(face) } else { face })
    }
}

/// A profile cut at its kinks, into pieces that share their ends to the bit; and whether it is closed.
fn smooth_pieces(profile: &Curve) -> Result<(Vec<Curve>, bool), Refusal> {
    let (knots, size) = (profile.knots(), profile.bounds().diagonal());
    let (spans, [start, end]) = (Vec::from_iter(knots.spans()), knots.domain());
    let is_kink = |pair: &&[crate::spline::Span]| {
        let tangent = |k: usize| profile.derivatives_in::<2>(pair[k], pair[1].start)[1];
        pair[1].first - pair[0].first >= knots.degree()
            && tangent(0).normalize_or_zero().distance(tangent(1).normalize_or_zero()) > KINK
    };
    let kinks = spans.windows(2).filter(is_kink).map(|pair| pair[1].start);
    let cuts: Vec<f64> = [start].into_iter().chain(kinks).chain([end]).collect();
    let mut pieces: Vec<Curve> = Vec::new();
    for range in cuts.windows(2) {
        let piece = profile.between(range[0], range[1])?;
        let flat: Vec<[f64; 3]> = piece.points().iter().map(|&[x, y, _]| [x, y, 0.0]).collect();
        if piece.bounds().diagonal() > 1e-12 * size {
            pieces.push(rebuilt(&piece, piece.knots().clone(), &flat)?);
        }
    }
    ensure(!pieces.is_empty(), "an extrusion's profile has no length")?;
    let mut corners: Vec<DVec3> = pieces.iter().map(|piece| ends_of(piece)[0]).collect();
    let last = ends_of(&pieces[pieces.len() - 1])[1];
    let is_closed = last.distance(corners[0]) <= CLOSED * size;
    corners.push(if is_closed { corners[0] } else { last });
    let pinned = |(piece, ends): (Curve, &[DVec3])| ending_on(piece, [ends[0], ends[1]]);
    Ok((
        pieces.into_iter().zip(corners.windows(2)).map(pinned).collect::<Result<_, _>>()?,
        is_closed,
    ))
}
