fn main() -> std::process::ExitCode {
    gobba::commands::gobba::main()
}
