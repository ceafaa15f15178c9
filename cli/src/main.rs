//! The `tin` program.

fn main() -> std::process::ExitCode {
    tin_cli::run(std::env::args_os())
}
