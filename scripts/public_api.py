"""Lists the public API from rustdoc's pages, an item a line.

cargo doc --no-deps --all-features
python3 scripts/public_api.py target/doc/matmult > docs/public-api.txt
"""

import html
import re
import sys
from collections.abc import Iterator
from pathlib import Path

DECLARATION = re.compile(r'<pre class="rust item-decl">(.*?)</pre>', re.DOTALL)
HEADER = re.compile(r'<h([34]) class="code-header">(.*?)</h\1>', re.DOTALL)
# A dependent can break when one of these goes. The other automatic traits vary with the compiler.
PROMISED = re.compile(r" !?(Send|Sync) for ")
FOREIGN = {"BigInt": "num-bigint", "Complex": "num-complex"}


def plain(markup: str) -> str:
    markup = re.sub(r"<summary.*?</summary>", "", markup, flags=re.DOTALL)
    markup = markup.replace('<div class="where">', " ").replace("ⓘ", "")
    text = html.unescape(re.sub(r"<[^>]*>", "", markup))
    text = " ".join(re.sub(r"//.*", "", text).split())
    return text.replace("( ", "(").replace(", )", ")").rstrip(",")


def members(declaration: str) -> Iterator[str]:
    """The head and each field, variant or method apart, so that a new one only adds a line."""
    head, _, body = declaration.replace("]pub", "] pub").partition(" { ")
    yield head
    depth, member = 0, ""
    for char in body.removesuffix("}").replace("->", "→").replace("{ ... }", "{…};"):
        depth += (char in "([{<") - (char in ")]}>")
        if depth == 0 and char in ",;":
            yield member.strip().replace("→", "->")
            member = ""
        else:
            member += char


def entries(page: str) -> Iterator[str]:
    page = re.split(r'<h2 id="blanket-implementations"', page)[0]
    own, _, automatic = page.partition('<h2 id="synthetic-implementations"')
    declaration = plain(DECLARATION.findall(own)[0])
    yield from members(declaration)
    is_inherent = False
    for level, markup in HEADER.findall(own):
        header = plain(markup)
        if level == "3":
            is_inherent = " for " not in header
            if header.startswith("impl"):
                yield header
        elif is_inherent:
            yield header
    for _, markup in HEADER.findall(automatic):
        if PROMISED.search(plain(markup)):
            yield plain(markup)


def main() -> None:
    root = Path(sys.argv[1])
    index = (root / "all.html").read_text(encoding="utf-8")
    items = re.findall(r'<li><a href="([^"#]+\.html)">([\w:]+)</a>', index)
    for link, name in sorted(items, key=lambda item: item[1]):
        if name in FOREIGN:
            print(f"{name}: of {FOREIGN[name]}")
            continue
        page = (root / link).read_text(encoding="utf-8")
        for entry in sorted(set(entries(page))):
            print(f"{name}: {entry}")


if __name__ == "__main__":
    main()
