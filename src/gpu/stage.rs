//! The kernels: their sources, and what each reads and writes.

use super::binding::Binding;
use super::{Tessellation, specialise};
use crate::mesh::detail::Request;
use crate::tables::Kind;

/// The kernels that are timed together, in the order of [`Tessellation::STAGES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Extract,
    Rate,
    Budget,
    Scan,
    Edges,
    Borders,
    Evaluate,
    Triangulate,
    Faces,
}

impl Stage {
    pub fn name(self) -> &'static str {
        Tessellation::STAGES[self as usize]
    }
}

/// What a kernel works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    /// The Bézier patches and curve spans of one kind, for which it is specialised.
    EachKind,
    /// The same without curves.
    EachSurfaceKind,
    /// Bézier patches of any kind, then curve spans, then both.
    Nets,
    Curves,
    NetsAndCurves,
    Cages,
    /// Bézier patches and those of cages, and then curve spans too.
    Surfaces,
    Patches,
    /// Surfaces, if the plan is displaced.
    Displaced,
    /// Surfaces, if the plan is displaced or once a longest edge is asked for.
    Densified,
    DicedFaces,
    PatchesAndDicedFaces,
    /// Faces that were triangulated on the CPU.
    Sheets,
}

pub(crate) struct Recipe {
    pub stage: Stage,
    pub subject: Subject,
    entry_point: &'static str,
    source: &'static str,
    /// It may read what it writes, unless that is a texture. Atomics count as written.
    reads: &'static [Binding],
    writes: &'static [Binding],
}

macro_rules! shaders {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $name, ".wgsl"))),*)
    };
}
pub(crate) use shaders;

macro_rules! kernels {
    ($($name:ident, $stage:ident, $subject:ident, $entry:literal, [$($file:literal),*],
        [$($read:ident),*] -> [$($written:ident),*];)*) => {
        /// The steps of one tessellation, in order.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Kernel {
            $($name),*
        }

        impl Kernel {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub fn recipe(self) -> Recipe {
                match self {
                    $(Self::$name => Recipe {
                        stage: Stage::$stage,
                        subject: Subject::$subject,
                        entry_point: $entry,
                        source: shaders!($($file),*),
                        reads: &[$(Binding::$read),*],
                        writes: &[$(Binding::$written),*],
                    }),*
                }
            }
        }
    };
}

