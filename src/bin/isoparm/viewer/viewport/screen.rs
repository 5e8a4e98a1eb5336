//! The texture in which egui finds the picture.

use isoparm::render::Canvas;
use isoparm::wgpu::{self, TextureUsages as Usage};

use super::painter::Picture;
use crate::common::device::Device;

pub struct Screen {
    pub id: egui::TextureId,
    /// Pictures are blended in linear light. egui wants the same bytes without that meaning, and GL
    /// cannot view one texture both ways, so they are copied.
    texture: wgpu::Texture,
}

/// Puts a picture on the screen, which is made anew if it has another size.
pub fn show(
    screen: &mut Option<Screen>,
    device: &Device,
    egui: &mut egui_wgpu::Renderer,
    picture: &Picture,
) {
    let size = match picture {
        Picture::Texture(texture) => [texture.width(), texture.height()],
        Picture::Pixels(image) => image.size,
    };
    if let Some(old) = screen.take_if(|own| [own.texture.width(), own.texture.height()] != size) {
        egui.free_texture(&old.id);
    }
    let Screen { texture, .. } = screen.get_or_insert_with(|| {
        let texture = device.texture(
            size,
            Canvas::FORMAT.remove_srgb_suffix(),
            Usage::TEXTURE_BINDING | Usage::COPY_DST,
        );
        let view = texture.create_view(&Default::default());
        Screen {
            id: egui.register_native_texture(
                &device.context.device,
                &view,
                wgpu::FilterMode::Linear,
            ),
            texture,
        }
    });
    let (queue, target) = (&device.context.queue, texture.as_image_copy());
    match picture {
        Picture::Texture(drawn) => {
            let mut encoder = device.encoder();
            encoder.copy_texture_to_texture(drawn.as_image_copy(), target, texture.size());
            queue.submit([encoder.finish()]);
        }
        Picture::Pixels(image) => {
            let layout = wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(4 * size[0]),
                ..Default::default()
            };
            queue.write_texture(target, image.pixels.as_flattened(), layout, texture.size());
        }
    }
}
