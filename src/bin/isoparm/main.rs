//! The `isoparm` program. It uses only the library's public API.
//!
//! `cli` or `browser` is at the top. Each of `viewer`, `picture` and `common` uses only those after it.
#![forbid(unsafe_code)]

#[cfg(target_family = "wasm")]
mod browser;
#[cfg(not(target_family = "wasm"))]
mod cli;
mod common;
mod picture;
mod viewer;

#[cfg(not(target_family = "wasm"))]
fn main() -> std::process::ExitCode {
    cli::run()
}

#[cfg(target_family = "wasm")]
fn main() {
    browser::report_panics();
}
