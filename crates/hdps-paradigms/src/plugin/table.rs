//! The host's functions, as a plugin calls them.
//!
//! Every `unsafe` here rests on the header's rules, which a plugin is trusted to keep: the call is
//! that of the callback in progress, texts end in a zero, and arrays are as long as they are said to be.

use hdps_expr::{Outcome, Value};
use hdps_kernel::program::Role;
use hdps_plugin::abi::{self, NONE, Text, items, read_text};
use hdps_xml::xslt::Datum;

use super::call::{Call, misuse};
use super::document::{Entry, Seen};

pub(super) static HOST: abi::Host = abi::Host {
    size: size_of::<abi::Host>(),
    error,
    warning,
    failed,
    first_child,
    next_sibling,
    name,
    namespace_uri,
    attribute,
    content,
    xml,
    input,
    output,
    formula,
    event,
    endless,
    now,
    number,
    numbers,
    text,
    set_number,
    set_numbers,
    set_text,
    schedule,
    cancel,
    random,
    write,
    give_point,
    give_duals,
    give_text,
    give_number,
    give_truth,
};

const NO_TEXT: Text = c"".as_ptr();

/// Defines host functions. Each body may fail, and the function then gives what follows `else`.
macro_rules! host_functions {
    ($(fn $name:ident($call:ident $(, $argument:ident: $of:ty)*) $(-> $result:ty, else $otherwise:expr)? => $body:expr;)*) => {$(
        unsafe extern "C" fn $name(call: abi::Call $(, $argument: $of)*) $(-> $result)? {
            let call = unsafe { &mut *call.cast::<Call>() };
            call.attempt(|$call| $body).unwrap_or_else(|| { $($otherwise)? })
        }
    )*};
}

