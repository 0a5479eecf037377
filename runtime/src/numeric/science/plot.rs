//! Reads the parts of a plot value, which a program may have changed in any way, and draws it.

use std::borrow::Cow;

use gobba_plot::{AxisOptions, Data, Layer, Plot};

use crate::numeric::linalg::Matrix;
use crate::numeric::{Kind, Vector};
use crate::{Context, Error, Result, Value};

/// The arguments that a plot was made from, checked.
enum Source {
    Line(Vector, Vector),
    Scatter(Vector, Vector),
    Histogram(usize, Vector),
    Heatmap(Matrix),
}

fn value_error(message: String) -> Error {
    Error::new(crate::Kind::Value, message)
}

fn parts<const N: usize>(wanted: &str, list: Value) -> Result<[Value; N]> {
    let parts: Option<Vec<Value>> = list.as_list().map(|list| list.take(N + 1).collect());
    parts.and_then(|parts| parts.try_into().ok()).ok_or_else(|| Error::expected(wanted, list))
}

fn expect_reals(value: Value) -> Result<Vector> {
    let are_reals = |v: &Vector| matches!(v.kind(), Kind::Int | Kind::Float) || v.count() == 0;
    let reals = Vector::of(value).filter(are_reals);
    reals.ok_or_else(|| Error::expected("a vector of ints or floats", value))
}

impl Source {
    fn expect(kind: Value, data: Value) -> Result<Source> {
        const DATA: &str = "the data of a plot";
        match kind.as_str() {
            Some(kind @ ("line" | "scatter")) => {
                let [xs, ys] = parts(DATA, data)?;
                let (xs, ys) = (expect_reals(xs)?, expect_reals(ys)?);
                if (xs.rank(), ys.rank(), xs.len()) != (1, 1, ys.len()) {
                    let (xs, ys) = (xs.shape(), ys.shape());
                    let message =
                        format!("expected two flat vectors of one length, but found {xs} and {ys}");
                    return Err(value_error(message));
                }
                Ok(if kind == "line" { Source::Line(xs, ys) } else { Source::Scatter(xs, ys) })
            }
            Some("histogram") => {
                let [bins, values] = parts(DATA, data)?;
                let (bins, values) = (bins.expect_saturated_int()?, expect_reals(values)?);
                if bins < 1 {
                    return Err(value_error(format!("expected at least 1 bin, but found {bins}")));
                }
                Ok(Source::Histogram(bins as usize, values))
            }
            Some("heatmap") => {
                let [matrix] = parts(DATA, data)?;
                Ok(Source::Heatmap(Matrix::expect(expect_reals(matrix)?.value())?))
            }
            _ => Err(Error::expected("the kind of a plot", kind)),
        }
    }

    /// How many points, cells or bins it has.
    fn count(&self) -> usize {
        match *self {
            Source::Line(xs, _) | Source::Scatter(xs, _) => xs.len(),
            Source::Histogram(bins, values) => bins.max(values.count()),
            Source::Heatmap(matrix) => matrix.vector.count(),
        }
    }

    /// Its one or two vectors, as floats.
    fn floats(&self) -> Result<[Cow<'_, [f64]>; 2]> {
        Ok(match self {
            Source::Line(xs, ys) | Source::Scatter(xs, ys) => [xs.floats()?, ys.floats()?],
            Source::Histogram(_, vector) | Source::Heatmap(Matrix { vector, .. }) => {
                [vector.floats()?, Cow::default()]
            }
        })
    }

    fn data<'a>(&self, [first, second]: &'a [Cow<[f64]>; 2]) -> Data<'a> {
        match *self {
            Source::Line(..) => Data::Line { xs: first, ys: second },
            Source::Scatter(..) => Data::Scatter { xs: first, ys: second },
            Source::Histogram(bins, _) => Data::Histogram { bins, values: first },
            Source::Heatmap(Matrix { cols, .. }) => Data::Heatmap { cols, values: first },
        }
    }
}

pub fn plot_check(_: &mut Context, kind: Value, data: Value) -> Result<Value> {
    Source::expect(kind, data).map(|_| Value::UNIT)
}

fn text<'a>(field: &str, value: &'a Value) -> Result<&'a str> {
    value.as_str().ok_or_else(|| Error::expected(&format!("a string as a plot's {field}"), *value))
}

fn axis<'a>(name: char, [label, is_log, range]: &'a [Value; 3]) -> Result<AxisOptions<'a>> {
    let wrong_log = || Error::expected(&format!("a boolean as a plot's {name}_log"), *is_log);
    let ends = || {
        let [low, high] = parts(&format!("[low, high] or () as a plot's {name}_range"), *range)?;
        Ok::<_, Error>([low.expect_real()?, high.expect_real()?])
    };
    Ok(AxisOptions {
        label: text(&format!("{name}_label"), label)?,
        is_log: is_log.as_bool().ok_or_else(wrong_log)?,
        range: (*range != Value::UNIT).then(ends).transpose()?,
    })
}

pub fn plot_svg(
    cx: &mut Context,
    title: Value,
    legend_title: Value,
    x: Value,
    y: Value,
    layers: Value,
) -> Result<Value> {
    let (x, y) = (parts("an axis", x)?, parts("an axis", y)?);
    // Layers may share their parts, so a small plot can stand for a huge picture.
    let (mut sources, mut bytes) = (Vec::new(), 0usize);
    for layer in layers.expect_list()? {
        let [kind, label, data] = parts("a layer", layer)?;
        let source = Source::expect(kind, data)?;
        let numbers = source.count().saturating_mul(size_of::<f64>());
        bytes = bytes.saturating_add(numbers).saturating_add(label.as_str().map_or(0, str::len));
        cx.check_room(bytes)?;
        sources.push((label, source));
    }
    let floats: Vec<_> =
        sources.iter().map(|(_, source)| source.floats()).collect::<Result<_>>()?;
    let layers = sources.iter().zip(&floats).map(|((label, source), floats)| {
        Ok(Layer { label: text("label", label)?, data: source.data(floats) })
    });
    let plot = Plot {
        title: text("title", &title)?,
        legend_title: text("label", &legend_title)?,
        x: axis('x', &x)?,
        y: axis('y', &y)?,
        layers: layers.collect::<Result<_>>()?,
    };
    match gobba_plot::draw(&plot) {
        Ok(svg) => Ok(cx.owned_string(svg)),
        Err(gobba_plot::Error::OutOfMemory) => Err(Error::out_of_memory()),
        Err(error) => Err(value_error(error.to_string())),
    }
}
