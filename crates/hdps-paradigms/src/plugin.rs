//! Implementations that come as dynamic libraries, through the interface of `hdps_plugin.h`.

// This module is the edge between the host and native code.
#![allow(unsafe_code)]

mod call;
mod declaring;
mod document;
mod functions;
mod library;
mod optimality;
mod paradigm;
mod running;
mod solver;
mod table;

use std::path::Path;
use std::sync::Arc;

use hdps_kernel::Paradigm;
use hdps_model::{Definition, PluginRole};
use hdps_plugin::abi;
use hdps_xml::{Diagnostic, names};

pub use self::functions::find_function;
use self::library::Plugin;

/// Loads a plugin, and says how a definition must be rewritten for it.
pub fn role_of(library: &Path) -> Result<PluginRole, Diagnostic> {
    let plugin = Plugin::load(library)?;
    Ok(match plugin.table {
        abi::Plugin { solve: Some(_), .. } => PluginRole::Solver,
        table if table.flags & abi::REPLACES_STYLESHEET != 0 => {
            PluginRole::ReplacesStylesheet(plugin.implements.clone())
        }
        _ => PluginRole::Paradigm,
    })
}

/// `base` is the built-in implementation that would otherwise run the definition.
pub(crate) fn paradigm_of(
    definition: &Definition,
    library: &Path,
    base: &str,
) -> Result<Paradigm, Diagnostic> {
    let plugin = Plugin::load(library)?;
    let Plugin { name, implements, table, .. } = plugin;
    let is_of_type = definition.types.iter().any(|it| names::same(it, implements));
    let (what, hint) = match (table.solve, table.define) {
        (Some(_), _) if base == "LP" => {
            return Ok(crate::opt::lp_with(Arc::new(solver::Solver(plugin))));
        }
        (None, Some(_)) if is_of_type => return Ok(paradigm::paradigm(plugin)),
        (Some(_), _) => {
            ("solves linear programs".into(), "name it for a definition of type LP".into())
        }
        (None, Some(_)) => (
            format!("implements the type {implements}"),
            format!("name it for a definition of type {implements}"),
        ),
        (None, None) => (
            "has only XSLT functions".into(),
            format!("a stylesheet calls them in the namespace urn:plugin:{name}"),
        ),
    };
    let (refused, of_type) = (&definition.name, definition.types.first().map_or(base, |it| it));
    let message =
        format!("the plugin `{name}` {what}, so it cannot run `{refused}`, of type {of_type}");
    Err(Diagnostic::at(&definition.span, message).hint(hint))
}
