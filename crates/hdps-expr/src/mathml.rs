//! Content MathML, put into the words of the expression language.

use hdps_xml::{Diagnostic, Element, Node, names};

pub const MATHML: &str = "http://www.w3.org/1998/Math/MathML";

type Translated = Result<String, Diagnostic>;

/// Operators that stand between their operands, with what they give for none.
const INFIX: [(&str, &str, Option<&str>); 10] = [
    ("plus", "+", Some("0")),
    ("times", "*", Some("1")),
    ("and", "and", Some("true")),
    ("or", "or", Some("false")),
    ("eq", "=", None),
    ("neq", "!=", None),
    ("lt", "lt", None),
    ("leq", "le", None),
    ("gt", "gt", None),
    ("geq", "ge", None),
];

/// Operators of a fixed number of operands, which stand for `$1` and `$2`.
const TEMPLATES: [(&str, &str); 32] = [
    ("divide", "$1 / $2"),
    ("power", "$1 ^ $2"),
    ("quotient", "quotient($1, $2)"),
    ("rem", "$1 - $2 * quotient($1, $2)"),
    ("implies", "not $1 or $2"),
    ("not", "not $1"),
    ("abs", "abs($1)"),
    ("exp", "exp($1)"),
    ("ln", "ln($1)"),
    ("floor", "int($1)"),
    ("ceiling", "-int(-$1)"),
    ("factorial", "fact($1)"),
    ("sin", "sin($1)"),
    ("cos", "cos($1)"),
    ("tan", "tan($1)"),
    ("sec", "1 / cos($1)"),
    ("csc", "1 / sin($1)"),
    ("cot", "1 / tan($1)"),
    ("sinh", "sinh($1)"),
    ("cosh", "cosh($1)"),
    ("tanh", "tanh($1)"),
    ("sech", "1 / cosh($1)"),
    ("csch", "1 / sinh($1)"),
    ("coth", "1 / tanh($1)"),
    ("arcsin", "asin($1)"),
    ("arccos", "acos($1)"),
    ("arctan", "atan($1)"),
    ("arccot", "atan(1 / $1)"),
    ("arcsinh", "asinh($1)"),
    ("arccosh", "acosh($1)"),
    ("arctanh", "atanh($1)"),
    ("card", "count($1)"),
];

/// Operators of any number of operands, and the function that each is.
const FUNCTIONS: [(&str, &str); 11] = [
    ("min", "min"),
    ("max", "max"),
    ("sum", "sum"),
    ("product", "product"),
    ("mean", "mean"),
    ("median", "median"),
    ("sdev", "stdev"),
    ("variance", "var"),
    ("gcd", "gcd"),
    ("lcm", "lcm"),
    ("xor", "xor"),
];

const QUALIFIERS: [&str; 7] =
    ["degree", "logbase", "bvar", "lowlimit", "uplimit", "domainofapplication", "condition"];

/// The expression that a `math` element stands for.
pub fn mathml_to_text(math: &Element) -> Translated {
    only_child(math)
}

fn refuse(element: &Element, message: String, hint: &str) -> Diagnostic {
    Diagnostic::at(&element.span, message).hint(hint)
}

fn only_child(element: &Element) -> Translated {
    match element.elements().collect::<Vec<_>>()[..] {
        [child] => translate(child),
        _ => {
            let message = format!("`{}` must hold exactly one expression", element.name);
            Err(refuse(element, message, "join several in an `apply`"))
        }
    }
}

fn translate(element: &Element) -> Translated {
    let all = || element.elements().map(translate).collect::<Result<Vec<_>, _>>();
    Ok(match element.name.as_str() {
        "cn" => number(element)?,
        "ci" | "csymbol" => identifier(element),
        "cs" => format!("'{}'", element.text().replace('\'', "''")),
        "true" | "false" => element.name.clone(),
        "pi" => std::f64::consts::PI.to_string(),
        "exponentiale" => std::f64::consts::E.to_string(),
        "list" | "vector" | "matrix" | "matrixrow" => format!("[{}]", all()?.join(", ")),
        "apply" => format!("({})", apply(element)?),
        "piecewise" => piecewise(element)?,
        "semantics" if let Some(first) = element.elements().next() => translate(first)?,
        name => {
            let hint = "use content MathML (apply, ci, cn, piecewise), or write IS instead";
            return Err(refuse(
                element,
                format!("the MathML element `{name}` is not supported"),
                hint,
            ));
        }
    })
}

fn identifier(element: &Element) -> String {
    if element.get("definitionURL").is_some_and(|url| url.ends_with("/time")) {
        return "time".into();
    }
    let text = element.text();
    let parts = text.split('.').map(|part| format!("`{}`", part.trim().replace('`', "``")));
    parts.collect::<Vec<_>>().join(".")
}

fn number(element: &Element) -> Translated {
    let mut parts = vec![String::new()];
    for child in &element.children {
        match (child, parts.last_mut()) {
            (Node::Text(text), Some(part)) => part.push_str(text.trim()),
            _ => parts.push(String::new()),
        }
    }
    let numeric = parts.iter().all(|part| part.parse::<f64>().is_ok_and(f64::is_finite));
    let decimal = element.get("base").is_none_or(|base| base == "10");
    match (element.get("type").unwrap_or("real"), &parts[..]) {
        ("real" | "integer" | "double", [whole]) if numeric && decimal => Ok(format!("({whole})")),
        ("e-notation", [digits, power]) if numeric && decimal => Ok(format!("({digits}e{power})")),
        ("rational", [above, below]) if numeric && decimal => Ok(format!("({above} / {below})")),
        _ => Err(refuse(element, "this is not a decimal number".into(), "write <cn>1.5</cn>")),
    }
}

