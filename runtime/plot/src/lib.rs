//! The SVG plots of gobba's numeric library.
