"""How Sphinx builds the manual into a site: `make site`.

The source folder is the repository's root, so the same links work here and in a Git host's view.
"""

import importlib
import inspect
import re
import shutil
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

from growthgrid.version import __version__

DOCS = Path(__file__).parent
#: The packages of the API reference. Each has a page of the names in its `__all__`.
PACKAGES = (
    *("growthgrid", "growthgrid.figures", "cohort", "cohort.derived", "cohort.official"),
    *("cohort.small_area", "cohort.synthesis", "simim", "udm", "geodata", "geodata.nomis"),
)
#: The pages of methods, in the order of the chain, and then any others.
METHODS = (
    *("population", "households", "indicators", "migration", "transport", "zones", "land"),
    *("land-model", "synthesis", "*"),
)
#: The sidebar, as patterns under docs/. A page that none of them matches goes under GENERAL.
GENERAL = "Using growthgrid"
CONTENTS = {
    "Start here": ["tutorial.md", "councils.md", "examples.md", "gallery.md", "glossary.md"],
    GENERAL: ["study-file.md", "inputs.md", "geography.md", "results.md", "editor.md"],
    "From Python": ["python.md", "tour.ipynb"],
    "Worked examples": ["../examples/*/README.md"],
    "Methods": [*(f"methods/{page}.md" for page in METHODS), "accuracy-and-speed.md"],
    "Moving to growthgrid": ["from-*.md", "upgrading.md"],
    "API reference": [f"api/{name}.rst" for name in PACKAGES],
    "For contributors": ["architecture.md"],
}

project, release = "growthgrid", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/**", "examples/*/README.md"]
exclude_patterns = ["**/.ipynb_checkpoints"]
default_role = "code"
highlight_language = "none"
myst_heading_anchors = 4

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600

autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
autodoc_inherit_docstrings = False
autosummary_generate = False
napoleon_google_docstring = False
napoleon_use_param = napoleon_use_rtype = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = html_css_files = ["site.css"]
html_title = "growthgrid"
html_show_copyright = html_copy_source = html_domain_indices = False
# The snippets under search results need a web server, and the site must work from a disk.
html_show_search_summary = False


def api_page(package: str) -> str:
    """A package's docstring, a table of its public names, and then each of them."""
    module = importlib.import_module(package)
    names = [name for name in module.__all__ if not name.startswith("_")]
    lines = [package, "=" * len(package), "", f".. automodule:: {package}", ""]
    lines += [".. autosummary::", "   :nosignatures:", "", *(f"   {name}" for name in names), ""]
    for name in names:
        value = getattr(module, name)
        if inspect.isclass(value):
            # Settings and exceptions would otherwise show their base classes' machinery.
            signature = "(**settings)" if hasattr(value, "model_fields") else ""
            lines += [f".. autoclass:: {name}{signature}", "   :members:"]
            lines += ["   :exclude-members: model_config", ""]
        elif callable(value):
            lines += [f".. autofunction:: {name}", ""]
        else:
            lines += [f".. data:: {name}", "", f"   {', '.join(f'`{one}`' for one in value)}", ""]
    return "\n".join(lines)


def write_api(_: Sphinx) -> None:
    """Write the reference's pages, which are not kept in the repository."""
    shutil.rmtree(DOCS / "api", ignore_errors=True)
    (DOCS / "api").mkdir()
    for package in PACKAGES:
        (DOCS / "api" / f"{package}.rst").write_text(api_page(package), encoding="utf-8")


def link_examples(_: Sphinx, page: str, source: list[str]) -> None:
    """A link to an example's folder leads to its README, as it does on a Git host."""
    source[0] = re.sub(r"(\]\((?:\.\./)*examples/[\w-]+)/?\)", r"\1/README.md)", source[0])


def add_contents(_: Sphinx, page: str, source: list[str]) -> None:
    """Hang every page from the README, for the sidebar."""
    if page != root_doc:
        return
    groups = {
        title: [file.resolve() for one in patterns for file in sorted(DOCS.glob(one))]
        for title, patterns in CONTENTS.items()
    }
    placed = {file for files in groups.values() for file in files}
    groups[GENERAL] += sorted({file.resolve() for file in DOCS.glob("*.md")} - placed)
    for title, files in groups.items():
        names = (file.relative_to(DOCS.resolve().parent).as_posix() for file in files)
        entries = "\n".join(dict.fromkeys(names))
        source[0] += f"\n\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{entries}\n```\n"


def add_index(app: Sphinx, failure: Exception | None) -> None:
    """A browser or a web server looks for index.html."""
    if failure is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    """Join the steps above to the build."""
    app.add_lexer("csv", TextLexer)
    app.connect("builder-inited", write_api, priority=100)
    app.connect("source-read", link_examples)
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
