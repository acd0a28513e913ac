//! Sampling designs, statistics, sensitivity and calibration. Nothing here knows of models.

pub mod design;
pub mod fit;
pub mod marginal;
pub mod parallel;
pub mod sensitivity;
pub mod statistics;
