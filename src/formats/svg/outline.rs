//! The geometry of paths and basic shapes, with their arcs kept as arcs.

use kurbo::{Arc, BezPath, CubicBez, PathEl, PathSeg, Point, QuadBez, Size, SvgArc, Vec2};
use roxmltree::Node;
use svgtypes::{PathParser, PathSegment, PointsParser};

use super::notes::Notes;
use super::style::Style;
use super::values::{diagonal, length};

#[derive(Clone, Copy)]
pub(super) enum Step {
    Bezier(PathEl),
    /// With its end as the file gives it, which the arc meets only to within rounding.
    Arc(Arc, Point),
}

/// A place for a marker, and the path's directions into it and out of it.
pub(super) struct Vertex {
    pub point: Point,
    pub directions: [Option<Vec2>; 2],
}

#[derive(Default)]
pub(super) struct Outline {
    pub steps: Vec<Step>,
    start: Point,
    at: Point,
}

/// The vector from an arc's centre to its point at an angle.
pub(super) fn spoke(arc: &Arc, angle: f64) -> Vec2 {
    let (along, across) = (arc.radii.x * angle.cos(), arc.radii.y * angle.sin());
    let axis = Vec2::from_angle(arc.x_rotation);
    along * axis + across * axis.turn_90()
}

impl Outline {
    /// The outline of an element, if it is a path or a basic shape.
    pub fn of(node: Node<'_, '_>, style: &Style, viewport: Size, notes: &Notes) -> Option<Self> {
        let point = |x: &str, y: &str| {
            let get = |name: &str, whole: f64| {
                let attribute = || length(node.attribute(name)?, style.em, whole);
                style.length(name, whole).or_else(attribute).unwrap_or(0.0)
            };
            Point::new(get(x, viewport.width), get(y, viewport.height))
        };
        let [rx, ry] = [("rx", viewport.width), ("ry", viewport.height)]
            .map(|(name, whole)| style.length(name, whole).filter(|radius| *radius >= 0.0));
        let radii = Vec2::new(rx.or(ry).unwrap_or(0.0), ry.or(rx).unwrap_or(0.0));
        let mut outline = Self::default();
        match node.tag_name().name() {
            "path" => {
                let data = style.some("d").unwrap_or("");
                let data = data
                    .strip_prefix("path(")
                    .map_or(data, |quoted| quoted.trim_matches([')', '"', '\'', ' ']));
                if !outline.path(data) {
                    notes.add(node, "a path has an error in its data, and is drawn only up to it");
                }
            }
            "rect" => outline.rectangle(point("x", "y"), point("width", "height").to_vec2(), radii),
            "circle" => {
                let radius = style.length("r", diagonal(viewport)).unwrap_or(0.0);
                outline.ellipse(point("cx", "cy"), Vec2::splat(radius));
            }
            "ellipse" => outline.ellipse(point("cx", "cy"), radii),
            "line" => outline.polyline([point("x1", "y1"), point("x2", "y2")]),
            kind @ ("polyline" | "polygon") => {
                let text = node.attribute("points").unwrap_or("");
                outline.polyline(PointsParser::from(text).map(Point::from));
                let numbers: Result<Vec<f64>, _> = svgtypes::NumberListParser::from(text).collect();
                if !numbers.is_ok_and(|numbers| numbers.len().is_multiple_of(2)) {
                    notes.add(node, "a list of points has an error, and is drawn only up to it");
                }
                if kind == "polygon" && outline.steps.len() > 1 {
                    outline.push(PathEl::ClosePath);
                }
            }
            _ => return None,
        }
        Some(outline)
    }

    /// Drawing on after a closed subpath begins another at the same place.
    fn reopen(&mut self) {
        if matches!(self.steps.last(), Some(Step::Bezier(PathEl::ClosePath))) {
            self.steps.push(Step::Bezier(PathEl::MoveTo(self.start)));
        }
    }

    fn push(&mut self, element: PathEl) {
        match element {
            PathEl::MoveTo(start) => self.start = start,
            _ => self.reopen(),
        }
        self.at = element.end_point().unwrap_or(self.start);
        self.steps.push(Step::Bezier(element));
    }

