//! One result, as a line of text or as JSON.

use serde_json::{Value, json};

use super::timing::Measurement;
use crate::common::device::Device;
use crate::common::text;
use crate::common::text::{grouped, rounded};

/// What each word of the column `timed` means.
pub const TIMED: [(&str, &str); 4] = [
    ("frame", "every stage, with the plan and the memory kept"),
    ("vertices", "only the vertices of a frame"),
    ("once", "planning and meshing into new main memory"),
    ("kernel", "a yardstick's one kernel"),
];

pub struct Row<'a> {
    pub workload: &'a str,
    /// `None` for the CPU.
    pub device: Option<&'a Device>,
    /// One of [`TIMED`].
    pub timed: &'static str,
    pub measurement: Measurement,
}

pub fn describe(device: Option<&Device>) -> String {
    device.map_or_else(|| text::counted(rayon::current_num_threads(), "thread"), Device::name)
}

pub fn heading(backends: &[Option<&Device>]) -> String {
    let line = |&device: &Option<&Device>| match device {
        Some(gpu) if gpu.context.is_software() => format!(
            "gpu: {} (a software driver: these are not figures for hardware)\n",
            describe(device)
        ),
        Some(_) => format!("gpu: {} (hardware)\n", describe(device)),
        None => format!("cpu: {}\n", describe(None)),
    };
    let columns = format!(
        "{:<10} {:<4} {:<8} {:>11} {:>11} {:>10} {:>7} {:>11}",
        "workload", "", "timed", "vertices", "triangles", "median ms", "spread", "Mvertices/s"
    );
    backends.iter().map(line).collect::<String>()
        + &TIMED.map(|(word, meaning)| format!("{word}: {meaning}\n")).concat()
        + "spread: half the range between the quartiles\n\n"
        + &columns
}

impl Row<'_> {
    pub fn backend(&self) -> &'static str {
        if self.device.is_some() { "gpu" } else { "cpu" }
    }

    /// The lower quartile, the median and the upper quartile.
    fn quartiles(&self) -> [f64; 3] {
        let seconds = &self.measurement.times.warm;
        [1, 2, 3].map(|quarter| seconds[((seconds.len() - 1) * quarter + 2) / 4])
    }

    pub fn median(&self) -> f64 {
        self.quartiles()[1]
    }

    /// Half the range between the quartiles, in percent of the median.
    pub fn spread(&self) -> f64 {
        let [low, median, high] = self.quartiles();
        50.0 * (high - low) / median
    }

    /// `opening` is the seconds that the device took to open.
    pub fn as_json(&self, opening: f64) -> Value {
        let Measurement { vertices, triangles, lines, times, stages, accuracy } = &self.measurement;
        let [low, median, high] = self.quartiles();
        json!({
            "workload": self.workload,
            "backend": self.backend(),
            "adapter": describe(self.device),
            "software": self.device.map(|device| device.context.is_software()),
            "timed": self.timed,
            "vertices": vertices,
            "triangles": triangles,
            "lines": lines,
            "seconds": median,
            "quartiles": [low, high],
            "runs": times.warm.len(),
            "first_seconds": times.first,
            "planning_seconds": times.planning,
            "opening_seconds": self.device.map(|_| opening),
            "stages": stages.iter().copied().collect::<Value>(),
            "precision": accuracy.precision,
            "reported_error": accuracy.reported,
            "measured_error": accuracy.measured,
        })
    }

    pub fn as_text(&self) -> String {
        let (measurement, median) = (&self.measurement, self.median());
        let stages = measurement.stages.iter().filter(|&&(_, seconds)| seconds >= 0.005 * median);
        let stages: Vec<String> =
            stages.map(|(name, seconds)| format!("{name} {:.2}", 1e3 * seconds)).collect();
        format!(
            "{:<10} {:<4} {:<8} {:>11} {:>11} {:>10} {:>6.1}% {:>11.1}\n{:16}{}",
            text::printable(self.workload),
            self.backend(),
            self.timed,
            grouped(measurement.vertices as u64),
            grouped(measurement.triangles as u64),
            rounded(1e3 * median),
            self.spread(),
            measurement.vertices as f64 / median / 1e6,
            "",
            if stages.is_empty() { String::new() } else { format!("ms: {}", stages.join(", ")) },
        )
    }
}
