//! Builds the runtime that gobbac carries inside itself and links into users' programs.
//!
//! A nested cargo makes a static library. The linker then cuts that down to a few relocatable
//! objects, the editions: each holds what one set of exported symbols can reach, and nothing else.
//! A linker reads all of its input before it drops what is dead, so a small edition is what keeps
//! the link of an ordinary program quick. `editions.rs` in `OUT_DIR` lists them, smallest first.

use std::collections::{BTreeSet, HashSet};
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use gobba_abi::primitives::{self, Signature};
use object::read::archive::ArchiveFile;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const EXPORT_PREFIX: &str = "gobba_";

fn main() -> Result<()> {
    if !cfg!(feature = "cli") {
        // A host that only embeds gobba links no programs.
        println!("cargo::rerun-if-changed=build.rs");
        return Ok(());
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let sources = PathBuf::from(env::var("DEP_GOBBA_RUNTIME_SOURCES")?);
    println!("cargo::rerun-if-changed={}", sources.display());
    println!("cargo::rerun-if-changed=Cargo.lock");
    println!("cargo::rustc-env=GOBBA_TARGET={}", env::var("TARGET")?);

    let mut table = String::new();
    if !only_linting() {
        let archive = build_archive(&sources, &out)?;
        let exports = exports(&archive)?;
        for (name, left_out) in editions() {
            let kept: Vec<&str> =
                exports.iter().filter(|&export| !left_out.contains(export)).map(|s| &**s).collect();
            let object = out.join(format!("{name}.o"));
            prelink(&archive, &kept, &object)?;
            let lacks: Vec<_> =
                exports.iter().filter(|&export| left_out.contains(export)).collect();
            writeln!(
                table,
                "Edition {{ lacks: &{lacks:?}, object: include_bytes!({object:?}) }},"
            )?;
        }
    }
    Ok(fs::write(out.join("editions.rs"), format!("&[{table}]"))?)
}

/// Clippy links nothing, and cargo gives it an `OUT_DIR` of its own, which no build reads.
fn only_linting() -> bool {
    env::var_os("RUSTC_WORKSPACE_WRAPPER")
        .is_some_and(|wrapper| Path::new(&wrapper).ends_with("clippy-driver"))
}

/// Each edition's name and the exports that it leaves out. The last leaves out none.
fn editions() -> [(&'static str, HashSet<String>); 3] {
    let symbols = |tables: &[&[Signature]]| {
        let signatures = tables.iter().copied().flatten();
        let name = |signature: &Signature| format!("{EXPORT_PREFIX}{}", signature.name);
        signatures.map(name).collect::<HashSet<_>>()
    };
    let (vectors, science) = (primitives::numeric::SIGNATURES, primitives::science::SIGNATURES);
    let mut beyond_scalars = symbols(&[vectors, science, primitives::process::SIGNATURES]);
    beyond_scalars.insert(primitives::process::MAIN_ON_RANKS.into());
    [("scalar", beyond_scalars), ("vectors", symbols(&[science])), ("full", HashSet::new())]
}

fn build_archive(sources: &Path, out: &Path) -> Result<PathBuf> {
    let target = env::var("TARGET")?;
    let mut products = out.join("target");
    let (program, workspace) = (env::var("CARGO")?, workspace(sources, out)?);
    let cargo = |subcommand| {
        let mut cargo = Command::new(&program);
        cargo.current_dir(&workspace).args([subcommand, "--package", "gobba-runtime"]);
        cargo
    };
    // `cargo install` may have ignored the lock file, and fetched other versions than it names.
    let is_fetched = cargo("tree").args(["--offline", "--edges=no-dev"]).output()?.status.success();

    let mut cargo = cargo("rustc");
    cargo.args(is_fetched.then_some("--offline"));
    cargo.args(["--release", "--lib", "--crate-type", "staticlib", "--target-dir"]).arg(&products);
    if target != env::var("HOST")? {
        cargo.args(["--target", &target]);
        products.push(&target);
    }
    // These reach the last crate alone. `--features` would refuse a packaged runtime.
    cargo.args(["--", "-C", "panic=abort", "--cfg", "feature=\"executable\""]);
    // The flags that suit gobbac, such as `target-cpu=native`, do not suit the programs it builds.
    cargo.env("CARGO_ENCODED_RUSTFLAGS", "").env_remove("RUSTC_WORKSPACE_WRAPPER");
    // The outer cargo holds the lock on its own folders.
    cargo.env("CARGO_BUILD_BUILD_DIR", out.join("target")).env_remove("CARGO_BUILD_TARGET");
    run(&mut cargo)?;
    Ok(products.join("release/libgobba_runtime.a"))
}

/// The folder in which to build the runtime. A packaged runtime has left its workspace behind and
/// may not be written to, so it gets a new one.
fn workspace(sources: &Path, out: &Path) -> Result<PathBuf> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    if sources.starts_with(&root) && !sources.join("Cargo.toml.orig").exists() {
        return Ok(root);
    }
    let mut manifest = format!(
        "[package]\nname = 'runtime-build'\nedition = '2024'\n[lib]\npath = 'Cargo.toml'\n\
         [workspace]\n[dependencies]\ngobba-runtime.path = {sources:?}\n[patch.crates-io]\n"
    );
    // Cargo has unpacked the runtime's own crates beside it, whichever registry they came from.
    let version = format!("-{}", env::var("CARGO_PKG_VERSION")?);
    for entry in fs::read_dir(sources.parent().ok_or("the runtime has no parent folder")?)? {
        let (folder, name) = entry.map(|entry| (entry.path(), entry.file_name()))?;
        let name = name.to_string_lossy();
        if let Some(name) = name.strip_suffix(&version).filter(|name| name.starts_with("gobba-")) {
            writeln!(manifest, "{name}.path = {folder:?}")?;
        }
    }
    let workspace = out.join("workspace");
    fs::create_dir_all(&workspace)?;
    fs::write(workspace.join("Cargo.toml"), manifest)?;
    fs::write(workspace.join("Cargo.lock"), fs::read(root.join("Cargo.lock"))?)?;
    Ok(workspace)
}

/// The symbols that compiled code may refer to.
fn exports(archive: &Path) -> Result<BTreeSet<String>> {
    let bytes = fs::read(archive)?;
    let mut exports = BTreeSet::new();
    for symbol in ArchiveFile::parse(&*bytes)?.symbols()?.ok_or("the archive has no index")? {
        let name = String::from_utf8_lossy(symbol?.name());
        if name.starts_with(EXPORT_PREFIX) {
            exports.insert(name.into_owned());
        }
    }
    Ok(exports)
}

/// Gathers what `roots` reach into one object, without debug information or bitcode.
fn prelink(archive: &Path, roots: &[&str], object: &Path) -> Result<()> {
    let script = object.with_extension("ld");
    fs::write(&script, "SECTIONS { /DISCARD/ : { *(.llvmbc .llvmcmd .comment) } }")?;
    let mut linker = Command::new(cc::Build::new().try_get_compiler()?.path());
    linker.args(["-r", "-nostdlib", "-Wl,--gc-sections,--strip-debug,-u,rust_eh_personality"]);
    linker.arg("-T").arg(script);
    linker.args(roots.iter().map(|root| format!("-Wl,-u,{root}")));
    run(linker.arg(archive).arg("-o").arg(object))
}

fn run(command: &mut Command) -> Result<()> {
    let program = command.get_program().to_string_lossy().into_owned();
    let status = command.status().map_err(|error| format!("cannot run {program}: {error}"))?;
    if status.success() { Ok(()) } else { Err(format!("{program} failed: {status}").into()) }
}
