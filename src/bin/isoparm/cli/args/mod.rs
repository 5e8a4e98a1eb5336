//! The command line.

mod values;

use std::path::PathBuf;

use clap::error::ContextKind;
use clap::{Args, Parser, Subcommand, ValueEnum};
use values::*;

use crate::common::options::{LookArgs, ReadArgs, ViewArgs};

const EXAMPLES: &str = "\
Examples:
  isoparm                                  open the teapot in a window
  isoparm part.step                        open a file
  isoparm mesh part.step -o part.stl       mesh it to 0.001 of its diagonal
  isoparm render teapot -o teapot.png --wireframe
  isoparm info part.step --json";

/// Watertight tessellation of Bézier, B-spline and NURBS curves and surfaces
#[derive(Parser)]
#[command(version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub view: ViewArgs,
}

impl Cli {
    /// Parses the command line, or exits. A first word that names no model is a mistyped command,
    /// unless it is the only one.
    pub fn from_command_line() -> Self {
        let parsed = Self::try_parse();
        let is_doubtful = match &parsed {
            Ok(cli) => cli.command.is_none() && cli.view.models.len() > 1,
            Err(error) => error.use_stderr(),
        };
        let is_model = |word: PathBuf| {
            word.exists()
                || isoparm::formats::BUILTIN_NAMES.iter().any(|name| word.as_os_str() == *name)
        };
        if is_doubtful
            && !std::env::args_os().nth(1).map(PathBuf::from).is_some_and(is_model)
            && let Err(error) =
                Command::augment_subcommands(clap::Command::new("isoparm")).try_get_matches()
            && error.get(ContextKind::SuggestedSubcommand).is_some()
        {
            error.exit();
        }
        parsed.unwrap_or_else(|error| error.exit())
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Open models in a window (the default command)
    View(ViewArgs),
    /// Draw models to PNG files
    #[command(
        after_help = "Examples:\n  isoparm render teapot -o teapot.png --size 1920x1080 --orbit -30,20 --net\n  isoparm render gearbox.step -o cut.png --section y,0.5\n  isoparm render *.step -o '{}.png' --size 256x256 --background transparent"
    )]
    Render(RenderArgs),
    /// Convert models to meshes
    #[command(
        after_help = "Examples:\n  isoparm mesh teapot -o teapot.glb --tolerance 0.001\n  isoparm mesh *.bpt -o '{}.stl'"
    )]
    Mesh(MeshArgs),
    /// Write a model's exact curves and surfaces as a scene or as free-form OBJ
    #[command(
        after_help = "Examples:\n  isoparm convert teapot -o teapot.json\n  isoparm convert font.ttf --text Hello -o hello.obj"
    )]
    Convert(ConvertArgs),
    /// Describe a model: its shapes, its size and its open borders
    #[command(after_help = "Examples:\n  isoparm info teapot --json")]
    Info(InfoArgs),
    /// Time the tessellator
    #[command(
        after_help = "Examples:\n  isoparm bench\n  isoparm bench bicubic store --backend gpu --json\n  isoparm bench part.obj"
    )]
    Bench(BenchArgs),
    /// Print a shell's completion script
    #[command(after_help = "Examples:\n  source <(isoparm completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct ConvertArgs {
    /// A file, or a built-in name
    pub model: PathBuf,
    /// The .json or .obj file
    #[arg(short, long)]
    pub output: PathBuf,
    #[command(flatten)]
    pub read: ReadArgs,
}

#[derive(Args)]
pub struct RenderArgs {
    /// Files, or built-in names
    #[arg(required = true, value_name = "MODEL")]
    pub models: Vec<PathBuf>,
    /// The PNG file; {} stands for each model's name
    #[arg(short, long)]
    pub output: PathBuf,
    /// The width and height in pixels
    #[arg(long, value_name = "WxH", value_parser = size, default_value = "1280x720")]
    pub size: [u32; 2],
    #[command(flatten)]
    pub read: ReadArgs,
    #[command(flatten)]
    pub look: LookArgs,
    #[command(flatten)]
    pub detail: DetailArgs,
    #[command(flatten)]
    pub displace: DisplaceArgs,
    /// The error allowed on the screen, which is the default way to ask [default: 0.5]
    #[arg(long, value_parser = positive, allow_negative_numbers = true, conflicts_with_all = ["segments", "tolerance", "angle", "edge"])]
    pub pixels: Option<f64>,
    /// Write this many numbered frames of one turn around the model
    #[arg(long, value_name = "FRAMES", value_parser = clap::value_parser!(u32).range(1..=9999), conflicts_with = "flight")]
    pub turntable: Option<u32>,
    /// Write this many numbered frames of a flight along a curve, at an even speed
    #[arg(long, value_name = "FRAMES", value_parser = clap::value_parser!(u32).range(1..=9999))]
    pub flight: Option<u32>,
    /// The object whose curve the flight follows [default: the first curve]
    #[arg(long, value_name = "NAME", requires = "flight")]
    pub along: Option<String>,
}

