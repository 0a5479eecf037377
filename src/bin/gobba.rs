use gobba_runtime::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() -> std::process::ExitCode {
    Allocator::suit_address_space();
    gobba::commands::gobba::main()
}
