//! Whatever the data and the words, a plot is well-formed, finite, small, and shows the right
//! things.

use gobba_plot::{AxisOptions, Data, Error, Layer, Plot, draw};
use roxmltree::Document;

fn plot(data: Data) -> Plot {
    Plot { layers: vec![Layer { label: "", data }], ..Plot::default() }
}

fn every_kind<'a>(xs: &'a [f64], ys: &'a [f64], bins: usize, cols: usize) -> [Data<'a>; 4] {
    [
        Data::Line { xs, ys },
        Data::Scatter { xs, ys },
        Data::Histogram { bins, values: ys },
        Data::Heatmap { cols, values: ys },
    ]
}

fn noise(seed: u64, count: u64) -> Vec<f64> {
    let mix = |x: u64| (x ^ x >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (0..count).map(|i| mix(mix(mix(i + (seed << 32)))) as f64 / 2f64.powi(64)).collect()
}

fn attributes(svg: &str, element: &str, attribute: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let elements = document.descendants().filter(|node| node.has_tag_name(element));
    elements.filter_map(|node| node.attribute(attribute)).map(str::to_owned).collect()
}

/// The outline of the first line.
fn line_path(svg: &str) -> String {
    attributes(svg, "path", "d").swap_remove(1)
}

#[test]
fn words_stay_text() {
    let words = "</text><script>a & b</script> ]]> \"π\"";
    let axis = AxisOptions { label: words, ..AxisOptions::default() };
    let layers = every_kind(&[1.0], &[2.0], 1, 1).map(|data| Layer { label: words, data }).into();
    let svg =
        draw(&Plot { title: words, legend_title: "bell\u{7}", x: axis, y: axis, layers }).unwrap();
    let document = Document::parse(&svg).unwrap();
    let count =
        |wanted| document.descendants().filter(|n| n.is_text() && n.text() == Some(wanted)).count();
    assert_eq!((count(words), count("bell\u{fffd}")), (7, 1));
    assert!(!document.descendants().any(|node| node.has_tag_name("script")));
}

#[test]
fn any_numbers_draw_with_finite_places_and_labelled_axes() {
    let extremes = [
        0.0,
        1.0,
        1.0 + 1e-15,
        1.0 + 1e-13,
        -3.0,
        5e-324,
        1e-307,
        f64::MAX,
        f64::MIN,
        f64::NAN,
        f64::INFINITY,
    ];
    for values in extremes.iter().flat_map(|&a| extremes.map(|b| [a, b])) {
        for (length, is_log) in [(0, false), (1, false), (2, false), (1, true), (2, true)] {
            for range in [None, Some([1e-300, 1e-299]), Some([0.5, f64::MAX])] {
                for data in every_kind(&values[..length], &values[..length], 3, 1) {
                    let axis = AxisOptions { label: "", is_log, range };
                    let plot =
                        Plot { x: axis, y: AxisOptions { range: None, ..axis }, ..plot(data) };
                    let svg = draw(&plot).unwrap();
                    assert!(!svg.contains("NaN") && !svg.contains("inf"), "{plot:?}");
                    assert!(svg.len() < 10_000, "{plot:?}");
                    let anchors = attributes(&svg, "text", "text-anchor");
                    let is_labelled = |anchor| anchors.iter().any(|found| found == anchor);
                    assert!(is_labelled("middle") && is_labelled("end"), "{plot:?}");
                }
            }
        }
    }
}

#[test]
fn a_million_points_make_a_small_file() {
    let scattered = noise(1, 1_000_000);
    let ascending: Vec<f64> = (0..1_000_000).map(f64::from).collect();
    let ys = noise(2, 1_000_000);
    let ordered = Data::Line { xs: &ascending, ys: &ys };
    for data in every_kind(&scattered, &ys, 1_000_000, 1000).into_iter().chain([ordered]) {
        let svg = draw(&plot(data)).unwrap();
        assert!(Document::parse(&svg).is_ok() && svg.len() < 500_000, "{} bytes", svg.len());
    }
}

#[test]
fn thinning_keeps_a_lone_spike() {
    let xs: Vec<f64> = (0..100_000).map(f64::from).collect();
    let ys: Vec<f64> = xs.iter().map(|&x| f64::from(x == 31_337.0)).collect();
    let y = AxisOptions { range: Some([0.0, 2.0]), ..AxisOptions::default() };
    let path = line_path(&draw(&Plot { y, ..plot(Data::Line { xs: &xs, ys: &ys }) }).unwrap());
    assert_eq!(path.matches(" 170L").count(), 1);
}

#[test]
fn a_line_breaks_at_a_gap_and_stops_at_the_frame() {
    let (xs, ys) = ([0.0, 1.0, 2.0, 3.0, 4.0], [0.0, 1.0, f64::NAN, 1.0, 1e300]);
    let axis = |high| AxisOptions { range: Some([0.0, high]), ..AxisOptions::default() };
    let plot = Plot { x: axis(4.0), y: axis(2.0), ..plot(Data::Line { xs: &xs, ys: &ys }) };
    assert_eq!(line_path(&draw(&plot).unwrap()), "M0 340L0 340L130 170M390 170L390 170L390 -2");
}

#[test]
fn a_logarithmic_axis_spaces_decades_evenly_and_leaves_out_zero() {
    let (xs, ys) = ([0.0, 1.0, 10.0, 100.0], [1.0; 4]);
    let x = AxisOptions { label: "", is_log: true, range: Some([1.0, 100.0]) };
    let svg = draw(&Plot { x, ..plot(Data::Scatter { xs: &xs, ys: &ys }) }).unwrap();
    assert_eq!(attributes(&svg, "circle", "cx"), ["0", "260", "520"]);
}

#[test]
fn a_heat_map_has_its_first_row_on_top() {
    let svg = draw(&plot(Data::Heatmap { cols: 1, values: &[1.0, 5.0] })).unwrap();
    assert!(svg.contains(r##"y="0" width="520" height="170" fill="#440154""##));
    assert!(svg.contains(r##"y="170" width="520" height="170" fill="#fde725""##));
}

#[test]
fn the_legend_avoids_the_data() {
    let legend_left = |ys: &[f64]| {
        let xs: Vec<f64> = (0..ys.len()).map(|i| i as f64).collect();
        let layers = vec![Layer { label: "series", data: Data::Line { xs: &xs, ys } }];
        let svg = draw(&Plot { layers, ..Plot::default() }).unwrap();
        attributes(&svg, "rect", "x").pop().unwrap().parse::<f64>().unwrap()
    };
    assert!(legend_left(&[0.0, 1.0]) < 20.0);
    assert!((400.0..500.0).contains(&legend_left(&[1.0, 0.0])));
    assert!(legend_left(&noise(3, 500)) > 520.0);
}

#[test]
fn a_range_must_make_sense() {
    let error = |is_log, range| {
        draw(&Plot { y: AxisOptions { label: "", is_log, range: Some(range) }, ..Plot::default() })
            .err()
    };
    assert_eq!(error(false, [2.0, 1.0]), Some(Error::BadRange('y')));
    assert_eq!(error(false, [0.0, f64::INFINITY]), Some(Error::BadRange('y')));
    assert_eq!(error(true, [0.0, 1.0]), Some(Error::BadLogRange('y')));
}
