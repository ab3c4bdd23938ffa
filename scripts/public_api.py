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


def plain(markup: str) -> str:
    markup = re.sub(r"<summary.*?</summary>", "", markup, flags=re.DOTALL)
    markup = markup.replace('<div class="where">', " ").replace("ⓘ", "")
    text = html.unescape(re.sub(r"<[^>]*>", "", markup))
    text = " ".join(re.sub(r"//.*", "", text).split())
    return text.replace("( ", "(").replace(", )", ")").rstrip(",")


def entries(page: str) -> Iterator[str]:
    page = re.split(r'<h2 id="blanket-implementations"', page)[0]
    own, _, automatic = page.partition('<h2 id="synthetic-implementations"')
    yield from map(plain, DECLARATION.findall(own))
    is_inherent = False
    for level, markup in HEADER.findall(own):
        header = plain(markup)
        if level == "3":
            is_inherent = " for " not in header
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
        page = (root / link).read_text(encoding="utf-8")
        for entry in sorted(set(entries(page))):
            print(f"{name}: {entry}")


if __name__ == "__main__":
    main()
