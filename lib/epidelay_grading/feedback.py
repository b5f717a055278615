"""A student's feedback page: one file, with no script and nothing to fetch."""

import re
from typing import NamedTuple

from jinja2 import Environment
from nbformat import NotebookNode

from .markdown import markdown
from .masters import Assignment, Part
from .submissions import Submission

LONGEST = 20_000  # characters shown of one cell
FIGURES = 4  # shown of one cell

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
  .maths { display: grid; grid-template-columns: auto auto; justify-content: center;
    align-items: baseline; gap: 0.5em 0.3em; margin: 1em 0 }
  .maths > :nth-child(odd) { text-align: right }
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
  {% for png in figures(cell) %}
    <img alt="A figure saved in the notebook" src="data:image/png;base64,{{ png }}">
  {% endfor %}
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


def _figures(cell: NotebookNode) -> list[str]:
    """Return the pictures that were saved with a cell, as PNG in base 64."""
    try:
        texts = ["".join(out.get("data", {}).get("image/png", "")) for out in cell.outputs]
    except (AttributeError, TypeError):
        return []
    return [text for text in texts if re.fullmatch(r"[A-Za-z0-9+/=\n]+", text)][:FIGURES]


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
        markdown=markdown,
        figures=_figures,
    )
