//! The numerical core of screenopt. Only `bindings` knows Python.

pub mod adaptive;
#[cfg(feature = "python")]
mod bindings;
pub mod control;
pub mod dp;
pub mod fixed;
pub mod form;
pub mod null;
pub mod paths;
pub mod rule;
pub mod stops;
