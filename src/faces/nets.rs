//! The surfaces of placed faces as shaders read them. See `shaders/common/faces.wgsl`.

use glam::{DAffine3, DMat4, DVec3, DVec4};
use rustc_hash::FxHashMap;

use super::geometry::chart::Chart;
use super::run::Run;
use crate::mesh::frame::Frame;
use crate::spline::bezier::elevation;
use crate::tables::{Kind, Label, Patch};

#[derive(Default)]
pub(crate) struct Nets {
    /// Whether nets have their own degrees, and are not raised to one of the kernels' orders.
    is_compact: bool,
    /// One for each run.
    pub patches: Vec<Patch>,
    pub points: Vec<[f32; 4]>,
    /// By source and face. Copies share their surfaces.
    known: FxHashMap<[usize; 2], Patch>,
    /// What stands for the surface of a run that has none.
    collapsed: Option<Patch>,
}

impl Nets {
    pub(super) fn compact() -> Self {
        Self { is_compact: true, ..Self::default() }
    }

    /// `surface` has whether the face is turned against it. A fill's sheet needs none, and plain
    /// triangles have none.
    pub(super) fn add(
        &mut self,
        run: &Run,
        surface: Option<(&Chart, bool)>,
        color: Option<[f32; 4]>,
        is_closed: bool,
        frame: Frame,
    ) {
        let blank =
            Patch { uv: [0.0, 0.0, 1.0, 1.0], bits: Patch::FACE, ..bytemuck::Zeroable::zeroed() };
        let Some((chart, flipped)) = surface else {
            let shared =
                *self.collapsed.get_or_insert_with(|| add_collapsed(blank, &mut self.points));
            let columns = glam::Mat4::IDENTITY.to_cols_array_2d();
            return self.place(run, shared, columns, is_closed);
        };
        // Nets are measured from their own middle, so a far-away part loses nothing.
        let (center, size) =
            (DVec3::from(chart.surface.bounds().center()), chart.size.max(f64::MIN_POSITIVE));
        let own = chart.surface.knots.each_ref().map(|knots| knots.degree() + 1);
        let orders = if self.is_compact { own } else { [order(chart); 2] };
        let add = || add_nets(chart, orders, (center, size), blank, &mut self.points);
        let shared = *self.known.entry([run.source, run.face]).or_insert_with(add);
        let placement = DAffine3::from_scale(DVec3::splat(frame.scale))
            * DAffine3::from_translation(-frame.origin)
            * run.placement
            * DAffine3::from_translation(center)
            * DAffine3::from_scale(DVec3::splat(size));
        let mut columns = DMat4::from(placement).as_mat4().to_cols_array_2d();
        [columns[0][3], columns[1][3]] =
            [if flipped { -1.0 } else { 1.0 }, frame.scale.recip() as f32];
        let color =
            color.map_or([0; 4], |color| color.map(|channel| (255.0 * channel).round() as u8));
        self.place(
            run,
            Patch { first_border: u32::from_le_bytes(color), ..shared },
            columns,
            is_closed,
        );
    }

    fn place(&mut self, run: &Run, shared: Patch, columns: [[f32; 4]; 4], is_closed: bool) {
        let Label { object, shape, face, .. } = run.label(0);
        self.patches.push(Patch { base: self.points.len() as u32, object, ..shared });
        self.points.extend(columns);
        if !self.is_compact {
            self.points.push([shape, face, is_closed.into(), 0].map(f32::from_bits));
        }
    }
}

fn order(chart: &Chart) -> usize {
    Kind::new(false, chart.surface.knots[0].degree().max(chart.surface.knots[1].degree()), true)
        .order
}

pub(super) fn net_len(chart: &Chart) -> usize {
    let [columns, rows] = chart.spans.counts();
    columns * rows * order(chart).pow(2) + columns + rows + 2
}

/// Adds a surface that is one point. It has no normal, so shaders keep those of the vertices.
fn add_collapsed(blank: Patch, nets: &mut Vec<[f32; 4]>) -> Patch {
    let (first, order) = (nets.len() as u32, Kind::new(false, 1, true).order);
    nets.push([0.0, 1.0, 0.0, 0.0]);
    nets.extend(std::iter::repeat_n([0.0, 0.0, 0.0, 1.0], order * order));
    Patch { first: [first; 2], count: [1; 2], net: first + 1, ..blank }
}

/// Adds a chart's breaks and Bézier nets, and returns the record that finds them.
fn add_nets(
    chart: &Chart,
    orders: [usize; 2],
    (center, size): (DVec3, f64),
    blank: Patch,
    nets: &mut Vec<[f32; 4]>,
) -> Patch {
    let spans = &chart.spans.all;
    let first = chart.spans.breaks.each_ref().map(|breaks| {
        let ends = breaks.iter().zip(breaks[1..].iter().chain([&1.0]));
        nets.extend(ends.map(|(&start, &end)| [start as f32, end as f32, 0.0, 0.0]));
        (nets.len() - breaks.len()) as u32
    });
    let (net, degrees) =
        (nets.len() as u32, chart.surface.knots.each_ref().map(|knots| knots.degree()));
    let [along, across] = [0, 1].map(|axis| {
        (0..orders[axis])
            .map(|k| elevation(degrees[axis], orders[axis] - 1, k).collect())
            .collect::<Vec<Vec<(usize, f64)>>>()
    });
    for spans in
        spans[1].iter().flat_map(|&across| spans[0].iter().map(move |&along| [along, across]))
    {
        let rows = chart.surface.span_net(spans, center);
        for (across, along) in
            across.iter().flat_map(|across| along.iter().map(move |along| (across, along)))
        {
            let point: DVec4 = across
                .iter()
                .flat_map(|&(j, share)| along.iter().map(move |&(i, other)| (i, j, share * other)))
                .map(|(i, j, share)| share * rows[j][i])
                .sum();
            nets.push((point.truncate() / (point.w * size)).extend(point.w).as_vec4().into());
        }
    }
    let (count, matrix) =
        (spans.each_ref().map(|spans| spans.len() as u32), chart.closed.map(u32::from));
    Patch {
        first,
        count,
        matrix,
        net,
        bits: blank.bits | (degrees[0] | degrees[1] << 5) as u32,
        ..blank
    }
}
