//! Dividing the cells among the ranks.
