//! The `enose` program.

fn main() -> std::process::ExitCode {
    enose::cli::main()
}
