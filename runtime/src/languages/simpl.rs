//! The text of a SimPL program's result. The walk keeps its own stack, so that values may nest to
//! any depth, and the types rule out a cycle.

use gobba_abi::object::Class;

use crate::{Context, Result, Value, View};

/// Every part of the text is a word, and an `@` stands between each two.
pub(super) fn simpl_print(cx: &mut Context, value: Value) -> Result<Value> {
    let mut pending = vec![value];
    while let Some(value) = pending.pop() {
        let word = match value.view() {
            View::Unit => "unit".into(),
            View::Function => "fun".into(),
            View::List(_) if value == Value::NIL => "nil".into(),
            View::List(list) => format!("list@{}", list.count()),
            View::Dict(pair) => {
                pending.extend(pair.entries(cx).into_iter().rev().map(|(_, part)| part));
                "pair".into()
            }
            View::Ref => {
                pending.extend(value.of_class(Class::REF).map(|cell| cell.field(1)));
                "ref".into()
            }
            _ => cx.show(value),
        };
        cx.write_output(&word)?;
        cx.write_output(if pending.is_empty() { "\n" } else { "@" })?;
    }
    Ok(Value::UNIT)
}
