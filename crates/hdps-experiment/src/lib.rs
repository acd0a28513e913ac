//! Sampling designs, sensitivity and calibration for hdps.
