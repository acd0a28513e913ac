//! Other tools' files in and out of hdps.
