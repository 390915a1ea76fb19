//! What can be cut out of a WGSL text, for a reduction.

use std::ops::Range;

use super::syntax::{extents, gaps};

/// Where each declaration and each statement is, with the space before it, by their starts. One
/// may hold others. It is empty if the text does not parse.
pub fn pieces(code: &str) -> Vec<Range<usize>> {
    let mut pieces = extents(code);
    pieces.sort_by_key(|piece| piece.start);
    pieces
}

/// The text less some of its [`pieces`], which are in order.
pub fn without(code: &str, pieces: &[Range<usize>]) -> String {
    let (mut rest, mut at) = (String::new(), 0);
    for piece in pieces {
        rest += &code[at..piece.start.max(at)];
        at = at.max(piece.end);
    }
    rest + &code[at..]
}

/// The text less its comments, which would soon speak of what is gone.
pub fn without_comments(code: &str) -> String {
    let (mut rest, mut at) = (String::new(), 0);
    for gap in gaps(code).into_iter().filter(|gap| !code[gap.clone()].trim().is_empty()) {
        let blank = &code[gap.clone()];
        rest += &code[at..gap.start];
        rest += blank
            .rfind('\n')
            .map(|line| &blank[line..])
            .filter(|last| last.trim().is_empty())
            .unwrap_or(" ");
        at = gap.end;
    }
    rest + &code[at..]
}

#[cfg(test)]
mod tests {
    use super::*;

    const CODE: &str = "enable f16;\nstruct S { a: array<u32, 2> };\nconst K = 1;\n\
        fn f() {\n  var a = K;\n  if a < 2 {\n    a++;\n  } else { return; }\n}\n";

    #[test]
    fn each_piece_is_a_whole_declaration_or_statement() {
        let texts = Vec::from_iter(pieces(CODE).into_iter().map(|piece| CODE[piece].trim()));
        let starts =
            ["struct S", "const K = 1;", "fn f()", "var a = K;", "if a", "a++;", "return;"];
        assert_eq!(texts.len(), starts.len(), "{texts:?}");
        for (text, start) in texts.iter().zip(starts) {
            assert!(text.starts_with(start) && text.ends_with([';', '}']), "{text}");
        }
        assert_eq!(pieces("fn f( {"), []);
    }

    #[test]
    fn pieces_inside_one_that_goes_take_nothing_more() {
        let rest = without(CODE, &pieces(CODE)[4..]);
        assert!(rest.ends_with("fn f() {\n  var a = K;\n}\n"), "{rest}");
    }

    #[test]
    fn comments_go_and_words_stay_apart() {
        let code = "// é\nfn/* a /* b */ */f() { // c\n  // d\n  return;\n} // e";
        assert_eq!(without_comments(code), "\nfn f() {\n  return;\n} ");
    }
}
