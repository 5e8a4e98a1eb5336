//! Triangulates what polygons enclose with lyon's sweep line, within a limit on its work.

use glam::{DVec2, Vec2};
use lyon_tessellation::math::Point;
use lyon_tessellation::path::{Path, Polygon};
use lyon_tessellation::{
    FillGeometryBuilder, FillOptions, FillTessellator, FillVertex, GeometryBuilder,
    GeometryBuilderError, Orientation, VertexId,
};

use crate::FillRule;
use crate::support::order::Order;

/// At each vertex the sweep looks through the edges that its line crosses, so its work can grow with
/// the cube of the sides. This many looks take a few seconds.
const MOST_LOOKS: u64 = 1 << 30;
const TOO_INTRICATE: &str =
    "its contours are too many side by side, or cross too often, to be filled";

#[derive(Default)]
pub(in crate::faces) struct Filled {
    pub points: Vec<DVec2>,
    /// They are wound either way.
    pub triangles: Vec<[u32; 3]>,
}

/// Where the sides of the polygons start and end along one axis, each sorted.
struct Spans {
    axis: usize,
    starts: Vec<f32>,
    ends: Vec<f32>,
}

impl Spans {
    fn new(polygons: &[Vec<Point>], axis: usize) -> Self {
        let sides = polygons.iter().flat_map(|own| own.iter().zip(own.iter().cycle().skip(1)));
        let places = sides.map(|(a, b)| (a.to_array()[axis], b.to_array()[axis]));
        let (mut starts, mut ends): (Vec<f32>, Vec<f32>) =
            places.map(|(a, b)| (a.min(b), a.max(b))).unzip();
        starts.order_by(f32::total_cmp);
        ends.order_by(f32::total_cmp);
        Self { axis, starts, ends }
    }

    /// The sides that the line meets there.
    fn met_at(&self, place: f32) -> u64 {
        let begun = self.starts.partition_point(|&start| start <= place);
        begun.saturating_sub(self.ends.partition_point(|&end| end < place)) as u64
    }

    /// The work of a sweep, if no sides cross.
    fn looks(&self) -> u64 {
        self.starts.iter().map(|&start| self.met_at(start)).sum()
    }
}

/// Takes lyon's output, and stops it when it has worked too long.
struct Collector {
    filled: Filled,
    spans: Spans,
    looks: u64,
}

impl GeometryBuilder for Collector {
    fn add_triangle(&mut self, a: VertexId, b: VertexId, c: VertexId) {
        self.filled.triangles.push([a.0, b.0, c.0]);
    }
}

impl FillGeometryBuilder for Collector {
    fn add_fill_vertex(
        &mut self,
        vertex: FillVertex<'_>,
    ) -> Result<VertexId, GeometryBuilderError> {
        let position = Vec2::from(vertex.position().to_array());
        self.looks += self.spans.met_at(position[self.spans.axis]);
        if self.looks > MOST_LOOKS {
            return Err(GeometryBuilderError::TooManyVertices);
        }
        self.filled.points.push(position.as_dvec2());
        Ok(VertexId(self.filled.points.len() as u32 - 1))
    }
}

/// The error is the fill's trouble.
pub(in crate::faces) fn sweep(
    polygons: &[Vec<DVec2>],
    rule: FillRule,
) -> Result<Filled, &'static str> {
    let single = |at: &DVec2| Point::from(at.as_vec2().to_array());
    let polygons =
        Vec::from_iter(polygons.iter().map(|own| Vec::from_iter(own.iter().map(single))));
    let [across, down] = [0, 1].map(|axis| Spans::new(&polygons, axis));
    // A row of dashes or of letters is far quicker along its length.
    let (spans, orientation) = match 4 * across.looks() < down.looks() {
        true => (across, Orientation::Horizontal),
        false => (down, Orientation::Vertical),
    };
    let mut outline = Path::builder();
    polygons.iter().for_each(|points| outline.add_polygon(Polygon { points, closed: true }));
    let options = match rule {
        FillRule::EvenOdd => FillOptions::even_odd(),
        _ => FillOptions::non_zero(),
    };
    let options = options.with_tolerance(1e-4).with_sweep_orientation(orientation);
    let mut collector = Collector { filled: Filled::default(), spans, looks: 0 };
    match FillTessellator::new().tessellate_path(&outline.build(), &options, &mut collector) {
        Ok(()) => Ok(collector.filled),
        Err(_) if collector.looks > MOST_LOOKS => Err(TOO_INTRICATE),
        Err(_) => Err("its contours could not be filled"),
    }
}
