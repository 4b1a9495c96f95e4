//! Mending what has one right reading, and diagnosing the rest.
