"""A student's feedback page: one file, with no script and nothing to fetch."""

import base64
import io
import re
from functools import cache
from html import escape
from typing import NamedTuple

import matplotlib as mpl
import mistune
from jinja2 import Environment
from markupsafe import Markup
from matplotlib import mathtext
from matplotlib.font_manager import FontProperties
from nbformat import NotebookNode

from .masters import Assignment, Part
from .submissions import Submission

LONGEST = 20_000  # characters shown of one cell

PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>{{ title }}: feedback for {{ student.id }}</title>
<style>
  body { font: 16px/1.55 system-ui, sans-serif; max-width: 46em; margin: 2em auto;
    padding: 0 1em; color: #222; background: #fff; overflow-wrap: break-word }
  h1 { font-size: 1.6em; line-height: 1.25 }
  h2 { font-size: 1.15em; margin-top: 2em; border-bottom: 1px solid #ccc }
  table { border-collapse: collapse; width: 100%; margin: 1em 0 }
  th, td { text-align: left; padding: 0.25em 0.5em; border-bottom: 1px solid #ddd }
  #marks tr > :last-child { text-align: right; white-space: nowrap }
  pre, .answer { background: #f5f5f5; padding: 0.6em 1em; overflow-x: auto }
  pre { white-space: pre-wrap; font-size: 0.85em }
  .note { border-left: 4px solid #d55e00; padding-left: 0.8em }
  .comment { border-left: 4px solid #0072b2; padding-left: 0.8em }
  img { max-width: 100% }
</style>
{% macro score(result) -%}
  {{ "not marked" if result.mark is none else "%g" % result.mark }} / {{ result.part.points }}
{%- endmacro %}
<h1>{{ title }}</h1>
<p>Feedback for {{ student.name }} ({{ student.id }})</p>
{% for note in student.notes %}<p class="note">{{ note }}</p>{% endfor %}
<table id="marks">
  <tr><th>Part</th><th>Marks</th></tr>
  {% for r in results %}<tr><td>{{ r.part.title }}</td><td>{{ score(r) }}</td></tr>{% endfor %}
  <tr><th>Total{{ " so far" if waiting }}</th><th>{{ "%g" % total }} / {{ out_of }}</th></tr>
</table>
{% for result in results if student.readable or result.comment %}
<h2>{{ result.part.title }} ({{ score(result) }})</h2>
{% if result.part.written %}{{ markdown(result.part.question) }}{% endif %}
{% for cell in result.cells %}
  {% set text = cell.source | truncate(longest, end=" [cut short here]") %}
  {% if cell.cell_type == "markdown" %}<div class="answer">{{ markdown(text) }}</div>
  {% else %}<pre>{{ text }}</pre>{% endif %}
{% endfor %}
{% for message in result.messages %}<p class="note">{{ message }}</p>{% endfor %}
{% if result.comment %}<div class="comment">{{ markdown(result.comment) }}</div>{% endif %}
{% endfor %}
</html>
"""


class Result(NamedTuple):
    part: Part
    mark: float | None
    cells: list[NotebookNode]
    messages: list[str]
    comment: str


@cache
def _formula(latex: str) -> str:
    """Draw a formula with Matplotlib, or show its source if that cannot be done."""
    picture, font = io.BytesIO(), FontProperties(size=13, math_fontfamily="cm")
    spelt = re.sub(r"\\([lg]e)\b", r"\\\1q", latex).replace(r"\tfrac", r"\frac")
    try:
        if len(latex) > 500:
            raise ValueError
        with mpl.rc_context({"savefig.transparent": True}):
            depth = mathtext.math_to_image(f"${spelt}$", picture, font, format="svg")
    except Exception:  # whatever a student typed, the page must still be written
        return f"<code>{escape(latex)}</code>"
    address = "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{escape(latex)}" style="vertical-align:{-depth:.1f}pt" src="{address}">'


class _Renderer(mistune.HTMLRenderer):
    """Markdown in which HTML, links and pictures stay text."""

    def link(self, text: str, url: str, title: str | None = None) -> str:
        return f"{text} ({escape(url[:200])})"

    def image(self, text: str, url: str, title: str | None = None) -> str:
        return f"[picture: {text}]"

    def inline_math(self, text: str) -> str:
        return _formula(" ".join(text.strip("$").split()))

    def block_math(self, text: str) -> str:
        return f'<p style="text-align:center">{self.inline_math(text)}</p>'


_convert = mistune.create_markdown(renderer=_Renderer(escape=True), plugins=["math", "table"])
_template = Environment(autoescape=True).from_string(PAGE)


def page(assignment: Assignment, student: Submission, results: list[Result]) -> str:
    return _template.render(
        title=assignment.blank.cells[0].source.partition("\n")[0].lstrip("# "),
        student=student,
        results=results,
        total=sum(result.mark or 0 for result in results),
        out_of=sum(result.part.points for result in results),
        waiting=any(result.mark is None for result in results),
        longest=LONGEST,
        markdown=lambda text: Markup(_convert(text)),
    )
