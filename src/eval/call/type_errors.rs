//! The errors for arguments of the wrong type, each with a hint at what to write.

use super::Call;
use crate::diagnostic::{Code, Diagnostic, Fault, closest_spelling, format_number};
use crate::eval::declare::{Param, Type};
use crate::eval::suggestions::offer;
use crate::eval::value::Value;
use crate::eval::vocabulary::choice_meant;
use crate::syntax::ast::{Argument, ExprKind};

/// Says what was wanted and what was found, with a hint at the likely cause.
#[cold]
pub(super) fn type_error(param: &Param, value: &Value, argument: &Argument) -> Diagnostic {
    let found = match param.ty.first_bad_element(value) {
        Some((index, item)) => format!("but its element {index} is {}", item.excerpt()),
        None => format!("not {}", value.excerpt()),
    };
    let mut fault = Fault::new(
        Code::BadArgument,
        format!("`{}` must be {}, {found}", param.name, param.ty.describe()),
    );
    fault.hint = hint_for(param, value, argument);
    fault.at(argument.span)
}

fn hint_for(param: &Param, value: &Value, argument: &Argument) -> Option<String> {
    let name = param.name;
    let takes_number = param.ty.accepts(&Value::Number(4.0));
    Some(match value {
        Value::Text(text) if takes_number && text.parse::<f64>().is_ok() => {
            "a number has no quotes around it".into()
        }
        Value::Text(_) if name == "depth" => {
            "to cut right through, give the stock's thickness".into()
        }
        Value::Text(text) if name == "zeroheight" && is_middle(text) => {
            "to zero on a table's axis, put the bar there: `stock() translate([0, -20, -20]) cube([100, 40, 40]);`".into()
        }
        Value::Text(text) if name == "rotary" && text.eq_ignore_ascii_case("b") => {
            "a table must turn about X, and is called \"A\"".into()
        }
        Value::Text(text) => {
            let choices = param.ty.choices();
            let meant = choice_meant(text, &choices).or_else(|| closest_spelling(text, choices))?;
            format!("did you mean \"{meant}\"?")
        }
        Value::Undef if matches!(argument.value.kind, ExprKind::Index(_)) => {
            "the index may be past the end of the list".into()
        }
        Value::Number(number) if number.is_infinite() => {
            "something may have been divided by 0".into()
        }
        Value::Number(number) if *number < 0.0 && name == "depth" => {
            "depths are positive, measured downward".into()
        }
        Value::Number(number) if *number > 0.0 && name == "tool" => format!(
            "tools go by number: declare `tool(1, \"square\", {});`, and then use tool 1",
            format_number(*number)
        ),
        Value::Number(_) | Value::List(_) if name == "at" && !takes_number => {
            "write places as `at = [10, 20]`, or `at = [[10, 20], [30, 20]]`".into()
        }
        Value::Number(_) if name == "zeroheight" => {
            "a rectangular blank is `setupstock(length, width, thickness);`".into()
        }
        Value::Number(_) if argument.name.is_none() && !takes_number => {
            let choice = param.ty.choices().first().copied()?;
            format!(
                "this place is for `{name}`, such as \"{choice}\"; name the argument that you mean"
            )
        }
        Value::Bool(true) if takes_number => format!("give a number, as in `{name} = 4`"),
        Value::List(_) if param.ty == Type::Positive && argument.name.is_none() => {
            "give the figures one by one, without the square brackets".into()
        }
        _ => return None,
    })
}

fn is_middle(word: &str) -> bool {
    ["center", "centre", "middle", "axis"].contains(&word.to_lowercase().as_str())
}

impl Call<'_, '_> {
    /// Rewrites an error in a call such as `translate(50, 30)`, whose figures belong in one list.
    #[cold]
    pub(super) fn explain_missing_brackets(&self, mut error: Diagnostic) -> Diagnostic {
        let may_be_figure = |argument: &&Argument| {
            let is_other = matches!(
                argument.value.kind,
                ExprKind::List(_) | ExprKind::Bool(_) | ExprKind::Text(..) | ExprKind::Undef
            );
            argument.name.is_none() && !is_other
        };
        let figures: Vec<_> = self
            .written
            .arguments
            .iter()
            .take_while(may_be_figure)
            .collect();
        let ([first, .., last], Some(param)) = (&figures[..], self.builtin.params.first()) else {
            return error;
        };
        let as_list = Value::list(figures.iter().map(|_| Value::Number(1.0)));
        let is_blamed = figures.iter().any(|figure| error.span == Some(figure.span));
        let is_list_given =
            self.arguments[0].written.is_some() && self.arguments[0].value.as_list().is_some();
        if error.code == Code::BadArgument
            && is_blamed
            && !is_list_given
            && param.ty.accepts(&as_list)
        {
            let span = first.span.to(last.span);
            let written = &self.interpreter.sources.get(span.file).text[span.range()];
            error.message = format!("`{}` takes these figures as one list", self.builtin.name);
            error.hint = Some(offer(&format!("[{written}]")));
            error.span = Some(span);
        }
        error
    }
}
