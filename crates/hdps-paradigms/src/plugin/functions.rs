//! A plugin's XSLT functions.

use std::path::Path;

use hdps_model::PluginFunction;
use hdps_plugin::abi::c_text;
use hdps_xml::Diagnostic;
use hdps_xml::xslt::Datum;

use super::call::{Call, Stage};
use super::library::Plugin;

/// The function of that namespace and name, if the library has it.
pub fn find_function(
    library: &Path,
    namespace: &str,
    name: &str,
) -> Result<Option<PluginFunction>, Diagnostic> {
    let plugin = Plugin::load(library)?;
    // The loader brings `urn:plugin:NAME` only to the library of that name.
    let is_own = namespace.starts_with("urn:plugin:")
        || plugin.function_namespace.as_deref() == Some(namespace);
    let found = plugin.functions.iter().find(|it| is_own && it.0 == name);
    let (Some((name, count)), Some(function)) = (found, plugin.table.function) else {
        return Ok(None);
    };
    Ok(Some(Box::new(move |arguments| {
        if arguments.len() != *count {
            return Err(format!("`{name}` takes {count} argument(s), not {}", arguments.len()));
        }
        let texts: Vec<_> = arguments.iter().map(|it| c_text(&it.text())).collect();
        let pointers: Vec<_> = texts.iter().map(|it| it.as_ptr()).collect();
        let mut answer: Option<Datum> = None;
        let ((), outcome) = Call::make(plugin, None, Stage::Function(&mut answer), |host, call| {
            // SAFETY: the texts outlive the call.
            unsafe { function(host, call, c_text(name).as_ptr(), pointers.as_ptr(), *count) }
        });
        outcome.map_err(|fault| fault.diagnostic.message)?;
        answer.ok_or_else(|| format!("`{name}` gave no result"))
    })))
}
