"""MkDocs hooks that make a site of Markdown which was written to be read in the repository.

The site gains the README as its home page, CONTRIBUTING.md, a page for each public module, and a page for each other
file that the manual links to. Links are turned to those pages. One that leads nowhere is left for MkDocs to refuse.
"""

import posixpath
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("engine", "feeds", "session")
TOP_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}
# Code is matched as well, so that what looks like a link inside it is passed over.
CODE_OR_LINK = re.compile(r"^```.*?^```|`[^`\n]*`|\]\((?!\w+:)(?P<path>[^)#\s]+)", re.M | re.S)


def public_modules() -> dict[str, str]:
    """The name of each module that has an `__all__`, by its file's path in the repository."""
    sources = sorted(path.relative_to(ROOT) for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return {
        path.as_posix(): ".".join(["bzxsim", *path.with_suffix("").parts]).removesuffix(".__init__")
        for path in sources
        if re.search(r"^__all__", (ROOT / path).read_text("utf-8"), re.M)
    }


MODULES = public_modules()


@event_priority(100)  # Before mkdocstrings reads its settings.
def on_config(config: MkDocsConfig) -> None:
    # mkdocstrings cannot follow setuptools' package-dir, so it reads a copy in the installed layout.
    installed = Path(config.site_dir).with_name("site-source")
    shutil.rmtree(installed / "bzxsim", ignore_errors=True)
    only_source = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "session/launcher", installed / "bzxsim", ignore=only_source)
    for package in PACKAGES:
        shutil.copytree(ROOT / package, installed / "bzxsim" / package, ignore=only_source)
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [str(installed)]


def on_files(files: Files, config: MkDocsConfig) -> None:
    for path, address in TOP_PAGES.items():
        files.append(File.generated(config, address, abs_src_path=str(ROOT / path)))
    written = files.documentation_pages()
    listed = set(pages_in(config.nav))
    if unlisted := [file.src_uri for file in written if file.src_uri not in listed]:
        config.nav.append({"More": unlisted})

    for path, module in MODULES.items():
        files.append(File.generated(config, address_of(path), content=reference_page(module)))
    config.nav.append({"Modules": [address_of(path) for path in MODULES]})

    links = ((file, found["path"]) for file in written for found in CODE_OR_LINK.finditer(file.content_string))
    for path in sorted({target_of(link, file) for file, link in links if link}):
        if address_of(path) not in files.src_uris and (ROOT / path).exists() and not path.startswith(".."):
            page = source_page(path)
            files.append(File.generated(config, address_of(path), content=page, inclusion=InclusionLevel.NOT_IN_NAV))


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    def turn(found: re.Match[str]) -> str:
        if not found["path"]:
            is_inline = not found[0].startswith("```")  # Git hosts want a table's `|` escaped even in code.
            return found[0].replace(r"\|", "|") if is_inline else found[0]
        address = address_of(target_of(found["path"], page.file))
        return "](" + posixpath.relpath(f"/{address}", posixpath.dirname(f"/{page.file.src_uri}"))

    return CODE_OR_LINK.sub(turn, markdown)


def pages_in(nav: Any) -> Iterator[str]:
    if isinstance(nav, str):
        yield nav
    else:
        for entry in nav.values() if isinstance(nav, dict) else nav:
            yield from pages_in(entry)


def target_of(link: str, file: File) -> str:
    """The path in the repository that a page's link means."""
    folder = "" if file.src_uri in TOP_PAGES.values() else posixpath.dirname(f"docs/{file.src_uri}")
    return posixpath.normpath(posixpath.join(folder, link))


def address_of(path: str) -> str:
    """Where a path of the repository stands in the site."""
    if path in MODULES:
        return f"reference/{MODULES[path]}.md"
    if path.startswith("docs/") and not path.endswith(".py"):
        return path.removeprefix("docs/")
    return TOP_PAGES.get(path, f"source/{path}.md")


def source_page(path: str) -> str:
    """A file's text, or the names in a folder."""
    source = ROOT / path
    if source.is_dir():
        text = "\n".join(sorted(inside.name for inside in source.iterdir() if not inside.name.startswith("_")))
    else:
        text = source.read_text("utf-8").rstrip()
    return f"---\ntitle: {path}\n---\n# `{path}`\n\n````{source.suffix[1:] or 'text'}\n{text}\n````\n"


def reference_page(module: str) -> str:
    """A module's public names, each with the members that tests/public_api.txt promises and no others."""
    promised = (ROOT / "tests/public_api.txt").read_text("utf-8")
    inner_modules = {other.removeprefix(f"{module}.") for other in MODULES.values()}
    names = set(re.findall(rf"^{re.escape(module)}\.(\w+)$", promised, re.M)) - inner_modules
    parts = [f"---\ntitle: {module}\n---", directive(module, heading_level=1, members=False, show_root_full_path=True)]
    for name in sorted(names):
        whole_name = re.escape(f"{module}.{name}")
        members = re.findall(rf"^{whole_name}\.(\w+)$", promised, re.M)
        # A struct's fields stand in the order in which it takes them.
        positional = max(re.findall(rf"^{whole_name}\(([\w ]+)\)$", promised, re.M), key=len, default="").split()
        members = list(dict.fromkeys([*positional, *members]))
        takes_arguments = bool(re.search(rf"^{whole_name}\(", promised, re.M))
        options = {"members": members, "merge_init_into_class": takes_arguments}
        parts.append(directive(f"{module}.{name}", heading_level=3, **options))
    return "\n\n".join(parts)


def directive(name: str, **options: object) -> str:
    return f"::: {name}\n    options:\n" + "".join(f"      {key}: {value}\n" for key, value in options.items())
