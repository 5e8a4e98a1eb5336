//! `isoparm render`, and the viewer where there is no display.

use std::path::Path;
use std::process::{Command, Output};

use isoparm::Model;
use isoparm::formats::Scene;

use crate::support::folder::Folder;
use crate::support::shapes::{block, colored, tube};

fn isoparm(folder: &Path, words: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_isoparm"));
    command.current_dir(folder).args(words.split_whitespace());
    command
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .env_remove("WAYLAND_SOCKET")
        .output()
        .unwrap()
}

/// The size and the pixels of an eight-bit RGB picture.
pub fn decode(bytes: &[u8]) -> ([usize; 2], Vec<[u8; 3]>) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut pixels).unwrap();
    assert_eq!(info.color_type, png::ColorType::Rgb);
    ([info.width as usize, info.height as usize], pixels.as_chunks().0.to_vec())
}

fn render(folder: &Path, words: &str, name: &str) -> Vec<[u8; 3]> {
    let output = isoparm(folder, &format!("render {words} --size 160x120 -o out.png"));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let (size, pixels) = decode(&std::fs::read(folder.join(name)).unwrap());
    assert_eq!(size, [160, 120]);
    pixels
}

#[test]
#[cfg(target_os = "linux")]
fn without_a_display_the_teapot_goes_to_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let output = isoparm(folder.path(), "");
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && said.contains("no display") && said.contains("teapot.png"),
        "{said}"
    );
    let (_, pixels) = decode(&std::fs::read(folder.path().join("teapot.png")).unwrap());
    let clay = pixels.iter().filter(|[red, _, blue]| *red > blue.saturating_add(30)).count();
    assert!((0.08..0.6).contains(&(clay as f64 / pixels.len() as f64)), "{clay}");
}

#[test]
fn each_overlay_changes_the_picture() {
    let folder = tempfile::tempdir().unwrap();
    let mut seen = std::collections::HashSet::new();
    for flag in [
        "",
        "--net",
        "--seams",
        "--hull",
        "--casteljau 0.3,0.6",
        "--isolines",
        "--up y",
        "--orthographic",
        "--segments 2",
    ] {
        assert!(seen.insert(render(folder.path(), &format!("teapot {flag}"), "out.png")), "{flag}");
    }
}

#[test]
fn a_turntable_turns_and_a_flight_needs_a_curve() {
    let folder = tempfile::tempdir().unwrap();
    let first = render(folder.path(), "teapot --turntable 3", "out-0000.png");
    assert!(first != decode(&std::fs::read(folder.path().join("out-0002.png")).unwrap()).1);
    assert!(!folder.path().join("out-0003.png").exists());
    let output = isoparm(folder.path(), "render teapot --flight 3 -o flight.png");
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("no curve"));
}

#[test]
fn trimmed_faces_show_their_edges_and_open_borders() {
    let folder = tempfile::tempdir().unwrap();
    let picture = |flag| render(folder.path(), &format!("trimmed {flag}"), "out.png");
    let red =
        |flag| picture(flag).iter().filter(|[red, green, _]| *red > 240 && *green < 70).count();
    assert!(red("") == 0 && red("--seams") > 50);
    assert!(picture("--borders") != picture(""));
}

#[test]
fn an_assembly_is_cut_exploded_and_drawn_without_edges() {
    let folder = Folder::new();
    let inner = colored("inner", [0.0, 1.0, 0.0, 1.0], block([2.6, 1.0, 1.0], [3.6, 3.0, 3.0]));
    let outer = colored("outer", [1.0, 0.0, 0.0, 1.0], tube([5.5, 6.0], 4.0));
    folder.write("pair.json", Scene::from(&Model::new([outer, inner])).to_json());
    let picture = |flags: &str| render(folder.0.path(), &format!("pair.json {flags}"), "out.png");
    let green = |flags: &str| {
        let pixels = picture(&format!("--orthographic {flags}"));
        pixels.iter().filter(|[red, green, _]| *green > red.saturating_add(60)).count()
    };
    assert_eq!(
        [green("--orbit 0,0"), green("--orbit 0,0 --section y,0.3")].map(|own| own > 50),
        [false, true]
    );
    // The side that is taken away is the camera's.
    assert_eq!(
        [green("--orbit 180,0 --section y,0.78"), green("--orbit 180,0 --section y,0.3")]
            .map(|own| own > 50),
        [true, false]
    );
    assert!(green("--orbit 0,0 --explode 2") > 50);
    assert!(picture("--no-edges") != picture(""));
}

#[test]
fn many_files_become_thumbnails_on_any_background() {
    let folder = Folder::new();
    folder.write("bad.bpt", "1\n");
    let line = "render sphere bad.bpt flange -o {}.png --size 64x64 --background transparent";
    folder.assert_fails(line, 1, &["bad.bpt", "1 of 3 models"]);
    assert_eq!(folder.names(), ["bad.bpt", "flange.png", "sphere.png"]);
    let mut reader =
        png::Decoder::new(std::io::Cursor::new(folder.read("sphere.png"))).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    assert_eq!(reader.next_frame(&mut bytes).unwrap().color_type, png::ColorType::Rgba);
    let pixels: &[[u8; 4]] = bytes.as_chunks().0;
    assert_eq!([pixels[0][3], pixels[32 * 64 + 32][3]], [0, 255]);
    // A pixel that is partly covered has the surface's whole colour, and so leaves no dark fringe.
    let brightest = |cover: std::ops::Range<u8>| {
        pixels.iter().filter(|own| cover.contains(&own[3])).map(|own| own[0]).max()
    };
    assert!(brightest(1..130) > Some(brightest(130..255).unwrap() - 25));
    assert_eq!(
        render(folder.0.path(), "sphere --background #336699", "out.png")[0],
        [0x33, 0x66, 0x99]
    );
    for (flags, word) in [
        ("torus -o a.png", "{}"),
        ("-o a.png --section w,0.5", "x,0.5"),
        ("-o a.png --section x,2", "fraction"),
        ("-o a.png --explode -1", "from 0"),
        ("-o a.png --background nice", "transparent"),
    ] {
        folder.assert_fails(&format!("render sphere {flags}"), 2, &[word]);
    }
    folder.assert_fails("rendr sphere", 2, &["render"]);
}
