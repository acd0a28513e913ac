//! The built-in implementations of hdps.