kernels! {
    Extract, Extract, EachKind, "extract_patches", ["common/bezier", "extract"],
        [Request, Part, Points, Patches, Matrices] -> [Nets];
    RefineCages, Extract, Cages, "refine_cages", ["common/jets", "common/exact", "cages/surface", "cages/extract"],
        [Request, Part, Points, Cages] -> [Refined];
    ExtractLeaves, Extract, Cages, "extract_leaves", ["common/jets", "common/exact", "cages/surface", "cages/extract"],
        [Part, Cages, Refined] -> [LeafNets];
    MeasurePieces, Rate, Cages, "measure_pieces",
        ["common/jets", "common/exact", "cages/surface", "cages/nodes", "cages/bending", "cages/measure"],
        [Part, Cages, Refined, LeafNets] -> [PieceMeasures];
    SurveyQuads, Rate, Cages, "survey_quads", ["common/jets", "common/exact", "cages/surface", "cages/nodes", "cages/survey"],
        [Part, Cages, LeafNets, PieceMeasures] -> [QuadSurveys];
    MeasurePatches, Rate, Nets, "measure_patches",
        ["common/profile", "rating/records", "rating/net", "rating/shape", "rating/bound"],
        [Part, Patches, Nets] -> [Bounds, Surveyed];
    MeasureCurves, Rate, Curves, "measure_curves",
        ["common/profile", "common/jets", "rating/records", "rating/net", "rating/curves"],
        [Part, Patches, Nets] -> [Bounds, Surveys, Surveyed];
    Turning, Rate, EachKind, "measure_turning",
        ["common/profile", "common/bezier", "rating/records", "rating/turning"],
        [Part, Patches, Nets] -> [Bounds];
    Rate, Rate, NetsAndCurves, "rate",
        ["common/profile", "common/slots", "rating/records", "rating/even", "rating/rate"],
        [Request, Part, Slots, Surveyed, Patches, Nets, Bounds] -> [Rates, Lists, Pending, State];
    Survey, Rate, Nets, "survey",
        ["common/profile", "common/jets", "rating/records", "rating/net", "rating/survey"],
        [Part, Lists, Patches, Nets, Bounds] -> [Surveys, Surveyed, State];
    Sight, Rate, NetsAndCurves, "sight",
        ["common/profile", "common/slots", "common/jets", "common/hulls", "rating/records", "rating/sight"],
        [Request, Part, Slots, Lists, Patches, Nets, Bounds] -> [Surveys, State];
    Refine, Rate, NetsAndCurves, "refine",
        ["common/profile", "common/slots", "rating/records", "rating/even", "rating/refine"],
        [Request, Part, Slots, Lists, Patches, Bounds, Surveys] -> [Rates, State];
    RateCages, Rate, Cages, "rate_cages",
        ["common/profile", "common/slots", "common/jets", "common/exact", "rating/records", "cages/surface", "cages/nodes",
            "cages/segments", "cages/rate"],
        [Request, Part, Slots, Patches, Cages, QuadSurveys] -> [Rates];
    Densify, Rate, Densified, "densify",
        ["common/profile", "common/spacing", "common/slots", "common/jets", "common/exact", "common/hulls", "cages/surface",
            "displace/surface", "displace/map", "displace/densify"],
        [Request, Part, Slots, Patches, Nets, Rates, Cages, Refined, LeafNets, Heights] -> [Raised];
    Adopt, Rate, Densified, "adopt", ["displace/adopt"], [Part, Raised] -> [Rates];
    RateFaces, Rate, DicedFaces, "rate_faces", ["common/slots", "faces/tables", "faces/rate"],
        [Request, Part, Slots, Items, Hulls] -> [Wanted];
    Count, Budget, Patches, "count", ["common/profile", "common/spacing", "common/pattern", "count"],
        [Request, Part, Patches, Borders, Edges, Rates] -> [Patterns, Runs, Offsets, State];
    Demand, Budget, Patches, "demand_counted",
        ["common/profile", "common/spacing", "common/pattern", "budget"],
        [Part, Offsets] -> [State];
    DemandFaces, Budget, DicedFaces, "demand",
        ["faces/tables", "faces/rungs", "faces/pattern", "budget"],
        [Part, Items] -> [State, Wanted];
    Gate, Budget, PatchesAndDicedFaces, "gate",
        ["common/profile", "common/spacing", "common/pattern", "budget"],
        [Part] -> [State, Arguments];
    Trial, Budget, Patches, "trial",
        ["common/profile", "common/spacing", "common/pattern", "budget"],
        [Part, Patches, Borders, Edges, Rates] -> [State];
    TrialFaces, Budget, DicedFaces, "trial",
        ["faces/tables", "faces/rungs", "faces/pattern", "budget"],
        [Part, Items] -> [State, Wanted];
    Recount, Scan, Patches, "count", ["common/profile", "common/spacing", "common/pattern", "count"],
        [Request, Part, Patches, Borders, Edges, Rates] -> [Patterns, Runs, Offsets, State];
    CountFaces, Scan, DicedFaces, "count_faces",
        ["faces/tables", "faces/rungs", "faces/pattern", "faces/count"],
        [Request, Part, Items] -> [Offsets, State, Wanted, Cuts];
    Reduce, Scan, PatchesAndDicedFaces, "reduce", ["scan"], [] -> [Offsets, Blocks];
    Spine, Scan, PatchesAndDicedFaces, "spine", ["scan"], [] -> [Offsets, Places];
    Spread, Scan, PatchesAndDicedFaces, "spread", ["scan"], [] -> [Offsets, Blocks, Places];
    Publish, Scan, Patches, "publish", ["publish"], [Part, Places] -> [State, Arguments];
    PublishFaces, Scan, DicedFaces, "publish_faces",
        ["faces/tables", "faces/rungs", "faces/pattern", "faces/count"],
        [Part, Starts] -> [Offsets, State, Arguments, Ranges];
    Edges, Edges, EachSurfaceKind, "evaluate_edges",
        ["common/profile", "common/spacing", "common/bezier", "edges"],
        [Request, Part, Patches, Borders, Edges, Nets, Rates, Patterns, Places] -> [Vertices];
    CageEdges, Edges, Cages, "cage_edges",
        ["common/profile", "common/spacing", "common/vertices", "common/jets", "common/exact", "cages/surface", "cages/vertices"],
        [Request, Part, Patches, Borders, Edges, Rates, Patterns, Places, Cages, Refined, LeafNets] -> [Vertices];
    DisplaceEdges, Edges, Displaced, "displace_edges",
        ["common/vertices", "common/jets", "common/exact", "cages/surface", "displace/surface", "displace/map", "displace/vertices"],
        [Part, Patches, Edges, Nets, Patterns, Places, Cages, Refined, LeafNets, Mitres, Heights] -> [Vertices];
    CageBorders, Borders, Cages, "cage_borders",
        ["common/profile", "common/spacing", "common/vertices", "common/jets", "common/exact", "cages/surface", "cages/vertices"],
        [Part, Runs, Patches, Borders, Patterns, Places, Cages, Refined, LeafNets] -> [Vertices];
    Borders, Borders, EachSurfaceKind, "evaluate_borders", ["common/vertices", "common/bezier", "borders"],
        [Part, Runs, Patches, Borders, Nets, Patterns, Places] -> [Vertices];
    Evaluate, Evaluate, EachKind, "evaluate_patches",
        ["common/profile", "common/spacing", "common/vertices", "common/bezier", "evaluate"],
        [Request, Part, Patches, Nets, Rates, Patterns, Places] -> [Vertices];
    EvaluateCages, Evaluate, Cages, "evaluate_cages",
        ["common/profile", "common/spacing", "common/vertices", "common/jets", "common/exact", "cages/surface", "cages/vertices"],
        [Request, Part, Patches, Rates, Patterns, Places, Cages, Refined, LeafNets] -> [Vertices];
    DisplaceVertices, Evaluate, Displaced, "displace_vertices",
        ["common/vertices", "common/jets", "common/exact", "cages/surface", "displace/surface", "displace/map", "displace/vertices"],
        [Request, Part, Patches, Nets, Patterns, Places, Cages, Refined, LeafNets, Heights] -> [Vertices];
    Cells, Triangulate, Patches, "cells", ["common/profile", "common/spacing", "triangulate"],
        [Part, Patterns, Places] -> [Indices];
    Rings, Triangulate, Surfaces, "rings", ["common/profile", "common/spacing", "triangulate"],
        [Part, Runs, Vertices, Patches, Borders, Rates, Patterns, Places] -> [Indices];
    Sheet, Faces, Sheets, "evaluate_sheet", ["common/jets", "common/exact", "faces/spans", "common/faces", "faces/sheet"],
        [Part, Points, Patches, Nets, Places] -> [Vertices];
    Dice, Faces, DicedFaces, "dice",
        ["faces/tables", "faces/rungs", "faces/spans", "faces/evaluate", "faces/dice"],
        [Part, Cuts, Items, Sides, Patches, Nets, Places] -> [Vertices];
    Stitch, Faces, DicedFaces, "stitch", ["faces/tables", "faces/rungs", "faces/stitch"],
        [Part, Cuts, Items, Nets, Places] -> [Vertices, Indices];
}

