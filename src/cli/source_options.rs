//! Options that say what to open, and within which budgets.
