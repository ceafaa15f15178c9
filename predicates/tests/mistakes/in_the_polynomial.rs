tin_predicates::polynomial! {
    struct Division(a, b) { a / b - 1 }

    #[fpg]
    struct NotHomogeneous(a, b, c) { a * b + c }

    struct UnknownName(a) { a * PI }

    struct NotSquare(a, b) { det([[a, b], [b]]) }

    struct InexactConstant(a) { a - 9007199254740993 }

    #[group(a, z)]
    struct UnknownMember(a, b) { a * b }

    fn forever(x) { forever(x) }
    struct Recursion(a) { forever(a) }
}

fn main() {}