const COMMON: &str =
    shaders!("common/tables", "common/numbers", "common/texels", "common/bindings", "common/jobs");

impl Kernel {
    /// The kinds for which a kernel runs on patches of these kinds. It has `None` if it is not specialised.
    pub fn variants(
        self,
        kinds: impl Iterator<Item = Kind> + Clone,
        is_displaced: bool,
    ) -> Vec<Option<Kind>> {
        let once_if = |is_due: bool| Vec::from_iter(is_due.then_some(None));
        let (mut kinds, mut nets) = (kinds.clone(), kinds.filter(|&kind| kind != Kind::CAGE));
        match self.recipe().subject {
            Subject::EachKind => nets.map(Some).collect(),
            Subject::EachSurfaceKind => nets.filter(|kind| !kind.curve).map(Some).collect(),
            Subject::Nets => once_if(nets.any(|kind| !kind.curve)),
            Subject::Curves => once_if(nets.any(|kind| kind.curve)),
            Subject::NetsAndCurves => once_if(nets.count() > 0),
            Subject::Cages => once_if(kinds.any(|kind| kind == Kind::CAGE)),
            Subject::Surfaces => once_if(kinds.any(|kind| !kind.curve)),
            Subject::Displaced | Subject::Densified => once_if(is_displaced),
            Subject::Patches | Subject::PatchesAndDicedFaces => once_if(kinds.count() > 0),
            Subject::DicedFaces | Subject::Sheets => Vec::new(),
        }
    }

