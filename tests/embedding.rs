//! The embedding API, as a host uses it.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;
use std::sync::{Arc, Mutex};
use std::thread;

use gobba::{Engine, Error, FromValue, Purity, ToValue, Value};
use gobba_number::Complex64;
use num_bigint::BigInt;

/// Allocates enough to set off collections of every kind.
const CHURN: &str = "List:length (List:map (fun n -> [n, n]) (List:range 0 300000))";

fn engine() -> Engine {
    Engine::new().unwrap()
}

#[track_caller]
fn kind<T: Debug>(result: Result<T, Error>) -> &'static str {
    match result {
        Err(Error::Runtime { kind, .. }) => kind,
        other => panic!("expected a run-time error, but got {other:?}"),
    }
}

#[track_caller]
fn round_trip<T: ToValue + FromValue + PartialEq + Debug>(
    engine: &mut Engine,
    data: T,
    shown: &str,
) {
    let value = engine.value(&data).unwrap();
    assert_eq!(engine.show(&value).unwrap(), shown);
    assert_eq!(engine.read::<T>(&value).unwrap(), data);
}

#[test]
fn data_makes_the_round_trip() {
    let engine = &mut engine();
    round_trip(engine, ((), true, 'è'), "[(), true, 'è']");
    round_trip(engine, (i64::MIN, u64::MAX), "[-9223372036854775808, 18446744073709551615]");
    round_trip(engine, i128::MIN, "-170141183460469231731687303715884105728");
    round_trip(engine, BigInt::from(7), "7");
    round_trip(engine, vec![0.5, 1e300, -0.0], "[0.5, 1e+300, -0.]");
    round_trip(engine, Complex64::new(1.0, -2.0), "1. :+ -2.");
    round_trip(engine, String::from("a longer string, with θ"), "a longer string, with θ");
    round_trip(engine, vec![Some(1u8), None], "[1, ()]");
    round_trip::<Box<[f64]>>(engine, [1.0, 2.5].into(), "[|1., 2.5|]");
    round_trip::<Box<[f64]>>(engine, [].into(), "[||]");
    round_trip(engine, BTreeMap::from([(2, vec![1]), (1, vec![])]), "{1 = [], 2 = [1]}");
    round_trip(engine, HashMap::from([("two words".to_owned(), 2)]), "{\"two words\" = 2}");
}

#[test]
fn reading_raises_numbers_and_opens_vectors() {
    let mut engine = engine();
    assert_eq!(engine.eval("3"), Ok(3.0));
    assert_eq!(engine.eval("[|[|1, 2|], [|3, 4|]|]"), Ok(vec![vec![1, 2], vec![3, 4]]));
    assert_eq!(engine.eval::<Box<[f64]>>("[1, 2.5]"), Ok([1.0, 2.5].into()));
    let matrix = engine.run("[|[|1., 2.|]|]").unwrap();
    assert_eq!(engine.type_of(&matrix).unwrap(), "vect of 1 vect of 2 float");
    assert!(matches!(engine.floats(&matrix), Err(Error::Conversion(_))));
}

#[test]
fn what_does_not_fit_is_named() {
    let mut engine = engine();
    let unfit = |message: &str| Error::Conversion(message.into());
    let too_large = unfit("expected an int that fits in u8, but found the int 256");
    assert_eq!(engine.eval::<Vec<u8>>("[1, 256]"), Err(too_large));
    let too_short = unfit("expected a list of 2 elements, but found the list [1]");
    assert_eq!(engine.eval::<(u8, u8)>("[1]"), Err(too_short));
    assert!(matches!(engine.eval::<i64>("1.5"), Err(Error::Conversion(_))));
    assert!(matches!(engine.get::<Value>("missing"), Err(Error::Name(_))));
    assert!(matches!(engine.set("two words", 1), Err(Error::Name(_))));
}

#[test]
fn lazy_values_are_forced_when_they_are_read() {
    let mut engine = engine();
    engine.run("let lazy rows = List:map (fun n -> {lazy n = n * n}) [1, 2, 3]").unwrap();
    let rows: Vec<HashMap<String, i64>> = engine.get("rows").unwrap();
    assert_eq!(rows.iter().map(|row| row["n"]).collect::<Vec<_>>(), [1, 4, 9]);
    assert_eq!(kind(engine.eval::<HashMap<String, Value>>("{lazy a = failwith 1}")), "failure");
}

#[test]
fn held_values_survive_collections_and_shadowing() {
    let mut engine = engine();
    let held = engine.run("let xs = List:map show [1.5, 1e300]; [xs, fun k -> xs @ k]").unwrap();
    let long: Vec<f64> = (0..100_000).map(f64::from).collect();
    let vector = engine.value(long.as_slice()).unwrap();
    engine.run("let xs = 0").unwrap();
    (0..3).for_each(|_| assert_eq!(engine.eval(CHURN), Ok(300_000)));
    let (texts, pick): (Vec<String>, Value) = engine.read(&held).unwrap();
    assert_eq!(texts, ["1.5", "1e+300"]);
    assert_eq!(engine.call(&pick, (1,)), Ok("1e+300".to_owned()));
    assert_eq!(engine.floats(&vector).unwrap(), long);
}

