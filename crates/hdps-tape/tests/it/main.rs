mod affine_forms;
mod derivatives;
mod enclosures;
