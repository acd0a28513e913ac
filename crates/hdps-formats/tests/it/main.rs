mod outputs;
mod programs;
mod tables;
