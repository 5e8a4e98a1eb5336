//! Opens the GPU so that its failures become errors instead of panics.

use std::sync::{Arc, OnceLock};

use anyhow::{Result, bail};
use isoparm::gpu::Context;
use isoparm::wgpu;

#[derive(Clone)]
pub struct Device {
    pub context: Context,
    failure: Arc<OnceLock<String>>,
}

impl Device {
    pub fn watch(context: Context) -> Self {
        let failure: Arc<OnceLock<String>> = Arc::default();
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        context.device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            on_error.get_or_init(|| {
                format!(
                    "the graphics device failed: {}",
                    error.to_string().split_whitespace().collect::<Vec<&str>>().join(" ")
                )
            });
        }));
        context.device.set_device_lost_callback(move |_, message| {
            on_loss.get_or_init(|| format!("the graphics device was lost: {message}"));
        });
        Self { context, failure }
    }

    /// Fails if the device has.
    pub fn check(&self) -> Result<()> {
        match self.failure.get() {
            Some(failure) => bail!("{failure}"),
            None => Ok(()),
        }
    }

    /// Waits for all submitted work.
    pub async fn finish(&self) -> Result<()> {
        let (sender, done) = futures_channel::oneshot::channel();
        self.context.queue.on_submitted_work_done(move || _ = sender.send(()));
        // In a browser this does nothing.
        let waited = self.context.device.poll(wgpu::PollType::wait_indefinitely());
        self.check()?;
        waited?;
        done.await.map_err(anyhow::Error::msg)?;
        self.check()
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.context.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default())
    }

    pub fn texture(
        &self,
        [width, height]: [u32; 2],
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.context.device.create_texture(&wgpu::TextureDescriptor {
            label: Some("viewport"),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
        })
    }

    /// The adapter's name and API.
    pub fn name(&self) -> String {
        let info = self.context.adapter.get_info();
        format!("{}, {:?}", info.name, info.backend)
    }
}

/// What a browser cannot do.
#[cfg(not(target_family = "wasm"))]
impl Device {
    pub fn headless() -> Result<Self> {
        Ok(Self::watch(Context::new()?))
    }

    pub fn wait(&self) -> Result<()> {
        pollster::block_on(self.finish())
    }

    /// Waits for all submitted work, and copies a whole buffer.
    pub fn download<T: bytemuck::Pod + Send>(&self, buffer: &wgpu::Buffer) -> Result<Vec<T>> {
        let (sender, receiver) = std::sync::mpsc::channel();
        wgpu::util::DownloadBuffer::read_buffer(
            &self.context.device,
            &self.context.queue,
            &buffer.slice(..),
            move |bytes| {
                drop(sender.send(bytes.map(|bytes| bytemuck::pod_collect_to_vec::<u8, T>(&bytes))));
            },
        );
        self.wait()?;
        Ok(receiver.recv()??)
    }
}
