use gobba_runtime::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() -> std::process::ExitCode {
    Allocator::suit_limits();
    gobba::commands::gobbac::main()
}
