//! The commands in the README, the manual and the help pages.

use super::Folder;

fn output(folder: &Folder, line: &str) -> String {
    let output = folder.shell(line).output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// In a `console` block, `$ cat` gives a file, and what follows any other command is its output.
#[test]
fn the_worked_examples_print_what_they_show() {
    for page in ["README.md", "docs/applications.md", "docs/schemes.md", "docs/exponent.md"] {
        let text = std::fs::read_to_string(format!("{}/{page}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let blocks = text.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        let (folder, steps): (_, Vec<&str>) =
            (Folder::new(), blocks.flat_map(|block| block.split("$ ").skip(1)).collect());
        assert!(steps.len() > 1, "{page}");
        for (line, shown) in steps.into_iter().map(|step| step.split_once('\n').unwrap()) {
            match line.strip_prefix("cat ") {
                Some(name) => folder.write(name, shown),
                None => assert_eq!(output(&folder, line), shown, "{page}: {line}"),
            }
        }
    }
}

#[test]
fn every_example_in_the_help_runs() {
    let folder = Folder::new();
    folder.write("a.csv", "2,1\n7,4\n");
    folder.write("b.csv", "1,0\n3,5\n");
    folder.write("roads.edges", "Bonn Koblenz 60\nTrier Koblenz 125\n");
    output(&folder, "matmult mul a.csv a.csv -o a.npy");
    let help = output(&folder, "matmult --help");
    let commands = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = commands.filter(|name| !["help", "devices"].contains(name)).collect();
    assert!(commands.len() > 15);
    // Tuning takes long, and has a test of its own.
    for name in commands.into_iter().filter(|&name| name != "tune") {
        let page = output(&folder, &format!("matmult {name} --help"));
        page.split_once("Examples:\n").unwrap().1.lines().for_each(|line| drop(output(&folder, line)));
    }
    assert!(
        folder.read("omega.svg").contains("Strassen")
            && folder.read("report/crossover.csv").starts_with("n,")
    );
    assert!(output(&folder, "matmult completions zsh").contains("--correlation"));
}
