//! Opens a device.

use super::Pipelines;
use crate::Error;
use crate::support::waiting::blocking;

/// A device of the library's own, for programs that have none. Hosts pass theirs to [`Pipelines`].
///
/// wgpu's variables choose among adapters, such as `WGPU_BACKEND=gl`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Context {
    /// The adapter that was chosen.
    pub adapter: wgpu::Adapter,
    /// It has WebGPU's default limits, the adapter's texture sizes, and timestamps if there are any.
    pub device: wgpu::Device,
    /// The device's queue.
    pub queue: wgpu::Queue,
    /// The device's pipelines.
    pub pipelines: Pipelines,
}

impl Context {
    /// Opens the fastest adapter, with no window. It blocks.
    ///
    /// # Errors
    /// [`Error::Device`] if there is no adapter with compute shaders and indirect draws, or it
    /// cannot be opened.
    pub fn new() -> Result<Self, Error> {
        blocking(Self::new_async())
    }

    /// Like [`Self::new`], for browsers too.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub async fn new_async() -> Result<Self, Error> {
        let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        // wgpu panics at a browser that has never heard of WebGPU.
        #[cfg(target_family = "wasm")]
        if !wgpu::util::is_browser_webgpu_supported().await {
            return Err(Error::Device("this browser has no WebGPU".into()));
        }
        Self::open_async(&wgpu::Instance::new(descriptor), None).await
    }

    /// Opens the fastest adapter of an instance that can draw to the surface. It blocks.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn open(
        instance: &wgpu::Instance,
        surface: Option<&wgpu::Surface<'_>>,
    ) -> Result<Self, Error> {
        blocking(Self::open_async(instance, surface))
    }

    /// Like [`Self::open`], for browsers too.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub async fn open_async(
        instance: &wgpu::Instance,
        surface: Option<&wgpu::Surface<'_>>,
    ) -> Result<Self, Error> {
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::from_env()
                .unwrap_or(wgpu::PowerPreference::HighPerformance),
            compatible_surface: surface,
            ..Default::default()
        };
        let adapter = instance.request_adapter(&options).await.map_err(|error| {
            let remedy = match cfg!(target_family = "wasm") {
                true => "turn on WebGPU in the browser",
                false => "install a Vulkan or OpenGL driver",
            };
            Error::Device(format!("no graphics adapter was found ({error}); {remedy}"))
        })?;
        let name = adapter.get_info().name;
        let needed =
            wgpu::DownlevelFlags::COMPUTE_SHADERS | wgpu::DownlevelFlags::INDIRECT_EXECUTION;
        if !adapter.get_downlevel_capabilities().flags.contains(needed) {
            return Err(Error::Device(format!(
                "the adapter {name} has no compute shaders or no indirect draws"
            )));
        }
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("isoparm"),
            required_features: adapter.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: wgpu::Limits::default()
                .or_worse_values_from(&adapter.limits())
                .using_resolution(adapter.limits()),
            ..Default::default()
        };
        let (device, queue) = adapter.request_device(&descriptor).await.map_err(|error| {
            Error::Device(format!("the adapter {name} could not be opened: {error}"))
        })?;
        Ok(Self { pipelines: Pipelines::new(&device)?, adapter, device, queue })
    }

    /// Whether the adapter is a software driver that runs on the CPU.
    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }
}
