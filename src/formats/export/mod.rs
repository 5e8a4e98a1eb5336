//! Writes a stream of mesh pieces to a file.

mod chunk;
mod glb;
mod obj;
mod ply;
mod stl;
mod svg;
mod weld;

use std::io::{BufWriter, Seek, Write};
use std::ops::ControlFlow;
use std::path::Path;

use super::WriteError;
use super::replace::{destination, replace_file};
use crate::Stream;
use crate::stream::Piece;
use crate::support::waiting::blocking;

/// A format that meshes are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MeshFormat {
    /// Wavefront OBJ, with `v/vt/vn` triangles and `l` for curves.
    Obj,
    /// Binary PLY, with edges for curves.
    Ply,
    /// Binary STL, which holds only triangles.
    Stl,
    /// Binary glTF 2.0.
    Glb,
    /// SVG, which holds only curves, as polylines seen from +Z.
    Svg,
}

impl MeshFormat {
    /// The format with this extension, in either case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        let known = [Self::Obj, Self::Ply, Self::Stl, Self::Glb, Self::Svg];
        known.into_iter().find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }

    /// The extension of its files, in lower case and without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Obj => "obj",
            Self::Ply => "ply",
            Self::Stl => "stl",
            Self::Glb => "glb",
            Self::Svg => "svg",
        }
    }

    /// About how many bytes a triangle or a line takes, with its share of the vertices.
    fn bytes_each(self) -> f64 {
        match self {
            Self::Obj => 110.0,
            Self::Ply => 26.0,
            Self::Stl => 50.0,
            Self::Glb | Self::Svg => 25.0,
        }
    }
}

/// How to write a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Export {
    /// The file's format.
    pub format: MeshFormat,
    /// Whether PLY and glTF get texture coordinates, which part vertices along seams. OBJ always has them.
    pub uv: bool,
    /// Whether to refuse when the stream has warnings, or the format cannot hold everything.
    pub strict: bool,
}

/// What went into a file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Written {
    /// The triangles.
    pub triangles: u64,
    /// The segments of curves.
    pub lines: u64,
    /// A bound on the distance from the true shape to the mesh in the file.
    pub error: f64,
    /// What the format could not hold. The stream has [its own](Stream::warnings).
    pub warnings: Vec<String>,
}

/// A browser has none, so there everything waits in memory.
const HAS_FILES: bool = !cfg!(target_family = "wasm");

/// What a file is written to. Headers are filled in last.
trait Sink: Write + Seek {}
impl<T: Write + Seek> Sink for T {}

type Output<'a> = BufWriter<&'a mut dyn Sink>;

/// Bytes that wait their turn: in memory up to 8 MiB, and beyond that in a file in the folder.
fn spool(folder: &Path) -> tempfile::SpooledTempFile {
    tempfile::spooled_tempfile_in(if HAS_FILES { 8 << 20 } else { usize::MAX }, folder)
}

/// The bytes that a folder has room for.
#[cfg(not(target_family = "wasm"))]
fn free_space(folder: &Path) -> Option<u64> {
    fs4::available_space(folder).ok()
}

#[cfg(target_family = "wasm")]
fn free_space(_: &Path) -> Option<u64> {
    None
}

/// One format's writer.
trait Writer {
    fn piece(
        &mut self,
        piece: &Piece,
        out: &mut Output<'_>,
        written: &mut Written,
    ) -> Result<(), WriteError>;
    fn finish(
        self: Box<Self>,
        out: &mut Output<'_>,
        written: &mut Written,
    ) -> Result<(), WriteError>;
}

impl Export {
    /// A format with the usual choices.
    pub fn new(format: MeshFormat) -> Self {
        Self { format, uv: false, strict: false }
    }

