#[global_allocator]
static ALLOCATOR: gobba_runtime::Allocator = gobba_runtime::Allocator;

fn main() -> std::process::ExitCode {
    gobba::commands::gobba::main()
}
