//! `isoparm bench`.

mod report;
mod summary;
mod timing;
mod verify;
mod workloads;
mod yardsticks;

use std::time::Instant;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::cli::args::BenchArgs;
use crate::cli::console;
use crate::common::device::Device;
use report::Row;
use timing::Measurement;
use workloads::{Task, Workload};

pub fn run(args: &BenchArgs) -> Result<()> {
    let start = Instant::now();
    let device = match args.backend.as_deref() {
        Some("cpu") => None,
        Some(_) => Some(Device::headless()?),
        None => Device::headless()
            .inspect_err(|error| console::warn(format!("{error}; timing only the CPU")))
            .ok(),
    };
    let opening = start.elapsed().as_secs_f64();
    let backends: Vec<Option<&Device>> = device
        .iter()
        .map(Some)
        .chain((args.backend.as_deref() != Some("gpu")).then_some(None))
        .collect();
    let names: Vec<&str> = if args.workloads.is_empty() {
        workloads::NAMES.into()
    } else {
        args.workloads.iter().map(String::as_str).collect()
    };
    let mut building = None;
    if !args.json {
        console::print(&report::heading(&backends))?;
        // This comes first, while the driver has compiled nothing in this process.
        building = device.as_ref().map(timing::building_pipelines).transpose()?;
    }
    let mut all: Vec<Row<'_>> = Vec::new();
    for workload in names {
        let rows =
            measure(workload, &backends, args).with_context(|| format!("workload {workload}"))?;
        if rows.is_empty() && !args.workloads.is_empty() {
            console::warn(format!("{workload} runs only on the other backend"));
        }
        if !args.json {
            rows.iter().try_for_each(|row| console::print(&row.as_text()))?;
        }
        all.extend(rows);
    }
    console::print(&match args.json {
        true => format!("{:#}", all.iter().map(|row| row.as_json(opening)).collect::<Value>()),
        false => summary::markdown(&all, device.as_ref().zip(building), opening, args.scale),
    })
}

fn measure<'a>(
    name: &'a str,
    backends: &[Option<&'a Device>],
    args: &BenchArgs,
) -> Result<Vec<Row<'a>>> {
    let row = |device: Option<&'a Device>, timed, measurement: Result<Measurement>| {
        Ok(Row { workload: name, device, timed, measurement: measurement? })
    };
    if matches!(name, "store" | "plain") {
        let surface = workloads::bicubic(args.scale)?;
        let yardstick = |&device: &Option<&'a Device>| match device {
            Some(gpu) => {
                Some(row(device, "kernel", yardsticks::on_gpu(name, &surface, gpu, args.runs)))
            }
            None => (name == "store")
                .then(|| row(None, "kernel", yardsticks::store_on_cpu(&surface, args.runs))),
        };
        return backends.iter().filter_map(yardstick).collect();
    }
    let workload = match Workload::generated(name, args.scale, args.tolerance)? {
        Some(workload) => workload,
        None => Workload::of_file(name, args)?,
    };
    let is_flattening = matches!(workload.task, Task::Flatten(_));
    let usable = backends.iter().filter(|device| device.is_none() || !is_flattening);
    usable
        .map(|&device| {
            row(device, workload.task.timed(), timing::measure(&workload, device, args.runs))
        })
        .collect()
}
