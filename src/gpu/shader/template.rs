//! The two steps that turn a shader template into WGSL. `shaders/README.md` describes the syntax.

use std::fmt::Display;
use std::str::Lines;

/// Replaces each `{{name}}` with its value.
pub(super) fn fill(template: &str, values: &[(&str, &dyn Display)]) -> String {
    let mut text = template.to_owned();
    for (name, value) in values {
        text = text.replace(&["{{", name, "}}"].concat(), &value.to_string());
    }
    text
}

/// Carries out the `//for` and `//if` lines of a template that has been filled in.
pub(super) fn expand(template: &str) -> String {
    expand_section(&mut template.lines()).0
}

/// Expands lines up to the next `//else` or `//end` of this level. Returns whether it was an `//else`.
fn expand_section(lines: &mut Lines<'_>) -> (String, bool) {
    let mut text = String::new();
    while let Some(line) = lines.next() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["//end"] => break,
            ["//else"] => return (text, true),
            ["//if", condition] => {
                let (if_true, has_else) = expand_section(lines);
                let if_false = if has_else { expand_section(lines).0 } else { String::new() };
                text += if condition.parse().expect("a filled-in condition") { &if_true } else { &if_false };
            }
            ["//for", name, "in", ref words @ ..] => {
                let (body, _) = expand_section(lines);
                match words[0].strip_prefix("0..").map(|count| count.parse().expect("a filled-in count")) {
                    Some(count) => text.extend((0..count).map(|index: usize| fill(&body, &[(name, &index)]))),
                    None => text.extend(words.iter().map(|word| fill(&body, &[(name, word)]))),
                }
            }
            _ => text.extend([line, "\n"]),
        }
    }
    (text, false)
}
