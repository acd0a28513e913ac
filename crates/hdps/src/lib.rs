//! A host for business models that mix paradigms.
