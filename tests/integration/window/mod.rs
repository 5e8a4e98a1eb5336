//! The real window, driven by real input. These need an X server, xdotool and ImageMagick:
//! `xvfb-run -s "-noreset -screen 0 1280x720x24" cargo test window -- --ignored --test-threads 1`
//! Without `-noreset` the server restarts when xdotool leaves, and drops a viewer that is connecting.

mod assemblies;
mod editing;

use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use crate::pictures::decode;

type Picture = ([usize; 2], Vec<[u8; 3]>);

/// The controls and the status line, whose text changes by itself.
const PANEL: usize = 260;
const STATUS: usize = 40;

struct Viewer {
    process: Child,
    window: String,
    /// The file that has what it prints.
    output: PathBuf,
}

fn xdotool(words: &str) -> String {
    let output = Command::new("xdotool").args(words.split_whitespace()).output().expect("xdotool");
    String::from_utf8_lossy(&output.stdout).trim().into()
}

#[track_caller]
fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(120), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(150));
    }
}

fn count((_, pixels): &Picture, test: impl Fn([u8; 3]) -> bool) -> usize {
    pixels.iter().filter(|&&pixel| test(pixel)).count()
}

fn is_clay([red, _, blue]: [u8; 3]) -> bool {
    red > blue.saturating_add(30)
}

fn differs(a: &Picture, b: &Picture) -> bool {
    a.1.iter().zip(&b.1).filter(|(a, b)| is_clay(**a) != is_clay(**b)).count() > 300
}

impl Viewer {
    fn open(folder: &Path, words: &str) -> Self {
        Self::open_with(folder, words, &[])
    }

    fn open_with(folder: &Path, words: &str, variables: &[(&str, &str)]) -> Self {
        let (mut command, output) =
            (Command::new(env!("CARGO_BIN_EXE_isoparm")), folder.join("output"));
        command.env("XDG_CONFIG_HOME", folder).envs(variables.iter().copied());
        command.stdout(std::fs::File::create(&output).unwrap());
        // With no desktop to ask, the viewer uses its own dialog for paths.
        command
            .env("PATH", "")
            .env("DBUS_SESSION_BUS_ADDRESS", "disabled:")
            .env_remove("WAYLAND_DISPLAY");
        // A part under the pointer would be highlighted, and so have another colour.
        xdotool("mousemove 1270 5");
        let process = command.current_dir(folder).args(words.split_whitespace()).spawn().unwrap();
        let mut viewer = Self { process, window: String::new(), output };
        let search = format!("search --all --pid {} --name -- -.isoparm", viewer.process.id());
        viewer.window =
            wait_for("the window", || Some(xdotool(&search)).filter(|id| !id.is_empty()));
        xdotool(&format!("windowfocus --sync {}", viewer.window));
        viewer.until("the model", |picture| count(picture, is_clay) > 20_000);
        viewer
    }

    fn whole(&self) -> Picture {
        let output = Command::new("import")
            .args(["-silent", "-window", &self.window, "png24:-"])
            .output()
            .expect("import");
        decode(&output.stdout)
    }

    /// The part of the window that shows the model.
    fn picture(&self) -> Picture {
        let ([width, height], pixels) = self.whole();
        let rows = pixels.chunks(width).take(height - STATUS);
        ([width - PANEL, height - STATUS], rows.flat_map(|row| &row[PANEL..]).copied().collect())
    }

    #[track_caller]
    fn until(&self, what: &str, test: impl Fn(&Picture) -> bool) -> Picture {
        wait_for(what, || Some(self.picture()).filter(&test))
    }

    #[track_caller]
    fn until_title(&self, title: &str) {
        wait_for(title, || {
            xdotool(&format!("getwindowname {}", self.window)).starts_with(title).then_some(())
        });
    }

    fn drag(&self, [x, y]: [usize; 2], by: [i32; 2]) {
        let step =
            format!("mousemove_relative -- {} {} sleep 0.2 ", by[0] / 4, by[1] / 4).repeat(4);
        xdotool(&format!(
            "mousemove --window {} {x} {y} sleep 0.3 mousedown 1 sleep 0.3 {step} mouseup 1",
            self.window
        ));
    }

    /// Presses keys that open a dialog, which dims the picture.
    fn ask(&self, keys: &str) {
        let is_dimmed = |picture: &Picture| picture.1[picture.1.len() - 1][2] < 35;
        self.until("no dialog", |picture| !is_dimmed(picture));
        xdotool(&format!("key {keys}"));
        self.until("a dialog", is_dimmed);
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
