//! The `bcmc` command.

fn main() -> std::process::ExitCode {
    bcmc::command_line()
}