host_functions! {
    fn error(call, element: i32, attribute: Text, message: Text, hint: Text) =>
        call.tell(element, unsafe { texts([attribute, message, hint]) }, false);
    fn warning(call, element: i32, attribute: Text, message: Text, hint: Text) =>
        call.tell(element, unsafe { texts([attribute, message, hint]) }, true);
    fn failed(call) -> i32, else 1 => Ok(call.has_failed().into());

    fn first_child(call, element: i32) -> i32, else NONE => Ok(call.entry(element)?.first_child);
    fn next_sibling(call, element: i32) -> i32, else NONE => Ok(call.entry(element)?.next_sibling);
    fn name(call, element: i32) -> Text, else NO_TEXT =>
        call.entry(element).map(|it| call.lend_text(&it.element.name));
    fn namespace_uri(call, element: i32) -> Text, else NO_TEXT =>
        call.entry(element).map(|it| call.lend_text(&it.element.namespace));
    fn attribute(call, element: i32, name: Text) -> Text, else NO_TEXT => {
        let name = unsafe { required(name) }?;
        let entry = read(call, element, |seen| seen.attributes.insert((element, name.clone())))?;
        Ok(entry.element.get(&name).map_or(std::ptr::null(), |it| call.lend_text(it)))
    };
    fn content(call, element: i32) -> Text, else NO_TEXT =>
        read(call, element, |_| true).map(|it| call.lend_text(&it.element.text()));
    fn xml(call, element: i32) -> Text, else NO_TEXT => {
        let entry = read(call, element, |seen| seen.wholes.insert(element))?;
        Ok(call.lend_text(&entry.element.to_xml()))
    };

    fn input(call, element: i32, attribute: Text, fallback: Text, over: Text) -> i32, else NONE => {
        let (name, [fallback, over]) = unsafe { (required(attribute)?, texts([fallback, over])) };
        let entry = read(call, element, |seen| seen.attributes.insert((element, name.clone())))?;
        Ok(call.declaring()?.input(&entry.element, &name, fallback, over))
    };
    fn output(call, element: i32, field: Text, over: Text, initial: Text) -> i32, else NONE => {
        let entry = read(call, element, |seen| seen.attributes.insert((element, "NAME".into())))?;
        let given = unsafe { texts([field, over, initial]) };
        call.declaring()?.value(&entry.element, element == abi::BODY, Role::Result, given)
    };
    fn formula(call, element: i32, field: Text, over: Text, expression: Text) -> i32, else NONE => {
        let entry = read(call, element, |seen| seen.attributes.insert((element, "NAME".into())))?;
        let given = unsafe { [read_text(field), read_text(over), Some(required(expression)?)] };
        call.declaring()?.value(&entry.element, element == abi::BODY, Role::Formula, given)
    };
    fn event(call, name: Text) -> i32, else NONE =>
        Ok(call.declaring()?.event(&unsafe { required(name) }?));
    fn endless(call, element: i32) =>
        call.entry(element).and_then(|entry| call.declaring().map(|it| it.endless(&entry.element)));

    fn now(call) -> f64, else 0.0 => Ok(call.running()?.now());
    fn number(call, value: i32) -> f64, else 0.0 => call.running()?.read(value, Value::number);
    fn text(call, value: i32) -> Text, else NO_TEXT =>
        call.running()?.read(value, |it| Ok(it.to_string())).map(|it| call.lend_text(&it));
    fn set_number(call, output: i32, number: f64) => call.running()?.set(output, number.into());
    fn set_numbers(call, output: i32, first: *const f64, count: usize) =>
        call.running()?.set_members(output, unsafe { items(first, count) });
    fn set_text(call, output: i32, text: Text) =>
        call.running()?.set(output, Value::text(&unsafe { required(text) }?));
    fn schedule(call, event: i32, delay: f64) => call.running()?.schedule(event, delay);
    fn cancel(call, event: i32) => call.running()?.cancel(event);
    fn random(call) -> f64, else 0.0 => Ok(call.running()?.random());

    fn write(call, bytes: *const u8, size: usize) => call.write(unsafe { items(bytes, size) });
    fn give_point(call, first: *const f64, count: usize) =>
        call.solving().map(|it| it.point = Some(unsafe { items(first, count) }.to_vec()));
    fn give_duals(call, first: *const f64, count: usize) =>
        call.solving().map(|it| it.duals = Some(unsafe { items(first, count) }.to_vec()));
    fn give_text(call, text: Text) => call.answer(Datum::Text(unsafe { required(text) }?));
    fn give_number(call, number: f64) => call.answer(Datum::Number(number));
    fn give_truth(call, holds: i32) => call.answer(Datum::Boolean(holds != 0));
}

/// Sets `count` even when it fails.
unsafe extern "C" fn numbers(call: abi::Call, value: i32, count: *mut usize) -> *const f64 {
    let call = unsafe { &mut *call.cast::<Call>() };
    let members = |value: &Value| {
        let mut members = Vec::new();
        value.for_each_leaf(&mut |leaf| leaf.number().map(|it| members.push(it))).map(|()| members)
    };
    let members = call.attempt(|call| call.running()?.read(value, members)).unwrap_or_default();
    if !count.is_null() {
        unsafe { count.write(members.len()) };
    }
    call.lend_numbers(members)
}

/// An element, which from now on counts as one that the plugin runs.
fn read<'a>(
    call: &mut Call<'a, '_>,
    element: i32,
    note: impl FnOnce(&mut Seen) -> bool,
) -> Outcome<&'a Entry> {
    if let Ok(declaring) = call.declaring() {
        declaring.draft.seen.elements.insert(element);
        note(&mut declaring.draft.seen);
    }
    call.entry(element)
}

unsafe fn texts<const N: usize>(texts: [Text; N]) -> [Option<String>; N] {
    texts.map(|text| unsafe { read_text(text) })
}

unsafe fn required(text: Text) -> Outcome<String> {
    unsafe { read_text(text) }.ok_or_else(|| misuse("it gives NULL for a name or a text"))
}
