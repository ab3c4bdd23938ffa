//! Graphs as lists of edges.

use matmult::io::{EdgeList, ReadOptions};

fn open(text: &str) -> matmult::Result<EdgeList> {
    EdgeList::from_reader("g", text.as_bytes(), &ReadOptions::new())
}

/// Returns each edge as `from>to:weight`, and the notes.
fn listed(text: &str, options: ReadOptions) -> (String, String) {
    let graph = EdgeList::from_reader("g", text.as_bytes(), &options).unwrap();
    let nodes = graph.nodes();
    let weights = graph.weights::<f64>().unwrap().into_vec();
    let edges = weights.iter().enumerate().filter(|(_, weight)| weight.is_finite());
    let edges =
        edges.map(|(at, weight)| format!("{}>{}:{weight}", nodes[at / nodes.len()], nodes[at % nodes.len()]));
    (edges.collect::<Vec<_>>().join(" "), graph.notes().collect::<Vec<_>>().join("; "))
}

#[test]
fn spellings_of_an_edge_list_agree() {
    for text in [
        "b a 1.5\na b\n",
        "\u{feff}Source,Target,Weight\r\nb,a,1.5\r\na,b,1\r\n,,\r\n",
        "# roads\nb;a;1,5\na;b;1\nb;a;7\n",
        "b a 1,5\na b 1\n",
        "sep=:\nb:a:1.5\na:b:1\n",
        ",u,v,w\n0,b,a,1.5\n1,a,b,1\n",
        "\"u\" \"v\" \"w\"\n\"1\" \"b\" \"a\" 1.5\n\"2\" \"a\" \"b\" 1\n",
        "b a {'weight': 1.5, 'kind': 'x'}\na b {}\n",
    ] {
        let graph = open(text).unwrap();
        assert_eq!(graph.nodes(), ["b", "a"], "{text:?}");
        let weights = graph.weights::<f32>().unwrap().into_vec();
        assert_eq!(weights, [f32::INFINITY, 1.5, 1.0, f32::INFINITY], "{text:?}");
    }
    for (text, cause) in [
        ("a b\nc\n", "line 2"),
        ("a b 1 2\n", "line 1"),
        ("a b 1 2\n", "--drop-columns"),
        ("a b 1\nb a NA\n", "--fill"),
        ("a;b;1.234\n", "--decimal"),
        ("a b 1,5\nb a 2.5\n", "line 2"),
        ("a b 1x\n", "'1x'"),
        ("a b nan\n", "NaN"),
        ("a,b,2\nb,a,\n", "--fill"),
        ("", "empty"),
    ] {
        assert!(open(text).unwrap_err().to_string().contains(cause), "{text:?}");
    }
    let notes = open("Bonn Trier 2\nbonn. Trier\n").unwrap().notes().collect::<Vec<_>>().join("; ");
    assert_eq!(notes, "edges without a weight, which get 1: 1; \"Bonn\" and \"bonn.\" are different nodes");
}

#[test]
fn names_above_numbered_nodes_are_not_an_edge() {
    for text in ["id1,id2\n7,5\n5,6\n", ",a,b\n0,7,5\n1,5,6\n", "\"a\" \"b\"\n\"1\" 7 5\n\"2\" 5 6\n"] {
        let (edges, notes) = listed(text, ReadOptions::new());
        assert!(edges == "5>6:1 7>5:1" && notes.contains("a header"), "{text:?}: {edges}; {notes}");
    }
    assert_eq!(listed("s t\n7 5\n", ReadOptions::new().header(false)).0, "s>t:1 7>5:1");
    assert_eq!(listed("s t\nt 5\n", ReadOptions::new()).0, "s>t:1 t>5:1");
    assert_eq!(listed("s t 2\n7 5 3\n", ReadOptions::new()).0, "s>t:2 7>5:3");
}

#[test]
fn a_header_selects_source_target_and_weight() {
    for text in [
        "target,source,weight\nb,a,3\n",
        "weight,from,to\n3,a,b\n",
        "km;dst;src\n3;b;a\n",
        "Source,Target,Type,Id,Weight\na,b,Directed,0,3\n",
        "from,to,cost,weight\na,b,9,3\n",
        ",to,from,cost\n0,b,a,3\n",
        "\"to\" \"note\" \"from\" \"cost\"\n\"1\" \"b\" \"x\" \"a\" 3\n",
    ] {
        assert_eq!(listed(text, ReadOptions::new()).0, "a>b:3", "{text:?}");
    }
    assert_eq!(listed("target source\nb a\n", ReadOptions::new()).0, "a>b:1");
    assert_eq!(listed("start end 3\n", ReadOptions::new()).0, "start>end:3");
    assert!(listed("from,to,kind,cost\na,b,x,3\n", ReadOptions::new()).1.contains("columns 'kind'"));
    for (text, cause) in [
        ("from,to,cost,length\na,b,1,2\n", "--drop-columns"),
        ("from,to,kind,cost\na,b,x,3,4\n", "line 2"),
        ("cost,from,to\n1,a,b\n,b,a\n", "--fill"),
    ] {
        let refusal = open(text).unwrap_err();
        assert!(refusal.to_string().contains(cause), "{text:?}: {refusal}");
    }
}

#[test]
fn numbered_nodes_may_be_written_as_floats() {
    assert_eq!(listed("1.000e+01 2.000e+00 5.0e-01\n2 3.0 1\n", ReadOptions::new()).0, "2>3:1 10>2:0.5");
    assert_eq!(listed("07 7\n7 3\n", ReadOptions::new()).0, "07>7:1 7>3:1");
    assert_eq!(listed("2.0 1.5\n", ReadOptions::new()).0, "2.0>1.5:1");
    assert!(listed("3 1\nNaN 2\n", ReadOptions::new()).1.contains("\"NaN\" is no whole number"));
}

#[test]
fn one_decimal_mark_holds_for_all_weights() {
    assert_eq!(listed("a\tb\t1.234\nb\ta\t0,5\n", ReadOptions::new()).0, "a>b:1234 b>a:0.5");
    assert_eq!(listed("a\tb\t1,234\nb\ta\t0,5\n", ReadOptions::new()).0, "a>b:1.234 b>a:0.5");
}

#[test]
fn columns_are_dropped_and_missing_weights_filled() {
    let dropping = |column| ReadOptions::new().drop_columns([column]);
    assert_eq!(listed("a b 1700000000\n", dropping(2)).0, "a>b:1");
    assert_eq!(listed("a b {'weight': 2}\n", dropping(2)).0, "a>b:1");
    assert_eq!(listed("Source,Target,Type,Weight\na,b,Directed,3\n", dropping(2)).0, "a>b:3");
    assert_eq!(listed("9 1 2\n", ReadOptions::new().labels(true)).0, "1>2:1");
    let refusal = EdgeList::from_reader("g", &b"a b\n"[..], &dropping(2)).unwrap_err();
    assert!(refusal.to_string().contains("no column 3"));

    assert_eq!(listed("a,b,NA\nb,a,\nb,c,2\n", ReadOptions::new().fill("5")).0, "a>b:5 b>a:5 b>c:2");
    assert!(listed("a b {'length': 3}\n", ReadOptions::new()).1.contains("without a weight"));
    assert_eq!(listed("a b {}\n", ReadOptions::new()), ("a>b:1".to_owned(), String::new()));
}
