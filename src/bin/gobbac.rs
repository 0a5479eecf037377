fn main() -> std::process::ExitCode {
    gobba::commands::gobbac::main()
}
