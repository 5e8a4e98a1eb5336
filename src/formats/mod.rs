//! Reading models from files, and writing meshes to them. `docs/formats.md` lists the formats.

mod adjust;
mod allowance;
mod builtin;
mod cad;
mod code_pages;
mod detect;
mod error;
mod export;
#[cfg(feature = "formats")]
mod font;
mod geomdl;
mod iges;
mod obj;
mod patches;
mod pen;
mod regions;
mod replace;
mod rhino;
mod scene;
mod step;
mod svg;
mod text;

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

pub use builtin::{BUILTIN_NAMES, builtin};
pub use error::{Fault, WriteError};
pub use export::{Export, MeshFormat, Written};
pub use obj::write_freeform_obj;
pub use replace::replace_file;
pub use scene::{Form, KnotList, Scene, SceneObject, Spacing, TransformStep, TrimForm};

use crate::Model;
use crate::support::progress::Progress;
use detect::Syntax;

/// The largest file that is read: 1 GiB, which is over a million patches in any format.
const MAX_FILE_BYTES: u64 = 1 << 30;

const TOO_LARGE: &str = "the file is larger than the limit of 1 GiB";

/// About how much of the time of reading a file goes to getting its bytes.
const LOADING: f64 = 0.15;

/// A format that models are read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Bézier patches, each with its degrees.
    Bpt,
    /// Bicubic patches as indices into a list of points.
    Newell,
    /// Bicubic patches of 16 points each.
    Bez,
    /// Wavefront OBJ's free-form curves and surfaces.
    Obj,
    /// isoparm's own JSON.
    Scene,
    /// The JSON of NURBS-Python.
    Geomdl,
    /// A drawing.
    Svg,
    /// TrueType or OpenType.
    Font,
    /// ISO 10303-21, with the geometry of AP203, AP214 or AP242.
    Step,
    /// IGES in its usual form of 80 columns.
    Iges,
    /// Rhino's .3dm, of versions 2 to 8.
    Rhino,
}

impl std::fmt::Display for Format {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Bpt => "bpt",
            Self::Newell => "newell",
            Self::Bez => "bez",
            Self::Obj => "obj",
            Self::Scene => "scene",
            Self::Geomdl => "geomdl",
            Self::Svg => "svg",
            Self::Font => "font",
            Self::Step => "step",
            Self::Iges => "iges",
            Self::Rhino => "rhino",
        })
    }
}

/// A file that has been read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Document {
    /// Its shapes.
    pub model: Model,
    /// The format that its content showed.
    pub format: Format,
    /// What was skipped or repaired.
    pub warnings: Vec<Fault>,
    /// The shapes in their own terms, if the file is a scene.
    pub scene: Option<Scene>,
}

impl Document {
    fn new(model: Model, format: Format, warnings: Vec<Fault>) -> Self {
        Self { model, format, warnings, scene: None }
    }
}

/// How to read the formats that leave a choice.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Whether a drawing or a font gives filled regions instead of outlines.
    pub fill: bool,
    /// What to write in a font. Without it there is a sample sentence.
    pub text: Option<String>,
    /// Whether the polygons of an OBJ file are [cages](crate::Cage). Otherwise they are skipped.
    pub subdivision: bool,
    /// For shapes that have no name of their own. A file's stem is used if this is empty.
    pub name: String,
}

/// Reads a file. The format is recognised from the content; the extension only breaks a tie.
///
/// # Errors
/// If the file cannot be opened, is malformed, has no shapes or is beyond a limit.
pub fn read(path: impl AsRef<Path>) -> Result<Document, Fault> {
    Options::default().read(path)
}

/// Reads the content of a file. Shapes that have no name of their own get `name`. No other file
/// is opened, so the parts that a STEP file keeps in others are left out with a warning.
///
/// # Errors
/// If the content is malformed, has no shapes or is beyond a limit.
pub fn parse(bytes: &[u8], name: &str) -> Result<Document, Fault> {
    Options { name: name.into(), ..Options::default() }.parse(bytes)
}

impl Options {
    /// Like [`read`], with these options.
    ///
    /// # Errors
    /// As for [`read`].
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Document, Fault> {
        self.read_with_progress(path, |_| {})
    }

