"""A MkDocs hook that lets the manual link to the examples, which lie outside `docs/`.

Pages write `../examples/NAME`, which works on a repository host. For the built manual, the
examples are copied in and the links turned to the copies, which MkDocs checks like any other.
"""

from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parent.parent


def on_files(files, config):
    examples = ROOT / "examples"
    listing = "# Examples\n\n"
    for path in sorted(examples.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            name = path.relative_to(examples).as_posix()
            files.append(_added(config, f"examples/{name}", abs_src_path=str(path)))
            listing += f"- [`{name}`]({name})\n"
    files.append(_added(config, "examples/index.md", content=listing))
    return files


def on_page_markdown(markdown, **_):
    markdown = markdown.replace("](../examples)", "](examples/index.md)")
    return markdown.replace("](../examples/", "](examples/")


def _added(config, name, **source):
    return File.generated(config, name, inclusion=InclusionLevel.NOT_IN_NAV, **source)
