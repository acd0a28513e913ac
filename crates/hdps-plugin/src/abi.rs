//! `hdps_plugin.h` in Rust, member for member. The header says what each means.

use std::ffi::{c_char, c_void};

/// The header's text.
pub const HEADER: &str = include_str!("../include/hdps_plugin.h");

pub const INTERFACE_VERSION: u32 = 1;
pub const NONE: i32 = -1;
pub const BODY: i32 = 0;
pub const OPTIMAL: i32 = 1;
pub const INFEASIBLE: i32 = 2;
pub const UNBOUNDED: i32 = 3;
pub const LIMIT: i32 = 4;
pub const REPLACES_STYLESHEET: u32 = 1;

pub type Call = *mut c_void;
pub type Text = *const c_char;
/// A plugin's definition or state, where it may not change.
pub type Shared = *const c_void;
pub type Owned = *mut c_void;

#[repr(C)]
pub struct Host {
    pub size: usize,
    pub error: unsafe extern "C" fn(Call, i32, Text, Text, Text),
    pub warning: unsafe extern "C" fn(Call, i32, Text, Text, Text),
    pub failed: unsafe extern "C" fn(Call) -> i32,
    pub first_child: unsafe extern "C" fn(Call, i32) -> i32,
    pub next_sibling: unsafe extern "C" fn(Call, i32) -> i32,
    pub name: unsafe extern "C" fn(Call, i32) -> Text,
    pub namespace_uri: unsafe extern "C" fn(Call, i32) -> Text,
    pub attribute: unsafe extern "C" fn(Call, i32, Text) -> Text,
    pub content: unsafe extern "C" fn(Call, i32) -> Text,
    pub xml: unsafe extern "C" fn(Call, i32) -> Text,
    pub input: unsafe extern "C" fn(Call, i32, Text, Text, Text) -> i32,
    pub output: unsafe extern "C" fn(Call, i32, Text, Text, Text) -> i32,
    pub formula: unsafe extern "C" fn(Call, i32, Text, Text, Text) -> i32,
    pub event: unsafe extern "C" fn(Call, Text) -> i32,
    pub endless: unsafe extern "C" fn(Call, i32),
    pub now: unsafe extern "C" fn(Call) -> f64,
    pub number: unsafe extern "C" fn(Call, i32) -> f64,
    pub numbers: unsafe extern "C" fn(Call, i32, *mut usize) -> *const f64,
    pub text: unsafe extern "C" fn(Call, i32) -> Text,
    pub set_number: unsafe extern "C" fn(Call, i32, f64),
    pub set_numbers: unsafe extern "C" fn(Call, i32, *const f64, usize),
    pub set_text: unsafe extern "C" fn(Call, i32, Text),
    pub schedule: unsafe extern "C" fn(Call, i32, f64),
    pub cancel: unsafe extern "C" fn(Call, i32),
    pub random: unsafe extern "C" fn(Call) -> f64,
    pub write: unsafe extern "C" fn(Call, *const u8, usize),
    pub give_point: unsafe extern "C" fn(Call, *const f64, usize),
    pub give_duals: unsafe extern "C" fn(Call, *const f64, usize),
    pub give_text: unsafe extern "C" fn(Call, Text),
    pub give_number: unsafe extern "C" fn(Call, f64),
    pub give_truth: unsafe extern "C" fn(Call, i32),
}

#[repr(C)]
pub struct Program {
    pub size: usize,
    pub columns: usize,
    pub rows: usize,
    pub costs: *const f64,
    pub column_lower: *const f64,
    pub column_upper: *const f64,
    pub integer: *const u8,
    pub row_lower: *const f64,
    pub row_upper: *const f64,
    pub row_starts: *const usize,
    pub term_columns: *const usize,
    pub term_factors: *const f64,
    pub constant: f64,
    pub gap: f64,
    pub nodes: u64,
    pub maximize: i32,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Plugin {
    pub version: u32,
    pub size: u32,
    pub host_size: u32,
    pub flags: u32,
    pub implements: Text,
    pub define: Option<unsafe extern "C" fn(&Host, Call) -> Owned>,
    pub free_definition: Option<unsafe extern "C" fn(Owned)>,
    pub start: Option<unsafe extern "C" fn(&Host, Call, Shared) -> Owned>,
    pub handle: Option<unsafe extern "C" fn(&Host, Call, Shared, Owned, i32)>,
    pub end: Option<unsafe extern "C" fn(&Host, Call, Shared, Owned, i32)>,
    pub save: Option<unsafe extern "C" fn(&Host, Call, Shared, Shared)>,
    pub restore: Option<unsafe extern "C" fn(&Host, Call, Shared, *const u8, usize) -> Owned>,
    pub free_state: Option<unsafe extern "C" fn(Owned)>,
    pub state_version: u32,
    pub solve: Option<unsafe extern "C" fn(&Host, Call, &Program) -> i32>,
    pub functions: Text,
    pub function_namespace: Text,
    pub function: Option<unsafe extern "C" fn(&Host, Call, Text, *const Text, usize)>,
}

// SAFETY: its pointers lead to texts that never change.
unsafe impl Sync for Plugin {}
// SAFETY: as above.
unsafe impl Send for Plugin {}

impl Plugin {
    /// A plugin of this version that does nothing.
    pub const EMPTY: Self = Self {
        version: INTERFACE_VERSION,
        size: size_of::<Self>() as u32,
        host_size: size_of::<Host>() as u32,
        flags: 0,
        implements: std::ptr::null(),
        define: None,
        free_definition: None,
        start: None,
        handle: None,
        end: None,
        save: None,
        restore: None,
        free_state: None,
        state_version: 0,
        solve: None,
        functions: std::ptr::null(),
        function_namespace: std::ptr::null(),
        function: None,
    };
}

/// An array from the other side, where an empty one may be null.
///
/// # Safety
/// Unless it is null, `first` must point to `count` items that outlive `'a`.
pub unsafe fn items<'a, T>(first: *const T, count: usize) -> &'a [T] {
    // SAFETY: the caller's promise.
    if first.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(first, count) } }
}

/// A copy of a text from the other side, or nothing for null.
///
/// # Safety
/// Unless it is null, `text` must point to bytes that end in a zero.
pub unsafe fn read_text(text: Text) -> Option<String> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { std::ffi::CStr::from_ptr(text) }.to_string_lossy().into())
}

/// A text for the other side, which cannot hold a zero byte.
pub fn c_text(text: &str) -> std::ffi::CString {
    std::ffi::CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}
