//! The commands, each in a file of its name.

mod args;
mod backends;
mod batch;
mod bench;
mod console;
mod convert;
mod displace;
mod info;
mod input;
mod masses;
mod mesh;
mod progress;
mod render;
mod view;

use std::process::ExitCode;

use args::{Cli, Command};
use clap::CommandFactory;

/// Reading and meshing CAD files makes millions of small lists, which threads pass to each other.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pub fn run() -> ExitCode {
    let cli = Cli::from_command_line();
    let result = match cli.command.unwrap_or(Command::View(cli.view)) {
        Command::View(args) => view::run(&args),
        Command::Render(args) => render::run(&args),
        // From inside the pool, parallel work starts without a wait for a thread to wake.
        Command::Mesh(args) => rayon::scope(|_| mesh::run(&args)),
        Command::Convert(args) => convert::run(&args),
        Command::Info(args) => rayon::scope(|_| info::run(&args)),
        Command::Bench(args) => bench::run(&args),
        Command::Completions { shell } => {
            let mut script: Vec<u8> = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "isoparm", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::error(&error);
            ExitCode::from(if error.is::<console::Usage>() { 2 } else { 1 })
        }
    }
}