    /// Like [`Self::read`]. `progress` is told about what fraction is done. Several threads may
    /// call it, so a fraction can arrive after a greater one.
    ///
    /// # Errors
    /// As for [`read`].
    pub fn read_with_progress(
        &self,
        path: impl AsRef<Path>,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Document, Fault> {
        let (path, progress) = (path.as_ref(), Progress::new(&progress, 1));
        let placed = |fault: Fault| Fault { path: fault.path.or(Some(path.into())), ..fault };
        let name = if self.name.is_empty() {
            path.file_stem().unwrap_or_default().to_string_lossy().into()
        } else {
            self.name.clone()
        };
        let (options, parsing) = (Self { name, ..self.clone() }, progress.stage([LOADING, 1.0], 1));
        let mut document = read_bytes(path, &progress.stage([0.0, LOADING], 1))
            .and_then(|bytes| options.parse_as(bytes.into(), Some(path), &parsing))
            .map_err(placed)?;
        progress.advance(1);
        document.warnings = document.warnings.into_iter().map(placed).collect();
        Ok(document)
    }

    /// Like [`parse`], with these options.
    ///
    /// # Errors
    /// As for [`parse`].
    pub fn parse(&self, bytes: &[u8]) -> Result<Document, Fault> {
        self.parse_as(bytes.into(), None, &Progress::silent())
    }

    /// Like [`Self::parse`], with `progress` as for [`Self::read_with_progress`]. Text is freed as soon as it
    /// has been parsed.
    ///
    /// # Errors
    /// As for [`parse`].
    pub fn parse_with_progress(
        &self,
        bytes: Vec<u8>,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Document, Fault> {
        self.parse_as(bytes.into(), None, &Progress::new(&progress, 1))
    }

    fn parse_as(
        &self,
        bytes: Cow<'_, [u8]>,
        path: Option<&Path>,
        progress: &Progress<'_>,
    ) -> Result<Document, Fault> {
        let unread: [(&[u8], &str); 4] = [
            (b"\x1f\x8b", "compressed with gzip"),
            (b"PK\x03\x04", "a zip archive"),
            (b"wOFF", "a compressed web font"),
            (b"wOF2", "a compressed web font"),
        ];
        if let Some((_, what)) = unread.iter().find(|(mark, _)| bytes.starts_with(mark)) {
            return Err(Fault::new(format!("the file is {what}; unpack it first")));
        }
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(Fault::new(TOO_LARGE));
        }
        if detect::is_font(&bytes) {
            #[cfg(feature = "formats")]
            return font::read(&bytes, self);
            #[cfg(not(feature = "formats"))]
            return Err(Fault::new("the file is a font, and this build does not read fonts"));
        }
        if rhino::is_archive(&bytes) {
            return rhino::read(&bytes, &self.name, progress);
        }
        let text = text::decode(bytes)?;
        let extension = path.and_then(Path::extension).unwrap_or_default().to_string_lossy();
        match detect::syntax(&text, &extension) {
            Syntax::Iges => iges::read(&text, &self.name, progress),
            Syntax::Json => scene::read(&text, &self.name),
            Syntax::Xml => svg::read(&text, self),
            Syntax::Step => step::read(text, &self.name, path, progress),
            Syntax::Obj => obj::read(&text, self),
            Syntax::Patches => patches::read(&text, &self.name)
                .map_err(|fault| scene::late_start(&text).unwrap_or(fault)),
        }
    }
}

fn read_bytes(path: &Path, progress: &Progress<'_>) -> Result<Vec<u8>, Fault> {
    const BLOCK: u64 = 1 << 22;
    let unread = |error: std::io::Error| Fault { io: Some(error.kind()), ..Fault::new(error) };
    let file = std::fs::File::open(path).map_err(unread)?;
    let (size, mut bytes) = (file.metadata().map_or(0, |metadata| metadata.len()), Vec::new());
    if size <= MAX_FILE_BYTES {
        // The room beyond the size lets some Latin-1 be decoded where it is.
        bytes.try_reserve_exact((size + size / 64) as usize).map_err(Fault::new)?;
        // A pipe or a device has no size, so the limit is kept while reading too.
        let (mut file, progress) =
            (file.take(MAX_FILE_BYTES + 1), progress.stage([0.0, 1.0], size as usize));
        while let count @ 1.. = file.by_ref().take(BLOCK).read_to_end(&mut bytes).map_err(unread)? {
            progress.advance(count);
        }
    }
    if size.max(bytes.len() as u64) > MAX_FILE_BYTES {
        return Err(Fault::new(TOO_LARGE));
    }
    Ok(bytes)
}