#[test]
fn a_held_vector_is_never_updated_in_place() {
    let mut engine = engine();
    let bump = engine.run("fun v -> Vect:set 0 (v @ 0 + 1) v").unwrap();
    let first: Value = engine.call(&bump, ([0.0, 0.0].as_slice(),)).unwrap();
    let second: Value = engine.call(&bump, (&first,)).unwrap();
    assert_eq!(engine.floats(&first).unwrap(), [1.0, 0.0]);
    assert_eq!(engine.floats(&second).unwrap(), [2.0, 0.0]);
}

#[test]
fn calls_curry_and_report_the_place_of_an_error() {
    let mut engine = engine();
    let add = engine.run("let add a b c =\n  a + b + c;\nadd").unwrap();
    let partial: Value = engine.call(&add, (1, 2)).unwrap();
    assert_eq!(engine.call(&partial, (0.5,)), Ok(3.5));
    assert_eq!(kind(engine.call::<Value>(&add, (1, 2, 3, 4))), "type error");
    let error = engine.call::<Value>(&partial, ("x",)).unwrap_err().to_string();
    assert!(error.starts_with("type error: ") && error.contains("at <string 1>:2:"), "{error}");
}

#[test]
fn every_way_to_stop_is_an_error_that_loses_nothing() {
    let mut engine = Engine::builder().heap_limit(16 << 20).stack_size(1 << 20).build().unwrap();
    engine.run("let kept = List:range 0 100").unwrap();
    assert!(matches!(engine.run("let kept = 0; 1 +"), Err(Error::Compile(_))));
    assert_eq!(engine.run("impure IO:exit 7").unwrap_err(), Error::Exit(7));
    assert_eq!(kind(engine.run("let kept = kept @ 100")), "index error");
    assert_eq!(kind(engine.run("let deep n = 1 + deep n in deep 0")), "stack overflow");
    assert_eq!(kind(engine.run("let grow xs = grow (0 :: xs) in grow []")), "out of memory");
    engine.interrupter().interrupt();
    assert_eq!(
        engine.run("let kept = 0; let spin n = spin n; spin 0").unwrap_err(),
        Error::Interrupted
    );
    assert_eq!(engine.eval("List:length kept"), Ok(100));
}

#[test]
fn shadowed_and_dropped_values_are_freed() {
    let mut engine = Engine::builder().heap_limit(16 << 20).build().unwrap();
    for _ in 0..12 {
        engine.run("let big = List:range 0 200000; big").unwrap();
        engine.set("samples", vec![0.0; 300_000].as_slice()).unwrap();
    }
    assert_eq!(engine.eval("List:length big + Vect:length samples"), Ok(500_000));
}

#[test]
fn a_shadowed_value_lives_while_code_can_reach_it() {
    let mut engine = engine();
    for source in [
        "let a = [1]; let b = [2]; let d = {x = [3], y = [4]}",
        "let f () = a; let lazy l = b; let alias = d",
        "let a = 0; let b = 0; let d = 0",
    ] {
        engine.run(source).unwrap();
    }
    assert_eq!(engine.eval("f () ++ l ++ alias:x ++ alias:y"), Ok(vec![1, 2, 3, 4]));
}

#[test]
fn dicts_and_functions_pass_between_strings() {
    let mut engine = engine();
    engine.run("let x_of p = p:x; let same a b = a = b; let id = fun a -> a").unwrap();
    assert_eq!(engine.eval("x_of {y = 1, x = 2} + x_of {lazy x = 3}"), Ok(5));
    assert_eq!(engine.eval("same id (fun b -> b) && same {lazy a = 1} {a = 1}"), Ok(true));
    assert_eq!(
        engine.eval(
            "(fun a b c d e f g h i -> a + i) |> (fun f -> f 1 2 3 4) |> (fun g -> g 5 6 7 8 9)"
        ),
        Ok(10)
    );
}

#[test]
fn an_impure_rust_function_runs_only_where_effects_are_allowed() {
    let mut engine = engine();
    let log = Arc::new(Mutex::new(Vec::new()));
    let sink = Arc::clone(&log);
    engine.register("log", Purity::Impure, move |n: i64| sink.lock().unwrap().push(n)).unwrap();
    let function: Value = engine.get("log").unwrap();
    engine.set("disguised", &function).unwrap();

    assert!(matches!(engine.run("List:map log [1]"), Err(Error::Compile(_))));
    assert_eq!(kind(engine.run("([log] @ 0) 2")), "purity error");
    assert_eq!(kind(engine.call::<()>(&function, (3,))), "purity error");
    engine.run("#impure (); log 4; failwith 0").unwrap_err();
    assert_eq!(engine.call(&function, (5,)), Ok(()));
    assert_eq!(kind(engine.run("pure disguised 6")), "purity error");
    assert_eq!(*log.lock().unwrap(), [4, 5]);
}

