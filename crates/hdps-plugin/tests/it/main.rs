//! The header and the Rust declarations describe the same memory.

use std::io::Write;
use std::mem::offset_of;
use std::process::{Command, Stdio};

use hdps_plugin::abi::{self, Host, Plugin, Program};

/// The C conditions under which a structure is laid out as in Rust.
macro_rules! layout {
    ($rust:ty, $c:literal: $($member:ident)*) => {
        vec![
            format!("sizeof({}) == {}", $c, size_of::<$rust>()),
            $(format!("offsetof({}, {}) == {}", $c, stringify!($member), offset_of!($rust, $member))),*
        ]
    };
}

#[test]
fn the_header_agrees_with_the_kit() {
    let constants = [
        ("INTERFACE_VERSION", abi::INTERFACE_VERSION as i32),
        ("NONE", abi::NONE),
        ("BODY", abi::BODY),
        ("OPTIMAL", abi::OPTIMAL),
        ("INFEASIBLE", abi::INFEASIBLE),
        ("UNBOUNDED", abi::UNBOUNDED),
        ("LIMIT", abi::LIMIT),
        ("REPLACES_STYLESHEET", abi::REPLACES_STYLESHEET as i32),
    ];
    let conditions = [
        constants.map(|(name, value)| format!("HDPS_{name} == {value}")).to_vec(),
        layout!(Host, "hdps_host": size error warning failed first_child next_sibling name
            namespace_uri attribute content xml input output formula event endless now number numbers text
            set_number set_numbers set_text schedule cancel random write give_point give_duals
            give_text give_number give_truth),
        layout!(Program, "hdps_program": size columns rows costs column_lower column_upper integer
            row_lower row_upper row_starts term_columns term_factors constant gap nodes maximize),
        layout!(Plugin, "hdps_plugin": version size host_size flags implements define
            free_definition start handle end save restore free_state state_version solve functions
            function_namespace function),
    ];
    let asserted: String =
        conditions.concat().iter().map(|it| format!("_Static_assert({it}, \"{it}\");\n")).collect();
    let mut compiler = Command::new("cc")
        .args(["-std=c11", "-pedantic", "-Wall", "-Werror", "-fsyntax-only", "-xc", "-"])
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    compiler
        .stdin
        .take()
        .unwrap()
        .write_all((abi::HEADER.to_owned() + &asserted).as_bytes())
        .unwrap();
    assert!(compiler.wait().unwrap().success());
}
