//! The expression language of hdps.
