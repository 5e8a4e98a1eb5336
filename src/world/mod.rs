//! Plans under many transforms, which one tessellation meshes together.
//!
//! What is placed is a *prototype*: a whole plan, or one part of it. A world becomes one ordinary
//! plan that has a few copies of each prototype, its *slots*. Every frame, instances are culled and
//! sorted into levels of detail, each level gets a slot, and the ordinary stages mesh the slots.

pub(crate) mod records;
pub(crate) mod sight;
mod tables;

use std::ops::Range;

use glam::{DAffine3, DMat4};
use rustc_hash::FxHashMap;

use crate::faces::Selection;
use crate::{Error, Plan};
pub(crate) use tables::InstanceTables;

/// The most instances. A sorting key holds the place of one among them in 26 bits.
const MAX_INSTANCES: usize = 1 << 26;

/// Plans, each under any number of transforms, for
/// [`gpu::Tessellation::instanced`](crate::gpu::Tessellation::instanced) or
/// [`cpu::Tessellation::instanced`](crate::cpu::Tessellation::instanced).
///
/// Instances are numbered in the order in which they are added. Objects and shapes are counted
/// through the plans in that order too.
///
/// ```
/// use isoparm::{Detail, Plan, Surface, World, cpu};
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 1.0]];
/// let plan = Plan::new(&Surface::bezier([1, 1], corners)?.into())?;
/// let at = |x: f64| [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [x, 0.0, 0.0, 1.0]];
/// let mut world = World::default();
/// world.add(&plan, &[at(0.0), at(2.0), at(4.0)])?;
///
/// let mut tessellation = cpu::Tessellation::instanced(&world)?;
/// let mesh = tessellation.run(&Detail::Segments(4))?;
/// assert_eq!((mesh.triangles.len(), mesh.groups[0].instances.len()), (32, 3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct World {
    pub(crate) plans: Vec<Plan>,
    /// Each is a plan, and what of it.
    prototypes: Vec<(usize, Selection)>,
    instances: Vec<Added>,
}

#[derive(Clone, Debug)]
struct Added {
    prototype: usize,
    /// `None` if the instance is hidden.
    transform: Option<DAffine3>,
    /// The object and the shape of a part, in its own plan.
    part: Option<[usize; 2]>,
}

impl World {
    /// Adds an instance of the whole plan for each transform, and returns their numbers.
    ///
    /// A transform takes the model's coordinates to the world's, and is listed column by column, in
    /// `f32` or `f64`. It may scale unevenly, shear and mirror. One that is all zeros hides its instance.
    ///
    /// # Errors
    /// [`Error::Argument`] if any other is not finite and affine, and [`Error::Limit`] above 2²⁶
    /// instances.
    pub fn add<T: Copy + Into<f64>>(
        &mut self,
        plan: &Plan,
        transforms: &[[[T; 4]; 4]],
    ) -> Result<Range<usize>, Error> {
        let (first, prototype) = (self.instances.len(), self.prototypes.len());
        let instance = |(matrix, index)| {
            Ok(Added { prototype, transform: checked(matrix, index)?, part: None })
        };
        let added = transforms.iter().zip(first..).map(instance).collect::<Result<_, Error>>()?;
        self.extend(plan, vec![Selection::All], added)
    }

    /// Adds a plan with each of its placed parts as an instance, and returns their numbers.
    ///
    /// There is one for each [`Shape::Part`](crate::Shape::Part) that has faces, and each
    /// [`Shape::Triangles`](crate::Shape::Triangles) that has any, in the model's
    /// order. Its transform starts as [`Part::placement`](crate::Part::placement), and parts that
    /// share their faces share their meshes. If the model has other shapes, a last instance has
    /// them all.
    ///
    /// # Errors
    /// [`Error::Limit`] above 2²⁶ instances.
    pub fn add_parts(&mut self, plan: &Plan) -> Result<Range<usize>, Error> {
        let (first, placed) = (self.prototypes.len(), &plan.layout.faces.instances);
        let (mut prototypes, mut added, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (index, part) in placed.iter().enumerate().filter(|(_, placed)| placed.is_part) {
            let prototype = *known.entry(part.source).or_insert_with(|| {
                prototypes.push(Selection::Part(index));
                first + prototypes.len() - 1
            });
            let (transform, part) = (Some(part.placement), Some([part.objects[0], part.shapes[0]]));
            added.push(Added { prototype, transform, part });
        }
        if added.len() < placed.len() || !plan.tables.patches.is_empty() {
            let prototype = first + prototypes.len();
            added.push(Added { prototype, transform: Some(DAffine3::IDENTITY), part: None });
            prototypes.push(Selection::AllButParts);
        }
        self.extend(plan, prototypes, added)
    }

    fn extend(
        &mut self,
        plan: &Plan,
        prototypes: Vec<Selection>,
        added: Vec<Added>,
    ) -> Result<Range<usize>, Error> {
        let numbers = self.instances.len()..self.instances.len() + added.len();
        if numbers.end > MAX_INSTANCES {
            return Err(Error::Limit(format!(
                "a world cannot have {} instances; the limit is {MAX_INSTANCES}",
                numbers.end
            )));
        }
        if !added.is_empty() {
            self.prototypes.extend(prototypes.into_iter().map(|what| (self.plans.len(), what)));
        }
        self.plans.push(plan.clone());
        self.instances.extend(added);
        Ok(numbers)
    }
}

/// A caller's transform for an instance, or `None` if it hides it.
fn checked<T: Copy + Into<f64>>(
    matrix: &[[T; 4]; 4],
    instance: usize,
) -> Result<Option<DAffine3>, Error> {
    let matrix = DMat4::from_cols_array_2d(&matrix.map(|column| column.map(Into::into)));
    // A product or an inverse in single precision leaves rounding in the last row.
    if matrix.is_finite() && matrix.row(3).abs_diff_eq(glam::DVec4::W, 1e-5) {
        Ok(Some(DAffine3::from_mat4(matrix)))
    } else if matrix == DMat4::ZERO {
        Ok(None)
    } else {
        Err(Error::Argument(format!(
            "the transform of instance {instance} must be finite with a last row of 0, 0, 0, 1, or all zeros"
        )))
    }
}

pub(crate) fn not_instanced() -> Error {
    Error::Argument("only the tessellation of a world has transforms".into())
}

pub(crate) fn too_many_faces() -> Error {
    Error::Limit(
        "the trimmed faces or fills are too many, or too intricate, to be refined in every frame"
            .into(),
    )
}
