//! What the optimiser must achieve, read from the IR that it prints. The programs in
//! `cases/optimiser.gb.cases` check that the results stay right.

pub mod support;

use support::{Sandbox, run};

/// A stage of a program in which `n` is an int that the compiler cannot know.
fn stage(stage: &str, source: &str) -> String {
    let sandbox = Sandbox::default();
    sandbox.write("main.gb", format!("let n = impure List:length (IO:args ());\n{source}"));
    run(sandbox.gobbac().args([&format!("--emit-ir={stage}"), "main.gb"])).unwrap()
}

#[track_caller]
fn assert_lacks(ir: &str, parts: &[&str]) {
    for part in parts {
        assert!(!ir.contains(part), "`{part}` is still in\n{ir}");
    }
}

#[test]
fn pipelines_become_loops_without_closures() {
    let ir = stage(
        "closure",
        "let add a b = a + b;
         let total = List:map (add n >=> add 1) >=> List:filter (fun x -> x > n) >=> List:foldl add 0;
         impure IO:print (total (List:range 0 n));",
    );
    assert!(ir.contains("loop b"), "{ir}");
    assert_lacks(&ir, &["closure", "apply", "compose"]);
}

#[test]
fn recursive_functions_are_specialised_to_their_function_arguments() {
    let ir = stage(
        "closure",
        "let tree f k = if k = 0 then f k else tree f (k - 1) + tree f (k - 1);
         impure IO:print [tree (fun x -> x + n) n, tree (fun x -> x * n) n];",
    );
    assert_lacks(&ir, &["call_closure"]);
}

#[test]
fn records_and_tuples_in_a_fold_are_not_allocated() {
    let ir = stage(
        "closure",
        "let mean = List:foldl (fun s x -> {s with n = s:n + 1, sum = s:sum + x}) {n = 0, sum = 0};
         let [a, _] = List:foldl (fun [a, b] _ -> [b, a + b]) [0, 1] (List:range 0 n);
         impure IO:print ((mean (List:range 0 n)):sum + a);",
    );
    assert_lacks(&ir, &["record{", "with_field", " cell("]);
}

#[test]
fn a_record_that_a_loop_sometimes_updates_is_not_allocated() {
    let ir = stage(
        "closure",
        "let search s i =
           if i = n then s:at
           else search (if i * i % 7 > s:best then {s with best = i * i % 7, at = i} else s) (i + 1);
         impure IO:print (search {best = 0, at = 0, name = \"squares\"} 0);",
    );
    assert_lacks(&ir, &["record{", "with_field"]);
}

#[test]
fn only_fields_that_are_lazy_somewhere_are_forced() {
    let ir = stage(
        "core",
        "let d = [{plain = 1, lazy slow = n}] @ n; impure IO:print (d:plain + d:slow + d:slow);",
    );
    assert_eq!(ir.matches("force(").count(), 1, "{ir}");
}

#[test]
fn inference_follows_values_through_lists_dicts_and_closures() {
    let ir = stage(
        "types",
        "let scale = [fun p -> p:mass * 2, fun p -> p:mass] @ n;
         let weight = scale {mass = n + 0.5};
         let half = n / 2;
         impure IO:print [weight, half];",
    );
    assert!(ir.contains("half.") && ir.contains(": int | float = divide("), "{ir}");
    assert!(ir.contains(": float = field("), "{ir}");
}

#[test]
fn floats_are_passed_in_registers() {
    let ir = stage(
        "clif",
        "let walk k x = if k = 0 then x else walk (k - 1) (x * 0.5) + walk (k - 1) (x + 1.);
         impure IO:print (walk n 1.);",
    );
    assert!(ir.contains("(i64, f64) -> i64 tail"), "{ir}");
}

#[test]
fn a_loop_that_only_reads_old_vectors_sets_in_place() {
    let ir = stage(
        "closure",
        "let fill i v = if i = n then v else fill (i + 1) (Vect:set i (v @ (i - 1) + 1) v);
         impure IO:print (fill 1 (Vect:make n 0));",
    );
    assert!(ir.contains("vector_set("), "{ir}");
    assert_lacks(&ir, &["vector_copy_with", "vector_share"]);
}
