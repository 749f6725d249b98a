"""Users' text, shown as it is written.

matplotlib reads what lies between two dollar signs as mathematics, and leaves out of a legend any
label that starts with an underscore.
"""

from typing import Any

_MARK = "\N{ZERO WIDTH SPACE}"


def as_written(text: Any) -> None:
    """For a matplotlib ``Text``. Any without a dollar stay ready for a user's own mathematics."""
    if "$" in text.get_text():
        text.set(parse_math=False, usetex=False)


def label_of(text: str) -> str:
    """The label to give an artist. It holds in a legend that the user makes later, too."""
    return _MARK + text.replace("$", r"\$") if "$" in text or text.startswith("_") else text


def draw_legend(ax: Any, **placement: Any) -> None:
    """The labels of the user's own artists keep their mathematics."""
    for text in ax.legend(fontsize="small", **placement).get_texts():
        if (label := text.get_text()).startswith(_MARK):  # which not every font has
            text.set_text(label.removeprefix(_MARK).replace(r"\$", "$"))
            as_written(text)


def name_ticks(ax: Any, side: str, names: list[str]) -> None:
    """Put the names at 0, 1, 2, ... on the side "x" or "y", and on any axes that share it."""
    getattr(ax, f"set_{side}ticks")(range(len(names)), names)
    for sibling in getattr(ax, f"get_shared_{side}_axes")().get_siblings(ax):
        for text in getattr(sibling, f"get_{side}ticklabels")():
            as_written(text)