#[test]
fn a_rust_function_fails_with_a_gobba_error() {
    let mut engine = engine();
    engine.register("parse", Purity::Pure, |text: String| text.parse::<i64>()).unwrap();
    engine.register("broken", Purity::Pure, |n: i64| -> i64 { panic!("not {n}") }).unwrap();
    assert_eq!(engine.eval("List:map parse [\"1\", \"-2\"]"), Ok(vec![1, -2]));
    assert_eq!(kind(engine.run("parse 1")), "type error");
    let caught = "Error:catch (fun () -> parse \"x\") (fun error -> error:message)";
    assert_eq!(engine.eval(caught), Ok("invalid digit found in string".to_owned()));
    let error = engine.run("broken 3").unwrap_err().to_string();
    assert!(error.starts_with("failure: `broken` panicked: not 3"), "{error}");
}

#[test]
fn a_rust_function_may_keep_values_and_has_stack_to_spare() {
    let mut engine = Engine::builder().stack_size(4 << 20).build().unwrap();
    let kept = Arc::new(Mutex::new(None));
    let place = Arc::clone(&kept);
    let swap = move |value: Value| place.lock().unwrap().replace(value);
    engine.register("swap", Purity::Impure, swap).unwrap();
    engine.run(&format!("impure swap (List:range 0 3); {CHURN}")).unwrap();
    assert_eq!(engine.eval("impure swap 0"), Ok(vec![0, 1, 2]));

    let hungry = |n: usize| std::hint::black_box(&[0u8; 300 << 10])[n];
    engine.register("hungry", Purity::Pure, hungry).unwrap();
    let sparse = "let deep n = (if n % 5000 = 0 then hungry 0 else 0) + deep (n + 1) in deep 0";
    assert_eq!(kind(engine.run(sparse)), "stack overflow");
}

#[test]
fn processes_last_from_run_to_run_and_end_with_the_engine() {
    let mut engine = engine();
    let captured = Arc::new(());
    let held = Arc::clone(&captured);
    engine.register("holders", Purity::Pure, move |_: ()| Arc::strong_count(&held) as i64).unwrap();
    engine.run("#impure (); let spin () = holders () >> spin ()").unwrap();
    engine.run("let busy = Process:fork (fun () -> Parallel:map spin [(), (), ()])").unwrap();
    engine.run("let sleeper = Process:fork (fun () -> Process:sleep 30)").unwrap();
    engine.run("let wait () = if Process:alive sleeper then wait () else ()").unwrap();
    assert_eq!(engine.eval("wait () >> Process:alive busy"), Ok(true));
    drop(engine);
    assert_eq!(Arc::strong_count(&captured), 1);
}

#[test]
fn parallel_work_and_processes_call_rust_functions() {
    let mut engine = engine();
    engine.register("twice", Purity::Pure, |n: i64| 2 * n).unwrap();
    engine.run("let offset = List:length [1]; let f n = twice n + offset").unwrap();
    let expected: Vec<i64> = (0..20_000).map(|n| 2 * n + 1).collect();
    assert_eq!(engine.eval("Parallel:map f (List:range 0 20000)"), Ok(expected));
    let leaked = Mutex::new(None);
    let leak = move |value: Value| leaked.lock().unwrap().get_or_insert(value).clone();
    engine.register("leak", Purity::Pure, leak).unwrap();
    assert_eq!(
        kind(engine.run("Parallel:map leak (List:map show (List:range 0 20000))")),
        "value error"
    );
    engine.run("#impure (); let me = Process:self ()").unwrap();
    engine
        .run("let child = Process:fork (fun () -> Process:send me (f (Process:receive ())))")
        .unwrap();
    assert_eq!(engine.eval("Process:send child 20 >> Process:receive ()"), Ok(41));
}

#[test]
fn engines_are_independent() {
    let work = |n: i64| {
        let mut engine = engine();
        engine.set("n", n).unwrap();
        let value = engine.run(&format!("{CHURN}; [n]")).unwrap();
        assert_eq!(engine.read(&value), Ok(vec![n]));
        value
    };
    let threads: Vec<_> = (0..4).map(|n| thread::spawn(move || work(n))).collect();
    let mut other = engine();
    for orphan in threads.into_iter().map(|thread| thread.join().unwrap()) {
        assert!(matches!(other.show(&orphan), Err(Error::Conversion(_))));
    }
    assert!(other.get::<Value>("n").is_err());
}

#[test]
fn a_rust_function_may_run_another_engine() {
    let mut outer = engine();
    outer.register("nested", Purity::Pure, |source: String| engine().eval::<i64>(&source)).unwrap();
    assert_eq!(outer.eval("1 + nested \"6 * 7\""), Ok(43));
    assert_eq!(kind(outer.run("nested \"[] @ 0\"")), "failure");
}
