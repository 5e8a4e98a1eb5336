//! One frame of the viewer: panels read the session, their commands change it, and it is drawn.

use std::sync::Arc;

use anyhow::Result;

use super::commands::{self, Command, File};
use super::panels::{Orders, Panels};
use super::services::Services;
use super::session::{Leave, Session};
use super::viewport::Viewport;
use crate::common::device::Device;
use crate::common::options::ViewArgs;

pub struct App {
    pub session: Session,
    panels: Panels,
    pub viewport: Viewport,
}

impl App {
    /// `apart` is a device for the picture, if that is not to be drawn on the window's.
    pub fn new(
        device: Device,
        apart: Option<Device>,
        services: Arc<dyn Services>,
        args: &ViewArgs,
    ) -> Result<Self> {
        let (viewport, stager) = Viewport::new(device, apart)?;
        let mut session = Session::new(services, stager, args.read.clone(), args.look.clone());
        commands::run(&mut session, File::Leave(Leave::Open(args.models.clone())));
        Ok(Self { session, panels: Panels::default(), viewport })
    }

    /// Runs commands. The panels that sent them are already laid out, so they need another frame.
    fn obey(&mut self, context: &egui::Context, orders: &mut Orders) {
        let before = (self.session.hover, self.session.message.clone());
        let is_repeated = |order: &Command| {
            matches!(order, Command::Inspect(commands::Inspect::Hover(_)) | Command::Fail(_))
        };
        let is_news = !orders.0.iter().all(is_repeated);
        orders.0.drain(..).for_each(|order| commands::run(&mut self.session, order));
        if is_news || before != (self.session.hover, self.session.message.clone()) {
            context.request_repaint();
        }
    }

    pub fn show(&mut self, ui: &mut egui::Ui, painter: &mut egui_wgpu::Renderer) {
        let (context, mut orders) = (ui.ctx().clone(), Orders::default());
        let area = self.panels.around(ui, &self.session, &self.viewport.figures, &mut orders);
        let probe = self.panels.point(ui, &self.session, area, &self.viewport.figures, &mut orders);
        probe.into_iter().for_each(|probe| self.viewport.probe(probe));
        self.obey(&context, &mut orders);

        let is_at_rest = !self.panels.is_dragging() && !ui.input(|input| input.pointer.any_down());
        let has_news = commands::poll(&mut self.session, is_at_rest);
        let seconds = self.viewport.figures.seconds;
        self.paint(ui, area, painter, &mut orders);
        if has_news
            || self.session.view.motion.is_some()
            || seconds != self.viewport.figures.seconds
        {
            context.request_repaint();
        }
        if self.viewport.is_pending() {
            context.request_repaint_after_secs(0.25);
        }
        self.panels.over(ui, &self.session, area, &mut orders);
        self.obey(&context, &mut orders);
    }

    fn paint(
        &mut self,
        ui: &egui::Ui,
        area: egui::Rect,
        painter: &mut egui_wgpu::Renderer,
        orders: &mut Orders,
    ) {
        let [red, green, blue, _] =
            self.session.background().map(|own| (255.0 * own).round() as u8);
        ui.painter().rect_filled(area, 0.0, egui::Color32::from_rgb(red, green, blue));
        let whole = egui::Rect::from_min_max(egui::Pos2::ZERO, egui::pos2(1.0, 1.0));
        if let Some(picture) = self.viewport.update(&mut self.session, painter, orders) {
            ui.painter().image(picture, area, whole, egui::Color32::WHITE);
        }
    }
}
