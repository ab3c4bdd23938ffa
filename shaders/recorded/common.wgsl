// Products between a host's buffers, with any strides. `../common.wgsl` describes the syntax.
// An operand that lies in C's buffer is read through C's binding, so `{{a}}` and `{{b}}` name the arrays.

alias Entry = {{entry}};

// Entry (0, 0) of the first matrix, and the steps to the next row, column and matrix.
struct Place {
    start: u32,
    row: u32,
    col: u32,
    next: u32,
}

struct Job {
    a: Place,
    b: Place,
    c: Place,
    m: u32,
    k: u32,
    n: u32,
    count: u32,
    adds: u32,
}

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage, read> a: array<Entry>;
@group(0) @binding(2) var<storage, read> b: array<Entry>;
@group(0) @binding(3) var<storage, read_write> c: array<Entry>;

// The corner of a block of C, `height` by `width`, by its number.
struct Corner {
    product: u32,
    row: u32,
    col: u32,
}

fn corner(number: u32, height: u32, width: u32) -> Corner {
    let down = (job.m + height - 1u) / height;
    let across = (job.n + width - 1u) / width;
    return Corner(number / (down * across), number / across % down * height, number % across * width);
}

// A block that overhangs its matrix reads the last row or column again, and does not write there.
fn row_start(product: u32, row: u32) -> u32 {
    return job.a.start + product * job.a.next + min(row, job.m - 1u) * job.a.row;
}

fn col_start(product: u32, col: u32) -> u32 {
    return job.b.start + product * job.b.next + min(col, job.n - 1u) * job.b.col;
}

fn deliver(product: u32, row: u32, col: u32, sum: Entry) {
    if product < job.count && row < job.m && col < job.n {
        let at = job.c.start + product * job.c.next + row * job.c.row + col * job.c.col;
        if job.adds != 0u {
            c[at] += sum;
        } else {
            c[at] = sum;
        }
    }
}

