"""Sphinx's settings for `make site`, which reads from the top of the repository."""

project = html_title = "ame-circuits"
extensions = ["myst_nb", "sphinx-mathjax-offline"]
html_theme = "furo"
html_theme_options = {"light_css_variables": {"code-font-size": "72%"}}  # 100 columns fit
html_show_copyright = html_show_sourcelink = False
root_doc = "README"
include_patterns = ["README.md", "docs/*/*.md", "tutorials/*.ipynb"]
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
nb_execution_mode = "off"  # the notebooks keep their outputs, and CI reruns them

# Each part's folder, and its pages in reading order.
CONTENTS = {
    "Tutorials": ("tutorials", "?-* ??-*"),
    "How-to guides": (
        "docs/how-to",
        "protect-cirq protect-qiskit own-code lab-noise lab-records device large-sweep",
    ),
    "Explanations": (
        "docs/explanations",
        "paper reed-solomon detectors fault-tolerance protect decoder witness synthesis "
        "architecture",
    ),
    "Reference": (
        "docs/reference",
        "glossary conventions codes circuits noise cirq qiskit stim command matrices files "
        "limits performance api",
    ),
}


def add_contents(app, name, source):
    """The README stays plain Markdown, so its table of contents is added here."""
    for caption, (folder, pages) in CONTENTS.items() if name == root_doc else ():
        listed = "\n".join(f"{folder}/{page}" for page in pages.split())
        source[0] += f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n{listed}\n```\n"


def setup(app):
    app.connect("source-read", add_contents)
