//! The tests that run models, with a module for each behaviour.

mod cases;
mod docs;
mod rules;
mod support;
