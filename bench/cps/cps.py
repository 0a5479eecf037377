# A list is None or a (head, tail) pair. The inputs are short enough for the
# continuations to run on the stack, with no trampoline.
from __future__ import annotations

import sys
from collections.abc import Callable

Chars = tuple[str, "Chars"] | None
Ok = Callable[[int, Chars], int]
Fail = Callable[[], int]
Parser = Callable[[Chars, Ok, Fail], int]
Combine = Callable[[int, int], int]


def explode_onto(text: str, chars: Chars) -> Chars:
    for char in reversed(text):
        chars = (char, chars)
    return chars


def succeed(value: int) -> Parser:
    return lambda chars, ok, fail: ok(value, chars)


def literal(char: str, value: int) -> Parser:
    return lambda chars, ok, fail: (
        ok(value, chars[1]) if chars is not None and chars[0] == char else fail()
    )


def bind(parser: Parser, then: Callable[[int], Parser]) -> Parser:
    return lambda chars, ok, fail: parser(
        chars, lambda value, rest: then(value)(rest, ok, fail), fail
    )


def either(first: Parser, second: Parser) -> Parser:
    return lambda chars, ok, fail: first(chars, ok, lambda: second(chars, ok, fail))


def repeat(item: Parser, later: Parser, combine: Combine) -> Parser:
    def more(total: int) -> Parser:
        return either(bind(later, lambda value: more(combine(total, value))), succeed(total))

    return bind(item, more)


def after(char: str, parser: Parser) -> Parser:
    return bind(literal(char, 0), lambda _: parser)


def chain(item: Parser, operator: str, combine: Combine) -> Parser:
    return repeat(item, after(operator, item), combine)


def numbered(value: int, chars: Chars) -> Parser:
    assert chars is not None
    char, rest = chars
    parser = literal(char, value)
    return parser if rest is None else either(parser, numbered(value + 1, rest))


digit = numbered(0, explode_onto("0123456789", None))
number = repeat(digit, digit, lambda total, d: total * 10 + d)


def plus(a: int, b: int) -> int:
    return (a + b) % 10007


def times(a: int, b: int) -> int:
    return a * b % 10007


def expression(chars: Chars, ok: Ok, fail: Fail) -> int:
    group = after("(", bind(expression, lambda value: literal(")", value)))
    product = chain(either(group, number), "*", times)
    return chain(product, "+", plus)(chars, ok, fail)


def finish(value: int, rest: Chars) -> int:
    if rest is not None:
        raise ValueError("unread input")
    return value


def reject() -> int:
    raise ValueError("syntax error")


def main(size: int) -> None:
    suffix = explode_onto("*(12+3*(45+6))+(7+80)*((9+1)*23+4)+5*(67+(8*90+2))", None)
    total = 0
    for n in range(1, size + 1):
        total = (total * 31 + expression(explode_onto(str(n), suffix), finish, reject)) % 1000003
    print(total)


sys.setrecursionlimit(20000)
main(int(sys.argv[1]))
