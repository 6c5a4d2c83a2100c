//! Finds the classes that a generic signature names (JVMS 4.7.9.1). A descriptor is such a signature too.

/// The names of the classes in `signature`, which may be malformed. An array counts as its element.
pub(crate) fn class_names(signature: &[u8]) -> Vec<Vec<u8>> {
    let mut names: Vec<Vec<u8>> = Vec::new();
    // For each `<` that is open, the position in `names` of the class that it follows.
    let mut open_brackets = Vec::new();
    // The position in `names` of the class whose type is being read.
    let mut current = None;
    let mut rest = signature;
    while let [first, after @ ..] = rest {
        let is_in_type_parameters = open_brackets == [None];
        if is_in_type_parameters
            && !matches!(first, b':' | b'>')
            && let (_, bounds @ [b':', ..]) = split_name(rest)
        {
            // This declares a type parameter, whose name may begin with any letter.
            rest = bounds;
            continue;
        }
        rest = after;
        match first {
            b'L' | b'.' => {
                let (name, after) = split_name(rest);
                rest = after;
                match current.filter(|_| *first == b'.') {
                    Some(outer) => Vec::extend(&mut names[outer], [b"$", name].concat()),
                    None => {
                        current = Some(names.len());
                        names.push(name.into());
                    }
                }
            }
            b'T' => (_, rest) = split_name(rest),
            b'<' => open_brackets.push(current.take()),
            b'>' => current = open_brackets.pop().flatten(),
            b';' => current = None,
            _ => {}
        }
    }
    names
}

/// Splits `text` after the name with which it begins.
fn split_name(text: &[u8]) -> (&[u8], &[u8]) {
    let end = text.iter().position(|byte| b";<>.:[".contains(byte));
    text.split_at(end.unwrap_or(text.len()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::random_lists;

    #[test]
    fn classes_are_told_from_type_variables() {
        for (signature, expected) in [
            ("(IJ[[La/B;)[Lc/D;", "a/B c/D"),
            ("La/Map<TLeft;+La/List<*[La/Item;>;>;", "a/Map a/List a/Item"),
            ("<L:La/B;Long::La/C<TL;>;:La/D;T:[La/E;>La/F;", "a/B a/C a/D a/E a/F"),
            ("La/Outer<La/B;>.Inner<La/C;>.Deep;", "a/Outer$Inner$Deep a/B a/C"),
            ("<T:La/B;>(TT;)V^La/Failure;", "a/B a/Failure"),
        ] {
            assert_eq!(class_names(signature.as_bytes()).join(&b' '), expected.as_bytes());
        }
    }

    #[test]
    fn a_malformed_signature_gives_no_more_text_than_it_has() {
        for signature in random_lists(b"LT<>.:;[a", 14).take(5_000) {
            assert!(class_names(&signature).concat().len() <= signature.len());
        }
    }
}
