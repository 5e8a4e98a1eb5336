//! What the commands and the viewer share, on a desktop and in a browser.

pub mod device;
pub mod options;
pub mod reading;
pub mod text;
