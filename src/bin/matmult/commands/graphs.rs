//! `matmult closure` and `matmult paths`: transitive closure and all-pairs shortest paths.

use clap::Args;
use matmult::{Error, Float, Multiplier};
use serde::Serialize;

use crate::args::Width::{Double, Single};
use crate::args::{CommonArgs, Graph, GraphArgs, Type, Zero};
use crate::output::{Destination, Result, Summary, bail};

#[derive(Args)]
pub struct ClosureArguments {
    /// Count only paths of one edge or more, so that a node reaches itself only on a cycle
    #[arg(long)]
    strict: bool,

    #[command(flatten)]
    common: CommonArgs,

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
    common: CommonArgs,

    #[command(flatten)]
    graph: GraphArgs,
}

#[derive(Serialize)]
struct NodesJson<'a> {
    nodes: &'a [String],
}

#[derive(Serialize)]
struct RouteJson<'a> {
    nodes: &'a [String],
    route: Option<Vec<&'a str>>,
    distance: f64,
}

pub fn closure(arguments: &ClosureArguments, json: bool) -> Result {
    let entry_type = arguments.graph.inputs.requested_type.unwrap_or(Type::Bool);
    if entry_type != Type::Bool {
        bail!("closure computes in bool, not {entry_type}; for distances, use paths");
    }
    let destination = arguments.common.destination(json)?;
    let multiplier = arguments.common.threads.multiplier()?;
    let (edges, nodes) = arguments.graph.open()?.into_edges()?;
    let compute = if arguments.strict { Multiplier::strict_closure } else { Multiplier::closure };
    let (closure, elapsed) =
        destination.timed(arguments.common.options(), |options| compute(&multiplier, &edges, options))?;
    let summary = Summary::of_application(entry_type, "closure", &edges, &closure, elapsed);
    destination.write(&closure.value, None, &summary, NodesJson { nodes: &nodes })
}

pub fn paths(arguments: &PathsArguments, json: bool) -> Result {
    let destination = arguments.common.destination(json)?;
    let graph = arguments.graph.open()?;
    let requested = arguments.graph.inputs.requested_type.unwrap_or(Type::MinPlus(Double));
    match Type::choose(Some(requested), &[graph.kind()]) {
        Type::Real(Single) | Type::MinPlus(Single) => paths_in::<f32>(arguments, &destination, graph),
        Type::Real(Double) | Type::MinPlus(Double) => paths_in::<f64>(arguments, &destination, graph),
        other => bail!("paths computes in f32, f64 or min-plus, not {other}"),
    }
}

fn paths_in<T: Float>(arguments: &PathsArguments, destination: &Destination, graph: Graph) -> Result {
    let endpoints = match arguments.route.as_deref() {
        Some([from, to]) => Some((graph.node_index(from)?, graph.node_index(to)?)),
        _ => None,
    };
    let multiplier = arguments.common.threads.multiplier()?;
    let (weights, nodes) = graph.into_weights::<T>(arguments.zero)?;
    let result =
        destination.timed(arguments.common.options(), |options| multiplier.shortest_paths(&weights, options));
    if let Err(Error::NegativeCycle { node, weight, .. }) = result {
        bail!("the node {:?} is on a negative cycle, of weight {weight:?}", nodes[node]);
    }
    let (paths, elapsed) = result?;
    let summary = Summary::of_application("min-plus", "paths", &weights, &paths, elapsed);
    let distances = &paths.value.distances;
    let Some((from, to)) = endpoints else {
        return destination.write(distances, None, &summary, NodesJson { nodes: &nodes });
    };
    let route: Option<Vec<&str>> =
        paths.value.route(from, to).map(|route| route.into_iter().map(|node| nodes[node].as_str()).collect());
    let distance = distances[(from, to)];
    let answer = match &route {
        Some(route) => format!("route: {}\ndistance: {distance:?}", format_route(route)),
        None => "no route".to_owned(),
    };
    let fields = RouteJson { nodes: &nodes, route, distance: distance.into() };
    destination.write(distances, Some(&answer), &summary, fields)
}

/// Joins node names with arrows. A name that is not alphanumeric is quoted and escaped, so that it can
/// neither pass for an arrow nor reach the terminal as an escape sequence.
fn format_route(route: &[&str]) -> String {
    let quote = |&name: &&str| {
        if name.chars().all(char::is_alphanumeric) { name.to_owned() } else { format!("{name:?}") }
    };
    route.iter().map(quote).collect::<Vec<_>>().join(" -> ")
}
