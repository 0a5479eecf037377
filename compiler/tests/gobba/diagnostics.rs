//! The wording of every message.

use insta::assert_snapshot;

use crate::messages;

fn each(programs: &[&str]) -> String {
    let report = |program: &&str| {
        let text = messages(*program);
        assert!(!text.is_empty(), "no message for: {program}");
        text
    };
    programs.iter().map(report).collect::<Vec<_>>().join("\n")
}

#[test]
fn tokens() {
    assert_snapshot!(each(&[
        "let s = “hello”;",
        "let d = 3 − 1;",
        "let a\u{200b} = 1;",
        "List.map f xs;",
        "if a == b then 1 else 2;",
        "// a comment",
        "let area = 2r;",
        "1; (* open (* closed *)",
        "let s = \"open;\n1;",
        r#""C:\data";"#,
        r#""\u{d800}";"#,
        "'ab';",
        "let x' = 1;",
    ]));
}

#[test]
fn encodings() {
    let files: [&[u8]; 2] = [b"let a = 1;\r\nlet caf\xe9 = 2;", b"l\0e\0t\0"];
    assert_snapshot!(files.map(messages).join("\n"));
}

#[test]
fn grammar() {
    assert_snapshot!(each(&[
        "let b = (1 + );",
        "let a = 1\nlet b = 2;",
        "let xs = [1,\n  2;",
        "let xs = [1, 2);",
        "(1 + 2));",
        "let f x = (x +",
        "if true then 1;",
        "if true 1 else 2;",
        "let f x = let y = x; y;",
        "let f x = (show x; x);",
        "let pair = (1, 2);",
        "let f(a, b) = a;",
        "List:map fun x -> x;",
        "true = not false;",
        "match 1 with 0 -> 1;",
        "match 1 with { 0 -> 1 x -> 2 };",
        "fun -> 1;",
        "let with = 1;",
        "let f match = 1;",
        "let f _ = _ + 1;",
        "let x = (#impure ());",
    ]));
}

#[test]
fn rules_beside_the_grammar() {
    assert_snapshot!(each(&[
        "let rec f n = f n;",
        "let y = -2 ^ 2;",
        "let d = {a = 1, b = 2, a = 3};",
        "let f [x, {k = x}] = x;",
        "#inclde \"a.gb\";",
        "#define x;",
        "#impure;",
    ]));
}

#[test]
fn names() {
    assert_snapshot!(each(&[
        "let counter = 1;\nlet f _ = countr + nothing_like_it;",
        "sqrt 2;",
        "list:map;",
        "List:lenght [];",
        "List:flip_over [];",
        "#module \"log.gb\";\nLog:notes 1;",
        "#include \"absent.gb\";\nfrom_absent;",
        "#include \"broken.gb\";\na;",
        "#include \"ring.gb\";",
        "let n = 1;\n#open n;",
        "Internal:list [];",
    ]));
}

#[test]
fn purity() {
    assert_snapshot!(each(&[
        "IO:print 1;",
        "let inner x = IO:print x;\nlet outer x = inner x;\nif false then outer 1 else ();",
        "let marked x = impure x + 1;\n#impure ();\npure marked 1;",
        "pure 1 + impure 2;",
        "#pure ();\nimpure 1;",
        "let lazy loud = IO:print 1;\nlet f _ = loud;\nf ();",
        "let tools = {say a b = IO:print [a, b]};\nlet piped = show >=> tools:say 1;\n2 |> piped;",
        "List:map (fun x -> IO:print x) [1];",
        "#module \"log.gb\";\nLog:note 1;",
        "let safely f = pure f ();\nimpure safely IO:print;",
        "let never_called x = pure IO:print x;",
    ]));
}

#[test]
fn a_long_chain_of_calls_is_shortened() {
    let links: String = (1..30).map(|n| format!("let f{n} x = f{} x;\n", n - 1)).collect();
    assert_snapshot!(messages(format!("let f0 x = IO:print x;\n{links}f29 1;")));
}

#[test]
fn one_run_reports_every_name_and_purity_error() {
    let text = messages("IO:print a;\nb;\n[IO:print 1, IO:args ()];");
    assert_eq!((text.matches("name error").count(), text.matches("purity error").count()), (2, 3));
}

#[test]
fn warnings() {
    assert_snapshot!(each(&[
        "1 + \"a\";",
        "let n = 5;\n\"n = \" ++ n;",
        "5 < \"x\";",
        "if 1 then 2 else 3;",
        "let n = 5;\nn -1;",
        "7 % 0;",
        "let d = {a = 1};\nd:b;",
        "if true then 1 else 2 >> 3;",
        "#module \"my-log.gb\";",
    ]));
}

#[test]
fn sound_programs_get_no_message() {
    for program in [
        "(if true then 1 else 2) >> 3;",
        "if true then 1 else (2 >> 3);",
        "if true then 1 else 2\n>> 3;",
        "[1. / 0, [|1|] + 1, 1 < 2.5, [1] @ (2 - 2), true && 3];",
        "let rec = 1 in let rec _ = 2 in rec;",
        "let run f = pure f (); run (fun _ -> 1);",
        "let log = if IO:exit 0 then IO:print else show; log 1;",
        "let lazy once = impure IO:print 1; let f _ = once; f ();",
        "let keep _ _ = 1; keep IO:print (List:map IO:print);",
        "(fun x -> x x) (fun x -> x x);",
    ] {
        assert_eq!(messages(program), "", "{program}");
    }
}

#[test]
fn inference_sees_through_recursion_and_closures() {
    for program in [
        "let a n = b n and b n = c n and c n = if n = 0 then IO:print n else a n; a 1;",
        "let each f xs = if xs = [] then () else (f (head xs) >> each f (tail xs)); each IO:print [];",
        "let wrap f = let tag = 1 in fun x -> f [tag, x]; wrap IO:print 1;",
        "let make _ = {out = IO:print}; let {out} = make (); out 1;",
        "let d = {f = show}; {d with f = IO:print}:f 1;",
        "let walk t = List:map (fun kid -> walk kid) t >> IO:print t; walk [];",
        "let io = IO; (fun m -> m) io:print 1;",
        "Dict:foldr (fun a b -> IO:print a) 0 {};",
        "let f n = IO:print n >> pure f n;",
    ] {
        assert!(messages(program).starts_with("purity error"), "{program}");
    }
}
