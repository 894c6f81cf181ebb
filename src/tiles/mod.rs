//! Which tiles a view needs, and getting them ready.
