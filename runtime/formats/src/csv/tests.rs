use super::*;

fn read_with(text: &str, options: Options) -> String {
    let describe = |Column { name, values }: &Column<String>| match values {
        Values::Ints(ints) => format!("{name}{ints:?}"),
        Values::Floats(floats) => format!("{name}{floats:?}"),
        Values::Strings(strings) => format!("{name}{strings:?}"),
    };
    match parse(text, &options, str::to_owned) {
        Ok(columns) => columns.iter().map(describe).collect::<Vec<_>>().join(" "),
        Err(error) => error.to_string(),
    }
}

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(read_with(text, Options::default()), expected, "{text:?}");
}

#[track_caller]
fn refuse(text: &str, parts: &[&str]) {
    let message = parse(text, &Options::default(), |_| ()).expect_err(text).to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{text:?}: {message}");
}

#[test]
fn every_way_to_save_a_table_gives_the_same_table() {
    for text in [
        "who,n,x\n\"Doe, J\",1,2.5\n\"a\nb\",-2,1234.5\n",
        "\u{feff}who,n,x\r\n\"Doe, J\",1,2.5\r\n\"a\r\nb\",-2,1234.5",
        "who,n,x\r\"Doe, J\",1,2.5\r\"a\rb\",-2,1234.5\r\r",
        "who;n;x\nDoe, J;1;2,5\n;;\n\"a\nb\";-2;1234,5\n;;\n",
        "who;n;x\nDoe, J;+1;2,5\n\"a\nb\";−2;1.234,5\n",
        "who;n;x\nDoe, J;1;2,5\n\"a\nb\";-2;1\u{a0}234,5\n",
        "who\tn\tx\nDoe, J\t1\t2.5\n \n\"a\nb\"\t-2\t1,234.5\n",
        " who , n ,x \n \"Doe, J\" , 1 ,\t2.5\n\"a\nb\",\" -2 \",1.2345e3\n",
        "\"who\",\"n\",\"x\"\n\"Doe, J\",\"1\",\"2,5\"\n\"a\nb\",\"-2\",\"1234,5\"\n",
        "who,n,x,\n\"Doe, J\",1,2.5,\n\"a\nb\",-2,1234.5\n",
        "who,n,x\n\"Doe, J\",1,2.5,\n\"a\nb\",-2,1234.5,\n",
        "sep=|\nwho|n|x\nDoe, J|1|2.5\n\"a\nb\"|-2|1234.5\n",
        "\n\nTitle\nwho,n,x\n\"Doe, J\",1,2.5\n\"a\nb\",-2,1234.5\n",
        "Title,,\n,,\nwho,n,x\n\"Doe, J\",1,2.5\n\"a\nb\",-2,1234.5\n",
        "Pisa, March\nwho,n,x\n\"Doe, J\",1,2.5\n\"a\nb\",-2,1234.5\n",
        "One, two, three, four\n\nwho,n,x\n\"Doe, J\",1,2.5\n\"a\nb\",-2,1234.5\n",
        "Pisa, March\nBy;me\n\nwho;n;x\nDoe, J;1;2,5\n\"a\nb\";-2;1234,5\n",
    ] {
        check(text, r#"who["Doe, J", "a\nb"] n[1, -2] x[2.5, 1234.5]"#);
    }
}

#[test]
fn a_number_reads_the_same_in_any_row() {
    let cells = "0 -0 7 -7 07 -07 +7 - 1.5 -0.0 5. 00.5 1.5e3 1.5e 1.5x 1.2.3 1.5_0 9007199254740993 \
                 999999999999999999 9223372036854775807 9223372036854775808 0.1234567890123456789012";
    for cell in cells.split(' ') {
        for other in ["1", "0.5"] {
            let column = |rows: [&str; 2]| {
                let text = format!("a\n{}\n", rows.join("\n"));
                match parse(&text, &Options::default(), str::to_owned).unwrap().remove(0).values {
                    Values::Ints(ints) => [0, 1].map(|row| ints[row].to_string()),
                    Values::Floats(floats) => [0, 1].map(|row| format!("{:?}", floats[row])),
                    Values::Strings(strings) => [0, 1].map(|row| format!("{:?}", strings[row])),
                }
            };
            assert_eq!(column([other, cell])[1], column([cell, other])[0], "{cell} and {other}");
        }
    }
}

#[test]
fn types_come_from_all_rows() {
    let long = |last: &str| format!("a\n{}{last}\n", "1\n".repeat(SAMPLE_ROWS + 5));
    for (last, ending) in [("0.5", "1.0, 0.5]"), ("NA", "1.0, NaN]"), ("07", "\"1\", \"07\"]")] {
        assert!(read_with(&long(last), Options::default()).ends_with(ending), "{last}");
    }
    let late = format!("a;b\n{}0,5;x\n", "1,234;x\n".repeat(SAMPLE_ROWS + 5));
    assert!(read_with(&late, Options::default()).starts_with("a[1.234, "));
}

#[test]
fn gaps() {
    check("a,b,c,d\n1,NA,,n/a\nnAn,x,,NA\n", r#"a[1.0, NaN] b["NA", "x"] c[NaN, NaN] d[NaN, NaN]"#);
    check("a\n1\n\n\"\"\n", "a[1.0, NaN]");
    check("a,b\n\"\",\n,\n", r#"a[""] b[NaN]"#);
}

#[test]
fn what_only_resembles_a_number_is_text() {
    for cell in ["007", "-01.5", "1e", "1_000", "0x1F", "1 234", "1.2.3", "192.168.100.200", "-"] {
        check(&format!("a,b\n1,1\n{cell},2"), &format!("a[\"1\", {cell:?}] b[1, 2]"));
    }
    check("a,b\n1.5,\"1,2\"\n", r#"a[1.5] b["1,2"]"#);
    check("a\n9223372036854775808\n", r#"a["9223372036854775808"]"#);
    check("a\n-9223372036854775808\n0", "a[-9223372036854775808, 0]");
}

#[test]
fn a_mark_before_three_digits_needs_evidence() {
    check("a;b\n1,234;2,5\n", "a[1.234] b[2.5]");
    check("a;b\n1,234;x\n0,125;y\n", r#"a[1.234, 0.125] b["x", "y"]"#);
    check("a;b\n1.234;2\n", "a[1.234] b[2]");
    check("a;b\n1,234;2\n1,234,567;3\n", "a[1234, 1234567] b[2, 3]");
    for text in
        ["a;b\n7;1\n1,234;2", "a,b\n7,1\n\"1,234\",2.5", "a\n7\n1,234", "a;b\n7;1\n1.234;2,5"]
    {
        refuse(text, &["row 3 is ambiguous", "234\" in column \"a\"", "`decimal`"]);
    }
    refuse("a;b\n1.5;1\n2,5;2\n", &["row 3", "another decimal mark", "`decimal`"]);
    for (mark, expected) in [(Mark::Comma, "a[1.234] b[2]"), (Mark::Point, "a[1234] b[2]")] {
        let options = Options { decimal: Some(mark), ..Options::default() };
        assert_eq!(read_with("a;b\n1,234;2", options), expected);
    }
}

#[test]
fn choosing_the_separator() {
    check("a;b\n1,5;2\n3,5;4\n", "a[1.5, 3.5] b[2, 4]");
    check("a,\"b;c\"\n1,\"x;y\"\n", r#"a[1] b;c["x;y"]"#);
    check("mass, kg;n\n1,5;2\n", "mass, kg[1.5] n[2]");
    check("a,\tb\n1,\t2\n", "a[1] b[2]");
    check("a;b\t\n1;2\t\n", "a[1] b[2]");
    check("a,b\tc\nx,y\t2\n", r#"a,b["x,y"] c[2]"#);
    check("x\n1,5\n2,25\n", "x[1.5, 2.25]");
    check("note\na;b\nc\nd\n", r#"note["a;b", "c", "d"]"#);
    refuse("a,b;c\n1,2;3\n", &["row 1 is ambiguous", "`separator`"]);
}

#[test]
fn a_row_that_does_not_fit_is_never_taken_for_a_title() {
    refuse("a,b,c\n1,2,3\n4,5\n", &["row 3 is too short: it has 2 cells, but the table has 3"]);
    refuse("a,b,c\n1,2\n3,4\n5,6\n", &["row 2 is too short"]);
    refuse("a,b,c\nx,y\nz,w\n", &["row 2 is too short"]);
    refuse("a,b\n1,2,3\n4,5,6\n", &["row 2 is too long"]);
    refuse("a,b\nx,y,z\nu,v,w\n", &["row 2 is too long"]);
    refuse("name\nAda,36\nBob,41\n", &["row 2 is too long", "`skip`"]);
    refuse("Title\n\na;b\n1;2\n3\n", &["row 5 is too short"]);
    refuse("a,b\n\"x\ny\",1\nz\n", &["row 3 (line 4) is too short"]);
    check("a,n,\nx,NA,late\ny,3,\n", r#"a["x", "y"] n[NaN, 3.0] ["late", ""]"#);
    check("Title\ncountry,2020\nItaly,5\n", r#"country["Italy"] 2020[5]"#);
}

#[test]
fn a_title_as_wide_as_the_table() {
    check("Readings\n\nx\n1\nNA\n", "x[1.0, NaN]");
    check("Pisa, March\n\nday,mm\nMon,2\n", r#"day["Mon"] mm[2]"#);
    refuse("site,Pisa\n\nday,mm\n1,2\n", &["row 3 is ambiguous", "`skip` to 0 or to 2"]);
    check("name\n\nAda\nBob\n", r#"name["Ada", "Bob"]"#);
    check("a,b\nx,1\n\ny,many\nz,2\n", r#"a["x", "y", "z"] b["1", "many", "2"]"#);
    check("a\n\nmany\n\n2\n", r#"a["many", "2"]"#);
}

#[test]
fn names() {
    check(",a\n0,x\n", r#"[0] a["x"]"#);
    check("a,b\n", "a[] b[]");
    check(" \n,,\n", "");
    refuse("a,b,a\n1,2,3\n", &["row 1 has the column name \"a\" twice"]);
}

#[test]
fn broken_quotes() {
    refuse("a,b\n1,\"x\n2,y\n", &["row 2 opens a quote"]);
    refuse("a,b\n1,\"x\n2,\"y\"\n", &["row 2 has text after a closing quote"]);
    check("a,b\n5\" nail,2\n", r#"a["5\" nail"] b[2]"#);
}

#[test]
fn options_are_obeyed_outright() {
    let skip = |lines| Options { skip: Some(lines), ..Options::default() };
    assert_eq!(read_with("\"x\r\n\r\na,b\r\n1,2", skip(2)), "a[1] b[2]");
    assert_eq!(read_with("a,b\n1,2", skip(usize::MAX)), "");
    assert!(read_with("Title\na,b\n1,2", skip(0)).starts_with("row 2 is too long"));
    let headless = Options { headless: true, ..Options::default() };
    assert_eq!(read_with("1,5;2,5\n3;4,5", headless), "column1[1.5, 3.0] column2[2.5, 4.5]");
    let commas = Options { separator: Separator::new(","), ..Options::default() };
    assert_eq!(read_with("a;b\n1;2", commas), r#"a;b["1;2"]"#);
}

#[test]
fn text_is_guarded_exactly_where_it_must_be() {
    let mut writer = Writer::default();
    for text in ["=1", "'@a", "007", "n/a", "1,5", "'tis", "a-b", " x", "", "say \"hi\""] {
        writer.text(text);
    }
    let expected = r#"'=1,''@a,'007,'n/a,"'1,5",'tis,a-b," x","","say ""hi""""#;
    assert_eq!(writer.finish(), expected);
}

#[test]
fn any_text_reads_back_as_name_and_as_cell() {
    let pieces = [
        "", " ", "'", "\"", ",", ";", "\t", "\r", "\n", "=", "-", "1", "0", ".", "NA", "inf", "é",
        "sep=", "\u{feff}", "\u{a0}", "234",
    ];
    for text in
        pieces.iter().flat_map(|a| pieces.map(|b| pieces.map(|c| [*a, b, c].concat()))).flatten()
    {
        for names in [&[&*text][..], &[&text, "other"]] {
            let mut writer = Writer::default();
            names.iter().for_each(|name| writer.text(name));
            for _ in 0..2 {
                writer.end_row();
                names.iter().for_each(|_| writer.text(&text));
            }
            writer.end_row();
            let columns: Vec<_> =
                names.iter().map(|name| format!("{name}{:?}", [&text; 2])).collect();
            check(&writer.finish(), &columns.join(" "));
        }
    }
}

#[test]
fn floats_read_back() {
    let floats = [2.0, -0.0, 1.234, 1e-20, 1e300, f64::NAN, f64::INFINITY, f64::NEG_INFINITY];
    let mut writer = Writer::default();
    writer.text("x");
    for x in floats {
        writer.end_row();
        writer.float(x);
    }
    check(&writer.finish(), &format!("x{floats:?}"));
}

#[test]
fn the_quick_pass_reads_the_nearest_float() {
    let digits = (1..3000u64).map(|n| n.wrapping_mul(0x9e37_79b9_7f4a_7c15).to_string());
    for (n, digits) in digits.enumerate() {
        let (whole, fraction) = digits[..1 + n % 17].split_at(1 + n / 17 % (1 + n % 17));
        for text in
            [format!("{whole}.{fraction}"), format!("-0.{fraction}"), format!("{whole}.0e2")]
        {
            let Some(number::Plain::Float(x)) = number::Plain::scan(&text) else {
                panic!("{text}")
            };
            assert_eq!(x.to_bits(), text.parse::<f64>().unwrap().to_bits(), "{text}");
        }
    }
}
