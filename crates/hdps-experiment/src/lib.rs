//! Sampling designs, statistics, sensitivity and calibration. Nothing here knows of models.

pub mod parallel;
pub mod statistics;
