//! The formats of astronomy, pathology, microscopy and art that are not TIFF.
