//! The viewer on a desktop: its window, and the services of the operating system.

mod system;
mod watch;
mod window;

pub use window::run;
