//! `matmult closure` and `matmult paths`

use std::time::Instant;

use clap::Args;
use matmult::{Error, Float, Multiplier};
use serde_json::json;

use crate::delivery::{Delivery, OutputArgs};
use crate::engine_args::EngineArgs;
use crate::entry_type::{Type, Width};
use crate::failure::{Failure, Outcome};
use crate::graph_input::{Graph, GraphArgs, Zero};
use crate::progress_bar::Bar;
use crate::summary::Summary;

#[derive(Args)]
pub struct ClosureArguments {
    /// Count only paths of one edge or more, so that a node reaches itself only on a cycle
    #[arg(long)]
    strict: bool,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    engine: EngineArgs,

    #[command(flatten)]
    graph: GraphArgs,
}

#[derive(Args)]
pub struct PathsArguments {
    /// Print a shortest route between these nodes; the distances then go only to -o
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"], allow_negative_numbers = true, action = clap::ArgAction::Set)]
    route: Option<Vec<String>>,

    /// What a zero means. A dense matrix with zeros off its diagonal and no inf needs this
    #[arg(long, value_enum)]
    zero: Option<Zero>,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    engine: EngineArgs,

    #[command(flatten)]
    graph: GraphArgs,
}

pub fn closure(arguments: &ClosureArguments, json: bool) -> Outcome {
    if let Some(asked) = arguments.graph.inputs.asked_type.filter(|&asked| asked != Type::Bool) {
        return Err(Failure::Refused(format!(
            "closure computes in bool, not {asked}; for distances, use paths"
        )));
    }
    let (delivery, multiplier) = (arguments.output.prepare(json)?, arguments.engine.threads.multiplier()?);
    let (edges, nodes) = arguments.graph.open()?.into_edges()?;
    let ((options, bar), read) = (Bar::attach(arguments.engine.options()), Instant::now());
    let close = if arguments.strict { Multiplier::strict_closure } else { Multiplier::closure };
    let reach = close(&multiplier, &edges, &options)?;
    let summary =
        Summary::of_job(Type::Bool, ("closure", (nodes.len(), nodes.len())), &reach, [delivery.start, read]);
    drop(bar);
    delivery.deliver(&reach.value, &summary, &[("nodes", nodes.into())])
}

pub fn paths(arguments: &PathsArguments, json: bool) -> Outcome {
    let (delivery, graph) = (arguments.output.prepare(json)?, arguments.graph.open()?);
    let asked = arguments.graph.inputs.asked_type.unwrap_or(Type::MinPlus(Width::Double));
    match Type::choose(Some(asked), &[graph.kind()]) {
        Type::Real(Width::Single) | Type::MinPlus(Width::Single) => {
            paths_in::<f32>(arguments, &delivery, graph)
        }
        Type::Real(Width::Double) | Type::MinPlus(Width::Double) => {
            paths_in::<f64>(arguments, &delivery, graph)
        }
        other => Err(Failure::Refused(format!("paths computes in f32, f64 or min-plus, not {other}"))),
    }
}

fn paths_in<T: Float>(arguments: &PathsArguments, delivery: &Delivery, graph: Graph) -> Outcome {
    let ends = arguments.route.iter().flatten().map(|name| graph.node(name)).collect::<Outcome<Vec<_>>>()?;
    let (multiplier, (weights, nodes)) =
        (arguments.engine.threads.multiplier()?, graph.into_weights::<T>(arguments.zero)?);
    let ((options, bar), read) = (Bar::attach(arguments.engine.options()), Instant::now());
    let paths = multiplier.shortest_paths(&weights, &options).map_err(|error| match error {
        Error::NegativeCycle { node, weight, .. } => Failure::Refused(format!(
            "the node {:?} is on a negative cycle, of weight {weight:?}",
            nodes[node]
        )),
        other => other.into(),
    })?;
    let summary = Summary::of_job(
        Type::MinPlus(Width::Double),
        ("paths", (nodes.len(), nodes.len())),
        &paths,
        [delivery.start, read],
    );
    drop(bar);
    let (distances, &[from, to]) = (&paths.value.distances, ends.as_slice()) else {
        return delivery.deliver(&paths.value.distances, &summary, &[("nodes", nodes.into())]);
    };
    let route: Option<Vec<&str>> =
        paths.value.route(from, to).map(|route| route.into_iter().map(|node| nodes[node].as_str()).collect());
    let distance = distances[(from, to)];
    // A name must not pass for an arrow, or reach the terminal as an escape sequence.
    let shown = |name: &&str| {
        if name.chars().all(char::is_alphanumeric) { name.to_string() } else { format!("{name:?}") }
    };
    let words = route.as_ref().map_or("no route".to_owned(), |route| {
        format!("route: {}\ndistance: {distance:?}", route.iter().map(shown).collect::<Vec<_>>().join(" -> "))
    });
    delivery.answer(
        &words,
        Some(distances),
        &summary,
        &[("nodes", json!(nodes)), ("route", json!(route)), ("distance", json!(distance.into()))],
    )
}
