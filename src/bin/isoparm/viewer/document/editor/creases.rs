//! The sharpness of the edges and points of a cage.

use isoparm::formats::Form;

/// The points that share an edge with one, in rising order.
pub fn neighbours(form: &Form, point: u32) -> Vec<u32> {
    let Form::Cage { faces, .. } = form else { return Vec::new() };
    let sides = faces.iter().flat_map(|face| face.iter().zip(face.iter().cycle().skip(1)));
    let both = sides.flat_map(|(&a, &b)| [(a, b), (b, a)]);
    let mut found: Vec<u32> = both.filter(|side| side.0 == point).map(|side| side.1).collect();
    found.sort_unstable();
    found.dedup();
    found
}

/// That of the edge between two points, or of a point if both are the same.
pub fn sharpness(form: &Form, [a, b]: [u32; 2]) -> f64 {
    let Form::Cage { creases, corners, .. } = form else { return 0.0 };
    let of_points = corners.iter().map(|&(point, own)| (point, point, own));
    let mut all = creases.iter().copied().chain(of_points);
    all.rfind(|&(c, d, _)| [c, d] == [a, b] || [d, c] == [a, b]).map_or(0.0, |found| found.2)
}

pub fn set_sharpness(form: &mut Form, [a, b]: [u32; 2], sharpness: f64) {
    let Form::Cage { creases, corners, .. } = form else { return };
    if a == b {
        corners.retain(|corner| corner.0 != a);
        corners.extend((sharpness > 0.0).then_some((a, sharpness)));
    } else {
        creases.retain(|&(c, d, _)| [c, d] != [a, b] && [d, c] != [a, b]);
        creases.extend((sharpness > 0.0).then_some((a, b, sharpness)));
    }
}
