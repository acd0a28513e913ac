//! The tests that run models, with a module for each behaviour.

mod cases;
mod data;
mod docs;
mod inspecting;
mod montecarlo;
mod rules;
mod support;
mod workbooks;
mod actions;
mod arrays;
mod continuous;
mod expressions;
mod instances;
mod pipes;
mod properties;
mod random;
mod time;
