//! The two steps that turn a shader template into WGSL.

/// Replaces each `{{name}}` with its value.
pub(super) fn fill(template: &str, values: &[(&str, impl ToString)]) -> String {
    let mut text = template.to_owned();
    for (name, value) in values {
        text = text.replace(&["{{", name, "}}"].concat(), &value.to_string());
    }
    text
}

/// Repeats the lines between `//for i in 0..N` and `//end`, with `{{i}}` set to each value in turn.
pub(super) fn unroll(template: &str) -> String {
    // The variable, count and text so far of each open loop. The first entry is the whole file.
    let mut open: Vec<(&str, usize, String)> = vec![("", 1, String::new())];
    for line in template.lines() {
        let header = line.trim().strip_prefix("//for ").and_then(|rest| rest.split_once(" in 0.."));
        if let Some((name, count)) = header {
            open.push((name, count.parse().expect("a filled-in loop count"), String::new()));
            continue;
        }
        let text = if line.trim() == "//end" {
            let (name, count, body) = open.pop().expect("an open loop");
            (0..count).map(|index| fill(&body, &[(name, index)])).collect()
        } else {
            format!("{line}\n")
        };
        open.last_mut().expect("balanced loops").2.push_str(&text);
    }
    open.swap_remove(0).2
}