#[derive(Args, Clone, Copy, Default)]
pub struct DetailArgs {
    /// The segments along each knot span
    #[arg(long, value_name = "N", value_parser = segments, conflicts_with_all = ["tolerance", "angle", "edge"])]
    pub segments: Option<u32>,
    /// The furthest that the mesh may be from the shape, in the model's units [default: 0.001 of its diagonal]
    #[arg(long, value_name = "T", value_parser = positive, allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    /// The most that neighbouring segments turn, as far as possible; 180 for no limit [default: 30]
    #[arg(long, value_name = "DEGREES", value_parser = angle, allow_negative_numbers = true)]
    pub angle: Option<f64>,
    /// The longest edge on untrimmed surfaces and cages, in the model's units
    #[arg(long, value_name = "LENGTH", value_parser = positive, allow_negative_numbers = true, conflicts_with = "angle")]
    pub edge: Option<f64>,
}

#[derive(Args, Default)]
pub struct DisplaceArgs {
    /// Move untrimmed surfaces and cages along their normals by the brightness of this PNG file
    #[arg(long, value_name = "IMAGE")]
    pub displace: Option<PathBuf>,
    /// The height of white, in the model's units; black stays where it is [default: 0.01 of the diagonal]
    #[arg(long, value_parser = finite, allow_negative_numbers = true, requires = "displace")]
    pub height: Option<f64>,
}

#[derive(Args)]
pub struct MeshArgs {
    /// Files, or built-in names
    #[arg(required = true, value_name = "MODEL")]
    pub models: Vec<PathBuf>,
    /// The .obj, .ply, .stl, .glb or .svg file; {} stands for each model's name
    #[arg(short, long)]
    pub output: PathBuf,
    #[command(flatten)]
    pub detail: DetailArgs,
    #[command(flatten)]
    pub displace: DisplaceArgs,
    /// Where the stages run
    #[arg(long, value_enum, default_value_t)]
    pub backend: BackendChoice,
    /// Join borders that are this close [default: 0.0002 of the diagonal, and at most half the tolerance]
    #[arg(long, value_name = "DISTANCE", value_parser = not_negative, allow_negative_numbers = true)]
    pub weld: Option<f64>,
    /// Write texture coordinates to PLY and glTF, which parts vertices along seams
    #[arg(long)]
    pub uv: bool,
    /// Keep each face's identity in glTF, and write the edges of trimmed faces as lines
    #[arg(long)]
    pub keep_faces: bool,
    /// Write trimmed faces as a frame makes them, which takes more triangles
    #[arg(long)]
    pub realtime: bool,
    /// Report the time of reading, planning, meshing and writing
    #[arg(long)]
    pub timings: bool,
    #[command(flatten)]
    pub read: ReadArgs,
}

#[derive(Args)]
pub struct InfoArgs {
    /// A file, or a built-in name
    pub model: PathBuf,
    #[command(flatten)]
    pub read: ReadArgs,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct BenchArgs {
    /// bicubic, plain, store, teapot, once, nurbs, degree7, curves, polylines, tiny, moving, orbit, instances, crowd, assembly, animated, or a model [default: all]
    #[arg(value_name = "WORKLOAD")]
    pub workloads: Vec<String>,
    /// Time only one backend
    #[arg(long, value_parser = ["gpu", "cpu"])]
    pub backend: Option<String>,
    /// The timed runs of each workload [default: as many as fit a second, from 7 to 101]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    pub runs: Option<u32>,
    /// Multiply the number of patches or curves of each generated workload, up to 10
    #[arg(long, value_parser = scale, default_value = "1")]
    pub scale: f64,
    /// The tolerance for a model [default: 0.001 of its diagonal]
    #[arg(long, value_name = "T", value_parser = positive)]
    pub tolerance: Option<f64>,
    /// Animate a model's cage, and time only its vertices at so many segments
    #[arg(long, value_name = "N", value_parser = segments, conflicts_with = "tolerance")]
    pub segments: Option<u32>,
    /// Read the polygons of an OBJ model as a cage
    #[arg(long)]
    pub subdivision: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum BackendChoice {
    /// Whichever should finish first, which is nearly always the CPU
    #[default]
    Auto,
    /// Any adapter, even a software driver
    Gpu,
    /// Threads and SIMD
    Cpu,
}
