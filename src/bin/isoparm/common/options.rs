//! How a model is read and shown: the flags of the viewer, which other commands share.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use isoparm::Axis;

/// The two backgrounds that have names of our own.
pub const DARK: [f32; 4] = [0.125, 0.137, 0.165, 1.0];
pub const LIGHT: [f32; 4] = [0.97, 0.97, 0.96, 1.0];

#[derive(Args)]
pub struct ViewArgs {
    /// Files, or built-in names, which are shown together
    #[arg(default_value = "teapot", value_name = "MODEL")]
    pub models: Vec<PathBuf>,
    #[command(flatten)]
    pub read: ReadArgs,
    #[command(flatten)]
    pub look: LookArgs,
}

/// How a file is read.
#[derive(Args, Clone, Default)]
pub struct ReadArgs {
    /// Fill the shapes of a drawing or a font, instead of outlining them
    #[arg(long)]
    pub fill: bool,
    /// What to write, when the model is a font
    #[arg(long, allow_hyphen_values = true)]
    pub text: Option<String>,
    /// Read the polygons of an OBJ file as the cage of a Catmull-Clark surface
    #[arg(long)]
    pub subdivision: bool,
    /// Leave out the objects that the file hides
    #[arg(long)]
    pub visible_only: bool,
    /// Convert the model to this unit, which distances such as the tolerance are then in
    #[arg(long)]
    pub unit: Option<Unit>,
    /// Fail instead of warning when something is left out, repaired or over the tolerance
    #[arg(long)]
    pub strict: bool,
}

/// How a model is shown.
#[derive(Args, Clone, Default, PartialEq)]
pub struct LookArgs {
    /// The camera's angles in degrees: around the up axis, and above the horizon
    #[arg(long, value_name = "YAW,PITCH", value_parser = angles, allow_hyphen_values = true)]
    pub orbit: Option<[f64; 2]>,
    /// The axis that points up [default: the file's]
    #[arg(long)]
    pub up: Option<Up>,
    /// Draw without perspective
    #[arg(long)]
    pub orthographic: bool,
    /// What colours surfaces
    #[arg(long, value_enum, default_value_t)]
    pub shading: Shading,
    /// Outline the triangles
    #[arg(long)]
    pub wireframe: bool,
    /// Show the control net
    #[arg(long)]
    pub net: bool,
    /// Show each vertex's normal
    #[arg(long)]
    pub normals: bool,
    /// Outline the patches and trimmed faces
    #[arg(long)]
    pub borders: bool,
    /// Leave out the edges and silhouettes of trimmed faces
    #[arg(long)]
    pub no_edges: bool,
    /// Draw isoparametric lines
    #[arg(long)]
    pub isolines: bool,
    /// Colour seams by their continuity, and open borders
    #[arg(long)]
    pub seams: bool,
    /// Show curvature combs on curves
    #[arg(long)]
    pub combs: bool,
    /// Show the convex hull of each shape's control points
    #[arg(long)]
    pub hull: bool,
    /// Show de Casteljau's construction on the first shape, at these fractions of its domain
    #[arg(long, value_name = "U[,V]", value_parser = fractions)]
    pub casteljau: Option<[f64; 2]>,
    /// The width of curves in pixels [default: 2]
    #[arg(long, value_name = "PIXELS", value_parser = width, allow_negative_numbers = true)]
    pub line_width: Option<f64>,
    /// Cut across x, y or z at a fraction of the model, and take away the half towards the camera
    #[arg(long, value_name = "AXIS,FRACTION", value_parser = section)]
    pub section: Option<(Axis, f64)>,
    /// Move the parts apart; at 1 each is twice as far from the middle
    #[arg(long, value_name = "AMOUNT", value_parser = amount, allow_negative_numbers = true)]
    pub explode: Option<f64>,
    /// dark, light, transparent, or a colour of CSS such as white or '#336699' [default: dark]
    #[arg(long, value_name = "COLOR", value_parser = background)]
    pub background: Option<[f32; 4]>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Unit {
    Mm,
    Cm,
    M,
    In,
}

impl Unit {
    pub fn metres(self) -> f64 {
        [0.001, 0.01, 1.0, 0.0254][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Up {
    X,
    Y,
    Z,
}

impl From<Up> for Axis {
    fn from(up: Up) -> Self {
        [Self::X, Self::Y, Self::Z][up as usize]
    }
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Shading {
    /// Lit from both sides
    #[default]
    Solid,
    /// The normal as a colour
    Normals,
    /// A colour for each patch
    Patches,
    /// Reflected stripes, which show the continuity of seams
    Zebra,
    /// Gaussian curvature
    #[value(alias = "gaussian")]
    Curvature,
    /// Mean curvature
    Mean,
}

impl From<Shading> for isoparm::render::Shading {
    fn from(shading: Shading) -> Self {
        [Self::Solid, Self::Normals, Self::Patches, Self::Zebra, Self::Gaussian, Self::Mean]
            [shading as usize]
    }
}

/// A flag's value, or what was expected of it.
pub fn number(text: &str, allowed: impl Fn(f64) -> bool, wanted: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|&value: &f64| value.is_finite() && allowed(value))
        .ok_or_else(|| format!("expected {wanted}"))
}

fn width(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0 && value <= 100.0, "a width above 0 and at most 100")
}

fn fractions(text: &str) -> Result<[f64; 2], String> {
    let ((u, v), fraction) = (text.split_once(',').unwrap_or((text, text)), |text: &str| {
        number(text, |value| (0.0..=1.0).contains(&value), "a fraction from 0 to 1")
    });
    Ok([fraction(u)?, fraction(v)?])
}

fn section(text: &str) -> Result<(Axis, f64), String> {
    let wanted = "expected an axis and a fraction, such as x,0.5";
    let (axis, fraction) = text.split_once(',').ok_or(wanted)?;
    let axis = Up::from_str(axis.trim(), true).map_err(|_| wanted)?;
    Ok((
        axis.into(),
        number(fraction, |value| (0.0..=1.0).contains(&value), "a fraction from 0 to 1")?,
    ))
}

fn amount(text: &str) -> Result<f64, String> {
    number(text, |value| (0.0..=100.0).contains(&value), "a number from 0 to 100")
}

fn background(text: &str) -> Result<[f32; 4], String> {
    match (text, text.parse::<svgtypes::Color>()) {
        ("dark", _) => Ok(DARK),
        ("light", _) => Ok(LIGHT),
        (_, Ok(color)) if color.alpha == 0 => Ok([0.0; 4]),
        (_, Ok(svgtypes::Color { red, green, blue, alpha: 255 })) => {
            Ok([red, green, blue, 255].map(|channel| f32::from(channel) / 255.0))
        }
        _ => Err("expected dark, light, transparent, or an opaque colour such as white or #336699"
            .into()),
    }
}

fn angles(text: &str) -> Result<[f64; 2], String> {
    let (yaw, pitch) = text.split_once(',').ok_or("expected two angles, such as 30,20")?;
    Ok([
        number(yaw, |_| true, "a yaw in degrees")?,
        number(pitch, |pitch| pitch.abs() <= 90.0, "a pitch from -90 to 90")?,
    ])
}
