//! Raises a patch's rates for the longest edge and for the detail of a height texture. Both are
//! judged in each pair of windows, from the surface at its four nodes.

use glam::{Vec2, Vec3, Vec4};

use crate::cpu::bezier::VANISHING;
use crate::cpu::jets::Surfaces;
use crate::displacement::HeightMap;
use crate::mesh::detail::Request;
use crate::plan::pattern::{Rate, drift_factor};
use crate::plan::profile::{Profile, Values, WINDOWS};
use crate::tables::Patch;

/// A patch's speed changes within a window, and the nodes see only its mean.
const SPEED_MARGIN: f32 = 1.1;

/// The distance that makes an error of 1 near four points, or `None` if that is out of view.
fn unit_of(request: &Request, corners: [Vec3; 4]) -> Option<f32> {
    let margin =
        request.reach + 0.25 * corners[0].distance(corners[3]).max(corners[1].distance(corners[2]));
    let [sides, depths] = [request.sides, request.depths].map(|planes| {
        let slopes = planes.x_axis.powf(2.0) + planes.y_axis.powf(2.0) + planes.z_axis.powf(2.0);
        let values = corners.map(|corner| planes * corner.extend(1.0));
        values.into_iter().fold(Vec4::MIN, Vec4::max) + margin * slopes.sqrt()
    });
    let is_seen = sides.min_element().min(depths.x).min(depths.y) >= 0.0;
    is_seen.then(|| request.unit * (-depths.z).max(1.0))
}

/// `map` is the texture that displaces the patch, if any does.
pub(in crate::cpu) fn densify(
    surfaces: &Surfaces<'_>,
    (patch, map): (&Patch, Option<&HeightMap>),
    request: &Request,
    rate: &mut Rate,
) {
    const NODES: usize = WINDOWS + 1;
    let nodes: [(Vec3, Vec2); NODES * NODES] = std::array::from_fn(|k| {
        let place = Vec2::new((k % NODES) as f32, (k / NODES) as f32) / WINDOWS as f32;
        (surfaces.jet(patch, place, 0.0).point, surfaces.uv(patch, place)[0])
    });
    // The surface keeps at most half of the allowance, and the texture gets the rest.
    let (allowed, drift) =
        ((request.tolerance - rate.slack).max(0.25 * request.tolerance), drift_factor(rate.drift));
    let kept = (rate.sag * drift).min(0.5 * allowed);
    let (mut windows, mut roughest) = ([[0.0_f32; 8]; 2], 0.0_f32);
    for (i, j) in (0..WINDOWS * WINDOWS).map(|k| (k % WINDOWS, k / WINDOWS)) {
        let corners = [0, 1, NODES, NODES + 1].map(|k| nodes[j * NODES + i + k]);
        let (points @ [a, b, c, d], uvs) = (corners.map(|own| own.0), corners.map(|own| own.1));
        let Some(unit) = unit_of(request, points) else { continue };
        let mut wanted = Vec2::ZERO;
        if request.longest > 0.0 {
            let skew = (b - a + d - c).normalize_or_zero().dot((c - a + d - b).normalize_or_zero());
            let sides =
                Vec2::new(a.distance(b).max(c.distance(d)), a.distance(c).max(b.distance(d)));
            wanted =
                sides * (SPEED_MARGIN * (2.0 + 2.0 * skew.abs()).sqrt() / (request.longest * unit));
        }
        if let Some(map) = map {
            let (low, high) = (
                uvs.into_iter().fold(Vec2::MAX, Vec2::min),
                uvs.into_iter().fold(Vec2::MIN, Vec2::max),
            );
            let (roughness, texel) = (map.roughness(low, high), unit / request.scale);
            let texels = |from: usize, to: usize| ((uvs[to] - uvs[from]) * map.span()).length();
            let sides = Vec2::new(texels(0, 1).max(texels(2, 3)), texels(0, 2).max(texels(1, 3)));
            wanted =
                wanted.max(sides / HeightMap::cell(&roughness, (allowed - kept) * texel).max(1e-6));
            roughest = roughest.max(roughness[roughness.len() - 1] / texel);
        }
        windows[0][i] = windows[0][i].max(wanted.x * WINDOWS as f32);
        windows[1][j] = windows[1][j].max(wanted.y * WINDOWS as f32);
    }
    let of_texture = roughest.min(allowed - kept);
    let finer = (rate.sag * drift / (allowed - of_texture).max(VANISHING)).clamp(1.0, 2.0);
    for (profile, wanted) in [&mut rate.u, &mut rate.v].into_iter().zip(windows) {
        let own = profile.windows() * finer.sqrt();
        *profile = Profile::of(own.max(Values::from(wanted)));
    }
    (rate.sag, rate.most) = (rate.sag / finer + of_texture / drift, rate.most + roughest);
}
