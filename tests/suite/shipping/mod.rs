//! The command line as a whole.

mod diagnosis;
mod help;
mod outputs;
