//! A Rust program that lets a gobba script decide how to clean a signal.
//!
//! Run it with `cargo run --release --example embed`.

use gobba::{Engine, Error, Purity, Value};

const SCRIPT: &str = r#"
let clean limit samples =
  let middle = Stats:median samples in
  let is_spike x = Math:abs (x - middle) > limit in
  Vect:map (fun x -> if is_spike x then middle else x) samples;

let report samples = log (String:format "{} samples, mean {:.2}" [Vect:length samples, Stats:mean samples]);
"#;

fn main() -> Result<(), Error> {
    let mut engine = Engine::builder().heap_limit(64 << 20).build()?;
    engine.register("log", Purity::Impure, |line: String| println!("[script] {line}"))?;
    engine.run(SCRIPT)?;

    let samples = vec![1.0, 1.25, 40.0, 0.75, 1.5];
    let clean: Value = engine.get("clean")?;
    let cleaned: Value = engine.call(&clean, (5, samples.as_slice()))?;
    println!("cleaned: {:?}", engine.floats(&cleaned)?);

    engine.set("cleaned", &cleaned)?;
    engine.run("impure report cleaned")?;

    // A script's mistake is an ordinary error, and the engine goes on.
    if let Err(error) = engine.call::<Value>(&clean, ("five", samples.as_slice())) {
        println!("{error}");
    }
    Ok(())
}
