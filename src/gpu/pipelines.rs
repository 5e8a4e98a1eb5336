//! Builds compute pipelines as they are needed, and keeps them.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::binding::Binding;
use super::instances::steps::Steps;
use super::stage::{Kernel, Subject};
use crate::support::waiting::at_once;
use crate::tables::Kind;
use crate::{Displacement, Error, Plan, World};

/// The storage buffers and textures that a device must allow. WebGPU's default limits do.
const STORAGE_BUFFERS: u32 = 8;
const STORAGE_TEXTURES: u32 = 2;

/// A thread that builds one pipeline does not keep others waiting for the rest.
type Cache =
    FxHashMap<(Kernel, Option<Kind>, bool, Option<Arc<str>>), Arc<OnceLock<wgpu::ComputePipeline>>>;

/// The compute pipelines of one device, shared by all its tessellations.
///
/// A pipeline is built when a plan first needs it, so only the degrees in use cost time. Clones share
/// them, so another thread can [build them ahead](Self::prepare).
#[derive(Clone, Debug)]
pub struct Pipelines {
    pub(super) device: wgpu::Device,
    layouts: Arc<[wgpu::BindGroupLayout]>,
    built: Arc<Mutex<Cache>>,
    pub(super) steps: Arc<OnceLock<Steps>>,
    /// Whether kernels take their views from the slots of a world.
    pub(super) instanced: bool,
    /// That of the plan which these are for.
    pub(super) displacement: Option<Displacement>,
}

impl Pipelines {
    /// Checks that the device can run the stages. WebGPU's default limits are enough.
    ///
    /// # Errors
    /// [`Error::Device`] if its limits are too low.
    pub fn new(device: &wgpu::Device) -> Result<Self, Error> {
        let limits = device.limits();
        if limits.max_storage_buffers_per_shader_stage < STORAGE_BUFFERS
            || limits.max_storage_textures_per_shader_stage < STORAGE_TEXTURES
            || limits.max_compute_workgroup_size_x < 64
        {
            return Err(Error::Device(format!(
                "the device must allow compute shaders with {STORAGE_BUFFERS} storage buffers and {STORAGE_TEXTURES} storage textures, and it allows {} and {}",
                limits.max_storage_buffers_per_shader_stage,
                limits.max_storage_textures_per_shader_stage
            )));
        }
        let layout = |kernel: &Kernel| {
            let entries: Vec<_> = kernel
                .bindings()
                .map(|(binding, is_written)| binding.layout_entry(is_written))
                .collect();
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                label: Some(kernel.recipe().stage.name()),
                entries: &entries,
            })
        };
        Ok(Self {
            device: device.clone(),
            layouts: Kernel::ALL.iter().map(layout).collect(),
            built: Arc::default(),
            steps: Arc::default(),
            instanced: false,
            displacement: None,
        })
    }

    /// Builds every pipeline that a tessellation of a plan may use, so that neither making it nor any
    /// frame waits for a compiler. It blocks, and may be called on any thread. Unless the plan is
    /// displaced, it leaves out the two that only [`Detail::EdgeLength`](crate::Detail::EdgeLength) needs.
    pub fn prepare(&self, plan: &Plan) {
        let (kinds, has_faces) =
            (plan.tables.batches.iter().map(|batch| batch.kind), !plan.layout.faces.is_empty());
        // What is wrong with a displacement is reported when a tessellation is made.
        let Ok(own) = self.for_plan(plan) else { return };
        for &kernel in Kernel::ALL {
            let is_for_faces =
                has_faces && (kernel.is_for_diced_faces() || kernel == Kernel::Sheet);
            for kind in kernel
                .variants(kinds.clone(), !plan.tables.mitres.is_empty())
                .into_iter()
                .chain(is_for_faces.then_some(None))
            {
                own.get(kernel, kind);
            }
        }
    }

    /// The same for a tessellation of a world.
    pub fn prepare_instanced(&self, world: &World) {
        let instanced = Self { instanced: true, ..self.clone() };
        Steps::of(&instanced);
        world.plans.iter().for_each(|plan| instanced.prepare(plan));
    }

    /// The same with a plan's displacement, whose WGSL is tried first.
    pub(super) fn for_plan(&self, plan: &Plan) -> Result<Self, Error> {
        let displacement = plan.layout.displacement.clone();
        if displacement.as_ref().is_some_and(|own| own.closure.is_some()) {
            return Err(Error::Argument(
                "the GPU backend cannot run a closure; give it WGSL".into(),
            ));
        }
        let own = Self { displacement, ..self.clone() };
        if own.height(Kernel::DisplaceEdges).is_some() {
            let (_, fault) =
                validated(&self.device, || own.build(Kernel::DisplaceEdges, None, false));
            if let Some(fault) = fault {
                return Err(Error::Argument(format!(
                    "the displacement's WGSL is not usable: {fault}"
                )));
            }
        }
        Ok(own)
    }

    /// The host's function, if the kernel calls one.
    fn height(&self, kernel: Kernel) -> Option<Arc<str>> {
        self.displacement
            .as_ref()
            .filter(|_| kernel.recipe().subject == Subject::Displaced)?
            .wgsl
            .clone()
    }

    pub(super) fn layout(&self, kernel: Kernel) -> &wgpu::BindGroupLayout {
        &self.layouts[kernel as usize]
    }

    pub(super) fn get(&self, kernel: Kernel, kind: Option<Kind>) -> wgpu::ComputePipeline {
        let kernel = if kernel == Kernel::Recount { Kernel::Count } else { kernel };
        let instanced =
            self.instanced && kernel.bindings().any(|(binding, _)| binding == Binding::Slots);
        let mut built = self.built.lock().unwrap_or_else(PoisonError::into_inner);
        let cell = built.entry((kernel, kind, instanced, self.height(kernel))).or_default().clone();
        drop(built);
        cell.get_or_init(|| self.build(kernel, kind, instanced)).clone()
    }

    fn build(&self, kernel: Kernel, kind: Option<Kind>, instanced: bool) -> wgpu::ComputePipeline {
        let label = Some(kernel.entry_point(kind));
        let source =
            wgpu::ShaderSource::Wgsl(kernel.source(kind, self.height(kernel).as_deref()).into());
        let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &[Some(self.layout(kernel))],
            immediate_size: 0,
        });
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&layout),
            module: &self
                .device
                .create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: label,
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: if instanced { &[("INSTANCED", 1.0)] } else { &[] },
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        })
    }
}

/// Makes something whose layouts give `count` storage buffers to the vertex stage.
///
/// Only an adapter says whether that stage has any, so the device is asked by trying.
pub(crate) fn with_vertex_storage<T>(
    device: &wgpu::Device,
    count: u32,
    make: impl FnOnce() -> T,
) -> Result<T, Error> {
    let needed = format!("drawing needs vertex shaders that can read {count} storage buffers");
    let allowed = device.limits().max_storage_buffers_per_shader_stage;
    if allowed < count {
        return Err(Error::Device(format!("{needed}, and the device allows {allowed}")));
    }
    match validated(device, make) {
        (_, Some(_)) => Err(Error::Device(format!("{needed}, and the device has none"))),
        (made, None) => Ok(made),
    }
}

/// Makes something, and catches what validation finds. Native devices answer at once. A browser cannot
/// be waited for, and shows the error in its console.
fn validated<T>(device: &wgpu::Device, make: impl FnOnce() -> T) -> (T, Option<wgpu::Error>) {
    let scope = device.push_error_scope(wgpu::ErrorFilter::Validation);
    (make(), at_once(scope.pop()).flatten())
}
