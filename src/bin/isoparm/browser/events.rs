//! From the page's events to egui's.

use std::collections::VecDeque;

use egui::{Event, Modifiers, PointerButton, Pos2, RawInput, TouchPhase};
use serde::Deserialize;

use super::host;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Phase {
    Down,
    Move,
    Up,
    Gone,
}

/// The twin of `Input` in `web/viewer/messages.ts`.
#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum Happening {
    Modifiers { alt: bool, control: bool, shift: bool, meta: bool },
    Mouse { phase: Phase, at: [f32; 2], button: usize },
    Touch { phase: Phase, at: [f32; 2], finger: u64, first: bool },
    Wheel { notches: [f32; 2] },
    Pinch { factor: f32 },
    Key { name: String, pressed: bool },
    Text { text: String },
    Copy,
    Cut,
}

/// What has happened and is still to be seen by a frame.
#[derive(Default)]
pub struct Input {
    /// Each with its time.
    events: VecDeque<(f64, Event)>,
    modifiers: Modifiers,
    /// That of the last frame.
    time: f64,
}

impl Input {
    pub fn push(&mut self, happening: Happening) {
        let modifiers = self.modifiers;
        let event = match happening {
            Happening::Modifiers { alt, control, shift, meta } => {
                let command = control || meta;
                self.modifiers = Modifiers { alt, ctrl: control, shift, mac_cmd: meta, command };
                Event::ModifiersChanged(self.modifiers)
            }
            Happening::Mouse { phase, at, button } => return self.point(phase, at.into(), button),
            Happening::Touch { phase, at, finger, first } => {
                return self.touch(phase, at.into(), finger, first);
            }
            Happening::Wheel { notches } => Event::MouseWheel {
                unit: egui::MouseWheelUnit::Line,
                delta: notches.into(),
                phase: TouchPhase::Move,
                source: egui::MouseWheelSource::Unknown,
                modifiers,
            },
            Happening::Pinch { factor } => Event::Zoom(factor),
            Happening::Key { name, pressed } => {
                let Some(key) = egui::Key::from_name(&name) else { return };
                Event::Key { key, physical_key: None, pressed, repeat: false, modifiers }
            }
            Happening::Text { text } => Event::Text(text),
            Happening::Copy => Event::Copy,
            Happening::Cut => Event::Cut,
        };
        self.add(event);
    }

    fn add(&mut self, event: Event) {
        self.events.push_back((host::now(), event));
    }

    fn point(&mut self, phase: Phase, pos: Pos2, button: usize) {
        use PointerButton::{Middle, Primary, Secondary};
        let (pressed, modifiers) = (phase == Phase::Down, self.modifiers);
        self.add(Event::PointerMoved(pos));
        match (phase, [Primary, Middle, Secondary].get(button)) {
            (Phase::Down | Phase::Up, Some(&button)) => {
                self.add(Event::PointerButton { pos, button, pressed, modifiers });
            }
            (Phase::Gone, _) => self.add(Event::PointerGone),
            _ => {}
        }
    }

    /// The first finger is a mouse too.
    fn touch(&mut self, phase: Phase, pos: Pos2, finger: u64, is_first: bool) {
        use TouchPhase::{Cancel, End, Move, Start};
        self.add(Event::Touch {
            device_id: egui::TouchDeviceId(0),
            id: egui::TouchId(finger),
            phase: [Start, Move, End, Cancel][phase as usize],
            pos,
            force: None,
        });
        match phase {
            _ if !is_first => {}
            Phase::Down | Phase::Move => self.point(phase, pos, 0),
            Phase::Up | Phase::Gone => {
                self.point(Phase::Up, pos, 0);
                self.point(Phase::Gone, pos, 0);
            }
        }
    }

    /// egui loses a drag or a click whose steps come in one slow frame. So a frame gets one press or
    /// release alone, or else all up to the next, and takes place when those did.
    pub fn take(&mut self, size: [u32; 2], scale: f32) -> RawInput {
        let button =
            self.events.iter().position(|own| matches!(own.1, Event::PointerButton { .. }));
        let count = button.map_or(self.events.len(), |place| place.max(1));
        let (times, events): (Vec<f64>, Vec<Event>) = self.events.drain(..count).unzip();
        self.time = times.last().copied().unwrap_or_else(host::now).max(self.time);
        if !self.events.is_empty() {
            host::repaint(0.0);
        }
        let points = egui::Vec2::from(size.map(|side| side as f32)) / scale;
        let mut input = RawInput {
            screen_rect: Some(egui::Rect::from_min_size(Pos2::ZERO, points)),
            time: Some(self.time),
            events,
            ..RawInput::default()
        };
        let root = input.viewports.entry(egui::ViewportId::ROOT).or_default();
        root.native_pixels_per_point = Some(scale);
        input
    }
}
