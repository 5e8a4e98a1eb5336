//! Keeps a slow picture responsive, by drawing drafts with fewer pixels while the view moves.

use isoparm::render::Camera;

use crate::picture::Section;
use crate::viewer::session::Session;

/// The seconds that a draft should take, and that the view must rest before the whole picture is drawn.
const QUICK: f64 = 0.05;
const REST: f64 = 0.25;
/// A draft has at least this fraction of the width.
const COARSEST: f64 = 4.0;
/// Beyond so many seconds for a picture, drawing one for each move of the cursor is a nuisance.
const SLOW: f64 = 1.5;

#[derive(Default)]
pub struct Pace {
    /// The seconds of the last whole pictures.
    recent: Vec<f64>,
    /// The document that they were of.
    generation: u64,
    pose: Option<(Camera, Option<Section>, f64, u64)>,
    /// When the last draft of a motion was finished.
    moved_at: Option<f64>,
}

impl Pace {
    /// A picture that had to compile a shader says nothing of the next, so this is the least of a few.
    fn seconds(&self) -> f64 {
        self.recent.iter().copied().reduce(f64::min).unwrap_or(0.0)
    }

    pub fn is_drafting(&self) -> bool {
        self.moved_at.is_some()
    }

    pub fn can_hover(&self) -> bool {
        !self.is_drafting() && (self.recent.len() < 2 || self.seconds() < SLOW)
    }

    /// How many pixels of the window each of the picture's is wide.
    pub fn coarseness(&mut self, session: &Session) -> u32 {
        if self.generation != session.generation {
            *self = Self { generation: session.generation, ..Self::default() };
        }
        let (document, now) = (&session.document, session.services.now());
        let pose =
            (session.view.camera, document.section, document.explode, document.editor.version());
        let coarseness = (self.seconds() / QUICK).sqrt().clamp(1.0, COARSEST) as u32;
        if self.pose.replace(pose).is_some_and(|old| old != pose) && coarseness > 1 {
            self.moved_at = Some(now);
        }
        self.moved_at.take_if(|&mut then| now - then > REST || session.work.screenshot.is_some());
        if self.is_drafting() { coarseness } else { 1 }
    }

    pub fn record(&mut self, [started, finished]: [f64; 2]) {
        match &mut self.moved_at {
            Some(then) => *then = finished,
            None => {
                self.recent.truncate(2);
                self.recent.insert(0, finished - started);
            }
        }
    }
}
