//! The end-to-end tests. They are one binary, for linking is slow.

mod applications;
mod bad_input;
mod commands;
mod coverage;
mod cutting;
mod diffing;
mod endurance;
mod fixtures;
mod format;
mod gates;
mod harness;
mod headers;
mod indexing;
mod inspecting;
mod limits;
mod manual;
mod native;
mod pages;
mod payloads;
mod polling;
mod recording;
mod replay;
mod shrinking;
mod timing;
mod viewer;
mod wgpu_31;