    /// Whether it makes vertices from control points, whatever the detail.
    pub fn follows_points(self) -> bool {
        use Stage::{Borders, Edges, Evaluate, Extract};
        matches!(self.recipe().stage, Extract | Edges | Borders | Evaluate)
    }

    /// Whether it has any work for a request.
    pub fn serves(self, request: &Request) -> bool {
        match self {
            Self::Turning => request.angle > 0.0,
            Self::Sight => request.has_view(),
            Self::Survey | Self::Refine => request.segments == 0.0,
            Self::Densify | Self::Adopt => request.densifies(),
            _ => true,
        }
    }

    pub fn is_for_diced_faces(self) -> bool {
        matches!(self.recipe().subject, Subject::DicedFaces | Subject::PatchesAndDicedFaces)
    }

    pub fn entry_point(self, kind: Option<Kind>) -> &'static str {
        match (self, kind) {
            (Self::Extract, Some(Kind { curve: true, .. })) => "extract_curves",
            (Self::Extract, Some(Kind { order: 4, .. })) => "extract_bicubics",
            (Self::Evaluate, Some(Kind { curve: true, .. })) => "evaluate_curves",
            _ => self.recipe().entry_point,
        }
    }

    /// `height` is a host's function for displacement.
    pub fn source(self, kind: Option<Kind>, height: Option<&str>) -> String {
        let recipe = self.recipe();
        let own = recipe.source;
        let whole = match kind {
            Some(kind) => {
                [&specialise::constants(kind), COMMON, &specialise::unroll(own, kind)].concat()
            }
            // A host's source comes first, so that errors give its own lines.
            None if recipe.subject == Subject::Displaced => {
                [height.unwrap_or(shaders!("displace/none")), "\n", COMMON, own].concat()
            }
            None => [COMMON, own].concat(),
        };
        // Hardware can keep what is only read in nearer caches.
        recipe.reads.iter().fold(whole, |source, &binding| {
            let declared = format!("@binding({}) var<storage", binding.number(false));
            source.replacen(&format!("{declared}, read_write"), &declared, 1)
        })
    }

    /// Each with whether it is written.
    pub fn bindings(self) -> impl Iterator<Item = (Binding, bool)> {
        let Recipe { reads, writes, .. } = self.recipe();
        let flagged = |list: &'static [Binding], is_written| {
            list.iter().map(move |&binding| (binding, is_written))
        };
        flagged(reads, false).chain(flagged(writes, true))
    }
}
