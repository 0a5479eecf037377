//! Dropping an engine frees its memory. This measures the whole process, so it is alone in one.

use std::fs;
use std::sync::Arc;

use gobba::{Engine, Purity};

/// In KiB: what is mapped, what is resident, and the code outside the executable itself.
fn usage() -> [usize; 3] {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let field = |name| {
        let line = status.lines().find(|line| line.starts_with(name)).unwrap();
        line.split_whitespace().nth(1).unwrap().parse().unwrap()
    };
    ["VmSize:", "VmRSS:", "VmLib:"].map(field)
}

#[test]
fn dropping_an_engine_frees_its_heap_code_and_closures() {
    let witness = Arc::new(());
    let cycle = || {
        let (mut engine, captured) = (Engine::new().unwrap(), Arc::clone(&witness));
        engine.register("count", Purity::Pure, move || Arc::strong_count(&captured)).unwrap();
        engine.run("let xs = List:range 0 1000000; let v = Vect:init 1000000 Math:sqrt").unwrap();
        assert_eq!(engine.eval("count ()"), Ok(2));
        // A value that outlives its engine keeps nothing of it.
        engine.run("[xs, v]").unwrap()
    };
    let _warm = [cycle(), cycle()];
    let [mapped, resident, code] = usage();
    let _orphans: Vec<_> = (0..12).map(|_| cycle()).collect();
    let after = usage();

    assert_eq!(Arc::strong_count(&witness), 1);
    assert_eq!(after[2], code);
    // One engine has a gibibyte mapped, and more than 20 MiB resident.
    assert!(after[0] < mapped + (200 << 10) && after[1] < resident + (20 << 10), "{after:?}");
}
