//! Generates a parser from each `.lalrpop` grammar under `src`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Watching the whole folder finds a new grammar too. An unchanged one is not generated again.
    println!("cargo::rerun-if-changed=src/front");
    lalrpop::process_src()
}
