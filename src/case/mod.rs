//! The case file: schema, expressions and units.
