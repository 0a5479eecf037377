//! The text and file formats of gobba's everyday library.
