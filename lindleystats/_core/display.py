"""Results as short tables, in text and in HTML."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

_WIDTH = 88


class Table(NamedTuple):
    """What a result shows. A cell that is None stays empty."""

    title: str
    rows: Sequence[Sequence[object]]
    header: Sequence[str] = ()
    notes: Sequence[str] = ()


class Result(ABC):
    """A result that prints as tables."""

    # What to tell someone who passes it where a distribution belongs.
    _instead = "Pass a frozen distribution, such as ls.lindley(1.5)."

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return the result's contents as a plain dictionary."""

    def to_frame(self) -> Any:
        """Return the table that the result prints as a pandas DataFrame."""
        table = self._tables()[0]
        if not table.header:
            return data_frame({name: [value] for name, value in self.to_dict().items()})
        return data_frame(dict(zip(table.header, map(list, zip(*table.rows)))))

    @abstractmethod
    def _tables(self) -> Sequence[Table]: ...

    def __repr__(self) -> str:
        return "\n\n".join(_text(table) for table in self._tables())

    def _repr_html_(self) -> str:
        return "\n".join(_html(table) for table in self._tables())


def refusing(**reasons: str) -> Callable[[object, str], Any]:
    """A ``__getattr__`` that says why a result lacks these attributes, which its kin have."""

    def missing(result: object, name: str) -> Any:
        if hasattr(type(result), name):
            # A property has failed with an AttributeError of its own, which is the one to show.
            return object.__getattribute__(result, name)
        reason = reasons.get(name, "")
        raise AttributeError(f"{type(result).__name__} has no attribute {name!r}. {reason}".strip())

    return missing


def _cell(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _alignments(table: Table) -> list[str]:
    """Columns of words go left, the others right."""
    return [
        "left" if all(isinstance(value, str | None) for value in column) else "right"
        for column in zip(*table.rows)
    ] or ["left"] * len(table.header)


def _text(table: Table) -> str:
    rows = [[_cell(value) for value in row] for row in (table.header, *table.rows) if row]
    widths = [max(map(len, column)) for column in zip(*rows)]
    pads = [str.ljust if side == "left" else str.rjust for side in _alignments(table)]
    lines = [table.title] if table.title else []
    for row in rows:
        cells = (pad(cell, width) for pad, cell, width in zip(pads, row, widths))
        lines.append(("  " + "  ".join(cells)).rstrip())
    lines += [textwrap.fill(note, _WIDTH, subsequent_indent="  ") for note in table.notes]
    return "\n".join(lines)


def _html(table: Table) -> str:
    sides = _alignments(table)

    def line(tag: str, row: Sequence[object]) -> str:
        cells = (
            f'<{tag} style="text-align: {side}">{escape(_cell(value))}</{tag}>'
            for side, value in zip(sides, row)
        )
        return f"<tr>{''.join(cells)}</tr>"

    title = f"<p><strong>{escape(table.title)}</strong></p>" if table.title else ""
    head = f"<thead>{line('th', table.header)}</thead>" if table.header else ""
    body = "".join(line("td", row) for row in table.rows)
    notes = "".join(f"<p>{escape(note)}</p>" for note in table.notes)
    # Without these classes, a notebook would typeset what lies between two dollar signs.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{title}'
        f"<table>{head}<tbody>{body}</tbody></table>{notes}</div>"
    )


def data_frame(columns: Mapping[str, Any]) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError(
            "to_frame needs pandas: pip install pandas. to_dict gives the same without it."
        ) from error
    return pandas.DataFrame(columns)
