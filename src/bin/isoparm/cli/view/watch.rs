//! Notices when another program changes a file.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use crate::viewer::services::Watch;

const PERIOD: Duration = Duration::from_millis(300);

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    path.metadata().and_then(|facts| Ok((facts.modified()?, facts.len()))).ok()
}

pub fn start(path: PathBuf, context: egui::Context) -> Watch {
    let changed = Arc::new(AtomicBool::new(false));
    let (weak, mut known) = (Arc::downgrade(&changed), stamp(&path));
    std::thread::spawn(move || {
        let mut previous = known;
        while let Some(changed) = weak.upgrade() {
            // A file that is still being written differs from one look to the next.
            let now = stamp(&path);
            if now.is_some() && now != known && now == previous {
                known = now;
                changed.store(true, Ordering::Relaxed);
                context.request_repaint();
            }
            previous = now;
            std::thread::sleep(PERIOD);
        }
    });
    Box::new(move || changed.swap(false, Ordering::Relaxed))
}
