//! Prints what a crate promises to its dependents, one promise to a line, from rustdoc's JSON.
//!
//! The public-api crate renders the signatures. This program leaves out what a dependent cannot
//! observe, so that a line disappears when a promise is broken and stays when code is only moved.

mod normalise;
#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, HashSet};
use std::error::Error;
use std::io::Write;

use public_api::tokens::Token;
use public_api::{PublicApi, PublicItem};
use serde_json::Value;

use normalise::{Crate, list};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let path = std::env::args_os().nth(1).ok_or("give the path of rustdoc's JSON")?;
    let mut out = std::io::stdout().lock();
    for line in promises(&std::fs::read_to_string(path)?)? {
        writeln!(out, "{line}")?;
    }
    Ok(())
}

fn promises(json: &str) -> Result<BTreeSet<String>> {
    let json: Value = serde_json::from_str(json)?;
    let reachable: HashSet<u64> = render(&json)?.items().map(|item| item.id().0.into()).collect();
    let krate = Crate { json, reachable };

    let mut lines = BTreeSet::new();
    for item in render(&krate.normalised())?.items() {
        let source = krate.item(&item.id().0.into());
        // A trait fixes the signatures of its methods, so its implementations need not repeat them.
        let parent = krate.item(&item.parent_id().map(|id| id.0).into());
        if source["inner"]["function"].is_object() && !parent["inner"]["impl"]["trait"].is_null() {
            continue;
        }
        let line = signature(item);
        if let Some(names) = closed_list(&krate, source) {
            let head = line.split(": ").next().unwrap_or_default();
            lines.insert(format!("{head} consists of {{{}}}", names.join(", ")));
        }
        let inner = &source["inner"];
        if inner["trait"].is_object() {
            lines.extend(split_supertraits(&line));
        } else if inner["function"].is_object() {
            // A function may become `const`, but must then stay so.
            lines.extend([line.replacen("pub const ", "pub ", 1), line]);
        } else if !inner["impl"].is_object() || !inner["impl"]["trait"].is_null() {
            // An inherent `impl` needs no line, because its methods carry its bounds.
            lines.insert(line);
        }
    }
    Ok(lines)
}

fn render(json: &Value) -> Result<PublicApi> {
    // The public-api crate reads only from a file.
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, json.to_string())?;
    Ok(public_api::Builder::from_rustdoc_json(file.path()).omit_blanket_impls(true).build()?)
}

/// The item as text. A lifetime that it mentions only once is elided, as the source may do too.
fn signature(item: &PublicItem) -> String {
    let is_used_once = |token| item.tokens().filter(|other| *other == token).count() == 1;
    let words = item.tokens().map(|token| match token {
        Token::Lifetime(name) if name != "'static" && is_used_once(token) => "'_",
        _ => token.text(),
    });
    words.collect::<String>().replace("&'_ ", "&")
}

/// Turns `trait T: A + B` into three lines, so that a sealed trait may gain supertraits.
fn split_supertraits(line: &str) -> Vec<String> {
    let Some((head, bounds)) = line.split_once(": ") else { return vec![line.to_owned()] };
    let mut lines = vec![head.to_owned()];
    let mut bound = Vec::new();
    for piece in bounds.split(" + ") {
        bound.push(piece);
        let text = bound.join(" + ");
        // A `+` between angle brackets belongs to the bound around it.
        if text.matches('<').count() == text.replace("->", "").matches('>').count() {
            lines.push(format!("{head}: {text}"));
            bound.clear();
        }
    }
    lines
}

/// The names that a dependent must spell out in full to build, match or implement the item.
/// Adding to these breaks that dependent. It is `None` for an item that is free to grow.
fn closed_list(krate: &Crate, item: &Value) -> Option<Vec<String>> {
    if list(&item["attrs"]).contains(&"non_exhaustive".into()) {
        return None;
    }
    let (kind, inner) = item["inner"].as_object()?.iter().next()?;
    let mut ids: Vec<&Value> = match kind.as_str() {
        "enum" => list(&inner["variants"]).iter().collect(),
        "struct" | "variant" => {
            let body = inner["kind"].get("plain").or(inner["kind"].get("struct"))?;
            if body["has_stripped_fields"] == true {
                return None;
            }
            list(&body["fields"]).iter().collect()
        }
        "trait" => {
            let required = list(&inner["items"]).iter().filter(|id| is_required(krate.item(id)));
            let supertraits = krate.supertraits(item).into_iter().map(normalise::trait_id);
            required.chain(supertraits.filter(|id| !id.is_null())).collect()
        }
        _ => return None,
    };
    // A trait that requires something private or hidden is sealed: no dependent implements it.
    if ids.iter().any(|id| krate.is_private(id)) {
        return None;
    }
    ids.sort_by_key(|id| krate.name(id));
    ids.dedup();
    Some(ids.into_iter().map(|id| krate.name(id).to_owned()).collect())
}

/// Whether a member of a trait has no default.
fn is_required(member: &Value) -> bool {
    let inner = &member["inner"];
    inner["function"]["has_body"] != true
        && inner["assoc_type"]["type"].is_null()
        && inner["assoc_const"]["value"].is_null()
}
