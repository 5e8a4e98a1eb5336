//! Heights that move surfaces along their normals.

mod map;

use std::sync::Arc;

use crate::Error;
pub(crate) use map::HeightMap;

/// The longest that a direction at a crease is. It lifts all three faces at the corner of a cube.
pub(crate) const LONGEST_MITRE: f32 = 1.732_051;

type Closure = dyn Fn([f32; 3], [f32; 3], [f32; 2]) -> f32 + Send + Sync;

/// A height for each point of a surface, for [`Plan::displaced`](crate::Plan::displaced). Clones
/// share their data.
///
/// ```
/// use isoparm::{Detail, Displacement, Plan, Surface, cpu};
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
/// let hill = Displacement::texture([3, 3], [0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0], 0.2)?;
/// let plan = Plan::new(&Surface::bezier([1, 1], corners)?.into())?.displaced(&hill)?;
/// let mut tessellation = cpu::Tessellation::new(&plan);
/// let mesh = tessellation.run(&Detail::tolerance(0.005))?;
/// assert!(mesh.vertices.iter().any(|vertex| vertex.position[2] > 0.195));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Displacement {
    /// It is one sample of no height where there is a function.
    pub(crate) map: Arc<HeightMap>,
    pub(crate) wgsl: Option<Arc<str>>,
    pub(crate) closure: Option<Arc<Closure>>,
    /// No height is further from zero.
    pub(crate) amplitude: f32,
}

// A closure is only ever called, so a panic leaves nothing of ours half changed.
impl std::panic::UnwindSafe for Displacement {}
impl std::panic::RefUnwindSafe for Displacement {}

impl std::fmt::Debug for Displacement {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Displacement");
        fields.field("amplitude", &self.amplitude).finish_non_exhaustive()
    }
}

impl Displacement {
    /// A texture for either backend. Each value times `scale` is a height in the model's units.
    ///
    /// The values go row by row from v = 0. The first and last of a row are at u = 0 and 1, heights
    /// between them are bilinear, and beyond them the texture repeats.
    ///
    /// # Errors
    /// [`Error::Argument`] if the values are not as many as the size says or a height is not finite,
    /// and [`Error::Limit`] above 2²⁵ values.
    pub fn texture(
        size: [u32; 2],
        values: impl IntoIterator<Item = f32>,
        scale: f64,
    ) -> Result<Self, Error> {
        let map = HeightMap::new(size, values.into_iter().map(|value| value * scale as f32))?;
        Ok(Self { amplitude: map.amplitude(), map: map.into(), wgsl: None, closure: None })
    }

    /// WGSL for the GPU backend, which defines
    /// `fn isoparm_height(position: vec3f, normal: vec3f, uv: vec2f) -> f32` and binds nothing.
    ///
    /// The arguments are those of the [`Vertex`](crate::Vertex) before it moves. The height is in the
    /// model's units, and is limited to plus or minus `amplitude`. Names at the top level must not
    /// be among the kernels' own, so give them a prefix.
    ///
    /// # Errors
    /// [`Error::Argument`] unless the amplitude is finite and zero or more. Mistakes in the source
    /// show when a tessellation is made.
    pub fn wgsl(source: &str, amplitude: f64) -> Result<Self, Error> {
        Ok(Self { wgsl: Some(source.into()), ..Self::within(amplitude)? })
    }

    /// The same for the CPU backend. A height that is not a number counts as 0.
    ///
    /// # Errors
    /// As for [`Self::wgsl`].
    pub fn closure(
        height: impl Fn([f32; 3], [f32; 3], [f32; 2]) -> f32 + Send + Sync + 'static,
        amplitude: f64,
    ) -> Result<Self, Error> {
        Ok(Self { closure: Some(Arc::new(height)), ..Self::within(amplitude)? })
    }

    fn within(amplitude: f64) -> Result<Self, Error> {
        if !(0.0..1e30).contains(&amplitude) {
            return Err(Error::Argument(format!(
                "the amplitude must be finite and zero or more, not {amplitude}"
            )));
        }
        Ok(Self { amplitude: amplitude as f32, ..Self::texture([1, 1], [0.0], 0.0)? })
    }

    /// Whether the two are clones of one.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.map, &other.map)
    }
}
