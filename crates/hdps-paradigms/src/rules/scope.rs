//! What a name means outside the rules, which tells a misspelt predicate from an expression.

use hdps_expr::syntax::{Form, Syntax};
use hdps_expr::{Locals, function_names};
use hdps_kernel::compile::Compiler;
use hdps_kernel::program::Blueprint;
use hdps_xml::{Attribute, Diagnostic, names};

use super::aggregate::is_variable;
use super::predicates::place;

const BUILT_IN_VALUES: [&str; 7] = ["time", "self", "parent", "sender", "index", "yes", "no"];

fn layers<'a>(compiler: &'a Compiler) -> impl Iterator<Item = &'a Blueprint> {
    let program = compiler.program();
    program.nest(compiler.id()).chain([program.shared()]).map(|id| program.blueprint(id))
}

pub fn has_value(compiler: &Compiler, name: &str) -> bool {
    let program = compiler.program();
    let is_declared = |id| layers(compiler).any(|layer| layer.slots.contains_key(&id));
    program.names.find(name).is_some_and(is_declared)
        || BUILT_IN_VALUES.contains(&names::fold(name).as_str())
        || program.find_definition(name, compiler.id()).is_some()
}

/// Whether the modeller has a function or a table of that name.
pub fn has_function(compiler: &Compiler, name: &str) -> bool {
    let is_declared = |id| layers(compiler).any(|layer| layer.callables.contains_key(&id));
    compiler.program().names.find(name).is_some_and(is_declared)
}

pub fn is_built_in(function: &str) -> bool {
    let key = names::fold(function);
    function_names().any(|it| it == key)
}

/// Whether the name may be a slip for one of the modeller's functions, or be an array's.
pub fn resembles_function(compiler: &Compiler, name: &str) -> bool {
    let own = layers(compiler)
        .flat_map(|it| it.callables.values().map(|&slot| it.declaration(slot).name.as_str()));
    has_value(compiler, name) || names::nearest(name, own).is_some()
}

/// Refuses an argument such as `ash`, where `'ash'` or `?ash` was meant.
pub fn check_bare_word(
    compiler: &Compiler,
    locals: &Locals,
    attribute: &Attribute,
    argument: &Syntax,
) -> Result<(), Diagnostic> {
    let Form::Name(word) = &argument.form else { return Ok(()) };
    let known = locals.names().chain(layers(compiler).flat_map(Blueprint::value_names));
    if word == "_"
        || is_variable(word)
        || locals.find(&names::fold(word)).is_some()
        || has_value(compiler, word)
    {
        return Ok(());
    }
    let hint = match names::nearest(word, known).filter(|it| word.len() > 2 || is_variable(it)) {
        Some(nearest) => format!("did you mean `{nearest}`? Text goes in quotes: '{word}'"),
        None => format!("put text in quotes, as '{word}'; a variable is written ?{word}"),
    };
    Err(Diagnostic::at(&place(attribute, argument), format!("unknown name `{word}`")).hint(hint))
}
