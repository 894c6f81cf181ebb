//! Scripts, traces, smoothness figures and diagrams.
