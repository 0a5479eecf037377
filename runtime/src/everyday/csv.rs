//! Tables, as dicts of vectors, from CSV and back.

use gobba_formats::csv::{self, Column, Mark, Options, Separator, Values, Writer};

use super::files::text_of_file;
use super::json::{Members, plain_name};
use super::recent::Recent;
use super::{counted, expect_count, value_error};
use crate::numeric::Vector;
use crate::{Context, Error, Key, Result, Value, View};

pub(super) fn csv_parse(
    cx: &mut Context,
    names: Value,
    settings: Value,
    text: Value,
) -> Result<Value> {
    let options = options(cx, names, settings)?;
    let columns = columns(cx, text.expect_str()?, &options).map_err(value_error)?;
    table(cx, columns)
}

pub(super) fn csv_read(
    cx: &mut Context,
    names: Value,
    settings: Value,
    path: Value,
) -> Result<Value> {
    let options = options(cx, names, settings)?;
    let text = text_of_file(cx, path)?;
    let columns = columns(cx, &text, &options)
        .map_err(|error| value_error(format_args!("{}: {error}", cx.show_quoted(path))))?;
    drop(text);
    table(cx, columns)
}

fn options(cx: &Context, names: Value, settings: Value) -> Result<Options> {
    let mut options = Options::default();
    for (name, setting) in names.expect_list()?.zip(settings.expect_list()?) {
        let invalid = |allowed| {
            let (name, setting) = (cx.show(name), cx.show_quoted(setting));
            value_error(format_args!("the option `{name}` must be {allowed}, but is {setting}"))
        };
        match name.as_str() {
            Some("separator") => {
                let separator = Separator::new(setting.expect_str()?);
                let allowed = "one ASCII char other than a quote or a line end";
                options.separator = Some(separator.ok_or_else(|| invalid(allowed))?);
            }
            Some("decimal") => {
                let mark = Mark::new(setting.expect_str()?);
                options.decimal = Some(mark.ok_or_else(|| invalid(r#""." or ",""#))?);
            }
            Some("header") => options.headless = !setting.expect_bool()?,
            Some("skip") => options.skip = Some(expect_count(setting, "the option `skip`")?),
            _ => {
                return Err(value_error(format_args!(
                    "there is no option `{}`, only `separator`, `decimal`, `header` and `skip`",
                    cx.show(name)
                )));
            }
        }
    }
    Ok(options)
}

fn columns(
    cx: &mut Context,
    text: &str,
    options: &Options,
) -> std::result::Result<Vec<Column<Value>>, csv::Error> {
    let mut labels = Recent::for_input(text.len());
    csv::parse(text, options, |cell| labels.string(cx, cell))
}

fn table(cx: &mut Context, columns: Vec<Column<Value>>) -> Result<Value> {
    let mut entries = Vec::with_capacity(columns.len());
    for Column { name, values } in columns {
        let vector = match values {
            Values::Ints(ints) => Vector::from_slice(cx, &[ints.len()], &ints)?,
            Values::Floats(floats) => Vector::from_slice(cx, &[floats.len()], &floats)?,
            Values::Strings(strings) => Vector::from_values(cx, &strings)?,
        };
        entries.push((Key::new(cx.string(&name))?, vector));
    }
    Ok(cx.dict(&entries))
}

pub(super) fn csv_encode(cx: &mut Context, names: Value, columns: Value) -> Result<Value> {
    let names: Vec<Value> = names.expect_list()?.collect();
    let (lengths, mut columns): (Vec<_>, Vec<_>) =
        columns.expect_list()?.map(cells).collect::<Result<_>>()?;
    let Some(&rows) = lengths.first() else {
        return Ok(cx.string(""));
    };
    if let Some((&name, length)) = names.iter().zip(lengths).find(|pair| pair.1 != rows) {
        let (name, first) = (cx.show_quoted(name), cx.show_quoted(names[0]));
        let found = counted(length, "cell");
        return Err(value_error(format_args!(
            "the column {name} has {found}, but {first} has {rows}"
        )));
    }
    let mut writer = Writer::default();
    for &name in &names {
        writer.text(&plain_name(cx, name)?);
    }
    writer.end_row();
    for _ in 0..rows {
        for column in &mut columns {
            let (_, cell) = column.next(cx)?.expect("every column has so many cells");
            write_cell(cx, cell, &mut writer)?;
            cx.check_text(writer.written())?;
        }
        writer.end_row();
    }
    Ok(cx.owned_string(writer.finish()))
}

/// With their number.
fn cells(column: Value) -> Result<(usize, Members)> {
    match (column.as_list(), Vector::of(column)) {
        (Some(list), _) => Ok((list.clone().count(), Members::List(list))),
        (_, Some(vector)) => Ok((vector.len(), Members::Vector(vector, 0..vector.len()))),
        _ => Err(Error::expected("a vector or a list as a column", column)),
    }
}

fn write_cell(cx: &Context, cell: Value, writer: &mut Writer) -> Result<()> {
    match cell.view() {
        View::Unit => writer.gap(),
        View::Small(n) => writer.int(n),
        View::Big => writer.int(cx.show(cell)),
        View::Float(x) => writer.float(x),
        View::String(text) => writer.text(text),
        View::Bool(_) | View::Char(_) => writer.text(&plain_name(cx, cell)?),
        _ => return Err(Error::expected("a real number or text as a cell", cell)),
    }
    Ok(())
}