    /// Writes the mesh, holding only a piece of it in memory.
    ///
    /// The file is replaced only on success.
    ///
    /// # Errors
    /// [`WriteError::Refused`] if the mesh is empty, if pieces have been taken from the stream, or,
    /// before any of it is made, if it is too large for the format or the disk. Otherwise what the
    /// stream or the system reports.
    ///
    /// ```no_run
    /// use isoparm::formats::{self, Export, MeshFormat};
    /// use isoparm::{Backend, Detail, Plan, Stream};
    ///
    /// let plan = Plan::new(&formats::read("part.step")?.model)?;
    /// let stream = Stream::new(&plan, &Detail::tolerance(0.01), Backend::Cpu)?;
    /// Export::new(MeshFormat::Stl).save(stream, "part.stl")?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save(&self, stream: Stream, path: impl AsRef<Path>) -> Result<Written, WriteError> {
        self.save_with_progress(stream, path, |_| ControlFlow::Continue(()))
    }

    /// Like [`Self::save`]. `progress` is told the fraction that is done, and may stop the work.
    ///
    /// # Errors
    /// As for [`Self::save`], and [`WriteError::Interrupted`] if it was stopped.
    pub fn save_with_progress(
        &self,
        stream: Stream,
        path: impl AsRef<Path>,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Written, WriteError> {
        let folder = destination(path.as_ref()).0;
        self.check(&stream, free_space(&folder))?;
        replace_file(path, |file| blocking(self.send(stream, file, &folder, &mut progress)))
    }

    /// Like [`Self::save`], to a writer, which gets nothing until the whole file is made. A large one
    /// waits in the system's temporary folder.
    ///
    /// # Errors
    /// As for [`Self::save`], except that a full disk shows only when it is met.
    ///
    /// ```
    /// use isoparm::formats::{Export, MeshFormat};
    /// use isoparm::{Backend, Detail, Plan, Stream, Surface};
    ///
    /// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 1.0]];
    /// let plan = Plan::new(&Surface::bezier([1, 1], corners)?.into())?;
    /// let stream = Stream::new(&plan, &Detail::Segments(4), Backend::Cpu)?;
    /// let mut memory: Vec<u8> = Vec::new();
    /// Export::new(MeshFormat::Glb).write(stream, &mut memory)?;
    /// assert!(memory.starts_with(b"glTF"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write(&self, stream: Stream, out: impl Write) -> Result<Written, WriteError> {
        blocking(self.write_async(stream, out))
    }

    /// Like [`Self::write`], for a stream from a browser's device too.
    ///
    /// # Errors
    /// As for [`Self::write`].
    pub async fn write_async(
        &self,
        stream: Stream,
        mut out: impl Write,
    ) -> Result<Written, WriteError> {
        self.check(&stream, None)?;
        let folder = if HAS_FILES { std::env::temp_dir() } else { Default::default() };
        let mut whole = spool(&folder);
        let written =
            self.send(stream, &mut whole, &folder, &mut |_| ControlFlow::Continue(())).await?;
        whole.rewind()?;
        std::io::copy(&mut whole, &mut out)?;
        out.flush()?;
        Ok(written)
    }

    /// `folder` is for temporary files.
    async fn send(
        &self,
        mut stream: Stream,
        sink: &mut dyn Sink,
        folder: &Path,
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Written, WriteError> {
        let (size, layout) = (stream.size(), stream.layout.clone());
        if self.format == MeshFormat::Glb {
            stream.leave_parts_unplaced()?;
        }
        let mut out = BufWriter::with_capacity(1 << 18, sink);
        let mut writer: Box<dyn Writer> = match self.format {
            MeshFormat::Obj => Box::new(obj::Obj::new(&layout)),
            MeshFormat::Ply => Box::new(ply::Ply::new(&layout, self.uv, folder, &mut out)?),
            MeshFormat::Stl => Box::new(stl::Stl::new(&layout, size, &mut out)?),
            MeshFormat::Glb => Box::new(glb::Glb::new(&layout, self.uv, folder)),
            MeshFormat::Svg => Box::new(svg::Svg::new(&layout, size, &mut out)?),
        };
        let (mut written, mut done) = (Written { error: size.error, ..Written::default() }, 0);
        while let Some(piece) = stream.next_piece().await.transpose()? {
            writer.piece(&piece, &mut out, &mut written)?;
            done += piece.mesh.triangles.len() + piece.mesh.lines.len();
            if progress(done as f64 / (size.triangles + size.lines).max(1) as f64).is_break() {
                return Err(WriteError::Interrupted);
            }
        }
        if written.triangles + written.lines == 0 {
            return Err(WriteError::Refused(
                "the mesh is empty: the model has no area and no length".into(),
            ));
        }
        writer.finish(&mut out, &mut written)?;
        if let Some(warning) = written.warnings.first().filter(|_| self.strict) {
            return Err(WriteError::Refused(warning.clone()));
        }
        out.flush()?;
        Ok(written)
    }

    /// Refuses what can be refused before any work. `free` is the room on the disk, in bytes.
    fn check(&self, stream: &Stream, free: Option<u64>) -> Result<(), WriteError> {
        if stream.is_started {
            return Err(WriteError::Refused(
                "pieces have been taken from the stream; make a new one".into(),
            ));
        }
        if let Some(warning) = stream.warnings().first().filter(|_| self.strict) {
            return Err(WriteError::Refused(warning.clone()));
        }
        let size = stream.size();
        let gigabytes = |count: f64| count * self.format.bytes_each() / 1e9;
        let amount = |gigabytes: f64| {
            if gigabytes < 1.0 {
                format!("{:.1} MB", 1e3 * gigabytes)
            } else {
                format!("{gigabytes:.1} GB")
            }
        };
        let refuse = |count: f64, reason: String| {
            let what = if size.triangles >= size.lines { "triangles" } else { "lines" };
            Err(WriteError::Refused(format!(
                "the mesh would have {count:.0} {what} and take about {}, {reason}; ask for less detail",
                amount(gigabytes(count))
            )))
        };
        let count = (size.triangles + size.lines) as f64;
        // Every format here counts in 32 bits, and many readers take them as signed.
        if size.unlimited > f64::from(i32::MAX) {
            return refuse(size.unlimited, format!("and the limit is {}", i32::MAX));
        }
        if self.format == MeshFormat::Glb && gigabytes(count) > 4.0 {
            return refuse(count, "and glTF holds 4 GB".into());
        }
        // There it is held three times, in lists that grow by doubling.
        if !HAS_FILES && gigabytes(count) > 0.5 {
            return refuse(count, "and WebAssembly has no memory for that".into());
        }
        // All of glTF's numbers, and half of PLY's, wait in a temporary file beside the output.
        let copies = match self.format {
            MeshFormat::Glb => 2.0,
            MeshFormat::Ply => 1.5,
            _ => 1.0,
        };
        match free.map(|bytes| bytes as f64 / 1e9) {
            Some(free) if gigabytes(count) <= free && copies * gigabytes(count) > free => {
                let needed = amount(copies * gigabytes(count));
                refuse(
                    count,
                    format!(
                        "or {needed} while it is written, and the disk has {} free",
                        amount(free)
                    ),
                )
            }
            Some(free) if gigabytes(count) > free => {
                refuse(count, format!("and the disk has {} free", amount(free)))
            }
            _ => Ok(()),
        }
    }
}

/// A name as part of one line: nothing in it can end the line or join the next one to it.
pub(super) fn one_line(name: &str) -> String {
    let plain = |c: char| {
        if c.is_control() || matches!(c, '\\' | '#' | '\u{2028}' | '\u{2029}') { '_' } else { c }
    };
    let line: String = name.trim().chars().map(plain).collect();
    if line.is_empty() { "unnamed".into() } else { line }
}
