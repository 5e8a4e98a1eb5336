//! The viewer, apart from the machine that it runs on.
//!
//! Each of these uses only those before it: `services`, `document`, `session`, `commands`, `panels`,
//! `viewport`, `app`, `display`.

mod app;
pub mod commands;
mod display;
mod document;
mod panels;
pub mod services;
pub mod session;
mod viewport;

pub use display::Display;
