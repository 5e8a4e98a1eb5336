//! All results and the machine that gave them, as Markdown to paste into a report.

use isoparm::wgpu::AdapterInfo;

use super::report::{Row, TIMED, describe};
use crate::common::device::Device;
use crate::common::text::{grouped, printable, rounded};

/// The pairs of workloads whose speeds for a vertex say most about a machine.
const RATIOS: [[&str; 2]; 5] = [
    ["bicubic", "store"],
    ["bicubic", "plain"],
    ["nurbs", "bicubic"],
    ["degree7", "bicubic"],
    ["tiny", "bicubic"],
];

/// With the device come the seconds that its pipelines took to build. `opening` is those that it
/// took to open.
pub fn markdown(rows: &[Row<'_>], gpu: Option<(&Device, f64)>, opening: f64, scale: f64) -> String {
    let profile = if cfg!(debug_assertions) { ", a debug build" } else { "" };
    let mut lines = vec![
        "\nFor a report:\n".into(),
        format!("### isoparm {}{profile}\n", env!("CARGO_PKG_VERSION")),
        format!("- System: {} on {}", std::env::consts::OS, std::env::consts::ARCH),
        format!("- CPU: {}", describe(None)),
    ];
    if let Some((device, building)) = gpu {
        let AdapterInfo { name, driver, driver_info, backend, device_type, .. } =
            device.context.adapter.get_info();
        let kind = match device.context.is_software() {
            true => "a software driver, so these are not figures for hardware".into(),
            false => format!("hardware ({device_type:?})"),
        };
        lines.extend([
            format!("- Adapter: {name}, {kind}"),
            format!("- Driver: {}", format!("{driver} {driver_info}").trim()),
            format!("- Graphics API: {backend:?}"),
            format!("- Opening the device: {:.0} ms", 1e3 * opening),
            format!(
                "- Building the pipelines for bicubic patches: {:.0} ms, with the driver's shader cache as it was",
                1e3 * building
            ),
        ]);
    }
    lines.extend((scale != 1.0).then(|| format!("- Scale: {scale}")));
    lines.extend(table(rows));
    lines.extend(ratios(rows));
    lines.join("\n")
}

fn table(rows: &[Row<'_>]) -> Vec<String> {
    let line = |row: &Row<'_>| {
        let made = &row.measurement;
        format!(
            "| `{}` | {} | {} | {} | {} | {} | {} | {:.1}% |",
            printable(row.workload).replace('|', "\\|"),
            row.backend(),
            row.timed,
            grouped(made.vertices as u64),
            grouped((made.triangles + made.lines) as u64),
            rounded(1e3 * made.times.first),
            rounded(1e3 * row.median()),
            row.spread(),
        )
    };
    let mut lines = vec![
        "\n| Workload | Backend | Timed | Vertices | Triangles and lines | First ms | Median ms | Spread |".into(),
        "|---|---|---|--:|--:|--:|--:|--:|".into(),
    ];
    lines.extend(rows.iter().map(line));
    let used = TIMED.iter().filter(|(word, _)| rows.iter().any(|row| row.timed == *word));
    let meanings: String = used.map(|(word, meaning)| format!("`{word}` is {meaning}. ")).collect();
    lines.push(format!("\n{meanings}The first run includes its set-up."));
    lines
}

fn ratios(rows: &[Row<'_>]) -> Vec<String> {
    let ratio = |ours: (&str, &str), theirs: (&str, &str)| {
        let speed = |key: (&str, &str)| {
            let row = rows.iter().find(|row| (row.workload, row.backend()) == key)?;
            Some(row.measurement.vertices as f64 / row.median())
        };
        Some(rounded(speed(ours)? / speed(theirs)?))
    };
    let mut lines: Vec<String> = Vec::new();
    for [ours, theirs] in RATIOS {
        for backend in ["gpu", "cpu"] {
            let found = ratio((ours, backend), (theirs, backend));
            lines.extend(
                found.map(|found| format!("| `{ours}` over `{theirs}`, on {backend} | {found} |")),
            );
        }
    }
    for name in rows.iter().filter(|row| row.device.is_some()).map(|row| row.workload) {
        let (found, name) =
            (ratio((name, "gpu"), (name, "cpu")), printable(name).replace('|', "\\|"));
        lines.extend(found.map(|found| format!("| gpu over cpu, on `{name}` | {found} |")));
    }
    if !lines.is_empty() {
        lines.insert(0, "\n| Vertices in a second | Ratio |\n|---|--:|".into());
    }
    lines
}
