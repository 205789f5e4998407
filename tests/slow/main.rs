//! Tests of the whole program that take too long for `cargo test`. All terrain here is made up.

#[path = "../common/mod.rs"]
mod common;
mod examples;
mod families;
