//! Each kind of wrong file, with its message.

use tesel::{NoFiles, Source, check};

macro_rules! refused {
    ($($name:ident: $text:expr,)*) => {$(
        #[test]
        fn $name() {
            let text: &str = &$text;
            let message = check(Source::new("wrong.sap", text), &NoFiles).unwrap_err();
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(stringify!($name), message.to_string());
            });
        }
    )*};
}

refused! {
    missing_expression: "node f() -> (x: int) with\n  x = 1 + ;",
    missing_end: "node f(c: bool) -> (x: int) with\n  x = match c with True -> 1 | False -> 2",
    lustre_comment: "node f(x: real, offset: real) -> (y) with\n  y = 2.0 * x -- offset",
    lustre_pre: "node f() -> (n) with\n  n = 0 -> pre n + 1;",
    lustre_pre_call: "node f(x: int) -> (y) with y = pre(x)",
    lustre_arrow: "node f(x: int) -> (y) with y = 0 -> x",
    lustre_header: "node f(x: int) returns (y: int);",
    chained_comparison: "node f(a: int) -> (x) with x = 1 < a < 3",
    huge_number: "node f() -> (x) with x = 9223372036854775808",
    unknown_variable: "node f(count: int) -> (x) with x = cuont",
    unknown_type: "node f(a: itn) -> (a) with",
    unknown_constructor: "type dir = Left | Right\nnode f() -> (x) with x = Rihgt",
    unknown_node: "node counter() -> (x) with x = @countr()",
    unknown_operator: "node f() -> (x) with x = mul(1, 2)",
    unknown_field: "type event = Move(speed: int)\nnode f(e: event) -> (x) with x = e.sped",
    ambiguous_field: "type a = A(n: int)\ntype b = B(n: int)\nnode f(e) -> (x) with x = e.n",
    call_without_at: "node g() -> (x) with x = 1\nnode f() -> (x) with x = g()",
    node_twice: "node f() -> () with\nnode f() -> () with",
    type_twice: "type dir = Left\ntype dir = Right",
    constructor_of_bool: "type answer = True | Maybe",
    recursive_type: "type list = Nil | Cons(head: int, tail: list)",
    recursive_node: "node f() -> (x) with x = @g()\nnode g() -> (x) with x = 0 fby @f()",
    input_defined: "node f(a: int) -> (x) with\n  a = 1;\n  x = a",
    output_undefined: "node f() -> (total: int) with totl = 1",
    two_types: "node f(a: int) -> (a: bool) with",
    wrong_type: "node f(b: bool) -> (y: int) with\n  y = b when True(b)",
    int_for_real: "node f(n: int) -> (y: real) with y = sin(n)",
    endless_tuple: "node f() -> (x) with x = (1, delay(x))",
    wrong_arity: "node g(a, b) -> (a) with\nnode f() -> (x) with x = @g(1)",
    wrong_width: "node f() -> (x) with (x, y) = (1, 2, 3)",
    delay_length: "node f(x: real) -> (y) with y = delay(x, 0.5)",
    delay_first: "node f(x: real) -> (y) with y = delay(x, 2, x)",
    delay_form: "node f() -> (y) with y = delay()",
    incomplete: "type dir = Up | Left | Down\nnode f(d: dir) -> (x) with x = case d of { Left -> 1 }",
    overlapping: "node f(c: bool) -> (x) with x = merge c (True -> 1) (False -> 2) (True -> 3)",
    idle_wildcard: "node f(c: bool) -> (x) with x = case c of { True -> 1, False -> 2, _ -> 3 }",
    nested_incomplete: "type t = A(on: bool, n: int) | B\n\
        node f(a: t, b) -> (x) with x = case (a, b) of { (A(True, n), _) -> n, (B, _) -> 0 }",
    nested_overlap: "node f(a, b) -> (x) with x = case (a, b) of { (True, _) -> 1, (_, True) -> 2, _ -> 3 }",
    binder_twice: "type t = A(n: int, m: int)\nnode f(a: t) -> (x) with x = case a of { A(n, n) -> n }",
    foreign_constructor: "type t = A | B\nnode f(c: t) -> (x) with x = merge c (A -> 1) (True -> 2)",
    binder_of_several: "type t = A(n: int) | B\nnode f(c: t) -> (x) with x = case c of { A(n) | B -> n }",
    instant_loop: "node wrong() -> (x: int) with\n  x = y + 1;\n  y = z;\n  z = x",
    loop_through_call: "node late(a) -> (b) with b = 0 fby a\nnode f() -> (x) with x = @late(x)",
    different_clocks: "node f(a: int, c: bool) -> (x) with\n  slow = a when True(c);\n  x = add(a, slow)",
    absent_in_branch: "node f(a: int, c: bool) -> (x) with x = merge c (True -> a when False(c)) (False -> 0)",
    sampled_when_absent: "node f(a: int, c: bool) -> (y) with x = a when c; y = x when not c",
    wrong_annotation: "node f(c: bool) -> (x) with x = 1 when True(c) :: base",
    defined_twice: "node f(c: bool) -> (x) with\n  x = 1;\n  x = 2 when True(c)",
    not_complementary: "node f(c: bool, d: bool) -> (x) with\n  x = 1 when c;\n  x = 2 when not c when d",
    held_off_clock: "node g(c: bool) -> (y) with y = 1 when c\nnode f() -> (x) with x = @g(True) every 4",
    too_many_instances: (1..40).map(|n| format!("node f{n}(x) -> (y) with y = @f{0}(@f{0}(x))\n", n - 1))
        .collect::<String>() + "node f0(x) -> (x) with",
    too_many_delayed: "node f(x: real) -> (y) with y = delay(x, 10000000) + delay(x, 10000000)",
}