fn piecewise(element: &Element) -> Translated {
    let mut pieces: Vec<_> = element.elements().collect();
    // With no `otherwise`, falling through every piece is an error.
    let mut text = match pieces.pop_if(|last| last.name == "otherwise") {
        Some(otherwise) => only_child(otherwise)?,
        None => "(0 / 0)".into(),
    };
    for piece in pieces.into_iter().rev() {
        let ("piece", &[value, test]) = (&*piece.name, &piece.elements().collect::<Vec<_>>()[..])
        else {
            let hint = "write <piece> with a value and then its condition, and <otherwise> last";
            return Err(refuse(piece, "this is not a piece".into(), hint));
        };
        text = format!("if({}, {}, {text})", translate(test)?, translate(value)?);
    }
    Ok(text)
}

fn apply(element: &Element) -> Translated {
    let mut children = element.elements();
    let operator = (children.next())
        .ok_or_else(|| refuse(element, "`apply` is empty".into(), "start with an operator"))?;
    let (mut qualifiers, operands): (Vec<_>, Vec<_>) =
        children.partition(|child| QUALIFIERS.contains(&child.name.as_str()));
    let operands = operands.into_iter().map(translate).collect::<Result<Vec<_>, _>>()?;
    let text = operation(operator, &operands, &mut qualifiers)?;
    match qualifiers.first() {
        Some(unused) => {
            let message = format!("`{}` has no meaning for `{}`", unused.name, operator.name);
            Err(refuse(unused, message, "remove it"))
        }
        None => Ok(text),
    }
}

fn operation(
    operator: &Element,
    operands: &[String],
    qualifiers: &mut Vec<&Element>,
) -> Translated {
    let mut qualifier = |name: &str| {
        let at = qualifiers.iter().position(|it| it.name == name);
        at.map(|at| only_child(qualifiers.remove(at))).transpose()
    };
    let name = operator.name.as_str();
    let miscounted = || {
        let message = format!("`{name}` cannot take {} operands", operands.len());
        refuse(operator, message, "check what stands in this `apply`")
    };
    if let Some(&(_, symbol, of_none)) = INFIX.iter().find(|it| it.0 == name) {
        return match (operands.len(), of_none) {
            (0, Some(value)) => Ok(value.into()),
            (0 | 1, None) => Err(miscounted()),
            _ => Ok(operands.join(&format!(" {symbol} "))),
        };
    }
    if let Some((_, template)) = TEMPLATES.iter().find(|it| it.0 == name) {
        if operands.len() != 1 + usize::from(template.contains("$2")) {
            return Err(miscounted());
        }
        let mut parts = template.split('$');
        let first = parts.next().unwrap_or("").to_string();
        let operand = |part: &str| &operands[usize::from(part.starts_with('2'))];
        return Ok(parts.fold(first, |text, part| text + operand(part) + &part[1..]));
    }
    if let Some((_, function)) = FUNCTIONS.iter().find(|it| it.0 == name) {
        let Some(variable) = qualifier("bvar")? else {
            return Ok(format!("{function}({})", operands.join(", ")));
        };
        let over = match (qualifier("lowlimit")?, qualifier("uplimit")?) {
            (Some(low), Some(high)) => Some(format!("range({low}, {high})")),
            _ => qualifier("domainofapplication")?,
        };
        let (Some(over), [item]) = (over, operands) else {
            let hint = "give lowlimit and uplimit, or domainofapplication, and one operand";
            return Err(refuse(operator, format!("this `{name}` is incomplete"), hint));
        };
        let filter = qualifier("condition")?.map_or(String::new(), |test| format!(" if {test}"));
        return Ok(format!("{function}({item} for {variable} in {over}{filter})"));
    }
    match (name, operands) {
        ("minus", [a]) => Ok(format!("-{a}")),
        ("minus", [a, b]) => Ok(format!("{a} - {b}")),
        ("root", [a]) => Ok(match qualifier("degree")? {
            Some(n) => {
                format!("if({a} lt 0 and {n} mod 2 = 1, -(-{a}) ^ (1 / {n}), {a} ^ (1 / {n}))")
            }
            None => format!("sqrt({a})"),
        }),
        ("log", [a]) => Ok(format!("log({a}, {})", qualifier("logbase")?.unwrap_or("10".into()))),
        ("selector", [array, indices @ ..]) => Ok(format!("{array}[{}]", indices.join(", "))),
        ("ci" | "csymbol", _) => Ok(format!("{}({})", identifier(operator), operands.join(", "))),
        ("minus" | "root" | "log" | "selector", _) => Err(miscounted()),
        _ => {
            let known = (INFIX.iter().map(|it| it.0))
                .chain(TEMPLATES.iter().chain(&FUNCTIONS).map(|it| it.0))
                .chain(["minus", "root", "log", "selector"]);
            let message = format!("the MathML operator `{name}` is not supported");
            Err(refuse(operator, message, &names::suggest(name, known)))
        }
    }
}