    fn arc(&mut self, arc: SvgArc) {
        // kurbo divides by the square of the chord, which must not round to zero.
        let has_chord = arc.from.distance(arc.to) > 1e-100;
        match has_chord.then(|| Arc::from_svg_arc(&arc)).flatten() {
            _ if arc.from == arc.to => {}
            Some(centred) => {
                self.reopen();
                self.steps.push(Step::Arc(centred, arc.to));
                self.at = arc.to;
            }
            None => self.push(PathEl::LineTo(arc.to)),
        }
    }

    /// The quarter of an ellipse that starts so many quarters from +x.
    fn quarter(&mut self, center: Point, radii: Vec2, quarters: usize) {
        let angle = std::f64::consts::FRAC_PI_2;
        let [x, y] = [[0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [1.0, 0.0]][quarters];
        self.at = center + Vec2::new(x * radii.x, y * radii.y);
        let arc = Arc::new(center, radii, angle * quarters as f64, angle, 0.0);
        self.steps.push(Step::Arc(arc, self.at));
    }

    fn ellipse(&mut self, center: Point, radii: Vec2) {
        if radii.x > 0.0 && radii.y > 0.0 {
            self.push(PathEl::MoveTo(center + Vec2::new(radii.x, 0.0)));
            (0..4).for_each(|quarters| self.quarter(center, radii, quarters));
            self.push(PathEl::ClosePath);
        }
    }

    fn rectangle(&mut self, corner: Point, size: Vec2, radii: Vec2) {
        if !(size.x > 0.0 && size.y > 0.0) {
            return;
        }
        let radii = Vec2::new(radii.x.min(0.5 * size.x), radii.y.min(0.5 * size.y));
        let far = corner + size;
        if radii.x == 0.0 || radii.y == 0.0 {
            self.polyline([corner, (far.x, corner.y).into(), far, (corner.x, far.y).into()]);
        } else {
            let (low, high) = (corner + radii, far - radii);
            self.push(PathEl::MoveTo((low.x, corner.y).into()));
            for (side_end, center, quarters) in [
                ((high.x, corner.y), (high.x, low.y), 3),
                ((far.x, high.y), (high.x, high.y), 0),
                ((low.x, far.y), (low.x, high.y), 1),
                ((corner.x, low.y), (low.x, low.y), 2),
            ] {
                self.push(PathEl::LineTo(side_end.into()));
                self.quarter(center.into(), radii, quarters);
            }
        }
        self.push(PathEl::ClosePath);
    }

    fn polyline(&mut self, points: impl IntoIterator<Item = Point>) {
        for (index, point) in points.into_iter().enumerate() {
            self.push(if index == 0 { PathEl::MoveTo(point) } else { PathEl::LineTo(point) });
        }
    }

    /// Follows path data as far as it is valid, and says whether all of it was.
    fn path(&mut self, data: &str) -> bool {
        for segment in PathParser::from(data) {
            let Ok(segment) = segment else { return false };
            let at = self.at;
            let origin = if segment.is_abs() { Point::ORIGIN } else { at };
            let point = |x: f64, y: f64| origin + Vec2::new(x, y);
            let (cubic_lead, quadratic_lead) = match self.steps.last() {
                Some(Step::Bezier(PathEl::CurveTo(_, last, _))) => (at + (at - *last), at),
                Some(Step::Bezier(PathEl::QuadTo(last, _))) => (at, at + (at - *last)),
                _ => (at, at),
            };
            self.push(match segment {
                PathSegment::MoveTo { x, y, .. } => PathEl::MoveTo(point(x, y)),
                PathSegment::LineTo { x, y, .. } => PathEl::LineTo(point(x, y)),
                PathSegment::HorizontalLineTo { x, .. } => {
                    PathEl::LineTo((origin.x + x, at.y).into())
                }
                PathSegment::VerticalLineTo { y, .. } => {
                    PathEl::LineTo((at.x, origin.y + y).into())
                }
                PathSegment::CurveTo { x1, y1, x2, y2, x, y, .. } => {
                    PathEl::CurveTo(point(x1, y1), point(x2, y2), point(x, y))
                }
                PathSegment::SmoothCurveTo { x2, y2, x, y, .. } => {
                    PathEl::CurveTo(cubic_lead, point(x2, y2), point(x, y))
                }
                PathSegment::Quadratic { x1, y1, x, y, .. } => {
                    PathEl::QuadTo(point(x1, y1), point(x, y))
                }
                PathSegment::SmoothQuadratic { x, y, .. } => {
                    PathEl::QuadTo(quadratic_lead, point(x, y))
                }
                PathSegment::EllipticalArc {
                    rx,
                    ry,
                    x_axis_rotation,
                    large_arc,
                    sweep,
                    x,
                    y,
                    ..
                } => {
                    let (radii, x_rotation) = (Vec2::new(rx, ry), x_axis_rotation.to_radians());
                    self.arc(SvgArc {
                        from: at,
                        to: point(x, y),
                        radii,
                        x_rotation,
                        large_arc,
                        sweep,
                    });
                    continue;
                }
                PathSegment::ClosePath { .. } => PathEl::ClosePath,
            });
        }
        true
    }

    /// With each arc as cubics, within `tolerance` or a billionth of its radius.
    pub fn approximated(&self, tolerance: f64) -> BezPath {
        let mut elements: Vec<PathEl> = Vec::new();
        for step in &self.steps {
            match *step {
                Step::Bezier(element) => elements.push(element),
                Step::Arc(arc, end) => {
                    elements.extend(arc.append_iter(tolerance.max(1e-9 * arc.radii.length())));
                    if let Some(PathEl::CurveTo(_, _, last)) = elements.last_mut() {
                        *last = end;
                    }
                }
            }
        }
        BezPath::from_vec(elements)
    }

    /// Whether every number is finite, and far from overflowing when it is squared.
    pub fn is_moderate(&self) -> bool {
        let small = |point: Point| point.x.abs() < 1e100 && point.y.abs() < 1e100;
        self.steps.iter().all(|step| match *step {
            Step::Bezier(PathEl::MoveTo(a) | PathEl::LineTo(a)) => small(a),
            Step::Bezier(PathEl::QuadTo(a, b)) => small(a) && small(b),
            Step::Bezier(PathEl::CurveTo(a, b, c)) => small(a) && small(b) && small(c),
            Step::Bezier(PathEl::ClosePath) => true,
            Step::Arc(arc, end) => {
                let angles = arc.start_angle + arc.sweep_angle + arc.x_rotation;
                small(end) && small(arc.center) && small(arc.radii.to_point()) && angles.is_finite()
            }
        })
    }

    pub fn vertices(&self) -> Vec<Vertex> {
        let (mut vertices, mut first): (Vec<Vertex>, usize) = (Vec::new(), 0);
        for step in &self.steps {
            let from = vertices.last().map_or(Point::ORIGIN, |vertex| vertex.point);
            let (point, (leaving, arriving)) = match *step {
                Step::Bezier(PathEl::MoveTo(point)) => {
                    first = vertices.len();
                    vertices.push(Vertex { point, directions: [None; 2] });
                    continue;
                }
                Step::Bezier(PathEl::LineTo(to)) => (to, (to - from, to - from)),
                Step::Bezier(PathEl::QuadTo(a, to)) => {
                    (to, tangents(PathSeg::Quad(QuadBez::new(from, a, to)).to_cubic()))
                }
                Step::Bezier(PathEl::CurveTo(a, b, to)) => {
                    (to, tangents(CubicBez::new(from, a, b, to)))
                }
                Step::Bezier(PathEl::ClosePath) => {
                    let to = vertices[first].point;
                    (to, (to - from, to - from))
                }
                Step::Arc(arc, to) => {
                    let ahead =
                        arc.start_angle + std::f64::consts::FRAC_PI_2.copysign(arc.sweep_angle);
                    (to, (spoke(&arc, ahead), spoke(&arc, ahead + arc.sweep_angle)))
                }
            };
            let real = |direction: Vec2| (direction != Vec2::ZERO).then_some(direction);
            let Some(last) = vertices.last_mut() else { continue };
            last.directions[1] = real(leaving);
            let mut directions = [real(arriving).or(last.directions[0]), None];
            if matches!(step, Step::Bezier(PathEl::ClosePath)) {
                directions[1] = vertices[first].directions[1];
                vertices[first].directions[0] = directions[0];
            }
            vertices.push(Vertex { point, directions });
        }
        vertices
    }
}

/// The directions at a cubic's ends, where its control points may repeat.
fn tangents(CubicBez { p0, p1, p2, p3 }: CubicBez) -> (Vec2, Vec2) {
    let other = |points: [Point; 2], end: Point, far: Point| {
        points.into_iter().find(|&point| point != end).unwrap_or(far)
    };
    (other([p1, p2], p0, p3) - p0, p3 - other([p2, p1], p3, p0))
}
