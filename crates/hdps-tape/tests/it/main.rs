mod affine_forms;
mod derivatives;
