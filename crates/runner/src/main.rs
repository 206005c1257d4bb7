//! The `espalier` command.

fn main() -> std::process::ExitCode {
    espalier::run_command(std::env::args_os())
}
