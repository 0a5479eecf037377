//! The programs in `bench/everyday` give the right answers on small inputs.

pub mod support;

use support::{Sandbox, root, run};

#[test]
fn each_benchmark_prints_its_answer_and_its_time() {
    let sandbox = Sandbox::default();
    sandbox.write("orders.csv", "customer,units,price\nfirst,2,0.5\nlast,3,1.25\n");
    sandbox.write("orders.json", r#"[{"units": 2, "tags": []}, {"units": 3, "tags": ["a"]}]"#);
    for (name, arguments, expected) in [
        ("csv_read", &["orders.csv"][..], "5 1.25 last\n"),
        ("json_parse", &["orders.json"], "6\n"),
        ("list_sort", &["2"], "48302\n"),
        ("append", &["3", "añ"], "6\n"),
        ("index", &["2", "añ"], "676\n"),
        ("print", &["2", "añ"], "añ\nañ\n"),
    ] {
        let source = root().join(format!("bench/everyday/{name}.gb"));
        run(sandbox.gobbac().arg(source).args(["-o", name])).unwrap();
        let outcome = run(sandbox.program(name).args(arguments));
        assert!(outcome.stderr.trim().parse::<f64>().is_ok(), "{name}: {outcome:?}");
        assert_eq!(outcome.unwrap(), expected, "{name}");
    }
}
