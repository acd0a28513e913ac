mod outputs;
mod tables;
