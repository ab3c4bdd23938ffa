//! Rewrites rustdoc's JSON so that equivalent declarations are rendered alike.

use std::collections::HashSet;

use serde_json::{Value, json};

/// Traits that the compiler implements and that stable Rust cannot name.
const UNSTABLE_TRAITS: [&str; 4] = ["Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"];

pub struct Crate {
    pub json: Value,
    /// The ids of the items that have a public path, hidden ones included.
    pub reachable: HashSet<u64>,
}

impl Crate {
    pub fn item(&self, id: &Value) -> &Value {
        &self.json["index"][id.to_string()]
    }

    pub fn name(&self, id: &Value) -> &str {
        let path = list(&self.json["paths"][id.to_string()]["path"]);
        path.last().unwrap_or(&self.item(id)["name"]).as_str().unwrap_or_default()
    }

    /// Whether the item is this crate's own, and either has no public path or is `#[doc(hidden)]`.
    pub fn is_private(&self, id: &Value) -> bool {
        let item = self.item(id);
        let is_ours = item["crate_id"] == 0 || self.json["paths"][id.to_string()]["crate_id"] == 0;
        is_ours && (is_hidden(item) || !id.as_u64().is_some_and(|id| self.reachable.contains(&id)))
    }

    /// A trait's bounds, with those that it inherits through this crate's other traits.
    pub fn supertraits<'a>(&'a self, item: &'a Value) -> Vec<&'a Value> {
        let mut bounds = Vec::new();
        for bound in list(&item["inner"]["trait"]["bounds"]) {
            bounds.push(bound);
            let parent = self.item(trait_id(bound));
            if parent["crate_id"] == 0 {
                bounds.extend(self.supertraits(parent));
            }
        }
        bounds
    }

    pub fn normalised(&self) -> Value {
        let mut json = self.json.clone();
        json["paths"].as_object_mut().into_iter().flatten().for_each(|(_, summary)| shorten_path(summary));
        let items = self.json["index"].as_object().into_iter().flatten();
        json["index"] = items
            .filter(|(_, item)| self.is_promised(item))
            .map(|(id, item)| (id.clone(), self.normalised_item(item)))
            .collect();
        move_impl_bounds_to_methods(&mut json["index"]);
        visit(&mut json["index"], &mut |node| {
            if node.get("where_predicates").is_some() {
                move_bounds_to_where_clause(node);
            } else if node["binding"].get("constraint").is_some() {
                // public-api leaves out the colon of `Trait<Name: Bound>`.
                node["name"] = format!("{}: ", node["name"].as_str().unwrap_or_default()).into();
            }
        });
        // The parameters of an `impl` show in its type already, and their order means nothing.
        visit(&mut json["index"], &mut |node| {
            if let Some(params) = node.pointer_mut("/impl/generics/params") {
                *params = json!([]);
            }
        });
        json
    }

    fn is_promised(&self, item: &Value) -> bool {
        let block = &item["inner"]["impl"];
        let implemented = &block["trait"]["id"];
        !is_hidden(item)
            && block["is_negative"] != true
            && !self.is_private(implemented)
            && !UNSTABLE_TRAITS.contains(&self.name(implemented))
    }

    fn normalised_item(&self, item: &Value) -> Value {
        let mut copy = item.clone();
        if let Some(definition) = copy["inner"].get_mut("trait") {
            // A sealed supertrait counts only for the public traits that it implies.
            let bounds = self.supertraits(item).into_iter();
            definition["bounds"] =
                bounds.filter(|bound| !self.is_private(trait_id(bound))).cloned().collect();
        }
        if let Some(block) = copy["inner"].get_mut("impl") {
            // A dependent cannot tell `unsafe impl Send` from the implementation that the compiler makes.
            block["is_unsafe"] = false.into();
        }
        copy
    }
}

/// The elements of an array. Anything else has none.
pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The id of the trait in a bound, or null for a bound on a lifetime.
pub fn trait_id(bound: &Value) -> &Value {
    &bound["trait_bound"]["trait"]["id"]
}

fn is_hidden(item: &Value) -> bool {
    list(&item["attrs"]).iter().any(|attribute| attribute["other"] == "#[doc(hidden)]")
}

/// Drops the modules from the path at which an item is defined, since most of them are private.
/// public-api names this crate's public items by their public paths and never looks here for them.
fn shorten_path(summary: &mut Value) {
    let path = list(&summary["path"]);
    summary["path"] = match path.first().and_then(Value::as_str) {
        _ if summary["crate_id"] == 0 => json!(["{private}"]),
        Some("alloc" | "core" | "std") => json!([path.last()]),
        _ => json!([path.first(), path.last()]),
    };
}

/// Gives each inherent method the bounds of its `impl`, so that blocks may be split or merged.
fn move_impl_bounds_to_methods(index: &mut Value) {
    let items = index.as_object().into_iter().flatten();
    let blocks = items.filter_map(|(_, item)| item["inner"].get("impl"));
    let inherent: Vec<Value> = blocks.filter(|block| block["trait"].is_null()).cloned().collect();
    for mut block in inherent {
        move_bounds_to_where_clause(&mut block["generics"]);
        for id in list(&block["items"]) {
            let pointer = format!("/{id}/inner/function/generics/where_predicates");
            if let Some(Value::Array(predicates)) = index.pointer_mut(&pointer) {
                predicates.extend_from_slice(list(&block["generics"]["where_predicates"]));
            }
        }
    }
}

/// Rewrites `<T: B + A>` and `where T: B + A` as `where T: A, T: B`.
fn move_bounds_to_where_clause(generics: &mut Value) {
    let predicate = |subject: &Value, bound: &Value, binder: &Value| json!({"bound_predicate": {"type": subject, "bounds": [bound], "generic_params": binder}});
    let mut predicates = Vec::new();
    for param in generics["params"].as_array_mut().into_iter().flatten() {
        let subject = json!({"generic": param["name"]});
        // A synthetic parameter stands for an `impl Trait` argument, which is rendered in its place.
        if let Some(kind) = param["kind"].get_mut("type").filter(|kind| kind["is_synthetic"] == false) {
            predicates
                .extend(list(&kind["bounds"]).iter().map(|bound| predicate(&subject, bound, &json!([]))));
            kind["bounds"] = json!([]);
        }
    }
    for old in list(&generics["where_predicates"]) {
        match old.get("bound_predicate") {
            Some(old) => predicates.extend(
                list(&old["bounds"])
                    .iter()
                    .map(|bound| predicate(&old["type"], bound, &old["generic_params"])),
            ),
            None => predicates.push(old.clone()),
        }
    }
    predicates.sort_by_cached_key(sort_key);
    predicates.dedup();
    generics["where_predicates"] = predicates.into();
}

/// A predicate as text, without the ids and the module paths that differ from one build to the next.
fn sort_key(predicate: &Value) -> String {
    let mut key = predicate.clone();
    visit(&mut key, &mut |node| {
        if let Some(path) = node["path"].as_str() {
            *node = json!([path.rsplit("::").next(), node["args"]]);
        }
    });
    key.to_string()
}

/// Calls `action` on every object, inner ones first.
fn visit(node: &mut Value, action: &mut impl FnMut(&mut Value)) {
    match node {
        Value::Array(elements) => elements.iter_mut().for_each(|element| visit(element, action)),
        Value::Object(fields) => {
            fields.values_mut().for_each(|field| visit(field, action));
            action(node);
        }
        _ => {}
    }
}
