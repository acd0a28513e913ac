//! The tests that run models, with a module for each behaviour.

mod actions;
mod arrays;
mod cases;
mod continuous;
mod data;
mod docs;
mod experiments;
mod expressions;
mod importing;
mod inspecting;
mod instances;
mod montecarlo;
mod optimization;
mod pipes;
mod plugins;
mod processes;
mod program_files;
mod properties;
mod queue_networks;
mod random;
mod rules;
mod scenarios;
mod schemas;
mod support;
mod time;
mod workbooks;
