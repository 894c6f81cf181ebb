//! LERC, Esri's compression with a bounded error.
