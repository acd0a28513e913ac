mod outputs;
mod programs;
mod tables;
mod workbooks;
