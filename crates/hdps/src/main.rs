use std::process::ExitCode;

fn main() -> ExitCode {
    hdps::cli::main(std::env::args_os()).into()
}
