"""The manual's examples run as a reader would run them, and its links lead somewhere.

`sh` and `python` blocks are run; a command that is meant to fail ends in "# exits with N". In a tutorial, a `toml`
block is saved under the name in its first line, a `diff` block edits the latest file, and a `text` block is in the last
command's output: each line up to its "…", with numbers within 5%.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support import EXAMPLES, ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
TUTORIALS = DOCS / "tutorials"
NUMBER = r"(\d+(?:\.\d+)?)"


def blocks(page, *languages):
    return re.findall(rf"(?ms)^```({'|'.join(languages)})\n(.*?)^```", page.read_text(encoding="utf-8"))


class Reader:
    def __init__(self, emff):
        self.emff, self.names, self.output, self.file = emff, {"__name__": "__main__"}, "", None

    def follow(self, page, *languages):
        for language, block in blocks(page, *languages):
            getattr(self, language)(block)

    def python(self, block):
        exec(block, self.names)

    def sh(self, block):
        for line in block.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            assert program == "emff", "show other programs in a console block"
            run = self.emff(*arguments)
            assert run.exit_code == int(line.partition("# exits with")[2] or 0), f"{line}\n{run.output}"
            self.output = " ".join(run.output.split())
            if arguments[0] == "init":
                self.file = Path(arguments[1])

    def toml(self, block):
        self.file = Path(block.split()[1])
        self.file.write_text(block, encoding="utf-8")

    def diff(self, block):
        text = self.file.read_text(encoding="utf-8")
        for mark, old, new in re.findall(r"(?m)^([- ])(.*)\n\+(.*)", block):
            assert text.count(f"\n{old}") == 1, old
            text = text.replace(f"\n{old}", f"\n{new}" if mark == "-" else f"\n{old}\n{new}")
        self.file.write_text(text, encoding="utf-8")

    def text(self, block):
        for line in block.splitlines():
            parts = re.split(NUMBER, line.removesuffix(" …"))
            found = re.search(NUMBER.join(map(re.escape, parts[::2])), self.output)
            assert found, f"{line}\n{self.output}"
            assert list(map(float, found.groups())) == pytest.approx(list(map(float, parts[1::2])), rel=0.05)


@pytest.fixture
def reader(emff, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Reader(emff)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.parent != TUTORIALS and blocks(page, "sh", "python")],
    ids=lambda page: page.name,
)
def test_a_pages_examples_run(page, reader):
    shutil.copytree(EXAMPLES, "examples")
    reader.follow(page, "sh", "python")


@pytest.mark.parametrize("names", [pytest.param("size fly", marks=pytest.mark.slow), "force"])
def test_a_tutorial_goes_as_it_says_in_an_empty_folder(names, reader):
    for name in names.split():
        reader.follow(TUTORIALS / f"{name}.md", "sh", "python", "toml", "diff", "text")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    text = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_pages_that_the_source_names_exist():
    folders = ("benchmarks", "cpp_ext", "emff", "examples", "flight", "ground", "hil", "tools")
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.*")]
    texts = [path.read_text(encoding="utf-8") for path in sources if path.suffix in (".py", ".hpp", ".cpp", ".txt")]
    named = set(re.findall(r"docs/[\w/-]+\.md", "\n".join(texts)))
    assert len(named) > 5
    assert [name for name in named if not (ROOT / name).exists()] == []
