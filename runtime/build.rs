//! Tells gobbac's build script where the runtime's sources are, in a checkout or in a registry.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let sources = std::env::var("CARGO_MANIFEST_DIR").expect("cargo names the package's folder");
    println!("cargo::metadata=sources={sources}");
}
